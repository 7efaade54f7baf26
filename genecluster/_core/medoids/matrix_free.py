"""Swaps in time and memory linear in n, for criteria that need only the distances to the medoids.

Each round scores random and central candidates on a sample of the elements. The best go on to all elements, and a swap
is made only if the criterion over all elements improves.
"""

from functools import partial
from typing import Protocol

import numpy as np

from ..dissimilarity.base import BLOCK_ENTRIES
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Indices, members_of
from ..runtime.progress import progress
from ..runtime.threads import check_stop, spans, thread_map
from .assignment import assign_rows
from .search import MedoidFit, Swap, swaps_left

SAMPLE_SIZE = 3000
_ROUNDS = 8
_RANDOM_CANDIDATES = 4096
_FINALISTS = 32
"""The candidates of a round that are scored on all elements."""
_HEATS = ((1024, 8 * _FINALISTS), (16_384, _FINALISTS))
"""The steps that narrow the candidates down: how many elements judge them, and how many go on."""
_WITNESSES = 128
"""The members of a cluster against which all its members are measured, to find the central ones."""


class MedoidCriterion(Protocol):
    """A criterion that needs only the distances to the medoids.

    `medoid_rows` is medoids × elements, and `medoids` are positions among those elements.
    """

    sign: float
    """1 if a higher value is better, else -1."""

    def value(self, medoid_rows: Floats, medoids: Indices) -> float: ...

    def after_swaps(self, medoid_rows: Floats, medoids: Indices, to_candidates: Floats) -> Floats:
        """The value for each slot and candidate. `to_candidates` is elements × candidates."""


def draw_sample(
    problem: Problem, k: int, rng: np.random.Generator, size: int = SAMPLE_SIZE, include: Indices | None = None
) -> Indices:
    """Sorted positions of about `size` elements, among them `include` and at least K distinct profiles."""
    order = rng.permutation(problem.n)
    if include is None:
        include = problem.dissimilarity.distinct(k, order)
    return np.union1d(order[: max(size, 2 * k)], include)


def swap_without_matrix(
    problem: Problem, start: Indices, rng: np.random.Generator, *, criterion: MedoidCriterion, max_iter: int | None
) -> MedoidFit:
    """Swap with each round's finalists, until a round brings no swap or the rounds run out."""
    dissimilarity = problem.dissimilarity
    medoids = start.copy()
    sign = criterion.sign
    rows = dissimilarity.block(medoids)
    start_value = criterion.value(rows, medoids)
    value = start_value
    swaps: list[Swap] = []

    n_rounds = _ROUNDS if swaps_left(max_iter, swaps) else 0
    with progress("Sampled swaps", _ROUNDS) as advance:
        for _ in range(n_rounds):
            finalists = _finalists(problem, rows, medoids, criterion, rng)
            to_finalists = dissimilarity.block(slice(None), finalists)
            n_before = len(swaps)
            while swaps_left(max_iter, swaps):
                check_stop()
                merits = sign * criterion.after_swaps(rows, medoids, to_finalists)
                merits[:, (to_finalists[medoids] == 0).any(axis=0)] = -np.inf  # a medoid already, or its duplicate
                slot, column = np.unravel_index(merits.argmax(), merits.shape)
                if not merits[slot, column] > sign * value + 1e-10 * abs(value):
                    break
                leaving = int(medoids[slot])
                medoids[slot] = finalists[column]
                rows[slot] = to_finalists[:, column]
                value = criterion.value(rows, medoids)
                swaps.append(Swap(leaving, int(finalists[column]), value))
            if len(swaps) == n_before:
                break
            advance()
    return MedoidFit(start, start_value, medoids, merit=sign * value, swaps=swaps)


def _finalists(
    problem: Problem, rows: Floats, medoids: Indices, criterion: MedoidCriterion, rng: np.random.Generator
) -> Indices:
    """The candidates that are left after each of the `_HEATS` has judged them on a sample of the elements."""
    drawn = rng.permutation(problem.n)[:_RANDOM_CANDIDATES]
    candidates = np.union1d(drawn, _central_members(problem, rows, medoids, rng))
    for n_judges, n_kept in _HEATS:
        judges = draw_sample(problem, 0, rng, n_judges, include=medoids)
        judge_rows = np.ascontiguousarray(rows[:, judges])
        to_candidates = problem.dissimilarity.block(judges, candidates)
        merits = criterion.sign * criterion.after_swaps(judge_rows, np.searchsorted(judges, medoids), to_candidates)
        candidates = candidates[best_for_each_slot(merits, n_kept)]
    return candidates


def _central_members(problem: Problem, rows: Floats, medoids: Indices, rng: np.random.Generator) -> Indices:
    """Each cluster's members that are nearest to a sample of it. In many dimensions, chance seldom draws those."""
    central = []
    for members in members_of(assign_rows(rows, medoids).nearest, medoids.size):
        witnesses = rng.permutation(members)[:_WITNESSES]
        pieces = [members[span] for span in spans(members.size, BLOCK_ENTRIES // _WITNESSES)]
        sums = np.concatenate(thread_map(partial(_summed_distances, problem, witnesses), pieces))
        central.append(members[np.argsort(sums, kind="stable")[:_FINALISTS]])
    return np.concatenate(central)


def _summed_distances(problem: Problem, rows: Indices, columns: Indices) -> Floats:
    return problem.dissimilarity.block(rows, columns).sum(axis=0)


def best_for_each_slot(merits: Floats, total: int) -> Indices:
    """About `total` columns of a slots × candidates table, so that one slot's easy gains don't crowd out the rest."""
    per_slot = max(2, total // len(merits))
    return np.unique(np.argsort(-merits, axis=1, kind="stable")[:, :per_slot])
