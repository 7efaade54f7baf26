# SHIM
from .kinds.quality import QualityKind as Quality  # noqa: F401
from .kinds.quality import (
    quality_slots,  # noqa: F401
    read_quality,  # noqa: F401
)
