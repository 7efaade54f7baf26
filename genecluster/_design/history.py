# SHIM
from .study import UNCORRECTED  # noqa: F401  # SHIM
