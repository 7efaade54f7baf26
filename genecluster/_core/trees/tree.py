"""A tree in scipy's form: its leaves, its cuts and its coefficient. Nothing here recurses: trees can be n deep."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats, Indices, Square, indices


@dataclass(frozen=True, eq=False)
class Tree:
    """A binary tree. The rows of `linkage` rise in height, and name the left child first."""

    linkage: Floats
    order: Indices
    seams: Indices
    """The place in `order` where the right child of each row of `linkage` begins."""

    @staticmethod
    def from_linkage(linkage: Floats) -> "Tree":
        n = len(linkage) + 1
        children = indices(linkage[:, :2]).tolist()
        sizes = [1] * n + indices(linkage[:, 3]).tolist()
        starts = [0] * (2 * n - 1)
        for row in range(n - 2, -1, -1):
            left, right = children[row]
            starts[left] = starts[n + row]
            starts[right] = starts[n + row] + sizes[left]
        return Tree(linkage, np.argsort(starts[:n]), indices([starts[right] for _, right in children]))

    def cut(self, k: int) -> Indices:
        """The labels, from left to right, after undoing the last K - 1 merges."""
        steps = np.zeros_like(self.order)
        labels = np.empty_like(self.order)
        steps[self.seams[self.order.size - k :]] = 1
        labels[self.order] = np.cumsum(steps)
        return labels

    def count_at(self, height: float) -> int:
        """The number of clusters that the merges up to and at this height leave."""
        return 1 + int(np.count_nonzero(self.linkage[:, 2] > height * (1 + 1e-12)))

    def coefficient(self) -> float:
        """The mean of 1 - (the height at which an element first joins others) / (the top height)."""
        heights = self.linkage[:, 2]
        if not heights[-1] > 0:
            return np.nan
        n_leaves = (self.linkage[:, :2] < self.order.size).sum(axis=1)
        return float(1 - heights @ n_leaves / (self.order.size * heights[-1]))


def agglomerate(matrix: Square, linkage: str) -> Floats:
    """scipy's `linkage` of a square matrix. Ctrl-C waits until it returns."""
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    return hierarchy.linkage(squareform(matrix, checks=False), linkage)
