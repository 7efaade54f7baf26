"""Medoids to try. Only the genes that depart significantly from the medoids so far vote for another."""

import numpy as np

from ..runtime.arrays import Flags, Indices
from ..runtime.threads import check_stop
from .responders import LEAST_R, Responders

# These only bound the work.
_BROAD_VOTERS = 500
_RARE_VOTERS = 1000
_MOST_RARE = 12


def broad_medoids(genes: Responders, most: int) -> Indices:
    """Add the medoid that would bring its voters nearest, for as long as there are enough of them."""
    medoids: list[int] = []
    best_r = np.zeros(len(genes.profiles))
    voters = np.arange(best_r.size)
    while not medoids or (len(medoids) < most and voters.size >= genes.claims.fewest):
        check_stop()
        voters = voters[:_BROAD_VOTERS]
        likeness = genes.profiles[voters] @ genes.profiles[voters].T
        gains = np.maximum(likeness - np.maximum(best_r[voters], LEAST_R), 0)
        medoids.append(voters[gains.sum(axis=1).argmax()])
        best_r = genes.best_r(medoids)
        voters = np.flatnonzero(genes.depart_from(medoids) & (best_r < 1 - 1e-9))
    return np.array(medoids)


def rare_medoids(genes: Responders, broad: Indices) -> Indices:
    """Medoids for the genes that have no pattern, from the strongest group on.

    The genes vote in turn, from the one that departs most, and a medoid is elected as soon as a few are near it. So
    five strong genes win over hundreds of slight changes.
    """
    shortfalls = LEAST_R - np.maximum(genes.best_r(broad), 0)
    voters = np.flatnonzero(genes.depart_from(broad) & (shortfalls > 0))
    departures = genes.means[voters].std(axis=1) * shortfalls[voters]
    voters = voters[np.argsort(-departures, kind="stable")[:_RARE_VOTERS]]
    is_near = genes.profiles[voters] @ genes.profiles[voters].T >= LEAST_R

    medoids: list[int] = []
    is_left = np.ones(voters.size, dtype=bool)
    while len(medoids) < _MOST_RARE:
        winner = _first_elected(is_near, is_left, genes.claims.fewest)
        if winner is None:
            break
        medoids.append(voters[winner])
        is_left &= ~is_near[winner]
    return np.array(medoids, dtype=np.intp)


def _first_elected(is_near: Flags, is_left: Flags, n_needed: int) -> int | None:
    """The first of the genes that are left to get enough votes, if each votes in turn for all that it is near."""
    votes = np.zeros(is_left.size, dtype=int)
    for voter in np.flatnonzero(is_left):
        votes += is_near[voter] & is_left
        if votes.max() >= n_needed:
            return int(votes.argmax())
    return None
