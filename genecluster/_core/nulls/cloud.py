# SHIM
from .spaces import GaussianCloud as Cloud  # noqa: F401  # SHIM
