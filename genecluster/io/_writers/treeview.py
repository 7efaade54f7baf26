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
from ..._results.annotations import chosen_columns
from ..._results.clustering.record import CLUSTERING, Clustering, read_result
from ..._results.kind import Names
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.entries import keys_of
from .formulas import guard_for_programs
from .text import number_cells, one_line, safe_names, write_rows
from .values import descriptions, genes_by_samples, one_on

_KEYWORDS = ("GID", "AID", "UNIQID", "NAME", "GWEIGHT", "EWEIGHT", "GORDER", "EORDER")
_CORRELATIONS = ("correlation", "abs_correlation", "spearman", "cosine", "abs_cosine")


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
    guard = guard_for_programs(spreadsheet)
    results = [read_result(adata, name) for name in as_list(key) or keys_of(adata, CLUSTERING)]
    of_genes = one_on(GENES, results)
    of_samples = one_on(SAMPLES, results)
    genes = np.flatnonzero(GENES.mask(adata, None)) if of_genes is None else of_genes.positions
    samples = np.arange(adata.n_obs) if of_samples is None else of_samples.positions
    values = genes_by_samples(adata, layer, results, genes, samples)
    if center:
        values = values - moments(values.T.astype(float)).mean[:, None]
    gene_tree = _tree(of_genes)
    sample_tree = _tree(of_samples)

    names = safe_names(GENES.names(adata)[genes])
    (described_by, notes) = descriptions(adata, gene_symbols, genes)
    # TreeView looks for a tree file exactly if it finds a GID column, or an AID row.
    left = {} if gene_tree is None else {"GID": _leaves("GENE", genes.size)}
    left |= {"UNIQID": names, "NAME": [note or name for name, note in zip(names, notes, strict=True)]}
    left |= _annotations(adata, GENES, of_genes, annotate, genes, described_by) | {"GWEIGHT": ["1"] * genes.size}
    above = {} if sample_tree is None else {"AID": _leaves("ARRY", samples.size)}
    above |= _annotations(adata, SAMPLES, of_samples, annotate, samples) | {"EWEIGHT": ["1"] * samples.size}
    head = [[*left, *safe_names(SAMPLES.names(adata)[samples])]]
    head += [[title, *[""] * (len(left) - 1), *cells] for title, cells in above.items()]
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
    found = {}
    for name in [*([] if result is None else [result.key]), *chosen_columns(adata, axis, annotate)]:
        if name != skip:
            title = one_line(name)
            title = f"{title}_annotation" if not title or title.upper() in _KEYWORDS else title
            found[title] = [one_line(value) for value in shown_column(adata, axis, name).iloc[positions]]
    return found


def _tree(result: Clustering | None) -> Floats | None:
    """The linkage, with similarities in place of heights: 1 at the leaves, and no less than -1."""
    linkage = None if result is None else result.linkage()
    if result is None or linkage is None:
        if result is not None and result.has_tree:
            warn(f"The object was sliced after {result.key!r} was computed, so its tree is left out.")
        return None
    heights = linkage[:, 2]
    params = result.params
    is_correlation = params["metric"] in _CORRELATIONS and not params["metric_kwds"] and heights.max() <= 2
    linkage[:, 2] = 1 - (heights if is_correlation else heights / (heights.max() or 1))
    return linkage


def _leaves(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}X" for number in range(count)]


def _joins(prefix: str, tree: Floats) -> Iterator[list[str]]:
    names = _leaves(prefix, len(tree) + 1)
    first_leaf = list(range(len(tree) + 1))
    for number, (one, other, similarity, _) in enumerate(tree.tolist(), 1):
        left, right = sorted((int(one), int(other)), key=first_leaf.__getitem__)
        names.append(f"NODE{number}X")
        first_leaf.append(first_leaf[left])
        yield [names[-1], names[left], names[right], f"{similarity:.6f}"]
