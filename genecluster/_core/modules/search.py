"""The search for modules, from the values to ranked modules in families."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..dissimilarity.nearest import Rows, nearest_rows
from ..nulls.sampling import Sampling
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices, indices
from ..trees.tree import Tree
from .broad import broad_modules
from .chance import Chance, Tightness, information
from .cut import best_cut
from .genes import Genes
from .halves import HalfSearch, draw_halves
from .holding import Grain, modules_that_hold, profiles_of, tightness_of
from .linkage import NEIGHBOURS, grow
from .members import adder, settle_members, sizes_of
from .related import candidates_among, related_genes
from .votes import elect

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
    stability: Floats
    families: Indices
    sequence: Indices
    """The modules with similar ones side by side, and each family in one run."""
    n_permutations: int
    n_halves: int
    """0 if the genes show no co-expression, or the samples are too few to halve."""


def _nothing(n: int, n_permutations: int = 0, n_halves: int = 0) -> Found:
    none = np.empty(0)
    nobody = np.empty(0, dtype=np.intp)
    return Found(np.full(n, UNASSIGNED), none, none, none, nobody, nobody, n_permutations, n_halves)


def find_modules(values: Any, min_size: int, rng: np.random.Generator, sampling: Sampling | None = None) -> Found:
    """`values` is genes × samples, dense or CSR, and may have gaps.

    Where subjects have several samples, it looks between and within them, and keeps the search that places more genes.
    """
    usable = [genes for genes in Genes.in_each_space(values, sampling) if genes.freedom >= LEAST_SAMPLES - 1]
    searches = [_search(genes, min_size, rng) for genes in usable if genes.n >= min_size]
    return max(
        searches,
        key=lambda found: ((found.labels != UNASSIGNED).sum(), found.n_halves),
        default=_nothing(values.shape[0]),
    )


def _search(genes: Genes, min_size: int, rng: np.random.Generator) -> Found:
    if not (halves := draw_halves(genes, rng)):
        return _nothing(genes.n)
    chance = Chance.measure(genes, min_size, rng)
    rows, search = _in_all_samples(genes, chance, min_size)
    if search is None:
        return _nothing(genes.n, chance.n_permutations)
    in_halves, broad_in_halves = search.in_each(halves)
    fine = Grain(settle_members(rows, elect(in_halves, min_size), genes.freedom, min_size), in_halves)
    labels, stability = modules_that_hold(genes, chance, fine, Grain(search.broad, broad_in_halves), min_size)
    if labels.max() == UNASSIGNED:
        return _nothing(genes.n, chance.n_permutations, len(halves))
    return _ranked(genes, rows, labels, stability, chance, len(halves))


def _in_all_samples(genes: Genes, chance: Chance, min_size: int) -> tuple[Rows, HalfSearch | None]:
    """The whitened rows, and what the halves start from, if any branch is tighter than chance."""
    plain, rows = genes.coordinates()
    neighbours, _ = nearest_rows(rows, 2 * NEIGHBOURS)
    branches = grow(rows, neighbours)
    tightness = Tightness.of(genes.by_samples(), branches.sums, branches.sizes, genes.space.room)
    is_real = (chance.strength(tightness, genes.n) > 1) & (branches.sizes >= min_size)
    seeds = settle_members(rows, best_cut(branches, rows, is_real), genes.freedom, min_size)
    is_related = (seeds != UNASSIGNED) | related_genes(branches, plain, is_real, genes.freedom)
    if is_related.sum() < min_size:
        return rows, None
    # Where all genes follow one profile, whitening leaves no branch that stands out.
    seeds = np.where(is_related, seeds + 1, UNASSIGNED)
    broad = broad_modules(plain, seeds, genes.freedom, min_size)
    return rows, HalfSearch(genes, is_related, candidates_among(neighbours, is_related), broad, min_size)


def _ranked(genes: Genes, rows: Rows, labels: Indices, stability: Floats, chance: Chance, n_halves: int) -> Found:
    sizes = sizes_of(labels)
    modules = tightness_of(genes, labels)
    merit = information(sizes, Tightness.of([rows], adder(labels).dot, sizes, np.ones(rows.shape[1])).correlation)
    ranked = np.argsort(-merit, kind="stable")
    families, sequence = _families(profiles_of(genes, labels)[ranked])
    in_table_order = np.empty_like(labels)
    in_table_order[genes.positions] = np.r_[np.argsort(ranked), UNASSIGNED][labels]
    measures = modules.correlation[ranked], chance.strength(modules, genes.n)[ranked], stability[ranked]
    return Found(in_table_order, *measures, families, sequence, chance.n_permutations, n_halves)


def _families(profiles: Floats) -> tuple[Indices, Indices]:
    """By Ward's method, which makes groups of similar size."""
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    if len(profiles) == 1:
        return indices([0]), indices([0])
    distances = np.sqrt(np.maximum(2 - 2 * profiles @ profiles.T, 0))
    tree = Tree.from_linkage(hierarchy.linkage(squareform(distances, checks=False), "ward"))
    groups = tree.cut(min(FAMILIES, len(profiles)))
    families = np.argsort(np.argsort(np.unique(groups, return_index=True)[1]))[groups]
    return families, tree.order[np.argsort(families[tree.order], kind="stable")]
