# SHIM
from .records.bootstrap import (
    Bootstrap,  # noqa: F401
    read_bootstrap,  # noqa: F401
)
