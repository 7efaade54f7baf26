# SHIM
from .records.gene_clusterings import module_slots  # noqa: F401
