"""`pl.levels`."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from ..._core.runtime.arrays import Indices, indices
from ..._core.scores.association import cross_table
from ..._messages import counted
from ..._results.records.clustering import Clustering
from ..._results.records.reading import read_levels
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import runs_of
from .._drawing.colors import annotation_tracks, brightness, cluster_colors, palette
from .._drawing.margins import NAME_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import INK, POINTS_PER_INCH, literal, panel_size, small_font_size, title_or
from .._drawing.wording import element_names

_LEAST_WIDTH = 4.0  # inches
_ROW = 0.22  # inches
_LETTER_WIDTH = 0.7
"""The room for a letter of a cluster's name, as a share of the font's size."""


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
        The clustering. By default the one that fits best.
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
    positions = result.positions[_order_by_levels(table)]
    tracks = annotation_tracks(adata, result.axis, annotate, positions)
    labels = element_names(adata, result.axis, positions, names)

    width = max(_LEAST_WIDTH, len(labels) * NAME_PITCH / POINTS_PER_INCH)
    ax = open_axes(ax, size or (width, _ROW * table.shape[1]))
    draw_levels(ax, result, table)

    margins = Margins(ax)
    for track in reversed(tracks):
        margins.strip("top", track)
    margins.names("bottom", labels)
    margins.caption("top", title_or(title, f"{counted(positions.size, result.axis.noun)}, from coarse to fine"))
    margins.keys(tracks)
    return finish(ax, margins, show=show, save=save)


def _codes(table: pd.DataFrame) -> Indices:
    """The clusters' codes, as levels × elements."""
    return indices([pd.Categorical(column).codes for _, column in table.items()])


def _order_by_levels(table: pd.DataFrame) -> Indices:
    return np.lexsort(_codes(table)[::-1])


def level_colors(result: Clustering, table: pd.DataFrame) -> tuple[list[list[str]], int]:
    """Return the colours by level and cluster, and the number of the level that is stored as the result.

    That level has the result's colours. The finer and the coarser levels inherit theirs from it, step by step.
    """
    codes = _codes(table)
    # Find the level that matches the result. Their cross-table has only one filled cell for each cluster.
    excess = [2 * np.count_nonzero(cross_table(row, result.codes)) - np.unique(row).size for row in codes]
    main = int(np.argmin(excess))

    spare = palette(int(codes.max()) + 1 + 2 * result.k)
    colors = {main: _inherit_colors(codes[main], result.codes, cluster_colors(result), spare)}
    for level in range(main + 1, len(codes)):
        colors[level] = _inherit_colors(codes[level], codes[level - 1], colors[level - 1], spare)
    for level in reversed(range(main)):
        colors[level] = _inherit_colors(codes[level], codes[level + 1], colors[level + 1], spare)
    return [colors[level] for level in range(len(codes))], main


def _inherit_colors(codes: Indices, parents: Indices, parent_colors: list[str], spare: list[str]) -> list[str]:
    """Pass each parent's colour on to one cluster, the largest overlaps first. The other clusters get spare ones."""
    overlaps = cross_table(codes, parents)
    inherited = {}
    while overlaps.any():
        cluster, parent = np.unravel_index(overlaps.argmax(), overlaps.shape)
        inherited[int(cluster)] = parent_colors[parent]
        overlaps[cluster] = 0
        overlaps[:, parent] = 0
    fresh = (color for color in spare if color not in parent_colors)
    return [inherited.get(cluster) or next(fresh, spare[cluster]) for cluster in range(codes.max() + 1)]


def draw_levels(ax: Axes, result: Clustering, table: pd.DataFrame) -> None:
    """Draw a row for each level, with the elements sorted by their clusters from coarse to fine."""
    colors, main = level_colors(result, table)
    codes = _codes(table)[:, _order_by_levels(table)]
    names = [list(pd.Categorical(column).categories) for _, column in table.items()]
    if len(names[main]) == result.k:
        names[main] = result.shown_names

    n = len(table)
    points_each = panel_size(ax)[0] / n
    for level, row in enumerate(codes):
        edges, clusters = runs_of(row)
        bars = np.c_[edges[:-1], np.diff(edges)].tolist()
        fills = [colors[level][cluster] for cluster in clusters]
        ax.broken_barh(bars, (level + 0.05, 0.9), facecolors=fills, linewidth=0, antialiased=False)
        for (start, stop), cluster, fill in zip(pairwise(edges), clusters, fills, strict=True):
            name = literal(names[level][cluster])
            name_width = (len(name) + 1) * small_font_size() * _LETTER_WIDTH
            if (stop - start) * points_each > name_width:
                ink = "white" if brightness(fill) < 0.5 else INK
                middle = (start + stop) / 2
                ax.text(middle, level + 0.53, name, color=ink, size=small_font_size(), ha="center", va="center")

    ax.set_yticks(np.arange(len(codes)) + 0.5, [f"K = {len(of_level)}" for of_level in names])
    ax.get_yticklabels()[main].set_fontweight("bold")
    ax.set(xticks=[], xlim=(0, n), ylim=(len(codes), 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
