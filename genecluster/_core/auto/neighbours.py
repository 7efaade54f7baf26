"""Who is near whom. Ranks of distances ignore how loose or tight a group is, and how far away an outlier lies."""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from scipy import sparse

from ..runtime.arrays import Floats, Indices
from .centres import tallies

_FIVE_TRIPLICATES = 15
"""Up to this many elements, each may have only two mates, and so gets no more neighbours."""


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """A graph of nearest neighbours. `mean` and `spread` are those of `squares`, over all pairs."""

    links: sparse.coo_array
    """The links between each element and its nearest, both ways. They add up to 1."""
    squares: Floats
    """The squared Hellinger distances between the ends of random walks of two steps among neighbours.

    A pair has 0 if the walks from both lead to the same places, and 1 if they never meet.
    """
    mean: float
    spread: float

    @staticmethod
    def of(squares: Floats, count: int | None = None) -> "Neighbourhoods":
        """The neighbourhoods of `count` neighbours each, by default √n."""
        n = len(squares)
        if count is None:
            count = isqrt(n) if n > _FIVE_TRIPLICATES else min(isqrt(n), 2)
        count = min(count, n - 1)

        # Link each element to its nearest. All that tie are linked, so that the order of the elements can't matter.
        reach = np.partition(squares, count, axis=1)[:, count, None]
        links = (squares <= reach * (1 + 1e-9)).astype(np.float64)
        links += links.T

        # Walk two steps from each element, and compare the places where the walks end.
        steps = links / links.sum(axis=1, keepdims=True)
        ends = np.sqrt(sparse.csr_array(steps) @ steps)
        walk_squares = np.maximum(1 - ends @ ends.T, 0.0)
        np.fill_diagonal(walk_squares, 0.0)
        n_pairs = max(n * (n - 1), 1)
        mean = float(walk_squares.sum()) / n_pairs
        spread = max(float(np.vdot(walk_squares, walk_squares)) / n_pairs - mean**2, 0.0) ** 0.5

        np.fill_diagonal(links, 0.0)
        link_shares = sparse.coo_array(links / (links.sum() or 1.0))
        return Neighbourhoods(link_shares, walk_squares, mean, spread)

    def fit(self, labels: Indices) -> float:
        """How well the clusters follow the neighbourhoods, from 0 to 1."""
        # Modularity alone leans to many small clusters, and the correlation to a few large ones.
        return max(self.modularity(labels), 0.0) * max(self.correlation(labels), 0.0)

    def modularity(self, labels: Indices) -> float:
        """The share of the links that stay within a cluster, beyond chance (Newman and Girvan 2004)."""
        starts = labels[self.links.row]
        weights = self.links.data
        within = weights[starts == labels[self.links.col]].sum()
        by_chance = (np.bincount(starts, weights) ** 2).sum()
        return float(within - by_chance)

    def correlation(self, labels: Indices) -> float:
        """The correlation over all pairs between sharing a cluster and sharing neighbours (Hubert's Γ)."""
        _, sizes, totals = tallies(self.squares, labels)
        n_together = float(sizes @ (sizes - 1)) / 2
        share_together = n_together / (labels.size * (labels.size - 1) / 2)
        if not 0 < share_together < 1 or self.spread < 1e-6:
            return 0.0
        mean_together = totals.sum() / n_together
        odds = share_together / (1 - share_together)
        return float((self.mean - mean_together) / self.spread * odds**0.5)
