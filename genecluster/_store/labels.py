# SHIM
from .axes import label_text  # noqa: F401  # SHIM
