"""How far apart two clusters stand, against the halves of one cloud of the same size and shape."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..runtime.arrays import Floats, Indices, indices
from ..runtime.threads import check_stop
from . import kernels
from .centres import principal_scatters, tallies

_SIMULATED_SIZE = 96
"""The most elements in a simulated cloud."""
# The number of simulated clouds falls with the square of their size, within these limits.
_SIMULATED_PAIRS = 200_000
_FEWEST_CLOUDS = 40
_MOST_CLOUDS = 200
_GAUSSIAN_HALVES = (8 / (np.pi - 2)) ** 0.5
"""The separation of the two halves of a normal distribution, 2.65."""


def separations(squares: Floats, labels: Indices) -> Floats:
    """The gaps between all pairs of centres, in standard deviations along the line through both.

    The variance is the larger of the plain and the size-weighted mean of the two, so that a tail is no cluster.
    """
    table = np.empty((labels.max() + 1,) * 2)
    kernels.fill_separations(labels, *tallies(squares, labels), table)
    return table


def separations_from_others(squares: Floats, labels: Indices) -> Floats:
    """The separations with an infinite diagonal, so that the least of a row is that from the nearest cluster."""
    table = separations(squares, labels)
    np.fill_diagonal(table, np.inf)
    return table


def typical_gap(squares: Floats, labels: Indices) -> float:
    """How wide the gaps are, as a mean over the elements.

    An element counts with the log of its cluster's separation from the nearest, relative to that of a cloud's halves.
    """
    nearest = separations_from_others(squares, labels).min(axis=1)
    logs = np.log(np.maximum(nearest, 1.0) / _GAUSSIAN_HALVES)
    logs[np.bincount(labels) == 1] = 0.0  # a lone element has no spread to measure a gap by
    return max(float(logs[labels].mean()), 1e-3)  # never 0, so that the neighbourhoods can still decide


@lru_cache(maxsize=_SIMULATED_SIZE)
def _random_axes(n: int) -> Floats:
    """A few random orthonormal bases of the centred vectors of length n, with the vectors in rows."""
    n_bases = max(4, 12_000 // n**2)
    draws = np.random.default_rng(n).normal(size=(n_bases, n, n - 1))
    bases, _ = np.linalg.qr(draws - draws.mean(axis=1, keepdims=True))
    return np.ascontiguousarray(bases.transpose(0, 2, 1))


@dataclass(frozen=True)
class ChanceSeparation:
    """What two clusters would show, were they one Gaussian cloud cut in two."""

    separation: float
    error: float
    """The standard deviation of the log of the separation."""


def separation_by_chance(
    squares: Floats, first: Indices, second: Indices, rng: np.random.Generator
) -> ChanceSeparation:
    """Simulate clouds with the principal scatters of two clusters together, and cut each in two.

    Given those scatters, a Gaussian cloud's scores are a random rotation, whatever its covariance.
    """
    check_stop()

    # Measure the scatters on a sample of the two clusters, in their proportions.
    size = first.size + second.size
    n = min(size, _SIMULATED_SIZE)
    n_first = int(np.clip(round(n * first.size / size), 1, n - 1))
    drawn = np.concatenate([rng.permutation(first)[:n_first], rng.permutation(second)[: n - n_first]])
    pair = squares[np.ix_(drawn, drawn)]
    scatters = principal_scatters(pair)
    bases = _random_axes(n)

    # Give each cloud those scatters along random axes, and start its cut across the first axis.
    n_clouds = int(np.clip(_SIMULATED_PAIRS // n**2, _FEWEST_CLOUDS, _MOST_CLOUDS))
    spreads = np.sqrt(scatters[scatters >= 1e-8 * scatters[0]])
    axes = rng.permuted(np.tile(np.arange(n - 1), (n_clouds, 1)), axis=1)[:, : spreads.size]
    scores = bases[np.arange(n_clouds)[:, None] % len(bases), axes] * spreads[:, None]
    simulated = np.empty(n_clouds)
    kernels.cut_in_two(scores.transpose(0, 2, 1) @ scores, indices(scores[:, 0] > 0), simulated)

    logs = np.log(np.maximum(simulated[~np.isnan(simulated)], 1.0))
    # The smaller cluster limits the precision: this is the size of an even pair that is measured as well.
    even_size = 4 * first.size * second.size / size
    return ChanceSeparation(float(np.exp(logs.mean())), float(logs.std() * np.sqrt(n / even_size)))
