"""Rows whose products come out the same with every library and processor.

The search takes millions of decisions between near ties, and one that goes the other way can change a module.
"""

from typing import Any

import numpy as np

from ..dissimilarity.nearest import Rows
from ..dissimilarity.whitening import unit_length

_STEPS = 2**11
"""Products are then multiples of 2**-22 that add up to about 1 at most, which single precision holds in any order."""


def exact_rows(rows: Any) -> Rows:
    """The rows at length 1, rounded to a grid."""
    return (np.rint(unit_length(rows.astype(np.float64)) * _STEPS) / _STEPS).astype(np.float32)
