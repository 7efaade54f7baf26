# SHIM
from .records.gene_clusterings import pattern_slots  # noqa: F401
