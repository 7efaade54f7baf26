"""Hashes that tell whether a result's input is still there, however the object was reordered, renamed or sliced."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from .._core.runtime.threads import spans

Hashes = NDArray[np.int64]
_ODD = np.uint64(0x9E3779B97F4A7C15)


def name_hashes(names: NDArray[np.object_]) -> Hashes:
    """A hash for each name. Repeats of a name differ in their lowest byte, which counts them."""
    hashes = pd.util.hash_array(names, categorize=False).view(np.int64) >> 8 << 8
    if pd.Index(hashes).has_duplicates:
        hashes |= np.minimum(pd.Series(hashes).groupby(hashes).cumcount().to_numpy(), 255)
    return hashes


def row_hashes(values: Any, features: Hashes) -> Hashes:
    """Two sums for each row: of its values' hashes, and of those tied to their features. Zeros add nothing."""
    weights = (features >> 8).view(np.uint64) | np.uint64(1)
    sums = np.empty((values.shape[0], 2), dtype=np.uint64)
    for span in spans(values.shape[0], 2**18 // values.shape[1]):
        part = values[span]
        if sparse.issparse(part):
            mixed = _mix(part.data)
            for column, terms in enumerate((mixed, mixed * weights[part.indices])):
                running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(terms)])
                sums[span, column] = np.diff(running[part.indptr])
        else:
            mixed = _mix(part)
            sums[span, 0] = mixed.sum(axis=1)
            sums[span, 1] = mixed @ weights
    return sums.view(np.int64)


def _mix(values: NDArray[Any]) -> NDArray[np.uint64]:
    floats = np.add(values, 0.0, dtype=np.float64)  # a copy, in which -0.0 is 0.0
    floats[np.isnan(floats)] = np.nan  # NaN has many bit patterns
    bits = floats.view(np.uint64)
    bits ^= bits >> np.uint64(32)
    bits *= _ODD
    bits ^= bits >> np.uint64(29)
    return bits
