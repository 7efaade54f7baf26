# SHIM
from .search import (
    Medoids,  # noqa: F401  # SHIM
    Search,  # noqa: F401  # SHIM
)
