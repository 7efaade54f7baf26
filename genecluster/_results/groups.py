# SHIM
from .records.groups import (
    FAMILY_LETTER,  # noqa: F401
    Groups,  # noqa: F401
    NoClustersError,  # noqa: F401
    lettered,  # noqa: F401
)
