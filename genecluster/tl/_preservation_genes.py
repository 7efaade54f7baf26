"""The genes that the two data sets of `tl.preservation` share, and the reference's labels for them.

Genes are paired by id, by symbol, or as orthologues.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.networks.preservation import FEWEST_GENES
from .._core.preprocess.columns import count_where, moments
from .._core.runtime.arrays import Flags, Indices, Matrix
from .._genes.organisms import KNOWN
from .._genes.symbols import without_version
from .._messages import counted, first_few, warn
from .._results.records.clustering import Clustering
from .._results.records.gene_clusterings import WAYS
from .._results.records.groups import Groups
from .._store.axes import GENES
from .._store.source import Source, read_values
from ._gene_names import GeneNames

FEWEST_SAMPLES = 4
_FEWEST_SHARED = 10
_LEAST_SHARE = 0.1
"""The least share of the smaller set of usable genes that the two data sets must share."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """The genes of one object that may be matched."""

    names: GeneNames
    positions: Indices
    """The genes in order of preference: of several probes of one gene, the first is taken."""


@dataclass(frozen=True, eq=False)
class GenePairs:
    """The same genes in two objects, one to one."""

    in_reference: Indices
    in_new: Indices
    ways: Indices
    """How each pair was matched, as an index into `WAYS`."""


def pair_genes(reference: Candidates, new: Candidates) -> GenePairs:
    """Pair the genes by each kind of name in turn. The pairs are in the order of the reference's candidates."""
    partners: dict[int, tuple[int, int]] = {}  # by the reference's gene: the new gene, and the way
    for way, reference_names, new_names in _namings(reference.names, new.names):
        # A second probe of a gene that has its partner would count that gene twice.
        used = {reference_names[gene] for gene in partners} | {new_names[gene] for gene, _ in partners.values()}
        free = {new_names[gene]: gene for gene in reversed(new.positions.tolist())}
        for gene in reference.positions.tolist():
            name = reference_names[gene]
            if name and name in free and name not in used:
                partners[gene] = (free.pop(name), WAYS.index(way))
        if len(partners) == min(reference.positions.size, new.positions.size):
            break

    rows = [(gene, *partners[gene]) for gene in reference.positions.tolist() if gene in partners]
    return GenePairs(*np.array(rows, dtype=np.intp).reshape(-1, 3).T)


def _namings(reference: GeneNames, new: GeneNames) -> Iterator[tuple[str, Sequence[str], Sequence[str]]]:
    """The ways to name the genes of both, from the surest. The shipped tables are loaded only if they are needed."""
    if not _are_row_numbers(reference, new):
        if reference.ids == new.ids:  # then even a repeated name tells its gene
            places = [str(place) for place in range(len(new.ids))]
            yield "id", places, places
        yield "id", reference.ids, new.ids
        yield "id", list(map(without_version, reference.ids)), list(map(without_version, new.ids))

    in_reference = reference.identified
    in_new = new.identified
    if in_reference.organism and in_new.organism and in_reference.organism != in_new.organism:
        yield "orthologue", in_reference.human, in_new.human
        return
    yield "symbol", in_reference.symbols, in_new.symbols
    yield "symbol", _in_capitals(reference.symbols_or_ids), _in_capitals(new.symbols_or_ids)


def _in_capitals(labels: list[str]) -> list[str]:
    """The labels in capitals, as organisms differ in that. A number is no symbol, and becomes ""."""
    return ["" if label.isdecimal() else label.upper() for label in labels]


def _are_row_numbers(reference: GeneNames, new: GeneNames) -> bool:
    """Whether the ids only number the rows, as `0` or `gene_1` may. Then the same id mostly has another symbol."""
    symbols = dict(zip(reference.ids, reference.symbols, strict=True))
    both = [(symbols.get(name), symbol) for name, symbol in zip(new.ids, new.symbols, strict=True)]
    agreements = [first.upper() == second.upper() for first, second in both if first and second]
    return 2 * sum(agreements) < len(agreements)


@dataclass(frozen=True, eq=False)
class Cohort:
    """One of the two data sets."""

    adata: AnnData
    layer: str | None
    samples: Indices
    is_wanted: Flags
    """Whether each gene may be used."""

    def values(self, genes: Indices) -> Matrix:
        """The values, as these genes × its samples."""
        return read_values(self.adata, Source(GENES.name, layer=self.layer), genes, self.samples)

    def usable_genes(self, is_preferred: Flags | None = None) -> Candidates:
        """The genes for which a correlation is defined: first the preferred ones, and then by falling expression."""
        genes = np.flatnonzero(self.is_wanted)
        matrix = self.values(genes).T
        spread = moments(matrix)
        is_usable = (spread.count >= FEWEST_SAMPLES) & (spread.variance > 0) & (count_where(matrix, np.isinf) == 0)

        can_wait = np.zeros(genes.size, dtype=bool) if is_preferred is None else ~is_preferred[genes]
        # Rounded, since the last bits of a sum depend on how the values are held. Centred genes then go by name.
        order = np.lexsort((_name_ranks(self.adata)[genes], -spread.mean.round(5), can_wait))
        return Candidates(GeneNames(self.adata), genes[order[is_usable[order]]])


