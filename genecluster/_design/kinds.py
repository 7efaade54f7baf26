# SHIM
# ruff: noqa: I001
from .annotations import ColumnKind  # noqa: F401  # SHIM
from .annotations import FEW_GROUPS  # noqa: F401  # SHIM
from .annotations import GROUPED  # noqa: F401  # SHIM
from .annotations import holds_numbers  # noqa: F401  # SHIM
from .annotations import kind_of_column  # noqa: F401  # SHIM
