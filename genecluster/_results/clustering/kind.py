# SHIM
from ..figures import heatmap_figure  # noqa: F401
from ..figures import leading_clustering as leading  # noqa: F401
from ..figures import strip_columns as strips  # noqa: F401
from ..kinds.clustering import ClusteringKind  # noqa: F401
