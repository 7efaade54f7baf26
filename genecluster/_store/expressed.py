# SHIM
# ruff: noqa: I001
from .entries import EXPRESSED  # noqa: F401  # SHIM
from .entries import expressed_or_all  # noqa: F401  # SHIM
