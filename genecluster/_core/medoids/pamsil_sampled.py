"""PAMSIL's sampled search: shortlist candidates on a sample of the columns, then swap exactly among those."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Indices
from .matrix_free import best_for_each_slot
from .silhouette_swaps import State, panels_of

P = dict(t1=1, frac=8, t2=6, short=32, patience=2, cand=1.0)


def sampled_steps(state: State, rng: np.random.Generator) -> Iterator[State]:
    """The state after each swap. Every swap raises the exact criterion."""
    failures = 0
    while failures < P["patience"]:
        shortlist, failures = _shortlist(state, rng), failures + 1
        while (after := state.best_swap(shortlist, *state.bounds(shortlist))) is not None:
            yield (state := after)
            failures = 0


def _shortlist(state: State, rng: np.random.Generator) -> Indices:
    n, n_tiles = state.problem.n, len(panels_of(state.problem).values)
    candidates = np.sort(rng.permutation(n)[: int(n * P["cand"])])
    for n_drawn, n_kept in ((P["t1"], n // P["frac"]), (P["t2"], P["short"])):
        if candidates.size > max(n_kept, P["short"]):
            tiles = rng.permutation(max(1, n_tiles - 1))[:n_drawn]
            candidates = candidates[best_for_each_slot(state.bounds(candidates, tiles)[0], max(n_kept, P["short"]))]
    return candidates
