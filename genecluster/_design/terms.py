# SHIM
# ruff: noqa: I001
from .annotations import numbers_of  # noqa: F401  # SHIM
from .annotations import side_by_side  # noqa: F401  # SHIM
from .annotations import term_of  # noqa: F401  # SHIM
