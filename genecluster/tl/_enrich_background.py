"""The background of a test of gene sets: the object's genes, matched with those of each collection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from .._advice import advice, argument
from .._core.runtime.arrays import Indices
from .._genes.gene_sets import GeneSets
from .._genes.identity import Identified, identify
from .._genes.organisms import FILE_TO_FETCH, HUMAN, KNOWN
from .._genes.shipped import PLAIN_CAUSES
from .._genes.symbols import without_version
from .._messages import counted, first_few, warn
from ._gene_names import GeneNames

_FEW_SHARED = 0.1
"""The user is told if a smaller share of the genes is found in a collection."""
_ENOUGH_SHARED = 0.8
"""No further kind of name is tried once one matches this share of the genes."""


@dataclass(frozen=True, eq=False)
class _Naming:
    """One kind of name, for the object's genes and for those of a collection."""

    ours: Sequence[str]
    """The name of each gene of the object, or ""."""
    theirs: Sequence[str]
    """The name of each gene of the collection, or ""."""
    genes: Sequence[str] | None = None
    """A name that tells our genes apart, if several may share one of `ours`, as paralogues share an orthologue."""


@dataclass(frozen=True, eq=False)
class Background:
    """The genes that a test counts, each with a column. Several probes of one gene are one gene here."""

    places: Indices
    """The column of each gene of the object, or -1."""
    first_genes: Indices
    """A gene of the object for each column."""
    terms: sparse.csr_array
    """The members of the sets, as terms × columns."""
    by_orthologues: bool

    def matrix_of(self, lists: list[Indices]) -> sparse.csr_array:
        """Lists of the object's genes, as lists × columns."""
        columns = [np.setdiff1d(self.places[genes], [-1]) for genes in lists]
        ends = np.cumsum([0, *map(len, columns)])
        entries = (np.ones(ends[-1], dtype=np.int32), np.concatenate([np.empty(0, np.intp), *columns]), ends)
        return sparse.csr_array(entries, shape=(len(lists), self.first_genes.size))


def find_backgrounds(
    gene_names: GeneNames,
    labels: NDArray[np.object_],
    genes: Indices,
    collections: list[GeneSets],
    *,
    are_defaults: bool,
    only_in_sets: bool,
) -> list[Background]:
    """The background for each collection: `genes`, or `only_in_sets` those that are in some set of some collection.

    `labels` are the names by which a message shows the genes.
    """
    links = []
    for place, sets in enumerate(collections):
        naming, n_shared = _best_naming(gene_names, genes, sets)
        # Few of a panel's genes may be markers of cell types, and that is no fault in the default.
        if place == 0 or not are_defaults:
            _check_share(n_shared, labels[genes], sets)
        links.append(_Links.of(sets, naming))

    if not only_in_sets:
        return [link.background(genes) for link in links]
    if [sets.shipped_as for sets in collections] == [PLAIN_CAUSES]:
        # The plain causes are known for every identified gene, so genes that are in none of the sets count too.
        genes = genes[np.array(gene_names.identified.symbols, dtype=object)[genes] != ""]
    elif sum(len(sets.terms) for sets in collections) > 1:  # a single set would be its own background
        genes = genes[np.any([link.ours[genes] >= 0 for link in links], axis=0)]
    return [link.background(genes) for link in links]


