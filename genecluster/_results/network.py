# SHIM
from .records.network import (
    Network,  # noqa: F401
    read_networks,  # noqa: F401
)
