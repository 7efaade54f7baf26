# SHIM
from .records.biclusters import Biclusters as StoredBiclusters  # noqa: F401
from .records.biclusters import (
    read_biclusters,  # noqa: F401
    scaled_values,  # noqa: F401
)
