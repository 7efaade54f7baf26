"""The directions in which some samples' noise is still free, and alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.arrays import Floats, Indices

_TOLERANCE = 1e-9


def basis_of(columns: Floats) -> Floats:
    """Orthonormal columns that span these. Their entries are about 1 or less."""
    if columns.size == 0:
        return np.empty((len(columns), 0))
    axes, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return axes[:, lengths > 1e-7]


def indicators_of(codes: Indices) -> Floats:
    return (codes[:, None] == np.unique(codes)).astype(np.float64)


@dataclass(frozen=True, eq=False)
class SampleSpace:
    """All that is orthogonal to `taken`. After q batches are removed, n samples have n - q such directions."""

    positions: Indices
    taken: Floats
    """Orthonormal columns, with a row for each position. They span the mean too."""
    is_within_subjects: bool = False

    @staticmethod
    def of(positions: Indices, fixed: Floats, *, is_within_subjects: bool = False) -> "SampleSpace":
        """Without the samples that `fixed` settles wholly, as it does the only one of a batch."""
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
        return self.positions.size - self.taken.shape[1]

    @property
    def is_whole(self) -> bool:
        """Whether only the mean is taken."""
        return self.taken.shape[1] == 1

    @cached_property
    def room(self) -> Floats:
        """For each sample, the share of its noise that is left."""
        return 1 - np.einsum("ij,ij->i", self.taken, self.taken)

    def residuals(self, values: Floats) -> Floats:
        """`values` has a row for each position."""
        return values - self.taken @ (self.taken.T @ values)

    def noise_like(self, residuals: Floats) -> Callable[[np.random.Generator], Floats]:
        """Draws with each column shuffled on its own. A noisy sample stays noisy, since that makes no groups."""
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
        """Those that leave these after the projection. Equal ones, where so few samples would have no pattern left."""
        own = np.ones(scatters.size)
        if self._mixing is not None:
            for _ in range(100):
                own *= scatters / (self._mixing @ own)
        return own

    @cached_property
    def _mixing(self) -> Floats | None:
        """From the samples' own scatters to those of their residuals. None if that would fix half of all products."""
        mixing = np.square(np.eye(self.positions.size) - self.taken @ self.taken.T)
        n_products = self.freedom * (self.freedom + 1) / 2
        return mixing if np.linalg.matrix_rank(mixing, hermitian=True) <= n_products / 2 else None

    def random_axes(self, count: int, rng: np.random.Generator) -> Floats:
        """Orthonormal columns, all directions alike."""
        axes, triangle = np.linalg.qr(self.residuals(rng.standard_normal((self.positions.size, count))))
        return axes * np.sign(triangle.diagonal())
