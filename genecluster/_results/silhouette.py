# SHIM
from .records.silhouette import (
    Widths,  # noqa: F401
    read_widths,  # noqa: F401
)