@dataclass(frozen=True, eq=False)
class _Links:
    """The names that our genes share with those of a collection."""

    sets: GeneSets
    naming: _Naming
    ours: Indices
    """A number for the name that each of our genes shares, or -1. `theirs` is the same for the sets' genes."""
    theirs: Indices

    @classmethod
    def of(cls, sets: GeneSets, naming: _Naming) -> "_Links":
        theirs, names = pd.factorize(np.array([name or None for name in naming.theirs], dtype=object))
        ours = pd.Index(names, dtype=object).get_indexer(pd.Index(naming.ours, dtype=object))
        return cls(sets, naming, ours, theirs)

    def background(self, genes: Indices) -> Background:
        """The background of these genes of the object."""
        identities = self.naming.genes or self.naming.ours
        n_names = int(self.theirs.max()) + 1
        columns = pd.factorize(np.array([identities[gene] or gene for gene in genes.tolist()], dtype=object))[0]
        places = np.full(self.ours.size, -1)
        places[genes] = columns
        first_genes = genes[np.unique(columns, return_index=True)[1]]

        # `joins` is the collection's genes × columns, and marks the pairs that share a name.
        joins = _one_hot(self.theirs, n_names) @ _one_hot(self.ours[first_genes], n_names).T
        terms = ((self.sets.members @ joins) > 0).astype(np.int32)
        return Background(places, first_genes, terms, self.naming.genes is not None)


def _one_hot(codes: Indices, count: int) -> sparse.csr_array:
    """A row for each code, with a 1 in that column. The row of a code of -1 is empty."""
    rows = np.flatnonzero(codes >= 0)
    return sparse.csr_array((np.ones(rows.size, np.int32), (rows, codes[rows])), (codes.size, count))


def _best_naming(gene_names: GeneNames, genes: Indices, sets: GeneSets) -> tuple[_Naming, int]:
    """The kind of name by which most of these genes are found in the collection, and the number that are found."""
    best = _Naming(gene_names.identified.symbols, [""] * len(sets.genes))
    most_shared = 0
    for naming in _namings(gene_names, sets):
        n_shared = len({naming.ours[gene] for gene in genes}.intersection(filter(None, naming.theirs)))
        if n_shared > most_shared:
            best = naming
            most_shared = n_shared
        if most_shared > _ENOUGH_SHARED * min(genes.size, len(sets.genes)):
            break
    return best, most_shared


def _namings(gene_names: GeneNames, sets: GeneSets) -> Iterator[_Naming]:
    """The kinds of name that the two may share, from the plainest."""
    identified = gene_names.identified
    if sets.shipped_as:
        if sets.shipped_as == PLAIN_CAUSES or identified.organism == HUMAN:
            yield _Naming(identified.symbols, sets.genes)
        else:
            yield _by_orthologues(identified, sets.genes)
        return

    yield _Naming(gene_names.ids, sets.genes)
    yield _Naming(gene_names.symbols, sets.genes)
    yield _Naming(list(map(without_version, gene_names.ids)), list(map(without_version, sets.genes)))
    identified_sets = identify(sets.genes)
    if identified_sets.organism == identified.organism:
        yield _Naming(identified.symbols, identified_sets.symbols)
    else:
        yield _by_orthologues(identified, identified_sets.human)
    yield _Naming(list(map(str.upper, gene_names.symbols_or_ids)), list(map(str.upper, sets.genes)))


def _by_orthologues(ours: Identified, human_symbols: Sequence[str]) -> _Naming:
    return _Naming(ours.human, human_symbols, ours.symbols)


def _check_share(count: int, labels: NDArray[np.object_], sets: GeneSets) -> None:
    """Warn if few of the genes are in the collection, and refuse it if none is."""
    if count >= max(1, _FEW_SHARED * min(labels.size, len(sets.genes))):
        return

    table = advice("a `table` for `gcl.pp.annotate_genes`", in_a_run=argument("gene_table"))
    few = f"Only {count:,}" if count else "None"
    msg = (
        f"{few} of the {counted(labels.size, 'gene')} can be found in {sets.title}. "
        f"The genes have names like {first_few(labels[:2])}, and the sets like {first_few(sets.genes[:2])}. "
        f"Give the genes symbols with {table}, or pass sets with these ids as {argument('gene_sets')}."
    )
    if sets.shipped_as:
        msg += f" Those that ship are for {KNOWN}. {FILE_TO_FETCH}"
    if not count:
        raise ValueError(msg)
    warn(msg)
