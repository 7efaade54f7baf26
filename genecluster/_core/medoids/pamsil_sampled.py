"""PAMSIL's sampled search: shortlist candidates on a sample of the columns, then swap exactly among those.

One wrong turn may end on a lower peak than the exact search's, so `scout` looks for another start.
"""

from collections.abc import Iterator

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Indices
from .matrix_free import best_for_each_slot, draw_sample
from .silhouette_swaps import Objective, ScoredMedoids, tiled_matrix_of

# How many tiles of the columns an estimate is made from.
_TILES_FOR_A_GLANCE = 2
_TILES_FOR_A_SHORTLIST = 6
_TILES_FOR_A_CLIMB = 5

_PER_SLOT = 8
"""The candidates on a shortlist, for each medoid."""
_LEADERS = 32
"""The best candidates of a shortlist, which stay on the next."""
_FRESH_SHARE = 1 / 4
"""The share of all elements that join the runners-up as candidates for the next step."""

_SCOUTED_ELEMENTS = 2000
_SCOUTED_CANDIDATES = 640
_SCOUTED_PER_SLOT = 6
_SWAPS_TRIED = 6
_LEAST_GAIN = 0.005
"""The share of the criterion that a climb must gain to get a further round of candidates."""
_FEWEST_CLIMBS = 2
_MOST_CLIMBS = 16
_SWAPS_TIMES_ELEMENTS = 4000
"""The work of the first search that buys one climb. Scouting then takes about a sixth of the exact search's time."""


def sampled_steps(state: ScoredMedoids, rng: np.random.Generator) -> Iterator[ScoredMedoids]:
    """The state after each swap. Every swap raises the exact criterion.

    Each step shortlists anew, from the last one's runners-up and some fresh candidates. It ends only when a shortlist
    from all candidates has failed.
    """
    everyone = np.arange(state.problem.n)
    candidates = everyone
    leaders = everyone[:0]
    n_listed = _PER_SLOT * state.medoids.size
    n_runners_up = max(everyone.size // 6, 2 * n_listed)

    while True:
        runners_up = _best_on_tiles(state, candidates, _TILES_FOR_A_GLANCE, n_runners_up, rng)
        shortlist = np.union1d(_best_on_tiles(state, runners_up, _TILES_FOR_A_SHORTLIST, n_listed, rng), leaders)
        bounds, lacking = state.bounds(shortlist)
        leaders = shortlist[best_for_each_slot(bounds, _LEADERS)]
        after = state.best_swap(shortlist, bounds, lacking)
        if after is not None:
            state = after
            yield state
            candidates = np.union1d(runners_up, everyone[rng.random(everyone.size) < _FRESH_SHARE])
        elif candidates.size < everyone.size:
            candidates = everyone
        else:
            return


def _random_tiles(state: ScoredMedoids, count: int, rng: np.random.Generator) -> Indices:
    n_tiles = len(tiled_matrix_of(state.problem).values)
    return rng.permutation(max(1, n_tiles - 1))[:count]  # the last tile may be nearly empty


def _best_on_tiles(
    state: ScoredMedoids, candidates: Indices, n_tiles: int, n_kept: int, rng: np.random.Generator
) -> Indices:
    """About `n_kept` of the candidates: those whose swaps look best on some random tiles."""
    if candidates.size <= n_kept:
        return candidates
    estimates, _ = state.bounds(candidates, _random_tiles(state, n_tiles, rng))
    return candidates[best_for_each_slot(estimates, n_kept)]


def scout(problem: Problem, objective: Objective, k: int, n_swaps: int, rng: np.random.Generator) -> Indices:
    """The best medoids of some rough climbs.

    The first climbs start from random medoids, and the last third from some of the best medoids so far. Among many
    elements they all stay within one sample.
    """
    n_climbs = int(np.clip(n_swaps * problem.n // _SWAPS_TIMES_ELEMENTS, _FEWEST_CLIMBS, _MOST_CLIMBS))
    if problem.n <= _SCOUTED_ELEMENTS:
        return _best_climb(problem, objective, k, n_climbs, rng)
    sample = draw_sample(problem, k, rng, _SCOUTED_ELEMENTS)
    part = problem.subset(sample)
    part.dissimilarity.store()
    return sample[_best_climb(part, objective.within(sample.size, problem.n), k, n_climbs, rng)]


def _best_climb(problem: Problem, objective: Objective, k: int, n_climbs: int, rng: np.random.Generator) -> Indices:

    def climb_from(kept: Indices) -> ScoredMedoids:
        start = problem.dissimilarity.distinct(k, np.r_[kept, rng.permutation(problem.n)])
        return _climb(ScoredMedoids(problem, objective, start), rng)

    nobody = np.empty(0, np.intp)
    best = climb_from(nobody)
    for number in range(1, n_climbs):
        kept = nobody
        if 3 * number >= 2 * n_climbs:  # the last third
            kept = rng.permutation(best.medoids)[: 2 * k // 3]
        peak = climb_from(kept)
        if peak.beats(best):
            best = peak
    return best.medoids


def _climb(state: ScoredMedoids, rng: np.random.Generator) -> ScoredMedoids:
    """Swap among random candidates, round after round, until a round gains little."""
    n = state.problem.n
    k = state.medoids.size
    while True:
        drawn = np.sort(rng.permutation(n)[:_SCOUTED_CANDIDATES])
        shortlist = _best_on_tiles(state, drawn, _TILES_FOR_A_GLANCE, _SCOUTED_PER_SLOT * k, rng)
        tiles = _random_tiles(state, _TILES_FOR_A_CLIMB, rng)
        before = state
        while (after := _likely_swap(state, shortlist, tiles)) is not None:
            state = after
        if state.lacking == before.lacking and state.value <= before.value + _LEAST_GAIN * abs(before.value):
            return state


def _likely_swap(state: ScoredMedoids, shortlist: Indices, tiles: Indices) -> ScoredMedoids | None:
    """The state after the first swap that truly helps, among the swaps that look best on these tiles."""
    estimates, lacking = state.bounds(shortlist, tiles)
    for place in np.argsort(-estimates, axis=None, kind="stable")[:_SWAPS_TRIED]:
        if not estimates.flat[place] > -np.inf:
            continue
        only_this = np.full(estimates.shape, -np.inf)
        only_this.flat[place] = np.inf
        after = state.best_swap(shortlist, only_this, lacking)
        if after is not None:
            return after
    return None
