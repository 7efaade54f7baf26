"""Telling single cells from bulk samples, by the genes that they lack."""

import numpy as np

from ..runtime.arrays import Matrix, dense
from .counts import COMMON_SHARE, are_sparse

_ABUNDANT_QUANTILE = 0.75
_MOST_DROPOUTS = 0.1
"""In bulk replicates, a smaller share of the abundant genes' values is zero, down to 50,000 reads."""


def look_like_cells(replicates: Matrix) -> bool:
    """Whether the rows of one condition are cells: mostly zero, or often zero even in the abundant genes.

    The values may be counts, normalized, logged or scaled. A missing value is no zero.
    """
    values = dense(replicates)
    is_scaled = (values < 0).any()
    zeros = np.fmin.reduce(values, axis=0) if is_scaled else 0  # scaling moves a gene's zeros to its lowest value
    is_detected = values != zeros
    if are_sparse(is_detected):
        return True
    if is_scaled:  # it no longer shows which genes are abundant
        return False

    detected = is_detected.mean(axis=0)
    is_common = detected >= COMMON_SHARE
    levels = np.nansum(values, axis=0)[is_common] / detected[is_common]
    is_abundant = levels >= np.quantile(levels, _ABUNDANT_QUANTILE)
    return bool(1 - detected[is_common][is_abundant].mean() >= _MOST_DROPOUTS)
