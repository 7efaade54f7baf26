"""Other starts for PAMSIL's sampled search, where one wrong turn may end on a lower peak than the exact search's."""

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Indices
from .pamsil_sampled import best_on_tiles, random_tiles
from .silhouette_swaps import Objective, State

_CANDIDATES = 640
_PER_SLOT = 6
_TRIED = 6
_LEAST_GAIN = 0.005
"""A share of the criterion, for a further round of candidates."""
_FEWEST = 2
_MOST = 16
_SWAPS_TIMES_ELEMENTS = 4000
"""So many buy one climb. The scouting then takes about a sixth of the time that the exact search would."""


def scout(problem: Problem, objective: Objective, k: int, n_swaps: int, rng: np.random.Generator) -> Indices:
    """The best medoids of some rough climbs. The first are from random ones, and the last from part of the best."""

    def climb_from(kept: Indices) -> State:
        start = problem.dissimilarity.distinct(k, np.r_[kept, rng.permutation(problem.n)])
        return _climb(State(problem, objective, start), rng)

    count = int(np.clip(n_swaps * problem.n // _SWAPS_TIMES_ELEMENTS, _FEWEST, _MOST))
    nobody = np.empty(0, np.intp)
    best = climb_from(nobody)
    for number in range(1, count):
        found = climb_from(nobody if 3 * number < 2 * count else rng.permutation(best.medoids)[: 2 * k // 3])
        best = found if found.beats(best) else best
    return best.medoids


def _climb(state: State, rng: np.random.Generator) -> State:
    n = state.problem.n
    k = state.medoids.size
    while True:
        drawn = np.sort(rng.permutation(n)[:_CANDIDATES])
        shortlist = best_on_tiles(state, drawn, 2, _PER_SLOT * k, rng)
        tiles = random_tiles(state, 5, rng)
        before = state
        while (after := _likely_swap(state, shortlist, tiles)) is not None:
            state = after
        if state.lacking == before.lacking and state.value <= before.value + _LEAST_GAIN * abs(before.value):
            return state


def _likely_swap(state: State, shortlist: Indices, tiles: Indices) -> State | None:
    """The first that truly helps, of those that look best on these tiles."""
    estimates, lacking = state.bounds(shortlist, tiles)
    for place in np.argsort(-estimates, axis=None, kind="stable")[:_TRIED]:
        only = np.full(estimates.shape, -np.inf)
        only.flat[place] = np.inf
        if estimates.flat[place] > -np.inf and (after := state.best_swap(shortlist, only, lacking)) is not None:
            return after
    return None
