"""The genes that vary with any others beyond chance, and each one's possible neighbours among them."""

import numpy as np

from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Floats, Indices, indices
from .linkage import Branches
from .members import chance_bars, cosines_with_others


def related_genes(branches: Branches, rows: Floats, is_real: Flags, freedom: int) -> Flags:
    """Those that follow the smallest real branch that they are in. The products of `rows` are plain correlations."""
    hosts = np.where(is_real, np.arange(is_real.size), UNASSIGNED).tolist()
    for node, pair in reversed(list(enumerate(branches.children.tolist(), branches.n))):
        for child in pair:
            if hosts[child] == UNASSIGNED:
                hosts[child] = hosts[node]
    host = indices(hosts[: branches.n])
    cosines = cosines_with_others(rows, branches.sums(rows)[host])
    return (host != UNASSIGNED) & (cosines > chance_bars(branches.sizes[host], branches.n, freedom))


def candidates_among(neighbours: Indices, is_related: Flags) -> Indices:
    """The neighbours of the related genes, by their places among those. A gene stands in for an unrelated one."""
    places = np.cumsum(is_related) - 1
    own = np.flatnonzero(is_related)
    return places[np.where(is_related[neighbours[own]], neighbours[own], own[:, None])]
