# SHIM
from .stability import LEAST_STABILITY  # noqa: F401  # SHIM