def _name_ranks(adata: AnnData) -> Indices:
    """Each gene's rank in the order of the names."""
    return np.unique(GENES.names(adata).astype(str), return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Carried:
    """The genes that both data sets have, with their clusters in the reference.

    They are sorted by their names in the reference, so that the order of a file does not matter.
    """

    pairs: GenePairs
    labels: Indices
    """Each pair's place in `names`, or -1."""
    was_clustered: Flags
    """Whether the clustering looked at each pair's gene."""
    names: list[str]
    reference_sizes: Indices
    n_unusable: int
    """The number of members that the second data set has, but that are masked or have no correlation there."""

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.names))


def carry_labels(groups: Groups, reference: Cohort, new: Cohort) -> Carried:
    """Match the genes of the two data sets, and give each pair its cluster in the reference."""
    codes, names = pd.factorize(np.array(groups.cluster_names, dtype=object))  # the user may have given two one name
    labels = np.full(reference.adata.n_vars, -1)
    labels[groups.positions] = codes[groups.codes]

    reference_genes = reference.usable_genes(labels >= 0)
    new_genes = new.usable_genes()
    pairs = pair_genes(reference_genes, new_genes)
    _check_shared(pairs, reference_genes, new_genes)
    order = np.argsort(_name_ranks(reference.adata)[pairs.in_reference], kind="stable")
    pairs = GenePairs(pairs.in_reference[order], pairs.in_new[order], pairs.ways[order])

    # Members may be missing because they are unusable. Pairing again, with all genes, tells how many.
    n_matched = int((labels[pairs.in_reference] >= 0).sum())
    n_unusable = 0
    if n_matched < groups.positions.size and new_genes.positions.size < new.adata.n_vars:
        everything = Candidates(new_genes.names, np.arange(new.adata.n_vars))
        n_present = int((labels[pair_genes(reference_genes, everything).in_reference] >= 0).sum())
        n_unusable = max(n_present - n_matched, 0)

    if isinstance(groups, Clustering):
        was_clustered = labels >= 0
        was_clustered[groups.unassigned] = True
    else:
        was_clustered = np.ones(labels.size, dtype=bool)
    carried = Carried(
        pairs,
        labels=labels[pairs.in_reference],
        was_clustered=was_clustered[pairs.in_reference],
        names=list(names),
        reference_sizes=np.bincount(labels[labels >= 0], minlength=len(names)),
        n_unusable=n_unusable,
    )
    if names.size:
        _check_members(carried, groups)
    return carried


def _check_shared(pairs: GenePairs, reference: Candidates, new: Candidates) -> None:
    """Refuse data sets that have too few usable genes, or too few in common."""
    count = pairs.in_new.size
    most_possible = min(reference.positions.size, new.positions.size)
    if most_possible < _FEWEST_SHARED:
        owner = "`adata`" if most_possible == new.positions.size else "the reference"
        msg = (
            f"Only {counted(most_possible, 'gene')} of {owner} can be used, and the test needs {_FEWEST_SHARED}. "
            f"A gene must be within the mask, vary, and have {FEWEST_SAMPLES} finite values. "
            "Check `layer` and the masks."
        )
        raise ValueError(msg)

    if count < max(_FEWEST_SHARED, _LEAST_SHARE * most_possible):
        few = f"Only {count:,}" if count else "None"
        reference_names = first_few(reference.names.symbols_or_ids[:2])
        new_names = first_few(new.names.symbols_or_ids[:2])
        msg = (
            f"{few} of the reference's {counted(reference.positions.size, 'gene')} can be found in `adata` by id, "
            f"symbol or orthologue. The reference has names like {reference_names}, and `adata` like {new_names}. "
            "Give both the same symbols with `gcl.pp.annotate_genes`. "
            f"Orthologues are known for {KNOWN}."
        )
        raise ValueError(msg)


def _check_members(carried: Carried, groups: Groups) -> None:
    """Refuse clusters of which none can be tested. Warn if most members are lost, or one cluster has most genes."""
    sizes = carried.sizes
    nouns = f"{groups.noun}s"
    n_matched = int(sizes.sum())
    n_members = groups.positions.size
    few = f"Only {n_matched:,} of the {counted(n_members, 'gene')} in the reference's {nouns} can be used in `adata`"
    if sizes.max() < FEWEST_GENES <= carried.reference_sizes.max():
        msg = f"{few}, and no {groups.noun} has the {FEWEST_GENES} that a test needs. Pass an object with all genes."
        raise ValueError(msg)
    if 2 * n_matched < n_members:
        warn(f"{few}. The verdicts describe those genes.")
    if 2 * sizes.max() > carried.labels.size:
        warn(
            f"The {groups.noun} {carried.names[sizes.argmax()]!r} has {sizes.max():,} of the {carried.labels.size:,} "
            "shared genes. Random genes are then mostly its own, so it can hardly beat them. If the objects were cut "
            "down to the clustered genes, pass them with all their genes."
        )
