"""CDT for TreeView, with the trees of the genes and the samples in GTR and ATR files."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from anndata import AnnData

from ..._core.preprocess.columns import moments
from ..._core.runtime.arrays import Floats, Indices
from ..._design.sharing import shown_column
from ..._files.atomic import explaining_lack_of_room, written_together
from ..._messages import as_list, warn
from ..._results.annotations import Names, chosen_columns
from ..._results.records.clustering import Clustering
from ..._results.records.lookup import clusterings_on, take_best
from ..._results.records.reading import read_clustering
from ..._store.axes import GENES, SAMPLES, Axis
from .cells import guard_for_programs, number_cells, one_line, safe_names, write_rows
from .matrix import descriptions, genes_by_samples, only_clustering_of

_KEYWORDS = ("GID", "AID", "UNIQID", "NAME", "GWEIGHT", "EWEIGHT", "GORDER", "EORDER")
_CORRELATIONS = ("correlation", "abs_correlation", "spearman", "cosine", "abs_cosine")
"""The metrics that are 1 minus a similarity, and so at most 2."""


def write_cdt(
    adata: AnnData,
    path: Path,
    key: Names = None,
    annotate: Names = None,
    gene_symbols: str | None = None,
    layer: str | None = None,
    center: bool = False,
    spreadsheet: bool | None = None,
) -> None:
    """Write the values as CDT, in the order of the clusterings, with a GTR or ATR file for each tree."""
    guard = guard_for_programs(spreadsheet)
    by_axis = filter(None, (clusterings_on(adata, axis) for axis in (GENES, SAMPLES)))
    results = [read_clustering(adata, name) for name in as_list(key) or [take_best(adata, keys) for keys in by_axis]]
    of_genes = only_clustering_of(GENES, results)
    of_samples = only_clustering_of(SAMPLES, results)
    genes = np.flatnonzero(GENES.mask(adata, None)) if of_genes is None else of_genes.positions
    samples = np.arange(adata.n_obs) if of_samples is None else of_samples.positions
    values = genes_by_samples(adata, layer, results, genes, samples)
    if center:
        values = values - moments(values.T.astype(float)).mean[:, None]
    gene_tree = _tree(of_genes)
    sample_tree = _tree(of_samples)

    names = safe_names(GENES.names(adata)[genes])
    described_by, notes = descriptions(adata, gene_symbols, genes)

    # The columns left of the values, and the rows above them.
    # TreeView looks for a tree file exactly if it finds a GID column, or an AID row.
    left = {}
    if gene_tree is not None:
        left["GID"] = _leaves("GENE", genes.size)
    left["UNIQID"] = names
    left["NAME"] = [note or name for name, note in zip(names, notes, strict=True)]
    left |= _annotations(adata, GENES, of_genes, annotate, genes, skip=described_by)
    left["GWEIGHT"] = ["1"] * genes.size

    above = {}
    if sample_tree is not None:
        above["AID"] = _leaves("ARRY", samples.size)
    above |= _annotations(adata, SAMPLES, of_samples, annotate, samples)
    above["EWEIGHT"] = ["1"] * samples.size

    blanks = [""] * (len(left) - 1)
    head = [[*left, *safe_names(SAMPLES.names(adata)[samples])]]
    head += [[title, *blanks, *cells] for title, cells in above.items()]
    head = [guard.cells(row) for row in head]
    labels = [guard.cells(row) for row in zip(*left.values(), strict=True)]
    guard.warn_of_changes()
    body = ([*about, *cells] for about, cells in zip(labels, number_cells(values), strict=True))

    with written_together(path.parent) as folder, explaining_lack_of_room(path.name):
        write_rows(folder / path.name, chain(head, body))
        for extension, prefix, tree in ((".gtr", "GENE", gene_tree), (".atr", "ARRY", sample_tree)):
            if tree is not None:
                write_rows(folder / path.with_suffix(extension).name, _joins(prefix, tree))


def _annotations(
    adata: AnnData, axis: Axis, result: Clustering | None, annotate: Names, positions: Indices, skip: str | None = None
) -> dict[str, list[str]]:
    """The cells of the clustering's labels and of the chosen columns, under titles that are no keywords."""
    names = list(chosen_columns(adata, axis, annotate))
    if result is not None:
        names.insert(0, result.key)
    annotations = {}
    for name in names:
        if name == skip:
            continue
        title = one_line(name)
        if not title or title.upper() in _KEYWORDS:
            title += "_annotation"
        annotations[title] = [one_line(value) for value in shown_column(adata, axis, name).iloc[positions]]
    return annotations


def _tree(result: Clustering | None) -> Floats | None:
    """The linkage, with similarities in place of heights: 1 at the leaves, and no less than -1."""
    if result is None:
        return None
    linkage = result.linkage()
    if linkage is None:
        if result.has_tree:
            warn(f"The object was sliced after {result.key!r} was computed, so its tree is left out.")
        return None
    heights = linkage[:, 2]
    params = result.params
    is_correlation = params["metric"] in _CORRELATIONS and not params["metric_kwds"] and heights.max() <= 2
    if not is_correlation:
        heights = heights / (heights.max() or 1)
    linkage[:, 2] = 1 - heights
    return linkage


def _leaves(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}X" for number in range(count)]


def _joins(prefix: str, tree: Floats) -> Iterator[list[str]]:
    """A row for each node: its name, its two children in the order of their leaves, and their similarity."""
    names = _leaves(prefix, len(tree) + 1)
    first_leaf = list(range(len(tree) + 1))
    for number, (*children, similarity, _) in enumerate(tree.tolist(), 1):
        left, right = sorted(map(int, children), key=first_leaf.__getitem__)
        names.append(f"NODE{number}X")
        first_leaf.append(first_leaf[left])
        yield [names[-1], names[left], names[right], f"{similarity:.6f}"]
