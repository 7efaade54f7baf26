# SHIM
from ..records.reading import read_levels  # noqa: F401
