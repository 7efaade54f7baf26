"""The search for modules, from the values to ranked modules in families."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.sampling import Sampling
from ..dissimilarity.whitening import unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices, indices
from ..trees.tree import Tree
from .broad import with_broad_modules
from .chance import Chance, Tightness, information
from .cut import best_cut, real_branches
from .genes import Genes
from .linkage import grow
from .members import adder, in_pieces, module_sums, settle_members, sizes_of

LEAST_SAMPLES = 4
FAMILIES = 12


@dataclass(frozen=True, eq=False)
class Found:
    """Modules are numbered by rank, and families by their best module. All arrays but `labels` are by module."""

    labels: Indices
    correlation: Floats
    """The mean over its pairs of genes."""
    strength: Floats
    """Its evidence, as a multiple of what beats chance."""
    families: Indices
    sequence: Indices
    """The modules with similar ones side by side, and each family in one run."""
    n_permutations: int


def _nothing(n: int, n_permutations: int) -> Found:
    none = np.empty(0, dtype=np.intp)
    return Found(np.full(n, UNASSIGNED), np.empty(0), np.empty(0), none, none, n_permutations)


def find_modules(values: Any, min_size: int, rng: np.random.Generator, sampling: Sampling | None = None) -> Found:
    """`values` is genes × samples, dense or CSR, and may have gaps.

    Where subjects have several samples, it looks between and within them, and keeps the search that places more genes.
    """
    usable = [genes for genes in Genes.in_each_space(values, sampling) if genes.freedom >= LEAST_SAMPLES - 1]
    searches = [_search(genes, min_size, rng) for genes in usable if genes.n >= min_size]
    return max(searches, key=lambda found: (found.labels != UNASSIGNED).sum(), default=_nothing(values.shape[0], 0))


def _search(genes: Genes, min_size: int, rng: np.random.Generator) -> Found:
    room = genes.space.room
    chance, rows = Chance.measure(genes, min_size, rng), genes.whitened()
    branches = grow(rows)
    tightness = Tightness.of(genes.by_samples(), branches.sums, branches.sizes, room)
    is_real = real_branches(branches, tightness.correlation, chance.strength(tightness, genes.n))
    labels = best_cut(branches, rows, is_real & (branches.sizes >= min_size))
    labels = settle_members(in_pieces(rows), labels, min(rows.shape[1], genes.freedom), min_size)
    if is_real.any():
        labels = with_broad_modules(genes, labels, chance, min_size)
    if labels.max() == UNASSIGNED:
        return _nothing(genes.n, chance.n_permutations)

    sizes, add_up = sizes_of(labels), adder(labels).dot
    merit = information(sizes, Tightness.of([rows], add_up, sizes, np.ones(rows.shape[1])).correlation)
    ranked, modules = np.argsort(-merit, kind="stable"), Tightness.of(genes.by_samples(), add_up, sizes, room)
    families, sequence = _families(unit_length(module_sums(genes.pieces(), labels))[ranked])
    in_table_order = np.empty_like(labels)
    in_table_order[genes.positions] = np.r_[np.argsort(ranked), UNASSIGNED][labels]
    strength = chance.strength(modules, genes.n)
    return Found(
        in_table_order, modules.correlation[ranked], strength[ranked], families, sequence, chance.n_permutations
    )


def _families(profiles: Any) -> tuple[Indices, Indices]:
    """By Ward's method, which makes groups of similar size."""
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    if len(profiles) == 1:
        return indices([0]), indices([0])
    distances = np.sqrt(np.maximum(2 - 2 * (profiles @ profiles.T).astype(np.float64), 0))
    tree = Tree.from_linkage(hierarchy.linkage(squareform(distances, checks=False), "ward"))
    groups = tree.cut(min(FAMILIES, len(profiles)))
    families = np.argsort(np.argsort(np.unique(groups, return_index=True)[1]))[groups]
    return families, tree.order[np.argsort(families[tree.order], kind="stable")]
