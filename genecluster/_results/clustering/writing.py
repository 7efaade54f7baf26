# SHIM
from ..records.clustering import label_slots  # noqa: F401
