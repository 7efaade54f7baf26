# SHIM
# ruff: noqa: I001
from .steps.screen import check_screen_writable  # noqa: F401  # SHIM
from .steps.screen import is_listed  # noqa: F401  # SHIM
from .steps.screen import is_screened  # noqa: F401  # SHIM
from .steps.screen import read_screen  # noqa: F401  # SHIM
from .steps.screen import write_screen  # noqa: F401  # SHIM
