# SHIM
from .kinds.follow_ups import p_text  # noqa: F401
