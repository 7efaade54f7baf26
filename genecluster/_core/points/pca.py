# SHIM
from ..linalg import principal_components  # noqa: F401  # SHIM
