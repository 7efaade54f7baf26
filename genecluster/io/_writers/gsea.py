"""GMT, GCT and CLS, the formats of GSEA and GenePattern."""

import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import argument
from ..._design.sharing import shown_column, shown_kind
from ..._files.atomic import atomic_path
from ..._messages import as_list, counted, warn
from ..._results.annotations import Names, gene_labels
from ..._results.kind import GeneSet
from ..._results.records.clustering import CLUSTERING
from ..._results.records.lookup import OF_GENES, find_key
from ..._results.records.reading import find_clustering, read_clustering
from ..._results.registry import kinds_at
from ..._results.symbols import is_annotated
from ..._store.axes import GENES, SAMPLES, label_text
from ..._store.entries import keys_of
from .._readers.names_and_types import make_unique
from .cells import guard_for_programs, number_cells, one_line, safe_names, write_rows
from .matrix import descriptions, genes_by_samples, only_clustering_of

_NO_SYMBOL = ("", "NA", "---")


def write_gmt(
    adata: AnnData, path: Path, key: str | None = None, gene_symbols: str | None = None, spreadsheet: bool | None = None
) -> None:
    """Write a line for each cluster: its name, a description, and its genes."""
    guard = guard_for_programs(spreadsheet)
    sets = _gene_sets(adata, key)
    if gene_symbols is not None:
        labels = GENES.column(adata, gene_symbols).to_numpy(dtype=object)
    elif is_annotated(adata):
        labels = gene_labels(adata)
    else:
        labels = GENES.names(adata)

    set_names = _as_words([name for name, _, _ in sets])
    rows = []
    n_unnamed = 0
    for set_name, (_, description, genes) in zip(set_names, sets, strict=True):
        names = safe_names(map(_without_decimals, labels[genes]))
        if gene_symbols is not None:
            symbols = [name for name in names if name not in _NO_SYMBOL]
            n_unnamed += len(names) - len(symbols)
            # Affymetrix's annotation lists the genes of one probe as `A /// B`.
            names = [part.strip() for symbol in symbols for part in symbol.split("///")]
        members = list(dict.fromkeys(filter(None, names)))
        if members:
            rows.append(guard.cells([set_name, one_line(description), *members]))

    if not sets:
        warn(f"There are no clusters of genes to list, so {path.name!r} is empty.")
    elif not rows:
        msg = f"There are no genes to list: none has a value in {argument('gene_symbols')}."
        raise ValueError(msg)
    if n_unnamed:
        warn(f"The gene sets leave out {counted(n_unnamed, 'gene')} with no symbol in {gene_symbols!r}.")

    guard.warn_of_changes()
    with atomic_path(path) as temporary:
        write_rows(temporary, rows)


def _without_decimals(label: object) -> object:
    """Write a whole float without decimals. A column of Entrez ids is held as floats if some ids are missing."""
    if isinstance(label, float) and label % 1 == 0:
        return f"{label:.0f}"
    return label


def _gene_sets(adata: AnnData, key: str | None) -> list[GeneSet]:
    """The gene sets of this result, or of the best one that has any."""

    def listings(name: str) -> list[Callable[[], list[GeneSet]]]:
        return list(filter(None, (kind.gene_sets() for kind in kinds_at(adata, name))))

    key = find_key(adata, key, what="clustering of genes", made_by=OF_GENES, where=lambda name: bool(listings(name)))
    return listings(key)[0]()


def write_gct(
    adata: AnnData,
    path: Path,
    key: Names = None,
    gene_symbols: str | None = None,
    layer: str | None = None,
    spreadsheet: bool | None = None,
) -> None:
    """Write GCT 1.2. With a `key`, only the labelled elements are written, so that a CLS file of that `key` fits."""
    guard = guard_for_programs(spreadsheet)
    columns = [name for name in as_list(key) if name not in keys_of(adata, CLUSTERING) and name in adata.obs]
    results = [read_clustering(adata, name) for name in as_list(key) if name not in columns]
    of_genes = only_clustering_of(GENES, results)
    of_samples = only_clustering_of(SAMPLES, results)
    genes = np.arange(adata.n_vars) if of_genes is None else of_genes.positions
    if of_samples is not None:
        columns.append(of_samples.key)
    samples = np.flatnonzero(adata.obs[columns].notna().all(axis=1))
    values = genes_by_samples(adata, layer, results, genes, samples)

    names = guard.cells(safe_names(GENES.names(adata)[genes]))
    _, notes = descriptions(adata, gene_symbols, genes)
    notes = guard.cells(notes)
    head = [
        ["#1.2"],
        [str(genes.size), str(samples.size)],
        ["Name", "Description", *guard.cells(safe_names(SAMPLES.names(adata)[samples]))],
    ]
    guard.warn_of_changes()
    body = ([name, note or "na", *cells] for name, note, cells in zip(names, notes, number_cells(values), strict=True))
    with atomic_path(path) as temporary:
        write_rows(temporary, chain(head, body))


def write_cls(adata: AnnData, path: Path, key: str | None = None) -> None:
    """Write the samples' classes or numbers. The format has no sample names: it follows the columns of the GCT file.

    It needs no guard against formulas: a spreadsheet takes each line for one cell, and no line starts with a name.
    """
    is_plain_column = isinstance(key, str) and key in adata.obs and key not in keys_of(adata, CLUSTERING)
    if key is None or not is_plain_column:
        key = read_clustering(adata, find_clustering(adata, key, SAMPLES)).key

    column = shown_column(adata, SAMPLES, key).dropna()
    if column.empty:
        msg = f"No sample has a value in {key!r}. Name another column."
        raise ValueError(msg)
    if column.size < adata.n_obs:
        warn(
            f"The file leaves out {counted(adata.n_obs - column.size, 'sample')} with no value in {key!r}. "
            f"Write the GCT file with `key={key!r}` too, so that the two match."
        )

    if shown_kind(adata, SAMPLES, key) == "number":
        rows = [["#numeric"], [f"#{_as_words([key])[0]}"], [str(value) for value in column]]
    else:
        # GSEA gives the names to the labels in order of appearance, and GenePattern by number: this suits both.
        codes, classes = pd.factorize(column.to_numpy(dtype=object))
        names = [label_text(name) for name in classes]
        if any(map(str.isdigit, names)):  # a class named "1" would be taken for the label 1
            names = [f"{key}_{name}" for name in names]
        names = _as_words(names)
        rows = [[str(column.size), str(len(names)), "1"], ["#", *names], [str(code) for code in codes]]
    with atomic_path(path) as temporary:
        write_rows(temporary, rows, " ")


def _as_words(names: list[str]) -> list[str]:
    """Distinct names without spaces."""
    return make_unique(re.sub(r"\s+", "_", one_line(name)) or "unnamed" for name in names)
