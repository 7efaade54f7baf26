"""`pl.bicluster`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import counted, suggest
from ..._results.biclusters import StoredBiclusters, read_biclusters, scaled_values
from ..._store.axes import GENES, SAMPLES
from .._drawing.binning import binned, draw_matrix, scale_track
from .._drawing.canvas import Save, Size, figure_function, finish, open_grid
from .._drawing.colors import annotation_tracks
from .._drawing.margins import NAME_PITCH, STRIP_PITCH, Margins
from .._drawing.style import INK, literal
from .._drawing.wording import element_names

_MOST_PANELS = 12
_COLUMNS = 3
_MOST_NAMED = 30


@figure_function
def bicluster(
    adata: AnnData,
    key: str | None = None,
    *,
    biclusters: int | str | Sequence[int | str] | None = None,
    annotate: str | Sequence[str] | None = None,
    gene_symbols: str | None = None,
    gene_names: bool | None = None,
    cmap: Any = "RdBu_r",
    vmax: float | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
) -> Figure | None:
    """Draw each bicluster's genes across all samples, with the bicluster's own samples first and boxed.

    The values are those that the object has now, standardized as they were for the search.

    Parameters
    ----------
    adata
        An object with biclusters.
    key
        The result of :func:`~genecluster.tl.bicluster`. It may be left out if there is only one.
    biclusters
        The numbers of those to draw. By default the first 12.
    annotate
        Columns of `.obs` to draw as strips.
    gene_symbols
        A column of `.var` with the names to show.
    gene_names
        Whether to name the genes. By default up to 30 in a panel are named.
    cmap
        A diverging matplotlib colour map.
    vmax
        The colour scale runs from minus this to this. By default the 98th percentile of the absolute values.
    title
        A line above the panels.
    size
        The width and height of a panel with its labels, in inches.
    {output}

    Returns
    -------
    The Figure, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=300)
    >>> gcl.tl.bicluster(adata, k=2)
    >>> gcl.pl.bicluster(adata, annotate="diagnosis", save="biclusters.pdf")
    """
    stored = read_biclusters(adata, key)
    chosen = _choose(stored, biclusters)
    over = stored.params["standardize"]
    values = scaled_values(adata, stored.params["layer"], stored.genes, stored.samples, over)
    tracks = annotation_tracks(adata, SAMPLES, annotate, stored.samples)
    orders = [_arrange(stored, name, values) for name in chosen]
    cells = [binned(values[np.ix_(rows, columns)]) for rows, columns in orders]
    labels = [
        element_names(adata, GENES, stored.genes[rows], gene_names, _MOST_NAMED, gene_symbols) for rows, _ in orders
    ]
    limit = np.nanpercentile(np.abs(np.concatenate(cells, axis=None)), 98) if vmax is None else vmax

    height = max(2.0, max(map(len, labels)) * NAME_PITCH / 72) + 0.8 + len(tracks) * STRIP_PITCH / 72
    width = 2.3 + 1.2 * any(labels) + 1.0 / min(len(chosen), _COLUMNS) + 0.5 * bool(tracks)
    figure, panels = open_grid(len(chosen), size or (width, height), columns=_COLUMNS)
    if title is not None:
        figure.suptitle(literal(title, 200))
    margins = [Margins(ax) for ax in panels]
    for ax, margin, name, (rows, columns), part, texts in zip(
        panels, margins, chosen, orders, cells, labels, strict=True
    ):
        image = draw_matrix(ax, part, (rows.size, columns.size), cmap, vmin=-limit, vmax=limit)
        n_inside = int(stored.has_sample[name].sum())
        block = stored.table.loc[name]
        ax.add_patch(Rectangle((0, 0), n_inside, rows.size, fill=False, ec=INK, lw=1.4, clip_on=False, zorder=3))
        for track in reversed(tracks):
            margin.strip("top", track.take(columns), titled=len(tracks) > 1)
        margin.labels(
            "left", np.arange(len(texts)) + 0.5, [literal(text, 24) for text in texts], leaders=False, fontsize=6
        )
        margin.caption("top", f"Bicluster {name}: {block['direction']}, score {block['score']:,.0f}")
        margin.caption("bottom", f"{counted(rows.size, 'gene')} × {n_inside:,} of {counted(columns.size, 'sample')}")
    top_row = [margin for margin in margins if margin.ax.get_subplotspec().is_first_row()]  # type: ignore[union-attr]
    top_row[-1].keys([scale_track("Expression" if over is None else "z-score", image, cells), *tracks])
    return finish(figure, *margins, show=show, save=save)


def _choose(stored: StoredBiclusters, wanted: Any) -> list[str]:
    known = [name for name in stored.table.index if stored.has_gene[name].any() and stored.has_sample[name].any()]
    chosen = known[:_MOST_PANELS] if wanted is None else [str(name) for name in np.atleast_1d(wanted)]
    if unknown := [name for name in chosen if name not in known]:
        msg = f"{stored.key!r} has no bicluster {unknown[0]!r} in this object. {suggest(unknown[0], known)}"
        raise KeyError(msg)
    if not chosen:
        msg = f"{stored.key!r} has no biclusters to draw. Run `gcl.tl.bicluster` with a lower `min_score`."
        raise ValueError(msg)
    return chosen


def _arrange(stored: StoredBiclusters, name: str, values: Floats) -> tuple[Indices, Indices]:
    """The block's genes, and all samples with the block's first; the most extreme lead."""
    rows = np.flatnonzero(stored.has_gene[name])
    is_inside = stored.has_sample[name].to_numpy()
    extreme = np.nan_to_num(values[rows]) * (1 if stored.table.loc[name, "direction"] == "high" else -1)
    rows = rows[np.argsort(-extreme[:, is_inside].sum(axis=1), kind="stable")]
    return rows, np.lexsort((-extreme.sum(axis=0), ~is_inside))
