"""Whether the clusters of a partition are distinct: each clearly apart from the one that is nearest to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import exp

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Flags, Floats, Indices
from .outliers import without_strays
from .separation import chance_of, separations

NEARLY = 0.9
"""A tenth is about what a score moves when the genes are screened anew, so nearer than that is a tie."""
LEAST_GAP = 3.8
"""A tenth over the √12 of an even spread's halves. No distribution with one peak has halves further apart than that."""
ERRORS = 2.0
"""The usual margin over a cut through one cloud. A search among many cuts can reach that by luck, but not twice it."""


@dataclass(frozen=True)
class Verdict:
    """The separation of two clusters, and what it needs to be distinct."""

    separation: float
    needed: float
    certainty: float = 0.0
    """As `score`, with twice the margin. From 1 up, the clusters are evidence of groups in themselves."""

    @property
    def score(self) -> float:
        return self.separation / self.needed

    @property
    def is_distinct(self) -> bool:
        return self.score >= 1

    @property
    def is_certain(self) -> bool:
        return self.certainty >= 1


NO_VERDICT = Verdict(np.nan, np.nan)


def cluster_verdicts(
    problem: Problem, squares: Floats, labels: Indices, among: Flags | None = None
) -> Iterator[tuple[int, Verdict]]:
    """Each cluster, or each of those flagged, against its nearest, from the least separated up."""
    labels = without_strays(squares, labels)
    table = separations(squares, labels)
    np.fill_diagonal(table, np.inf)
    for own in np.argsort(table.min(axis=1), kind="stable").tolist():
        if among is not None and not among[own]:
            continue
        if (separation := float(table[own].min())) < NEARLY * LEAST_GAP:
            yield own, Verdict(separation, LEAST_GAP)
            continue
        pair = (np.flatnonzero(labels == cluster) for cluster in (own, table[own].argmin()))
        first, second = sorted(pair, key=lambda members: members[0])
        # A fixed stream, so that a pair has one verdict in every candidate.
        simulate = partial(chance_of, squares, first, second, np.random.default_rng(0))
        chance = problem.cache.get(("chance", first.tobytes(), second.tobytes()), simulate)
        margin = exp(ERRORS * chance.error)
        needed = max(LEAST_GAP, chance.separation * margin)
        yield own, Verdict(separation, needed, separation / max(LEAST_GAP, chance.separation * margin**2))


def judge(problem: Problem, squares: Floats, labels: Indices) -> Verdict:
    """That of the cluster with the least margin, or of the first to fail clearly."""
    seen = []
    for _, verdict in cluster_verdicts(problem, squares, labels):
        seen.append(verdict)
        if not verdict.is_distinct and verdict.certainty < NEARLY:
            break
    return replace(min(seen, key=lambda verdict: verdict.score), certainty=min(verdict.certainty for verdict in seen))
