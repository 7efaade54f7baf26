# SHIM
# ruff: noqa: I001
from .annotations import amounts_of  # noqa: F401  # SHIM
from .annotations import in_own_order  # noqa: F401  # SHIM
from .annotations import is_control  # noqa: F401  # SHIM
