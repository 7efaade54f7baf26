"""Names for the array types that the core passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Square = NDArray[np.floating]
"""A symmetric, C-ordered matrix of float32 or float64, with a zero diagonal."""
Selector = Indices | slice
Matrix: TypeAlias = NDArray[Any] | sparse.sparray | sparse.spmatrix
"""Expression values, dense or sparse."""


def dense(values: Any) -> Floats:
    """A C-ordered float64 copy of a dense or sparse matrix."""
    if sparse.issparse(values):
        return np.ascontiguousarray(values.toarray(), dtype=np.float64)
    return np.array(values, dtype=np.float64, order="C")


def indices(values: Any) -> Indices:
    """A copy in the one integer type that kernels are compiled for."""
    return np.array(values, dtype=np.intp)


def members_of(labels: Indices, k: int) -> list[Indices]:
    """The positions in each cluster, in ascending order."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=k))[:-1])
