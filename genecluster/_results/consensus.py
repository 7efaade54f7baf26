# SHIM
from .records.consensus import ConsensusMatrices as ConsensusRecord  # noqa: F401
from .records.reading import read_consensus  # noqa: F401
