# SHIM
from .assignment import (
    Placement,  # noqa: F401  # SHIM
    centred_on,  # noqa: F401  # SHIM
    place,  # noqa: F401  # SHIM
)
