"""Why a pattern is given up: its genes are not significant for it, or a new replicate would blur it."""

import math
from itertools import combinations

import numpy as np

from ..runtime.arrays import Floats
from .claims import FEWEST_GENES
from .grouping import Grouping, unit_profiles
from .measures import confidences
from .responders import LEAST_R, Responders

_LEAST_CONFIDENCE = 2 / 3
"""A pattern whose medoid would fit another must keep this share of its genes in a new replicate."""


def weakest_pattern(genes: Responders, grouping: Grouping) -> int | None:
    """The pattern to give up, if any. The last one stays."""
    if grouping.k > 1:
        for objection in (_unsupported, _blurred, _cut_by_an_idle_factor):
            if (pattern := objection(genes, grouping)) is not None:
                return pattern
    return None


def _unsupported(genes: Responders, grouping: Grouping) -> int | None:
    """Each pattern claims to fit its genes better than the next best does, and better than a flat line.

    False hits lean together wherever the noise that they share points. That has few directions, so against a flat line
    a profile counts as picked in the square root of the number of dimensions.
    """
    claims = genes.claims
    explained = claims.explained(genes.profiles[grouping.medoids])
    width = round(math.sqrt(claims.axes.shape[1]))
    supports = np.empty(grouping.k)
    for label, members in enumerate(grouping.members):
        by_own = explained[members, label]
        by_next = np.delete(explained[members], label, axis=1).max(axis=1)
        supports[label] = min(claims.support(by_own - by_next, 1, members), claims.support(by_own, width, members))
    return int(supports.argmin()) if supports.min() < 1 else None


def _blurred(genes: Responders, grouping: Grouping) -> int | None:
    """The least firm of the patterns with a close neighbour, if a new replicate would keep too few of its genes."""
    medoids = genes.profiles[grouping.medoids]
    has_neighbour = (medoids @ medoids.T >= LEAST_R).sum(axis=1) > 1
    if not has_neighbour.any():
        return None
    confidence = confidences(genes, grouping)
    # A few genes are sure to fit a medoid that is one of them, so their confidence says nothing.
    firmness = [confidence[own].mean() if own.size >= FEWEST_GENES else 0 for own in grouping.members]
    weakest = int(np.where(has_neighbour, firmness, np.inf).argmin())
    return weakest if firmness[weakest] < _LEAST_CONFIDENCE else None


def _cut_by_an_idle_factor(genes: Responders, grouping: Grouping) -> int | None:
    """Of two patterns that differ mostly by a factor that matters to neither, the one that leans on it more."""
    factors = list(range(genes.cells.shape[1]))
    if len(factors) == 1:
        return None
    patterns = genes.differences(grouping)
    centres = unit_profiles(np.array([pattern.profile for pattern in patterns]))
    for factor in factors:
        others = [other for other in factors if other != factor]
        directions = patterns[0].added([factors], [others])
        leanings = centres @ directions
        idle = [
            label
            for label, pattern in enumerate(patterns)
            if pattern.effect([factors], [others]).support < 1 and pattern.effect([[factor]], [[]]).support < 1
        ]
        for pair in combinations(idle, 2):
            if 2 * _squared_distance(leanings, pair) > _squared_distance(centres, pair):
                return max(pair, key=lambda label: leanings[label] @ leanings[label])
    return None


def _squared_distance(rows: Floats, pair: tuple[int, int]) -> float:
    return float(np.square(rows[pair[0]] - rows[pair[1]]).sum())
