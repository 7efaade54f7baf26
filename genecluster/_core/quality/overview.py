"""What the figure of `tl.qc` shows: distributions, principal components, and a tree with its correlations."""

from dataclasses import dataclass

import numpy as np

from ..linalg import principal_components
from ..preprocess.columns import block_quantiles, by_blocks, highest, moments
from ..runtime.arrays import Flags, Floats, Indices, Matrix, dense
from ..trees.tree import agglomerate

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
GENES_FOR_PCA = 1000
_MOST_IN_TREE = 200
_MOST_FLAGGED_IN_TREE = _MOST_IN_TREE // 4


@dataclass(frozen=True, eq=False)
class Overview:
    """The numbers behind the figure."""

    quantiles: Floats
    """Samples × `QUANTILES`."""
    components: Floats
    explained: Floats
    leaves: Indices
    """The samples of the tree, from left to right."""
    linkage: Floats
    """Leaf i is `leaves[i]`."""
    correlations: Floats
    """The correlations between the leaves."""


def overview(logs: Matrix, flagged: Flags) -> Overview:
    """Summarize the logged values. Of many samples, the tree takes some that are flagged and some from all over."""
    from scipy.cluster import hierarchy

    n = logs.shape[0]
    stats = moments(logs)
    varying = highest(stats.variance, stats.variance > 0, GENES_FOR_PCA)
    components, explained = principal_components(logs[:, np.flatnonzero(varying)])
    quantiles = by_blocks(logs.T, lambda block: block_quantiles(block, QUANTILES)).T

    # Pick the samples of the tree.
    odd = np.empty(0, dtype=np.intp)
    if n > _MOST_IN_TREE:
        odd = np.flatnonzero(flagged)[:_MOST_FLAGGED_IN_TREE]
    shown = np.union1d(odd, np.linspace(0, n - 1, _MOST_IN_TREE - odd.size).round().astype(np.intp))
    values = dense(logs[shown])
    values = np.where(np.isfinite(values), values, np.nan_to_num(stats.mean, posinf=0, neginf=0))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.nan_to_num(np.atleast_2d(np.corrcoef(values)))

    # Grow the tree, and number its leaves from left to right.
    linkage = agglomerate(1 - correlations, "average")
    order = hierarchy.leaves_list(linkage)
    children = linkage[:, :2]
    is_leaf = children < order.size
    children[is_leaf] = np.argsort(order)[children[is_leaf].astype(np.intp)]
    return Overview(
        quantiles,
        components,
        explained,
        leaves=shown[order],
        linkage=linkage,
        correlations=correlations[np.ix_(order, order)],
    )
