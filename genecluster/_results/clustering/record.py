# SHIM
from ..records.clustering import (
    CLUSTERING,  # noqa: F401
    Clustering,  # noqa: F401
)
from ..records.reading import (
    clusterings_on,  # noqa: F401
    find_clustering,  # noqa: F401
    find_tree,  # noqa: F401
    read_groups,  # noqa: F401
)
from ..records.reading import read_clustering as read_result  # noqa: F401
