"""From the object's genes and a collection of gene sets to one background, over which both are matrices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._advice import advice, argument
from .._core.runtime.arrays import Indices
from .._genes.catalogue import identify
from .._genes.gene_sets import GeneSets
from .._genes.symbols import without_version
from .._messages import counted, first_few, warn
from .._results.annotations import gene_labels
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import GENES

_FEW = 0.1


@dataclass(frozen=True, eq=False)
class Background:
    """Several probes of one gene are one gene here."""

    places: Indices
    """For each gene of the object, its column, or -1."""
    labels: Any
    """For each column."""
    terms: Any
    """Terms × columns."""
    organism: str

    def matrix_of(self, lists: list[Indices]) -> Any:
        """Lists of the object's genes × columns."""
        columns = [np.setdiff1d(self.places[genes], [-1]) for genes in lists]
        ends = np.cumsum([0, *map(len, columns)])
        entries = (np.ones(ends[-1], dtype=np.int32), np.concatenate([np.empty(0, np.intp), *columns]), ends)
        return sparse.csr_array(entries, shape=(len(lists), self.labels.size))


def match(adata: AnnData, genes: Indices, sets: GeneSets, symbols: str | None, organism: str) -> Background:
    """By whichever kind of name the two sides share most. `genes` are those that could have been chosen."""
    best, count = ([""] * adata.n_vars, sets.genes, ""), 0
    for ours, theirs, told in _namings(adata, sets, symbols, organism):
        shared = len({ours[gene] for gene in genes}.intersection(filter(None, theirs)))
        best, count = ((ours, theirs, told), shared) if shared > count else (best, count)
        if count > 0.8 * min(genes.size, len(sets.genes)):
            break
    labels = gene_labels(adata, symbols)
    _check_share(count, labels[genes], sets)
    names = pd.Series(best[0], dtype=object).iloc[genes]
    if sets.is_shipped:  # a gene that is unknown could be in no set, and would only make the known ones look enriched
        genes, names = genes[(names != "").to_numpy()], names[names != ""]
    codes, distinct = pd.factorize(names.where(names != "", names.index))
    places = np.full(adata.n_vars, -1)
    places[genes] = codes
    columns = pd.Index(distinct, dtype=object).get_indexer(pd.Index(best[1], dtype=object))
    known = np.flatnonzero(columns >= 0)
    to_columns = sparse.csr_array(
        (np.ones(known.size, np.int32), (known, columns[known])), (columns.size, len(distinct))
    )
    terms = ((sets.members @ to_columns) > 0).astype(np.int32)
    if not any(given_symbols(adata, symbols)) and sets.is_shipped:
        labels = np.array(identify_genes(adata, [], organism).symbols, dtype=object)
    return Background(places, labels[genes[np.unique(codes, return_index=True)[1]]], terms, best[2])


def _namings(adata: AnnData, sets: GeneSets, symbols: str | None, organism: str) -> Iterator[tuple[Any, Any, str]]:
    """Names for the object's genes and for the sets' genes, and the organism if they went through orthologues."""
    given, ids = given_symbols(adata, symbols), [str(name) for name in GENES.names(adata)]
    if not sets.is_shipped:
        yield ids, sets.genes, ""
        yield given, sets.genes, ""
        yield list(map(without_version, ids)), list(map(without_version, sets.genes)), ""
    ours = identify_genes(adata, given, organism)
    if sets.is_shipped:
        yield ours.human, sets.genes, ours.organism
        return
    if (theirs := identify(sets.genes)).organism == ours.organism:
        yield ours.symbols, theirs.symbols, ""
    else:
        yield ours.human, theirs.human, "mouse"
    yield (
        [(symbol or name).upper() for symbol, name in zip(given, ids, strict=True)],
        list(map(str.upper, sets.genes)),
        "",
    )


def _check_share(count: int, labels: Any, sets: GeneSets) -> None:
    if count >= max(1, _FEW * min(labels.size, len(sets.genes))):
        return
    table = advice("`gcl.pp.annotate_genes(adata, table)`", argument("gene_table"))
    way_out = f"Give the genes symbols with {table}, or pass sets with these ids as {argument('gene_sets')}."
    msg = (
        f"{f'Only {count:,}' if count else 'None'} of the {counted(labels.size, 'gene')} can be found in {sets.title}. "
        f"The genes have names like {first_few(labels[:2])}, and the sets like {first_few(sets.genes[:2])}. "
        f"{'Those that ship are for human and mouse. ' * sets.is_shipped}{way_out}"
    )
    if not count:
        raise ValueError(msg)
    warn(msg)
