# SHIM
from ..partitions.method import hard_labels as harden  # noqa: F401  # SHIM
