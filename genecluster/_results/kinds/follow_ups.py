# SHIM
from ..phrases import p_text  # noqa: F401  # SHIM
