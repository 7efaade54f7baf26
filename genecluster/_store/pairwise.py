"""Dissimilarity matrices in `.obsp` and `.varp`.

They must span the whole axis. Elements that a mask left out have NaN; where those would fill a large matrix, it
is kept sparse, and they have no entries.
"""

from typing import Any

import numpy as np
from anndata import AnnData
from scipy import sparse

from .._core.dissimilarity import clean_matrix
from .._core.elements import Elements
from .._core.runtime.arrays import Flags, Indices, Matrix, Square
from .._core.runtime.memory import check_fits
from .._messages import counted, first_few, suggest
from .axes import Axis
from .entries import owned_by

_ALWAYS_DENSE = 4000
"""A matrix over up to this many elements is never kept sparse."""
_DENSE_FROM_SHARE = 0.7
"""A larger matrix is dense if it covers at least this share of the axis."""


def padded(matrix: Square, positions: Indices, total: int) -> Matrix:
    """A matrix among some elements, as one over the whole axis."""
    n = positions.size
    if n == total:
        return matrix
    if total > _ALWAYS_DENSE and n < _DENSE_FROM_SHARE * total:
        starts = np.searchsorted(positions, np.arange(total + 1)) * n
        columns = np.tile(positions.astype(np.int32), n)
        return sparse.csr_matrix((matrix.ravel(), columns, starts), (total, total))
    check_fits(total**2 * matrix.itemsize, f"A matrix over all {total:,} elements", "Slice the object first.")
    full = np.full((total, total), np.nan, dtype=matrix.dtype)
    full[np.ix_(positions, positions)] = matrix
    return full


def _stored(adata: AnnData, axis: Axis, key: str) -> Any:
    """A matrix of `.obsp` or `.varp`, or an error that says where else it may be."""
    matrices = axis.pairwise(adata)
    if key not in matrices:
        if key in axis.other.pairwise(adata):
            hint = f"It is among {axis.other.noun}s: pass `axis={axis.other.name!r}`."
        else:
            hint = suggest(key, matrices)
        msg = f"`.{axis.name}p` has no matrix {key!r}. {hint}"
        raise KeyError(msg)
    return matrices[key]


def _is_padded(adata: AnnData, axis: Axis, key: str) -> bool:
    """Whether genecluster wrote the matrix, which may then be padded for the elements that were left out."""
    return f"{axis.name}p/{key}" in owned_by(adata, key)


def covered_elements(adata: AnnData, axis: Axis, key: str, wanted: Flags, is_demanded: bool) -> Flags:
    """The wanted elements that the matrix has. If the user named them, it must have all."""
    matrix = _stored(adata, axis, key)
    if not _is_padded(adata, axis, key):
        return wanted
    # An element that was left out has an empty row in a sparse matrix, and NaN in a dense one.
    covered = np.diff(matrix.tocsr().indptr) > 0 if sparse.issparse(matrix) else ~np.isnan(matrix.diagonal())
    absent = wanted & ~covered
    if is_demanded and absent.any():
        msg = (
            f"The matrix {key!r} was computed without {counted(int(absent.sum()), axis.noun)} of this mask: "
            f"{first_few(axis.names(adata)[absent])}. Run `gcl.tl.dissimilarity` with the same mask."
        )
        raise ValueError(msg)
    return wanted & covered


def read_pairwise(adata: AnnData, axis: Axis, key: str, positions: Indices, elements: Elements) -> Square:
    """The stored matrix among the elements at these positions, checked to be a dissimilarity."""
    matrix = _stored(adata, axis, key)
    if sparse.issparse(matrix):
        if _is_padded(adata, axis, key):
            matrix = matrix.tocsr()[positions][:, positions].toarray()
    elif not np.array_equal(positions, np.arange(len(matrix))):
        matrix = np.asarray(matrix)[np.ix_(positions, positions)]
    return clean_matrix(matrix, elements, f"`.{axis.name}p[{key!r}]`")
