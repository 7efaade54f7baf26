# SHIM
# ruff: noqa: I001
from .steps.batch import COMPONENTS  # noqa: F401  # SHIM
from .steps.batch import last_correction  # noqa: F401  # SHIM
from .steps.batch import read_correction  # noqa: F401  # SHIM
