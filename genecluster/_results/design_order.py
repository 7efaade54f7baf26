# SHIM
from .records.groups import DesignOrder  # noqa: F401
