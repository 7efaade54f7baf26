# SHIM
# ruff: noqa: I001
from .inputs import Hashes  # noqa: F401  # SHIM
from .inputs import name_hashes  # noqa: F401  # SHIM
from .inputs import row_hashes  # noqa: F401  # SHIM
