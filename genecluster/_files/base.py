# SHIM
from .opening import ReadError as ReadError  # noqa: F401  # SHIM
