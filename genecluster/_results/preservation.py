# SHIM
from .kinds.preservation import (
    MODERATE,  # noqa: F401
    NOT_PRESERVED,  # noqa: F401
    STRONG,  # noqa: F401
    UNTESTED,  # noqa: F401
    read_preservation,  # noqa: F401
)
