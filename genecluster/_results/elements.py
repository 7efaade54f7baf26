# SHIM
from .element_table import element_table  # noqa: F401
