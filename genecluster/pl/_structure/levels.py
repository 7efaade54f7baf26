"""`pl.levels`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from ..._core.runtime.arrays import Indices, indices
from ..._core.scores.agreement import cross_table
from ..._messages import counted
from ..._results.clustering.levels import read_levels
from ..._results.clustering.record import Clustering
from .._drawing.canvas import Save, Size, figure_function, finish, open_axes
from .._drawing.clusters import runs_of
from .._drawing.colors import annotation_tracks, cluster_colors, palette
from .._drawing.margins import NAME_PITCH, Margins
from .._drawing.style import INK, literal, small_font_size
from .._drawing.wording import element_names


@figure_function
def levels(
    adata: AnnData,
    key: str | None = None,
    *,
    annotate: str | Sequence[str] | None = None,
    names: bool | str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw the clusters at each level, from coarse to fine, with a column for each sample or gene.

    The level that is stored as the result is in bold. A cluster has the colour of the one that it continues.

    Parameters
    ----------
    adata
        An object with a result of `tl.cluster`, `tl.consensus` or `tl.hopach`.
    key
        The clustering. It may be left out if there is only one.
    annotate
        Columns of `.obs` (`.var` for genes) to draw as strips.
    names
        Whether to name the elements, or a column with their names. By default up to 50 are named.
    title
        In place of the line above it.
    size
        The width and height of the levels, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.prepare(adata)
    >>> gcl.tl.cluster(adata)
    >>> gcl.pl.levels(adata, annotate="diagnosis", save="levels.pdf")
    """
    result, table = read_levels(adata, key)
    result.need_clusters()
    positions = result.positions[order_by_levels(table)]
    tracks = annotation_tracks(adata, result.axis, annotate, positions)
    labels = element_names(adata, result.axis, positions, names)
    ax = open_axes(ax, size or (max(4.0, len(labels) * NAME_PITCH / 72), 0.22 * table.shape[1]))
    draw_levels(ax, result, table)
    margins = Margins(ax)
    for track in reversed(tracks):
        margins.strip("top", track)
    margins.names("bottom", labels)
    usual = f"{counted(positions.size, result.axis.noun)}, from coarse to fine"
    margins.caption("top", usual if title is None else literal(title, 200))
    margins.keys(tracks)
    return finish(ax, margins, show=show, save=save)


def _codes(table: pd.DataFrame) -> Indices:
    return indices([pd.Categorical(column).codes for _, column in table.items()])


def order_by_levels(table: pd.DataFrame) -> Indices:
    return np.lexsort(_codes(table)[::-1])


def level_colors(result: Clustering, table: pd.DataFrame) -> tuple[list[list[str]], int]:
    """By level and cluster; and the level that is the result's own, from which the colours spread to the others."""
    codes = _codes(table)
    # The result's own level has no more cells in their table than either has clusters.
    cells = [np.count_nonzero(cross_table(row, result.codes)) for row in codes]
    own = int(np.argmin([2 * count - np.unique(row).size for count, row in zip(cells, codes, strict=True)]))
    spare = palette(int(codes.max()) + 1 + 2 * result.k)

    def inherit(row: Indices, source: Indices, colors: list[str]) -> list[str]:
        counts = cross_table(row, source)
        taken = {}
        while counts.any():
            cluster, parent = np.unravel_index(counts.argmax(), counts.shape)
            taken[int(cluster)] = colors[parent]
            counts[cluster] = 0
            counts[:, parent] = 0
        fresh = (color for color in spare if color not in colors)
        return [taken.get(cluster) or next(fresh, spare[cluster]) for cluster in range(row.max() + 1)]

    found = {own: inherit(codes[own], result.codes, cluster_colors(result))}
    for level in (*range(own + 1, len(codes)), *range(own - 1, -1, -1)):
        nearer = level - 1 if level > own else level + 1
        found[level] = inherit(codes[level], codes[nearer], found[nearer])
    return [found[level] for level in range(len(codes))], own


def draw_levels(ax: Axes, result: Clustering, table: pd.DataFrame) -> None:
    """A row for each level, with the elements in `order_by_levels`."""
    colors, own = level_colors(result, table)
    codes = _codes(table)[:, order_by_levels(table)]
    n = len(table)
    points_each = ax.bbox.width * 72 / ax.figure.dpi / n
    for level, (row, (_, column)) in enumerate(zip(codes, table.items(), strict=True)):
        (edges, clusters), names = runs_of(row), pd.Categorical(column).categories
        bars = np.c_[edges[:-1], np.diff(edges)].tolist()
        fills = [colors[level][cluster] for cluster in clusters]
        ax.broken_barh(bars, (level + 0.05, 0.9), facecolors=fills, linewidth=0, antialiased=False)
        for start, stop, cluster in zip(edges, edges[1:], clusters, strict=False):
            name = literal(result.shown_names[cluster] if level == own and len(names) == result.k else names[cluster])
            if (stop - start) * points_each > (len(name) + 1) * small_font_size() * 0.7:
                is_dark = to_rgba_array(colors[level][cluster])[0, :3] @ [0.3, 0.6, 0.1] < 0.5
                font = {"color": "white" if is_dark else INK, "size": small_font_size()}
                ax.text((start + stop) / 2, level + 0.53, name, font, ha="center", va="center")
    ks = [f"K = {len(pd.Categorical(column).categories)}" for _, column in table.items()]
    ax.set_yticks(np.arange(len(codes)) + 0.5, ks)
    ax.get_yticklabels()[own].set_fontweight("bold")
    ax.set(xticks=[], xlim=(0, n), ylim=(len(codes), 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
