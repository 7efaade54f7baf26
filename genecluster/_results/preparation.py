# SHIM
# ruff: noqa: I001
from .steps.elements import MERGERS  # noqa: F401  # SHIM
from .steps.values import NORMALIZATIONS  # noqa: F401  # SHIM
from .steps.screen import RANKINGS  # noqa: F401  # SHIM
from .steps.values import SPREADS  # noqa: F401  # SHIM
from .steps.describe import WORDINGS  # noqa: F401  # SHIM
from .steps.describe import Wording  # noqa: F401  # SHIM
from .steps.describe import describe_step  # noqa: F401  # SHIM
from .steps.describe import store_step  # noqa: F401  # SHIM
