"""The array types that the core passes around, and the conversions between them."""

from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Square = NDArray[np.floating]
"""A symmetric, C-ordered matrix of float32 or float64, with a zero diagonal."""
Selector = Indices | slice
Matrix: TypeAlias = NDArray[Any] | sparse.sparray | sparse.spmatrix
"""Expression values, dense or sparse."""


def is_sparse(values: Matrix) -> TypeGuard[sparse.csr_array]:
    """scipy's `issparse`, in a form that a type checker follows."""
    return sparse.issparse(values)


def dense(values: Matrix) -> Floats:
    """A C-ordered float64 copy of a dense or sparse matrix."""
    if is_sparse(values):
        return np.ascontiguousarray(values.toarray(), dtype=np.float64)
    return np.array(values, dtype=np.float64, order="C")


def columns_of(values: Matrix, columns: Indices) -> Matrix:
    """A copy of some columns. A dense one is C-ordered, which numpy's indexing would not give."""
    return values[:, columns] if is_sparse(values) else values.take(columns, axis=1)


def stored_columns(matrix: sparse.csr_array, row: int) -> Indices:
    """The columns in which one row has an entry."""
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]


def indices(values: ArrayLike) -> Indices:
    """A copy in the one integer type that kernels are compiled for."""
    return np.array(values, dtype=np.intp)


def members_of(labels: Indices, k: int) -> list[Indices]:
    """The positions in each cluster, in ascending order."""
    ends = np.cumsum(np.bincount(labels, minlength=k))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
