"""PAMSIL's sampled search: shortlist candidates on a sample of the columns, then swap exactly among those."""

from collections.abc import Iterator

import numpy as np

from ..runtime.arrays import Indices
from .matrix_free import best_for_each_slot
from .silhouette_swaps import State, panels_of

_PER_SLOT = 8
_LEADERS = 32
_FRESH_SHARE = 1 / 4


def sampled_steps(state: State, rng: np.random.Generator) -> Iterator[State]:
    """The state after each swap. Every swap raises the exact criterion.

    Each step shortlists anew, from the last one's runners-up and some fresh candidates. It ends only when a shortlist
    from all candidates has failed.
    """
    everyone = np.arange(state.problem.n)
    candidates = everyone
    leaders = everyone[:0]
    short = _PER_SLOT * state.medoids.size
    while True:
        runners_up = best_on_tiles(state, candidates, 2, max(everyone.size // 6, 2 * short), rng)
        shortlist = np.union1d(best_on_tiles(state, runners_up, 6, short, rng), leaders)
        bounds, lacking = state.bounds(shortlist)
        leaders = shortlist[best_for_each_slot(bounds, _LEADERS)]
        if (after := state.best_swap(shortlist, bounds, lacking)) is not None:
            yield (state := after)
            candidates = np.union1d(runners_up, everyone[rng.random(everyone.size) < _FRESH_SHARE])
        elif candidates.size < everyone.size:
            candidates = everyone
        else:
            return


def random_tiles(state: State, count: int, rng: np.random.Generator) -> Indices:
    n_tiles = len(panels_of(state.problem).values)
    return rng.permutation(max(1, n_tiles - 1))[:count]  # the last tile may be nearly empty


def best_on_tiles(state: State, candidates: Indices, n_tiles: int, n_kept: int, rng: np.random.Generator) -> Indices:
    if candidates.size <= n_kept:
        return candidates
    return candidates[best_for_each_slot(state.bounds(candidates, random_tiles(state, n_tiles, rng))[0], n_kept)]
