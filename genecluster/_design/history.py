# SHIM
# ruff: noqa: I001
from .study import UNCORRECTED  # noqa: F401  # SHIM
from .study import treatment_of  # noqa: F401  # SHIM
