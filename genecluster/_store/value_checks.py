# SHIM
# ruff: noqa: I001
from .selection import blame_empty_samples  # noqa: F401  # SHIM
from .selection import check_finite  # noqa: F401  # SHIM
