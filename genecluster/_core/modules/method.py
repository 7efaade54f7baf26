# SHIM
from .search import ModuleSearch  # noqa: F401  # SHIM
