# SHIM
from .gene_tables import symbols_from as symbols_from  # SHIM
