"""`pl.heatmap`."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..._core.runtime.arrays import Indices
from ..._messages import first_few, warn
from ..._results.annotations import names_from
from ..._results.records.clustering import Clustering
from ..._results.records.lookup import clusterings_on, meant_by
from ..._results.records.two_way import TWO_WAY, TwoWay, read_two_way
from ..._store.axes import GENES, SAMPLES
from ..._store.entries import keys_of
from ..._store.matrix import check_anndata
from .._drawing.binning import ColormapLike
from .._drawing.canvas import Save, figure_function, finish
from .._drawing.page import Size
from .._drawing.wording import element_names
from .heatmap_layouts import Heatmap
from .sides import Key, Side, find_genes, find_result, keys_by_axis, refuse_second_key, split_annotations
from .values import Expression, Scaling, layer_of

_MOST_GENES_NAMED = 70


@figure_function
def heatmap(
    adata: AnnData,
    key: str | None = None,
    *,
    gene_key: Key = None,
    sample_key: Key = None,
    annotate: str | Sequence[str] | None = None,
    genes: Sequence[str] | None = None,
    mark: Sequence[str] | None = None,
    gene_symbols: str | None = None,
    gene_names: bool | None = None,
    sample_names: bool | str | None = None,
    layer: str | None = None,
    scale: Scaling = "zscore",
    dendrogram: bool = True,
    cmap: ColormapLike | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | SubFigure | None = None,
) -> Figure | SubFigure | None:
    """Draw expression with genes in rows and samples in columns, each in the order of its clustering.

    Without a clustering of the genes, the screened genes are drawn, ordered by the sample cluster in which each is
    highest. Without one of the samples, they are ordered by the first annotation. Above 1,000 rows or columns, a
    cell is the mean over neighbours.

    With patterns, the samples stand in the order of the design, with a strip for each factor, unless you name a
    `sample_key`. The offsets of subjects and batches are then taken out, unless `scale` is None.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    key
        A clustering of either axis, or a result of `tl.two_way`, which is drawn as a band for each gene cluster,
        with its own order of the samples.
    gene_key, sample_key
        The clusterings, or columns of your own groups to split by. By default the best of each axis;
        `False` uses none.
    annotate
        Columns of `.obs` or `.var` to draw as strips.
    genes
        Draw only these genes, by name or symbol.
    mark
        The genes to name where not all can be. By default the medoids.
    gene_symbols
        A column of `.var` with the names to show.
    gene_names
        Whether to name every gene; the figure grows to hold them. By default up to 70 are named.
    sample_names
        The same for samples, or a column with their names. By default up to 50 are named.
    layer
        Draw this layer. By default the one that was clustered, or else `.X`.
    scale
        `"zscore"` or `"center"` for each gene over the samples drawn, or `None` for the values as they are.
    dendrogram
        Whether to draw the trees of results that have one.
    cmap
        A matplotlib colour map. By default blue to red, or viridis with `scale=None`.
    vmin, vmax
        The ends of the colour scale. By default they hold about 98% of the cells.
    title
        A line above the figure.
    size
        The width and height of the matrix, in inches.
    {output}
    {ax}

    Returns
    -------
    The Figure, or the one that `ax` is in, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.pl.heatmap(adata, annotate="diagnosis", save="heatmap.pdf")
    """
    check_anndata(adata)
    of_genes, of_samples, two_way = _find_results(adata, key, gene_key, sample_key)
    sample_strips, gene_strips = split_annotations(adata, annotate)

    # Choose and order the genes.
    if genes is not None:
        named = [meant_by(adata, name) for name in (key, gene_key) if name]
        is_named = two_way is not None or (of_genes is not None and of_genes.key in named)
        rows = _chosen_genes(adata, of_genes, genes, gene_symbols, is_named=is_named)
    elif of_genes is not None:
        rows = Side.of(of_genes)
    else:
        rows = Side.unclustered(adata, GENES, of_samples)

    # Choose and order the samples.
    if of_samples is not None:
        columns = Side.of(of_samples)
    elif two_way is not None:
        columns = Side.of(next(iter(two_way.samples.values())))
    else:
        columns = Side.unclustered(adata, SAMPLES, of_genes)
        if columns.design is not None:
            sample_strips = list(dict.fromkeys([*columns.design.columns, *sample_strips]))
        elif sample_strips:
            columns = columns.sorted_by(adata, sample_strips[0])

    layer = layer_of(layer, of_genes, of_samples)
    values = Expression(adata, layer, columns.positions, rows.positions, scale, columns.design)
    if rows.result is None and genes is None:
        rows = values.by_peak(columns, rows)

    marked = _marked_genes(adata, rows, mark, gene_symbols, by_medoids=gene_names is None)
    most_named = _MOST_GENES_NAMED if mark is None else 0
    names_every_gene = bool(element_names(adata, GENES, rows.positions, gene_names, limit=most_named))
    drawing = Heatmap(
        adata,
        values,
        gene_labels=names_from(adata, GENES, gene_symbols),
        names_every_gene=names_every_gene,
        marked=marked,
        marks_medoids=mark is None,
        sample_strips=sample_strips,
        gene_strips=gene_strips,
        cmap=cmap,
        vmin=vmin,
        vmax=vmax,
        title=title,
        size=size,
    )

    if two_way is None:
        labels = element_names(adata, SAMPLES, columns.positions, sample_names)
        panel, margins = drawing.whole(ax, rows, columns, labels, trees=dendrogram)
    elif ax is None:
        labels = element_names(adata, SAMPLES, np.arange(adata.n_obs), sample_names, limit=0)
        panel, margins = drawing.bands(rows, two_way.samples, labels)
    else:
        msg = "A two-way heatmap sets the heights of its own bands, so it takes no `ax`. Pass `figsize`."
        raise ValueError(msg)
    unshown = finish(panel, *margins, show=show, save=save)
    return None if unshown is None else panel.figure


def _find_results(
    adata: AnnData, key: str | None, gene_key: Key, sample_key: Key
) -> tuple[Clustering | None, Clustering | None, TwoWay | None]:
    """The clustering of the genes, that of the samples, and the two-way result, as far as the keys lead to any."""
    has_no_axis_key = gene_key is None and sample_key is None
    only_two_way = keys_of(adata, TWO_WAY) and not clusterings_on(adata, SAMPLES)

    # `key` stands in for `gene_key`, for `sample_key` or, if it names a two-way result, for both.
    if key is None and only_two_way and has_no_axis_key:
        key = read_two_way(adata).key
    if key in keys_of(adata, TWO_WAY):
        two_way = read_two_way(adata, key)
        refuse_second_key(two_way.key, gene_key, sample_key)
        return two_way.genes, None, two_way
    if key is not None:
        gene_key, sample_key = keys_by_axis(adata, key, gene_key, sample_key)

    of_genes = find_result(adata, GENES, gene_key)
    follows_design = sample_key is None and of_genes is not None and of_genes.design_order()
    if follows_design:
        return of_genes, None, None
    return of_genes, find_result(adata, SAMPLES, sample_key), None


def _chosen_genes(
    adata: AnnData, result: Clustering | None, genes: Sequence[str], gene_symbols: str | None, *, is_named: bool
) -> Side:
    """Return the rows for `genes`. They are in the order of the clustering, if that includes all these genes.

    A clustering that the user named (`is_named`) must include them all.
    """
    wanted = find_genes(adata, genes, gene_symbols)
    if wanted.size == 0:
        msg = "`genes` is empty. Name some genes, or leave it out."
        raise ValueError(msg)

    if result is None:
        return Side(GENES, wanted)
    absent = np.setdiff1d(wanted, result.positions)
    if absent.size == 0:
        return Side.of(result).take(np.flatnonzero(np.isin(result.positions, wanted)))
    if is_named:
        names = first_few(names_from(adata, GENES, gene_symbols)[absent])
        msg = f"{result.key!r} did not cluster {names}. Leave them out of `genes`, or pass `gene_key=False`."
        raise ValueError(msg)
    return Side(GENES, wanted)


def _marked_genes(
    adata: AnnData, rows: Side, mark: Sequence[str] | None, gene_symbols: str | None, *, by_medoids: bool
) -> Indices:
    """The genes to name where not all can be: those of `mark`, or else the medoids of the labelled clusters."""
    if mark is not None:
        marked = find_genes(adata, mark, gene_symbols)
        absent = np.setdiff1d(marked, rows.positions)
        if absent.size:
            names = first_few(names_from(adata, GENES, gene_symbols)[absent])
            warn(f"Not marked, since the figure does not hold them: {names}. Draw them with `genes`.")
        return marked
    if rows.result is None or not by_medoids:
        return rows.positions[:0]
    is_labelled = np.isin(rows.result.codes, rows.result.labelled(rows.result.codes))
    return rows.positions[rows.result.column("is_medoid") & is_labelled]
