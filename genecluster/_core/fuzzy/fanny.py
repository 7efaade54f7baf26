# SHIM
from ..fanny import (
    MAX_ITER,  # noqa: F401  # SHIM
    Fanny,  # noqa: F401  # SHIM
)
