"""How far the search for K goes. Past the usual range, Ward's tree tells where a full search is worth its time."""

from collections.abc import Iterator

import numpy as np

from .candidates import ward_tree
from .centres import relocate
from .pool import TIGHT, Pool
from .separation import nearest_separations, typical_gap
from .verdict import LEAST_GAP

USUAL_KS = range(1, 13)
MOST_CLUSTERS = 100  # this only bounds the work


def further_ks(pool: Pool) -> list[int]:
    """The values above `USUAL_KS` at which the clusters could win, up to half the number of elements."""
    most = pool.part.count_distinct(min(pool.part.n // 2, MOST_CLUSTERS))
    if most <= USUAL_KS[-1]:
        return []
    ks = {k + step for k in _complete_cut(pool, most) for step in (0, 1)}  # with one more, to show the peak
    if not pool.are_genes:  # whose broad clusters would grow finer with the range
        ks |= {peak + step for peak in _peaks(pool, most) for step in (-1, 0, 1)}
    return sorted(k for k in ks if USUAL_KS[-1] < k <= most)


def _complete_cut(pool: Pool, most: int) -> Iterator[int]:
    """The K at which the tree's heights drop most, if its clusters stand apart and hold only noise."""
    tree = ward_tree(pool.part, pool.squares)
    heights = tree.linkage[::-1, 2] + 1e-9  # the first parts one cluster into two
    ks = np.arange(USUAL_KS[-1] + 1, most + 1)
    k = int(ks[np.argmax(heights[ks - 2] / heights[ks - 1])])
    labels = relocate(pool.squares, tree.cut(k))
    could_pass = nearest_separations(pool.squares, labels).min() >= LEAST_GAP
    if could_pass and pool.scored("Ward", labels).is_complete:
        yield k


def _peaks(pool: Pool, most: int) -> list[int]:
    """The K of the cut with the best score, and that of the tightest. It gives up at twice the higher of the two."""
    tree = ward_tree(pool.part, pool.squares)
    scores: dict[int, float] = {}
    tightness: dict[int, float] = {}
    for k in range(USUAL_KS[-1] // 2, most + 1):
        labels = tree.cut(k)
        scores[k] = pool.neighbourhoods.fit(labels) * typical_gap(pool.squares, labels)
        tightness[k] = pool.tightness(labels)
        best = max(scores, key=scores.__getitem__)
        tightest = max(tightness, key=tightness.__getitem__)
        if k >= 2 * max(best, tightest):
            break
    return [best, tightest] if tightness[tightest] >= TIGHT else [best]
