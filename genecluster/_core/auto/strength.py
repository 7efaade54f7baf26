"""The one verdict on a division: strong if gaps part its clusters, and other elements would give the same ones."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..partitions.problem import Problem
from ..resampling.stability import STABLE
from ..runtime.arrays import Flags, Floats, Indices, indices
from ..scores.agreement import cross_table, jaccard_table
from .candidates import ward_cuts
from .centres import relocate, scatter
from .continuum import have_gaps
from .outliers import least_group
from .pool import Candidate, Pool
from .support import Support, weigh_support
from .verdict import ERRORS, cluster_verdicts

Grade = Literal["strong", "weak", "none"]
_HALVES, _LARGEST_HALF = 10, 300  # these only bound the work


@dataclass(frozen=True, eq=False)
class Strength:
    grade: Grade
    apart: Flags
    """By cluster: whether a gap parts it from all the others."""
    distinct: Flags
    """By cluster: whether it also comes back in halves of the elements."""


def weigh_strength(support: Support, candidate: Candidate, *, is_continuum: bool = False) -> Strength:
    apart = np.zeros(candidate.k, dtype=bool)
    if candidate.k == 1 or support.lack_of(candidate):
        return Strength("none", apart, apart)
    # Among a handful of elements, some cut of one cloud looks distinct by luck.
    tests = support.tests_of(candidate)
    is_certain = candidate.verdict.is_certain and not support.counts_twice(candidate)
    is_borne_out = tests is None or tests.over_cloud >= ERRORS or is_certain
    pool = support.pool
    labels = candidate.labels
    if candidate.has_groups and is_borne_out and not is_continuum:
        apart = have_gaps(pool.squares, labels) & ~support.lone_subjects(candidate)
        apart &= np.bincount(labels) >= least_group(labels.size)
    if apart.any():
        for cluster, verdict in cluster_verdicts(pool.part, pool.squares, labels, among=apart.copy()):
            apart[cluster] = verdict.is_distinct
    distinct = apart & (stability_in_halves(pool.squares, labels) >= STABLE) if apart.any() else apart
    return Strength("strong" if distinct[labels].mean() > 0.5 else "weak", apart, distinct)


def grade_of(problem: Problem, labels: Indices, seed: int) -> Grade:
    """What `tl.cluster` would say of another method's clusters."""
    pool = Pool.of(problem.without_unsupported(), int(labels.max()) + 1, np.random.default_rng(seed))
    searched = indices(np.unique(labels[pool.sample], return_inverse=True)[1])
    if not searched.any():  # it only set outliers apart
        return "none"
    candidate = pool.scored("", searched)
    return weigh_strength(weigh_support(pool, [candidate], np.random.default_rng(seed)), candidate).grade


def stability_in_halves(squares: Floats, labels: Indices) -> Floats:
    """By cluster, the mean Jaccard index with its best match when random halves are clustered anew (Hennig 2007)."""
    rng = np.random.default_rng(0)
    k = int(labels.max()) + 1
    size = min(max((labels.size + 1) // 2, 4), _LARGEST_HALF)
    sums = np.zeros(k)
    counts = np.zeros(k)
    for _ in range(_HALVES):
        drawn = np.sort(rng.permutation(labels.size)[:size])
        half = squares[np.ix_(drawn, drawn)]
        present, own = np.unique(labels[drawn], return_inverse=True)
        # With its own clusters as a start too, or a poor search would count against them.
        rivals = [relocate(half, start) for start in (own, *ward_cuts(half, [present.size]))]
        found = min(rivals, key=lambda rival: scatter(half, rival))
        sums[present] += jaccard_table(cross_table(own, found)).max(axis=1)
        counts[present] += 1
    return sums / np.maximum(counts, 1)
