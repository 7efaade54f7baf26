"""Samples that alone make a cluster's genes look correlated, as one with some blood or muscle in it does."""

import numpy as np

from ..linalg import directions, first_axis
from ..runtime.arrays import Floats, Indices, indices

MOST_ODD = 2
"""More samples than this are a subgroup, and what they share is co-expression."""
_SAMPLES_PER_ODD = 10
"""A small study has only one odd sample, as two may be all the replicates of a condition."""
_FEWEST_LEFT = 4
_LEVEL = 0.01
"""The chance that any sample of a normal profile lies as far out as an odd one."""
_ERRORS = 2
"""An odd sample also adds so many standard errors to the others' scatter. Among thousands, one seldom matters."""


def odd_samples(rows: Floats, signs: Floats) -> Indices:
    """The samples that lie far from all others on a cluster's profile, in ascending order.

    `rows` are its genes, centred and of length 1, and `signs` tell which ran against the others in the reference.
    """
    n = rows.shape[1]
    most = min(MOST_ODD, max(1, n // _SAMPLES_PER_ODD), n - _FEWEST_LEFT)
    kept = np.arange(n)
    odd: list[int] = []
    while len(odd) < most and rows.any():
        # The mean shows a faint shift of all genes, and the eigengene a large one in any pattern.
        excess = np.maximum(_excess(signs @ rows, most - len(odd)), _excess(first_axis(rows), most - len(odd)))
        worst = int(excess.argmax())
        if excess[worst] <= 1:
            break
        odd.append(int(kept[worst]))
        kept = np.delete(kept, worst)
        rows = directions(np.delete(rows, worst, axis=1))
    return indices(sorted(odd))


def _excess(profile: Floats, n_suspects: int) -> Floats:
    """Each sample's squared distance from all but the most extreme samples, over the least that an odd one has."""
    from scipy.special import stdtrit

    others = profile[np.argsort(np.abs(profile - np.median(profile)))[:-n_suspects]]
    by_chance = stdtrit(others.size - 1, _LEVEL / (2 * profile.size)) ** 2
    of_weight = _ERRORS * np.sqrt(2 * others.size)
    least = others.var(ddof=1) * max(by_chance, of_weight)
    return np.square(profile - others.mean()) / max(least, 1e-12)
