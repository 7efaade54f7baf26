"""Sound replicates drift apart along a line, as cultures do that were harvested a little early or late.

A few of them often leave a gap on that line, as clear as one between two treatments. Only the size of the differences
tells the two apart. So whatever claims groups among few samples asks for more evidence if they differ slightly.
"""

import numpy as np

from ..runtime.arrays import Floats

_LARGE_FOLD = 9
"""Groups of replicate yeast cultures seldom differ so much in any gene, and real conditions mostly do."""


def are_slight(differences: Floats, doubling: float) -> bool:
    """Whether no gene has a large fold change. The `differences` are in logs, on which twofold is `doubling`."""
    return bool(differences.max() < np.log2(_LARGE_FOLD) * doubling)
