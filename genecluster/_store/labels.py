# SHIM
# ruff: noqa: I001
from .axes import label_text  # noqa: F401  # SHIM
