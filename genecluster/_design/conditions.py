# SHIM
# ruff: noqa: I001
from .experiment import Conditions  # noqa: F401  # SHIM
from .experiment import Factor  # noqa: F401  # SHIM
