# SHIM
from ..records.clustering import ColumnClustering as ColumnResult  # noqa: F401
from ..records.reading import read_clustering_or_column as read_result_or_column  # noqa: F401
