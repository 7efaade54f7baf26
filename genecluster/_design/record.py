# SHIM
# ruff: noqa: I001
from .roles import Design  # noqa: F401  # SHIM
from .roles import ROLE_OF_PART  # noqa: F401  # SHIM
from .roles import design_of  # noqa: F401  # SHIM
from .roles import holding_design  # noqa: F401  # SHIM
from .roles import kind_in_part  # noqa: F401  # SHIM
from .roles import kind_of_annotation  # noqa: F401  # SHIM
