# SHIM
from .kinds.eigengenes import (
    ANOVA,  # noqa: F401
    read_traits,  # noqa: F401
)
from .kinds.eigengenes import TraitsKind as Traits  # noqa: F401
