# SHIM
from .gene_tables import genes_from as genes_from  # SHIM
