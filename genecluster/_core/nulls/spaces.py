"""The directions in which some samples' noise is still free and alike, and random data in those directions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..linalg import basis_of, project_out
from ..runtime.arrays import Floats, Indices

_TOLERANCE = 1e-9
_SCALING_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class SampleSpace:
    """The directions orthogonal to `taken`. After q batches are removed, n samples have n - q such directions."""

    positions: Indices
    taken: Floats
    """Orthonormal columns, with a row for each position. They span the mean too."""
    is_within_subjects: bool = False

    @staticmethod
    def of(positions: Indices, fixed: Floats, *, is_within_subjects: bool = False) -> "SampleSpace":
        """The space that `fixed` leaves. A sample that it settles wholly, as in a batch of one, is left out."""
        taken = basis_of(np.column_stack([np.ones(positions.size), fixed]))
        is_free = np.einsum("ij,ij->i", taken, taken) < 1 - _TOLERANCE
        if not is_free.all():
            positions = positions[is_free]
            taken = basis_of(taken[is_free])
        return SampleSpace(positions, taken, is_within_subjects)

    @staticmethod
    def whole(n: int) -> "SampleSpace":
        return SampleSpace(np.arange(n), np.full((n, 1), n**-0.5))

    def among(self, places: Indices) -> "SampleSpace":
        return SampleSpace.of(self.positions[places], self.taken[places], is_within_subjects=self.is_within_subjects)

    @property
    def freedom(self) -> int:
        """The number of free directions."""
        return self.positions.size - self.taken.shape[1]

    @property
    def is_whole(self) -> bool:
        """Whether only the mean is taken."""
        return self.taken.shape[1] == 1

    @cached_property
    def room(self) -> Floats:
        """The share of each sample's noise that is left."""
        return 1 - np.einsum("ij,ij->i", self.taken, self.taken)

    def residuals(self, values: Floats) -> Floats:
        """The part of `values`, which has a row for each position, that lies in the space."""
        return project_out(values, self.taken)

    def noise_like(self, residuals: Floats) -> Callable[[np.random.Generator], Floats]:
        """A function that draws noise by shuffling each column. A noisy sample stays noisy, as that makes no groups."""
        scatters = np.maximum(np.einsum("ij,ij->i", residuals, residuals), 1e-300)
        standard = residuals / np.sqrt(scatters)[:, None]
        scales = np.sqrt(self.own_scatters(scatters))[:, None]

        def draw(rng: np.random.Generator) -> Floats:
            noise = self.residuals(scales * rng.permuted(standard, axis=0))
            return noise * np.sqrt(scatters.sum() / (np.square(noise).sum() or 1))

        return draw

    def products_of_noise(self, scatters: Floats) -> Floats:
        """The expected products of the residuals of independent samples, if those have these scatters."""
        own = self.own_scatters(np.maximum(scatters, 1e-300))
        products = self.residuals(self.residuals(np.diag(own)).T)
        return products * scatters.sum() / np.trace(products)

    def own_scatters(self, scatters: Floats) -> Floats:
        """The scatters that the samples must have before the projection, to have the given ones after it.

        They are all equal where the samples are so few that fitting them would leave no pattern to test.
        """
        own = np.ones(scatters.size)
        if self._mixing is not None:
            for _ in range(_SCALING_ROUNDS):
                own *= scatters / (self._mixing @ own)
        return own

    @cached_property
    def _mixing(self) -> Floats | None:
        """The map from the samples' own scatters to those of their residuals.

        None if fitting the scatters would settle more than half of all products between the samples.
        """
        mixing = np.square(np.eye(self.positions.size) - self.taken @ self.taken.T)
        n_products = self.freedom * (self.freedom + 1) / 2
        if np.linalg.matrix_rank(mixing, hermitian=True) <= n_products / 2:
            return mixing
        return None

    def random_axes(self, count: int, rng: np.random.Generator) -> Floats:
        """Random orthonormal columns in the space, with all directions equally likely."""
        axes, triangle = np.linalg.qr(self.residuals(rng.standard_normal((self.positions.size, count))))
        return axes * np.sign(triangle.diagonal())


def principal_axes(rows: Floats, scores: Floats) -> Floats:
    """The axes of these left singular vectors as rows, each as long as the root of its scatter."""
    # An axis has no sign of its own, and LAPACK's depends on the order of the features.
    signs = np.where(np.sqrt(np.arange(len(rows))) @ scores < 0, -1, 1)
    return (scores * signs).T @ rows


@dataclass(frozen=True, eq=False)
class GaussianCloud:
    """Data with the mean and covariance of some points, and no groups: a rotation mixes them (Langsrud 2005).

    Given its mean and covariance, a Gaussian sample is as likely to be any draw as the data.
    """

    mean: Floats
    axes: Floats
    """The principal axes as rows, each as long as the root of its scatter."""
    points: Floats

    @staticmethod
    def around(points: Floats) -> "GaussianCloud":
        mean = points.mean(axis=0)
        centred = points - mean
        scores, spreads, _ = np.linalg.svd(centred, full_matrices=False)
        return GaussianCloud(mean, principal_axes(centred, scores[:, spreads > 1e-7 * spreads[0]]), points)

    def draw(self, rng: np.random.Generator, space: SampleSpace | None = None) -> Floats:
        """One draw, within `space` if the points lie in one."""
        space = space or SampleSpace.whole(len(self.points))
        axes = self.axes[: space.freedom]
        return self.mean + space.random_axes(len(axes), rng) @ axes
