"""Ridge whitening, which keeps a few strong axes of variation from hiding the rest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..linalg import unit_length
from ..runtime.arrays import Floats

MOST_AXES = 512
_MOST_FOR_COVARIANCE = 1024
"""The most features for which all eigenvalues are sought."""
_MOST_TO_MULTIPLY = 3072
"""The most features for which forming the covariance matrix is quicker than going through the rows in each round."""
_SUBSPACE_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Whitening:
    """A map that scales a principal axis with eigenvalue e by 1 / √(e + the mean eigenvalue)."""

    axes: Floats
    """Features × the strongest axes."""
    weights: Floats
    rest: float
    """The weight of all other axes, from their mean eigenvalue."""

    @staticmethod
    def fit(pieces: Callable[[], Iterable[Floats]], n: int, n_features: int, ridge: float = 1.0) -> "Whitening":
        """Fit to the rows that `pieces()` gives a few at a time, as `directions` leaves them.

        `ridge` scales the mean eigenvalue.
        """
        if n_features <= min(_MOST_FOR_COVARIANCE, 2 * n):
            covariance = _covariance(pieces, n_features)
            total = float(np.trace(covariance))
            variances, axes = np.linalg.eigh(covariance)
        else:
            total, variances, axes = _leading_axes(pieces, n, n_features)

        rank = max(1, min(n, n_features - 1))
        count = min(rank, MOST_AXES)
        variances = np.maximum(variances[::-1][:count], 0)
        axes = axes[:, ::-1][:, :count]

        mean = ridge * total / rank or 1.0
        mean_of_rest = 0.0
        if count < rank:
            mean_of_rest = max(total - variances.sum(), 0) / (rank - count)
        weights = (variances / mean + 1) ** -0.5
        weight_of_rest = (mean_of_rest / mean + 1) ** -0.5
        return Whitening(np.ascontiguousarray(axes), weights, weight_of_rest)

    def apply(self, rows: Floats) -> Floats:
        """Whitened rows of length 1, over the same features."""
        # All directions get the weight of the rest, and the strongest axes then get the difference to their own.
        correction = (rows @ self.axes * (self.weights - self.rest)) @ self.axes.T
        return unit_length(self.rest * rows + correction)


def _covariance(pieces: Callable[[], Iterable[Floats]], n_features: int) -> Floats:
    return sum((rows.T @ rows for rows in pieces()), np.zeros((n_features, n_features)))


def _leading_axes(pieces: Callable[[], Iterable[Floats]], n: int, n_features: int) -> tuple[float, Floats, Floats]:
    """The total variance, and the leading eigenvalues and axes.

    They come from subspace iteration (Halko, Martinsson and Tropp 2011), which is exact if the rows are few.
    """
    covariance = _covariance(pieces, n_features) if n_features <= min(_MOST_TO_MULTIPLY, n) else None
    image = np.random.default_rng(0).standard_normal((n_features, min(n, n_features, MOST_AXES)))
    for _ in range(_SUBSPACE_ROUNDS):
        basis = np.linalg.qr(image)[0]
        if covariance is None:
            total, image = _times_covariance(pieces, basis)
        else:
            total, image = float(np.trace(covariance)), covariance @ basis
    variances, turn = np.linalg.eigh(basis.T @ image)
    return total, variances, basis @ turn


def _times_covariance(pieces: Callable[[], Iterable[Floats]], basis: Floats) -> tuple[float, Floats]:
    """The total variance, and the product of the covariance matrix with `basis`, without forming that matrix."""
    total = 0.0
    image = np.zeros_like(basis)
    for rows in pieces():
        image += rows.T @ (rows @ basis)
        total += float(np.vdot(rows, rows))
    return total, image
