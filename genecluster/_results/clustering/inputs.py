# SHIM
from ..records.problem import (
    names_in_mask,  # noqa: F401
    rebuild_selection,  # noqa: F401
)
