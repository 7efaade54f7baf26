# SHIM
from ..medoids.splits import (
    MAX_CHILDREN,  # noqa: F401  # SHIM
    mean_split_silhouette,  # noqa: F401  # SHIM
)
