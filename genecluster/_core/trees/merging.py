# SHIM
from .tree import agglomerate as merge  # noqa: F401  # SHIM
