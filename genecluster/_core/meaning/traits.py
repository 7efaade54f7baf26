# SHIM
from ..nulls.units import odd_samples  # noqa: F401  # SHIM
