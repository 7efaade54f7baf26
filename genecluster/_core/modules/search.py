"""The search for modules, from the values to ranked modules in families."""

from dataclasses import dataclass

import numpy as np

from ..._messages import check_integer
from ..dissimilarity.nearest import nearest_rows
from ..meaning.eigengenes import fit_eigengenes
from ..nulls.sampling import Sampling
from ..partitions.method import NamedMethod
from ..partitions.problem import UNASSIGNED, Partition, Problem
from ..runtime.arrays import Floats, Indices, Matrix, Singles, indices
from ..trees.tree import Tree, agglomerate
from .broad import broad_modules
from .chance import ChanceLevel, Tightness, information
from .genes import GeneRows
from .halves import HalfSearch, candidates_among, draw_halves, related_genes
from .linkage import NEIGHBOURS, best_cut, grow
from .members import membership_matrix, settle_members, sizes_of
from .stability import Grain, agreed_modules, modules_that_hold, profiles_of, tightness_of

LEAST_SAMPLES = 4
FAMILIES = 12
"""The most families into which the modules are grouped."""


@dataclass(frozen=True, eq=False)
class ModuleSearch(NamedMethod):
    """The search as a clustering method. It takes no K, so it is not among those that a criterion can scan."""

    name = "modules"
    default_metric = "whitened"
    min_size: int = 5

    def __post_init__(self) -> None:
        check_integer("min_size", self.min_size, 3)

    @classmethod
    def title(cls) -> str:
        return "The search for modules"

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        values = problem.need_profiles(self.title()).values
        return Partition(find_modules(values, self.min_size, rng, problem.sampling).labels)

    def in_full(self, problem: Problem, rng: np.random.Generator) -> tuple[Partition, Floats]:
        """The partition with its order, families and measures; and each gene's correlation with its eigengene."""
        values = problem.need_profiles(self.title()).values
        modules = find_modules(values, self.min_size, rng, problem.sampling)
        labels = modules.labels
        eigengenes = fit_eigengenes(values, labels, modules.families.size)
        measures = {
            "family": modules.families,
            "correlation": modules.correlation,
            "explained": eigengenes.explained,
            "above_chance": modules.strength,
            "stability": modules.stability,
        }

        # The modules in sequence and the unassigned last. A module's genes go by their correlation, and then by name.
        places = np.r_[np.argsort(modules.sequence), labels.size][labels]
        by_name = np.argsort(np.argsort(problem.elements.names.astype(str), kind="stable"))
        order = np.lexsort((by_name, -eigengenes.correlations.round(9), places))
        ordered_labels, firsts = np.unique(labels[order], return_index=True)

        families = np.r_[modules.families, UNASSIGNED][labels]
        partition = Partition(
            labels,
            medoids=order[firsts[ordered_labels != UNASSIGNED]],
            order=order,
            levels=np.column_stack([families, labels]),
            details={"modules": measures, "n_permutations": modules.n_permutations, "n_halves": modules.n_halves},
            is_numbered=True,
        )
        return partition, eigengenes.correlations


@dataclass(frozen=True, eq=False)
class FoundModules:
    """The outcome of a search. Modules are numbered by rank, and families by their best module.

    All arrays but `labels` are by module.
    """

    labels: Indices
    correlation: Floats
    """The mean correlation over the module's pairs of genes."""
    strength: Floats
    """The module's evidence, as a multiple of what beats chance."""
    stability: Floats
    families: Indices
    sequence: Indices
    """The modules with similar ones side by side, and each family in one run."""
    n_permutations: int
    n_halves: int
    """The halves that were searched: 0 if the genes show no co-expression, or the samples are too few to halve."""


def find_modules(
    values: Matrix, min_size: int, rng: np.random.Generator, sampling: Sampling | None = None
) -> FoundModules:
    """Search `values`, which is genes × samples, dense or CSR, and may have gaps.

    Where subjects have several samples, it looks between and within them, and keeps the search that places more genes.
    """
    usable = [genes for genes in GeneRows.in_each_space(values, sampling) if genes.freedom >= LEAST_SAMPLES - 1]
    searches = [_search(genes, min_size, rng) for genes in usable if genes.n >= min_size]
    if not searches:
        return _no_modules(values.shape[0])

    def merit(modules: FoundModules) -> tuple[int, int]:
        return int((modules.labels != UNASSIGNED).sum()), modules.n_halves

    return max(searches, key=merit)


def _search(genes: GeneRows, min_size: int, rng: np.random.Generator) -> FoundModules:
    """The search in one space of the samples: first in all of them, and then in halves."""
    halves = draw_halves(genes, rng)
    if not halves:
        return _no_modules(genes.n)

    chance = ChanceLevel.measure(genes, min_size, rng)
    rows, search = _in_all_samples(genes, chance, min_size)
    if search is None:
        return _no_modules(genes.n, chance.n_permutations)

    in_halves, broad_in_halves = search.in_each(halves)
    agreed = agreed_modules(in_halves, min_size)
    fine = Grain(settle_members(rows, agreed, genes.freedom, min_size), in_halves)
    broad = Grain(search.broad, broad_in_halves)
    labels, stability = modules_that_hold(genes, chance, fine, broad, min_size)
    if labels.max() == UNASSIGNED:
        return _no_modules(genes.n, chance.n_permutations, len(halves))
    return _ranked(genes, rows, labels, stability, chance, len(halves))


def _in_all_samples(genes: GeneRows, chance: ChanceLevel, min_size: int) -> tuple[Singles, HalfSearch | None]:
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


def _ranked(
    genes: GeneRows, rows: Singles, labels: Indices, stability: Floats, chance: ChanceLevel, n_halves: int
) -> FoundModules:
    """Number the modules by the information in their whitened rows, and group them into families."""
    sizes = sizes_of(labels)
    plain = tightness_of(genes, labels)
    whitened = Tightness.of([rows], membership_matrix(labels).dot, sizes, np.ones(rows.shape[1]))
    ranked = np.argsort(-information(sizes, whitened.correlation), kind="stable")
    families, sequence = _families(profiles_of(genes, labels)[ranked])
    in_table_order = np.empty_like(labels)
    in_table_order[genes.positions] = np.r_[np.argsort(ranked), UNASSIGNED][labels]
    return FoundModules(
        labels=in_table_order,
        correlation=plain.correlation[ranked],
        strength=chance.strength(plain, genes.n)[ranked],
        stability=stability[ranked],
        families=families,
        sequence=sequence,
        n_permutations=chance.n_permutations,
        n_halves=n_halves,
    )


def _families(profiles: Floats) -> tuple[Indices, Indices]:
    """Each module's family, and the modules in sequence. Ward's method makes the families of similar size."""
    if len(profiles) == 1:
        return indices([0]), indices([0])
    distances = np.sqrt(np.maximum(2 - 2 * profiles @ profiles.T, 0))
    tree = Tree.from_linkage(agglomerate(distances, "ward"))
    groups = tree.cut(min(FAMILIES, len(profiles)))
    _, best_modules = np.unique(groups, return_index=True)
    families = np.argsort(np.argsort(best_modules))[groups]
    return families, tree.order[np.argsort(families[tree.order], kind="stable")]


def _no_modules(n: int, n_permutations: int = 0, n_halves: int = 0) -> FoundModules:
    none = np.empty(0)
    nobody = np.empty(0, dtype=np.intp)
    return FoundModules(
        labels=np.full(n, UNASSIGNED),
        correlation=none,
        strength=none,
        stability=none,
        families=nobody,
        sequence=nobody,
        n_permutations=n_permutations,
        n_halves=n_halves,
    )
