# SHIM
from .choice import Pooled  # noqa: F401  # SHIM
