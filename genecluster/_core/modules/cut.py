"""Which branches of the tree become modules."""

import numpy as np

from ..dissimilarity.nearest import Rows
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Floats, Indices, indices
from .linkage import Branches


def branch_silhouettes(branches: Branches, rows: Rows) -> Floats:
    """Each branch against about twice as many genes as it has, taken from those that join it next."""
    sums = branches.sums(rows)
    sizes = branches.sizes
    children = branches.children
    squares = np.einsum("ij,ij->i", sums, sums, dtype=np.float64)
    within = (squares - sizes) / np.maximum(sizes * (sizes - 1), 1)
    between = (squares[branches.n :] - squares[children].sum(axis=1)) / (2 * sizes[children].prod(axis=1))
    outside = [0.0] * sizes.size
    counts = sizes.tolist()
    merges = zip(range(branches.n, sizes.size), children.tolist(), between.tolist(), strict=True)
    for node, (a, b), similarity in reversed(list(merges)):
        for child, sibling in ((a, b), (b, a)):
            share = min(1.0, counts[sibling] / (2 * counts[child]))
            outside[child] = share * similarity + (1 - share) * outside[node]
    return (within - outside) / np.maximum(1 - np.array(outside), 1e-3)


def best_cut(branches: Branches, rows: Rows, is_allowed: Flags) -> Indices:
    """The disjoint allowed branches with the largest total of (size - 3) × silhouette², as a node for each gene."""
    widths = np.maximum(branch_silhouettes(branches, rows), 0)
    worth = np.where(is_allowed, np.maximum(branches.sizes - 3, 0.5) * widths**2, 0)
    best = worth.tolist()
    is_taken = (worth > 0).tolist()
    merges = list(enumerate(branches.children.tolist(), branches.n))
    for node, (a, b) in merges:
        if best[a] + best[b] > best[node]:
            best[node] = best[a] + best[b]
            is_taken[node] = False
    labels = [UNASSIGNED] * worth.size
    for node, (a, b) in reversed(merges):
        if labels[node] == UNASSIGNED and is_taken[node]:
            labels[node] = node
        labels[a] = labels[b] = labels[node]
    return indices(labels[: branches.n])
