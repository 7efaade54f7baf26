"""Whether every two clusters of a partition are distinct. The constants were tuned on the accuracy benchmark."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Indices
from ..problem import Problem
from .separation import Chance, chance_of, separations, without_strays

_FLAT = 3.5
"""The halves of an even spread are √12 = 3.46 apart. No distribution with one peak has halves further apart."""
_OVER_CHANCE = 1.3
"""That is 1.3 times the 2.65 of a Gaussian's halves, and the ratio holds where many dimensions inflate both."""
_ERRORS, _ERRORS_IF_DOMINANT, _DOMINANT = 4.0, 2.0, 1.5
"""A gap along the pair's main axis needs less margin than one that a search picked from many directions."""
_TOUCHING = 4.3
"""Cells cut from one cloud have several neighbours this near, so at most K pairs may be."""
_BEYOND_CHANCE, _LARGE = 5.5, 20
"""Two large clusters this far apart need no simulation."""


@dataclass(frozen=True)
class Verdict:
    """The separation of the pair that decides, and what it needs to be distinct."""

    separation: float
    needed: float

    @property
    def score(self) -> float:
        return self.separation / self.needed

    @property
    def is_distinct(self) -> bool:
        return self.score >= 1


NO_VERDICT = Verdict(np.nan, np.nan)


def _needed(chance: Chance) -> float:
    errors = _ERRORS_IF_DOMINANT if chance.dominance >= _DOMINANT else _ERRORS
    return max(_FLAT, chance.separation * max(_OVER_CHANCE, float(np.exp(errors * chance.error))))


def judge(problem: Problem, squares: Floats, labels: Indices) -> Verdict:
    """Go through the pairs from the nearest up. The first that fails decides, or else the one that passes by least."""
    labels = without_strays(squares, labels)
    table = separations(squares, labels)
    k = len(table)
    pairs = sorted((float(table[a, b]), a, b) for a in range(k) for b in range(a))
    if pairs[0][0] < _FLAT:
        return Verdict(pairs[0][0], _FLAT)
    verdicts = [Verdict(pairs[k][0], _TOUCHING)] if len(pairs) > k else []
    for rank, (separation, a, b) in enumerate(pairs):
        if verdicts and not verdicts[-1].is_distinct:
            break
        first, second = sorted((np.flatnonzero(labels == cluster) for cluster in (a, b)), key=lambda found: found[0])
        if rank == 0 or separation < _BEYOND_CHANCE or min(first.size, second.size) < _LARGE:
            # A fixed stream, so that a pair has one verdict in every candidate.
            simulate = partial(chance_of, squares, first, second, np.random.default_rng(0))
            chance = problem.cache.get(("chance", first.tobytes(), second.tobytes()), simulate)
            verdicts.append(Verdict(separation, _needed(chance)))
    return min(verdicts, key=lambda verdict: verdict.score)
