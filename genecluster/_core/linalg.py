"""Linear algebra that several methods share: centring and scaling, projections, and principal axes."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .runtime.arrays import Floats, Indices, Matrix, dense

Float = TypeVar("Float", bound=np.floating)

LEAST_SINGULAR_VALUE = 1e-7
"""A direction with a lower singular value is rounding error, among columns whose entries are about 1."""


def mean_filled(values: Floats) -> Floats:
    """A copy with each missing value replaced by its column's mean."""
    is_known = np.isfinite(values)
    means = np.where(is_known, values, 0.0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    return np.where(is_known, values, means)


def centred_columns(values: Matrix) -> Floats:
    """A dense copy with each column's mean at 0, which is also what a missing value becomes."""
    centred = dense(values)
    gaps = np.unravel_index(np.flatnonzero(~np.isfinite(centred)), centred.shape)
    n_known = len(centred) - np.bincount(gaps[1], minlength=centred.shape[1])
    centred[gaps] = 0
    centred -= centred.sum(axis=0) / np.maximum(n_known, 1)
    centred[gaps] = 0
    return centred


def unit_length(rows: NDArray[Float]) -> NDArray[Float]:
    """Scale the rows to length 1, in place. A row that is zero, up to rounding, stays zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    rows /= np.where(lengths > 1e-15, lengths, np.inf)
    return rows


def directions(rows: Floats) -> Floats:
    """Centre the rows and scale them to length 1, in place. A gap, and all of a constant row, becomes 0."""
    gaps = np.isnan(rows)
    rows[gaps] = 0
    size = np.abs(rows).max(axis=1, keepdims=True)
    rows /= np.where(size > 0, size, 1)  # so that the squares can't overflow
    n_known = rows.shape[1] - gaps.sum(axis=1, keepdims=True)
    rows -= rows.sum(axis=1, keepdims=True) / np.maximum(n_known, 1)
    rows[gaps] = 0
    return unit_length(rows)


def indicators_of(codes: Indices) -> Floats:
    """A column of 0 and 1 for each distinct code, in ascending order."""
    return (codes[:, None] == np.unique(codes)).astype(np.float64)


def averaging_matrix(groups: Indices) -> sparse.csr_array:
    """Groups × rows: a product with it gives each group's mean. Groups are numbered from 0."""
    sizes = np.bincount(groups)
    cells = (groups, np.arange(groups.size))
    return sparse.csr_array((1 / sizes[groups], cells), shape=(sizes.size, groups.size))


def basis_of(columns: Floats) -> Floats:
    """Orthonormal columns that span the given ones, whose entries are about 1 or less."""
    if columns.size == 0:
        return np.empty((len(columns), 0))
    axes, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return axes[:, lengths > LEAST_SINGULAR_VALUE]


def projection(columns: Floats, basis: Floats) -> Floats:
    """The least-squares fit of each column on an orthonormal basis."""
    return basis @ (basis.T @ columns)


def project_out(columns: Floats, basis: Floats) -> Floats:
    """The residuals of each column after a least-squares fit on an orthonormal basis."""
    return columns - projection(columns, basis)


def first_axis(rows: Floats, products: Floats | None = None) -> Floats:
    """The rows' leading right singular vector. It has length 1, and its sign is arbitrary.

    `products` are those of the rows with each other, where they are at hand.
    """
    if len(rows) >= rows.shape[1]:
        return _first_eigenvector(rows.T @ rows)
    axis = _first_eigenvector(rows @ rows.T if products is None else products) @ rows
    return axis / np.linalg.norm(axis)


def _first_eigenvector(products: Floats) -> Floats:
    from scipy.linalg import eigh

    last = len(products) - 1
    return eigh(products, subset_by_index=(last, last))[1][:, 0]


def fix_signs(scores: Floats) -> None:
    """Turn each column so that its largest entry is positive, in place. A solver's signs are arbitrary."""
    scores *= np.where(scores.max(axis=0) < -scores.min(axis=0), -1, 1)


def principal_components(values: Matrix, count: int = 2) -> tuple[Floats, Floats]:
    """The rows' scores, and each component's share of the variance. Components beyond the rank are 0."""
    points = centred_columns(values)
    is_wide = points.shape[0] <= points.shape[1]
    products = points @ points.T if is_wide else points.T @ points
    squares, vectors = np.linalg.eigh(products)
    total = squares.sum()

    squares = np.where(squares > 1e-12 * total, squares, 0)[::-1][:count]
    vectors = vectors[:, ::-1][:, :count]
    scores = vectors * np.sqrt(squares) if is_wide else points @ vectors
    fix_signs(scores)
    lacking = count - squares.size
    shares = squares / (total or 1)
    return np.pad(scores, ((0, 0), (0, lacking))), np.pad(shares, (0, lacking))


def inner_products(squares: Floats) -> Floats:
    """The elements' inner products about their centre, from their squared distances (classical scaling)."""
    means = squares.mean(axis=0)
    return (means + means[:, None] - means.mean() - squares) / 2


def coordinates(products: Floats) -> Floats:
    """Points with these inner products, or the nearest that any points have."""
    scatters, axes = np.linalg.eigh(products)
    is_kept = scatters >= max(1e-13 * scatters[-1], 0.0)
    if not is_kept.any():
        return np.zeros((len(products), 1))
    return axes[:, is_kept] * np.sqrt(scatters[is_kept])
