# SHIM
from .records.two_way import (
    TWO_WAY,  # noqa: F401
    TwoWay,  # noqa: F401
    read_two_way,  # noqa: F401
)
