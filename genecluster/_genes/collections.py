# SHIM
from .shipped import CELL_TYPES as CELL_TYPES  # SHIM
from .shipped import PLAIN_CAUSES as PLAIN_CAUSES  # SHIM
from .shipped import SHIPPED as SHIPPED  # SHIM
from .shipped import default_collections as default_collections  # SHIM
