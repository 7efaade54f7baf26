# SHIM
from ..partitions.scan import CriterionScores as Scores  # noqa: F401  # SHIM
from ..partitions.scan import Scan  # noqa: F401  # SHIM
