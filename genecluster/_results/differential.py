# SHIM
from .records.differential import (
    differential_slots,  # noqa: F401
    read_differential,  # noqa: F401
)
