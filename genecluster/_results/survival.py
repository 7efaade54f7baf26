# SHIM
from .kinds.survival import SurvivalKind as Survival  # noqa: F401
from .kinds.survival import (
    p_phrase,  # noqa: F401
    read_survival,  # noqa: F401
    time_phrase,  # noqa: F401
)
