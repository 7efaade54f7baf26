"""Ridge whitening, which keeps a few strong axes of variation from hiding the rest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Floats

MOST_AXES = 512
_MOST_FOR_COVARIANCE = 1024


def directions(rows: Floats) -> Floats:
    """Centre the rows and scale them to length 1, in place. A gap, and all of a constant row, becomes 0."""
    gaps = np.isnan(rows)
    rows[gaps] = 0
    size = np.abs(rows).max(axis=1, keepdims=True)
    rows /= np.where(size > 0, size, 1)  # so that the squares can't overflow
    rows -= rows.sum(axis=1, keepdims=True) / np.maximum(rows.shape[1] - gaps.sum(axis=1, keepdims=True), 1)
    rows[gaps] = 0
    return unit_length(rows)


def unit_length(rows: Any) -> Any:
    """Scale the rows in place. One that is zero, up to rounding, stays so."""
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    rows /= np.where(lengths > 1e-15, lengths, np.inf)
    return rows


@dataclass(frozen=True, eq=False)
class Whitening:
    """It scales a principal axis with eigenvalue e by 1 / √(e + the mean eigenvalue)."""

    axes: Floats
    """Features × the strongest axes."""
    weights: Floats
    rest: float
    """The weight of all other axes, from their mean eigenvalue."""

    @staticmethod
    def fit(pieces: Callable[[], Iterable[Any]], n: int, n_features: int, ridge: float = 1.0) -> "Whitening":
        """`pieces()` gives the rows a few at a time, as `directions` leaves them. `ridge` scales the mean."""
        if n_features <= min(_MOST_FOR_COVARIANCE, 2 * n):
            covariance = sum((rows.T @ rows for rows in pieces()), np.zeros((n_features, n_features)))
            total = float(np.trace(covariance))
            (variances, axes) = np.linalg.eigh(covariance)
        else:
            total, variances, axes = _leading_axes(pieces, min(n, n_features, MOST_AXES), n_features)
        rank = max(1, min(n, n_features - 1))
        count = min(rank, MOST_AXES)
        variances = np.maximum(variances[::-1][:count], 0)
        axes = axes[:, ::-1][:, :count]
        mean = ridge * total / rank or 1.0
        rest = max(total - variances.sum(), 0) / (rank - count) if count < rank else 0.0
        return Whitening(np.ascontiguousarray(axes), (variances / mean + 1) ** -0.5, (rest / mean + 1) ** -0.5)

    def apply(self, rows: Floats) -> Floats:
        """Whitened rows of length 1, over the same features."""
        return unit_length(self.rest * rows + (rows @ self.axes * (self.weights - self.rest)) @ self.axes.T)


def _leading_axes(pieces: Callable[[], Iterable[Any]], count: int, n_features: int) -> tuple[float, Floats, Floats]:
    """By subspace iteration (Halko, Martinsson and Tropp 2011), which is exact if there are only `count` rows."""
    image = np.random.default_rng(0).standard_normal((n_features, count))
    for _ in range(3):
        basis = np.linalg.qr(image)[0]
        image = np.zeros_like(image)
        total = 0.0
        for rows in pieces():
            image += rows.T @ (rows @ basis.astype(rows.dtype, copy=False))
            total += float(np.square(rows).sum(dtype=np.float64))
    variances, turn = np.linalg.eigh(basis.T @ image)
    return total, variances, basis @ turn
