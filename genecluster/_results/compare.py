# SHIM
from .kinds.comparison import describe_test  # noqa: F401
from .records.comparison import (
    GROUPS,  # noqa: F401
    QUANTILES,  # noqa: F401
    Comparison,  # noqa: F401
    most_significant_first,  # noqa: F401
    read_comparison,  # noqa: F401
)
