# SHIM
from .opening import ReadError  # noqa: F401  # SHIM
