# SHIM
from .association import (
    adjusted_rand,  # noqa: F401  # SHIM
    cross_table,  # noqa: F401  # SHIM
    fowlkes_mallows,  # noqa: F401  # SHIM
    jaccard_table,  # noqa: F401  # SHIM
)
