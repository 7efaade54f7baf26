# SHIM
from ..las import (
    Bicluster,  # noqa: F401  # SHIM
    Direction,  # noqa: F401  # SHIM
    find_biclusters,  # noqa: F401  # SHIM
    standardize,  # noqa: F401  # SHIM
)
