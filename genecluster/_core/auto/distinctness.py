"""Three checks of a partition's clusters: their centres are apart, gaps part them, and they hold only noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import exp

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Flags, Floats, Indices
from .centres import joining_costs
from .separation import separation_by_chance, separations_from_others

LEAST_GAP = 3.8
"""The least separation of distinct clusters, a tenth over the √12 of an even spread's halves.

No distribution with one peak has halves further apart than that.
"""
ERRORS = 2.0
"""The usual margin over a cut through one cloud. A search among many cuts can reach that by luck, but not twice it."""
NEARLY_CERTAIN = 0.9
"""The certainty that only just fails. It moves by about a tenth when the genes are screened anew."""
_ABOVE_NOISE = 1.7
"""The margin over the edge of noise, as features of unequal variance put plain noise somewhat above it."""
_NOISE_PROBE_SIZE = 600  # this only bounds the work


@dataclass(frozen=True)
class Distinctness:
    """The separation of two clusters' centres, against what it takes to be distinct."""

    separation: float
    needed: float
    certainty: float = 0.0
    """The `ratio` with twice the margin. From 1 up, the clusters are evidence of groups in themselves."""

    @property
    def ratio(self) -> float:
        return self.separation / self.needed

    @property
    def is_distinct(self) -> bool:
        return self.ratio >= 1

    @property
    def is_certain(self) -> bool:
        return self.certainty >= 1

    @property
    def is_barely_certain(self) -> bool:
        return self.is_certain and NEARLY_CERTAIN * self.certainty < 1

    @property
    def is_nearly_certain(self) -> bool:
        return self.certainty >= NEARLY_CERTAIN


UNMEASURED = Distinctness(np.nan, np.nan)


def distinctness_by_cluster(
    problem: Problem, squares: Floats, labels: Indices, among: Flags | None = None
) -> Iterator[tuple[int, Distinctness]]:
    """Measure each cluster, or each one flagged in `among`, against its nearest, from the least separated up."""
    table = separations_from_others(squares, labels)
    for cluster in np.argsort(table.min(axis=1), kind="stable").tolist():
        if among is not None and not among[cluster]:
            continue
        separation = float(table[cluster].min())
        if separation < NEARLY_CERTAIN * LEAST_GAP:  # it fails clearly, whatever chance would give
            yield cluster, Distinctness(separation, LEAST_GAP)
            continue

        # A fixed order and a fixed stream give a pair the same answer in every candidate.
        pair = [np.flatnonzero(labels == label) for label in (cluster, table[cluster].argmin())]
        first, second = sorted(pair, key=lambda members: members[0])
        simulate = partial(separation_by_chance, squares, first, second, np.random.default_rng(0))
        chance = problem.cache.get(("chance", first.tobytes(), second.tobytes()), simulate)

        margin = exp(ERRORS * chance.error)
        needed = max(LEAST_GAP, chance.separation * margin)
        needed_for_certainty = max(LEAST_GAP, chance.separation * margin**2)
        yield cluster, Distinctness(separation, needed, separation / needed_for_certainty)


def least_distinctness(problem: Problem, squares: Floats, labels: Indices) -> Distinctness:
    """The distinctness of the cluster with the least margin, or of the first to fail clearly."""
    measured = []
    for _, distinctness in distinctness_by_cluster(problem, squares, labels):
        measured.append(distinctness)
        if not distinctness.is_distinct and not distinctness.is_nearly_certain:
            break
    least = min(measured, key=lambda distinctness: distinctness.ratio)
    return replace(least, certainty=min(distinctness.certainty for distinctness in measured))


def have_gaps(squares: Floats, labels: Indices) -> Flags:
    """Flag each cluster that a gap parts from its nearest cluster, judged by the two halves that face each other.

    Seen along one line, the far ends of a bent curve pile up like two clusters. Near the border the curve is straight.
    """
    costs = joining_costs(squares, labels)

    def facing_half(own: int, other: int) -> Floats:
        depths = np.sort((costs[other] - costs[own])[labels == own])  # how far the members are from the border
        return depths[: max((depths.size + 1) // 2, 3)]  # all of a triplicate

    has_gap = []
    for own, other in enumerate(separations_from_others(squares, labels).argmin(axis=1).tolist()):
        has_gap.append(_are_apart(facing_half(own, other), facing_half(other, own)))
    return np.array(has_gap)


def _are_apart(first: Floats, second: Floats) -> bool:
    """Whether the depths on two sides of a border leave a gap, wider than the holes of chance in an even spread."""
    if min(first.size, second.size) < 2:
        return False
    size = first.size + second.size
    spread = np.sqrt((first.size * first.var() + second.size * second.var()) / (size - 2))
    even_size = 4 * first.size * second.size / size
    return bool(first.mean() + second.mean() > spread * LEAST_GAP * exp(ERRORS / even_size**0.5))


def hold_only_noise(squares: Floats, labels: Indices, n_features: int | None) -> bool:
    """Whether no direction within the clusters has more scatter than independent features would give it.

    That is the upper edge of Marchenko and Pastur's law.
    """
    probe = np.random.default_rng(0).permutation(labels.size)[:_NOISE_PROBE_SIZE]
    members = (labels[probe, None] == np.unique(labels[probe])).astype(np.float64)

    # The inner products of the elements, each seen from its own cluster's centre. Each pass centres one side.
    products = -squares[np.ix_(probe, probe)] / 2
    for _ in range(2):
        products = (products - members / members.sum(axis=0) @ (members.T @ products)).T
    scatters = np.maximum(np.linalg.eigvalsh(products), 0.0)
    if scatters.sum() <= 1e-12 * squares.max():
        return True

    shares = scatters / scatters.sum()
    per_element = 1 / (probe.size - members.shape[1])
    # The spectrum tells the number of dimensions, but too few where there is structure.
    per_dimension = max(float(shares @ shares) - per_element, 0.0)
    if n_features is not None:
        per_dimension = min(per_dimension, 1 / n_features)
    edge = (per_element**0.5 + per_dimension**0.5) ** 2
    return bool(shares[-1] < _ABOVE_NOISE * edge)
