"""From the object's genes and a collection of gene sets to its background, over which both are matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._advice import advice, argument
from .._core.runtime.arrays import Indices
from .._genes.catalogue import catalogue
from .._genes.collections import PLAIN_CAUSES
from .._genes.gene_sets import GeneSets
from .._genes.identity import Identified, identify
from .._genes.organisms import FILE_TO_FETCH, HUMAN, KNOWN
from .._genes.symbols import without_version
from .._messages import counted, first_few, warn
from .._results.annotations import gene_labels
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import GENES

_FEW = 0.1


@dataclass(frozen=True, eq=False)
class OurGenes:
    """The object's genes, under each of their names."""

    adata: AnnData
    column: str | None
    organism: str

    @cached_property
    def ids(self) -> list[str]:
        return [str(name) for name in GENES.names(self.adata)]

    @cached_property
    def given(self) -> list[str]:
        return given_symbols(self.adata, self.column)

    @cached_property
    def known(self) -> Identified:
        return identify_genes(self.adata, self.given, self.organism)

    @cached_property
    def labels(self) -> Any:
        labels = gene_labels(self.adata, self.column)
        return labels if any(self.given) else np.where(np.array(self.known.symbols) == "", labels, self.known.symbols)

    @cached_property
    def families(self) -> Indices:
        """A number for each gene, which its paralogues share."""
        of_symbols = catalogue(self.known.organism).families if self.known.organism else {}
        names = [of_symbols.get(symbol, place) for place, symbol in enumerate(self.known.symbols)]
        return pd.factorize(np.array(names, dtype=object))[0]


@dataclass(frozen=True, eq=False)
class _Naming:
    ours: Sequence[str]
    theirs: Sequence[str]
    genes: Sequence[str] | None = None
    """Where several genes may share a name of `ours`, as paralogues share an orthologue: what tells them apart."""


@dataclass(frozen=True, eq=False)
class Background:
    """Several probes of one gene are one gene here."""

    places: Indices
    """For each gene of the object, its column, or -1."""
    first_genes: Indices
    """For each column, a gene of the object."""
    terms: Any
    """Terms × columns."""
    by_orthologues: bool

    def matrix_of(self, lists: list[Indices]) -> Any:
        """Lists of the object's genes × columns."""
        columns = [np.setdiff1d(self.places[genes], [-1]) for genes in lists]
        ends = np.cumsum([0, *map(len, columns)])
        entries = (np.ones(ends[-1], dtype=np.int32), np.concatenate([np.empty(0, np.intp), *columns]), ends)
        return sparse.csr_array(entries, shape=(len(lists), self.first_genes.size))


def match(ours: OurGenes, genes: Indices, collections: list[GeneSets], *, are_defaults: bool) -> list[Background]:
    """Those of `genes` that are in any set of any collection."""
    # Few of a panel's genes may be markers of cell types, and that is no fault in the default.
    links = [
        _Links.between(ours, genes, sets, is_checked=place == 0 or not are_defaults)
        for place, sets in enumerate(collections)
    ]
    if [sets.shipped_as for sets in collections] == [PLAIN_CAUSES]:  # these are known of every gene that is known
        genes = genes[np.array(ours.known.symbols, dtype=object)[genes] != ""]
    elif sum(len(sets.terms) for sets in collections) > 1:  # a single set would be its own background
        genes = genes[np.any([one.ours[genes] >= 0 for one in links], axis=0)]
    return [one.background(genes) for one in links]


@dataclass(frozen=True, eq=False)
class _Links:
    """Between our genes and those of a collection, by whichever kind of name the two share most."""

    sets: GeneSets
    naming: _Naming
    ours: Indices
    """For each of our genes, a number for the name that it shares, or -1. `theirs` is the same for the sets' genes."""
    theirs: Indices

    @classmethod
    def between(cls, ours: OurGenes, genes: Indices, sets: GeneSets, *, is_checked: bool) -> "_Links":
        naming = _Naming(ours.known.symbols, [""] * len(sets.genes))
        count = 0
        for other in _namings(ours, sets):
            shared = len({other.ours[gene] for gene in genes}.intersection(filter(None, other.theirs)))
            naming, count = (other, shared) if shared > count else (naming, count)
            if count > 0.8 * min(genes.size, len(sets.genes)):
                break
        if is_checked:
            _check_share(count, ours.labels[genes], sets)
        theirs, names = pd.factorize(np.array([name or None for name in naming.theirs], dtype=object))
        return cls(sets, naming, pd.Index(names, dtype=object).get_indexer(pd.Index(naming.ours, dtype=object)), theirs)

    def background(self, genes: Indices) -> Background:
        identities = self.naming.genes or self.naming.ours
        n_names = int(self.theirs.max()) + 1
        columns = pd.factorize(np.array([identities[gene] or gene for gene in genes.tolist()], dtype=object))[0]
        places = np.full(self.ours.size, -1)
        places[genes] = columns
        first_genes = genes[np.unique(columns, return_index=True)[1]]
        joins = _one_hot(self.theirs, n_names) @ _one_hot(self.ours[first_genes], n_names).T
        terms = ((self.sets.members @ joins) > 0).astype(np.int32)
        return Background(places, first_genes, terms, self.naming.genes is not None)


def _one_hot(codes: Indices, count: int) -> Any:
    rows = np.flatnonzero(codes >= 0)
    return sparse.csr_array((np.ones(rows.size, np.int32), (rows, codes[rows])), (codes.size, count))


def _namings(ours: OurGenes, sets: GeneSets) -> Iterator[_Naming]:
    if sets.shipped_as:
        is_own = sets.shipped_as == PLAIN_CAUSES or ours.known.organism == HUMAN
        yield _Naming(ours.known.symbols, sets.genes) if is_own else _by_orthologues(ours, sets.genes)
        return
    yield _Naming(ours.ids, sets.genes)
    yield _Naming(ours.given, sets.genes)
    yield _Naming(list(map(without_version, ours.ids)), list(map(without_version, sets.genes)))
    if (theirs := identify(sets.genes)).organism == ours.known.organism:
        yield _Naming(ours.known.symbols, theirs.symbols)
    else:
        yield _by_orthologues(ours, theirs.human)
    capitals = [(symbol or name).upper() for symbol, name in zip(ours.given, ours.ids, strict=True)]
    yield _Naming(capitals, list(map(str.upper, sets.genes)))


def _by_orthologues(ours: OurGenes, theirs: Sequence[str]) -> _Naming:
    return _Naming(ours.known.human, theirs, ours.known.symbols)


def _check_share(count: int, labels: Any, sets: GeneSets) -> None:
    if count >= max(1, _FEW * min(labels.size, len(sets.genes))):
        return
    table = advice("`gcl.pp.annotate_genes(adata, table)`", in_a_run=argument("gene_table"))
    msg = (
        f"{f'Only {count:,}' if count else 'None'} of the {counted(labels.size, 'gene')} can be found in {sets.title}. "
        f"The genes have names like {first_few(labels[:2])}, and the sets like {first_few(sets.genes[:2])}. "
        f"Give the genes symbols with {table}, or pass sets with these ids as {argument('gene_sets')}."
    )
    if sets.shipped_as:
        msg += f" Those that ship are for {KNOWN}. {FILE_TO_FETCH}"
    if not count:
        raise ValueError(msg)
    warn(msg)
