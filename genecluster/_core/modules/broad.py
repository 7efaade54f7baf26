"""Modules so large that they are strong axes of the data themselves.

Whitening flattens such a module, and the tree then cuts it into chance pieces. So plain correlation is searched too,
for large groups that follow one profile and have no further structure.
"""

import numpy as np

from ..dissimilarity.nearest import Rows
from ..dissimilarity.whitening import MOST_AXES, unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Indices, members_of
from .chance import SAMPLED_GENES, Chance, Tightness
from .cut import best_cut
from .genes import Genes
from .linkage import grow
from .members import module_sums, renumbered, settle_members

_STRONG_AXIS = 2.0
"""An eigenvalue, as a multiple of the mean one."""
_LEAST_SIZE = 30
_EDGE_MARGIN = 1.2


def with_broad_modules(genes: Genes, labels: Indices, chance: Chance, min_size: int) -> Indices:
    """Put broad modules in the place of their pieces. A module with a profile of its own stays."""
    broad = _broad_modules(genes, chance, max(min_size, min(_LEAST_SIZE, genes.n // 10)))
    if broad.max() == UNASSIGNED:
        return labels
    if labels.max() != UNASSIGNED:
        axes = np.linalg.qr(module_sums(genes.pieces(), broad).T)[0]
        labels = labels.copy()
        for members in members_of(labels + 1, int(labels.max()) + 2)[1:]:
            if np.mean(broad[members] != UNASSIGNED) > 0.5:
                rest = _without(genes.rows(members), axes)
                left = Tightness.of(
                    [rest], lambda rows: rows.sum(axis=0, keepdims=True), np.array([members.size]), genes.space.room
                )
                labels[members] = labels[members] if chance.strength(left, genes.n)[0] > 1 else UNASSIGNED
    is_broad = (labels == UNASSIGNED) & (broad != UNASSIGNED)
    return renumbered(np.where(is_broad, broad + genes.n, labels), min_size)


def _broad_modules(genes: Genes, chance: Chance, min_size: int) -> Indices:
    # The genes are in a random order, so the first are a sample.
    sample = Genes(
        genes.values, genes.positions[:SAMPLED_GENES], genes.space.among(np.arange(genes.samples.size)[: MOST_AXES + 1])
    )
    rows = sample.rows(slice(None))
    branches = grow(rows)
    tightness = Tightness.of([rows], branches.sums, branches.sizes, sample.space.room)
    is_strong = branches.sizes * tightness.correlation * sample.freedom / sample.n > _STRONG_AXIS
    is_allowed = (chance.strength(tightness, sample.n) > 1) & (branches.sizes >= min_size)
    found = renumbered(best_cut(branches, rows, is_allowed & is_strong), min_size)
    labels = np.full(genes.n, UNASSIGNED)
    for module in range(int(found.max()) + 1):
        if _follows_one_profile(rows[found == module], sample.freedom - 1):
            labels[np.flatnonzero(found == module)] = module
    for _ in range(2):  # the first round brings in the genes outside the sample
        labels = settle_members(genes.pieces, labels, genes.freedom, min_size, to_join=0.5)
    return labels


def _follows_one_profile(rows: Rows, freedom: int) -> bool:
    """Whether what its mean leaves has no axis beyond those of noise (Marchenko and Pastur 1967)."""
    rest = _without(rows, unit_length(rows.sum(axis=0, keepdims=True)).T)
    n = len(rows)
    strongest = np.linalg.eigvalsh(rest.T @ rest)[-1]
    return bool(strongest < _EDGE_MARGIN * n / freedom * (1 + np.sqrt(freedom / n)) ** 2)


def _without(rows: Rows, axes: Rows) -> Rows:
    """The directions of what is left of the rows, apart from these orthonormal columns."""
    return unit_length(rows - rows @ axes @ axes.T)
