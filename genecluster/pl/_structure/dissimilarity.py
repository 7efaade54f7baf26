"""`pl.dissimilarity`."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from ..._core.dissimilarity.base import BLOCK_ENTRIES
from ..._core.runtime.arrays import Floats
from ..._core.runtime.threads import use_threads
from ..._messages import check_integer, counted
from ..._results.records.clustering import Clustering
from ..._results.records.problem import rebuild_selection
from ..._results.records.reading import read_clustering_or_column
from .._drawing.binning import (
    MAX_CELLS,
    ColormapLike,
    average_runs,
    bin_edges,
    draw_boundaries,
    draw_matrix,
    evenly_spaced,
    scale_track,
)
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import cluster_room
from .._drawing.colors import annotation_tracks
from .._drawing.margins import NAME_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import POINTS_PER_INCH
from .._drawing.wording import describe_dissimilarity, describe_result, element_names

_MOST_PAIRED = 4 * MAX_CELLS
"""The most elements that are drawn by default, if all their pairs must be computed."""
_MOST_AVERAGED = 30_000
"""The most elements that are drawn by default, if the mean over pairs follows from the mean profiles."""
_FEW = 12
"""Up to this many elements get a small panel, and a colour scale that spans all their distances."""
_SMALL_SIDE = 2.2  # inches
_SIDE = 3.6  # inches


@figure_function
def dissimilarity(
    adata: AnnData,
    key: str | None = None,
    *,
    annotate: str | Sequence[str] | None = None,
    names: bool | str | None = None,
    max_elements: int | None = None,
    cmap: ColormapLike = "magma",
    vmin: float | None = None,
    vmax: float | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw the dissimilarity matrix, reordered so that clusters are dark blocks on the diagonal.

    Near clusters stand side by side. Above 1,000 elements a cell is the mean over neighbours in that order.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or a column of your own groups. By default the one that fits best.
    annotate
        Columns of `.obs` (`.var` for genes) to draw as strips.
    names
        Whether to name the elements, or a column with their names. By default up to 50 are named.
    max_elements
        Above this many, an evenly spaced sample is drawn, and the figure says so. By default 4,000, or 30,000 for
        correlations and cosines whose means need no pairs.
    cmap
        A matplotlib colour map.
    vmin, vmax
        The ends of the colour scale. By default the 1st and 99th percentiles between different elements.
    title
        In place of the line that names the method and K.
    size
        The width and height of the matrix, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes of the matrix, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.pl.dissimilarity(adata, annotate="diagnosis", save="distances.pdf")
    """
    result = read_clustering_or_column(adata, key)
    n = result.positions.size
    limit = None if max_elements is None else check_integer("max_elements", max_elements, 2)
    tracks = annotation_tracks(adata, result.axis, annotate, result.positions)
    labels = element_names(adata, result.axis, result.positions, names)
    with use_threads(None):
        cells, n_drawn = distance_cells(result, limit)

    usual_side = _SMALL_SIDE if n <= _FEW else _SIDE
    side = max(usual_side, len(labels) * NAME_PITCH / POINTS_PER_INCH, cluster_room(result))
    ax = open_axes(ax, size or (side, side))
    if size is None:
        ax.set_box_aspect(1)
        ax.apply_aspect()

    low, high = _color_limits(cells, n)
    if vmin is None:
        vmin = low
    if vmax is None:
        vmax = high
    image = draw_matrix(ax, cells, (n, n), cmap, vmin=vmin, vmax=vmax)
    draw_boundaries(ax, result.codes, result.codes, "white")

    margins = Margins(ax)
    for track in reversed(tracks):
        margins.strip("top", track)
    margins.clusters("top", result, sizes=False, titled=bool(tracks))
    margins.clusters("left", result)
    margins.names("right", labels)
    margins.names("bottom", labels)
    if n_drawn < n:
        margins.caption("bottom", f"{n_drawn:,} of {counted(n, result.axis.noun)}, evenly spaced")
    margins.caption("top", describe_result(result, title))
    margins.keys([scale_track(describe_dissimilarity(result.params), image), *tracks])
    return finish(ax, margins, show=show, save=save)


def _color_limits(cells: Floats, n: int) -> tuple[float, float]:
    """Return the default ends of the colour scale, for the cells of `n` elements."""
    if n > _FEW:
        between = cells[~np.eye(len(cells), dtype=bool)]
        low, high = np.percentile(between, [1, 99])
        if low < high:
            return low, high
    return 0, cells.max() or 1


def distance_cells(result: Clustering, limit: int | None) -> tuple[Floats, int]:
    """Return the cells of a result's distance matrix, in the result's order, and the number of elements drawn."""
    distances = rebuild_selection(result, in_figure_order=True).problem.dissimilarity
    n = distances.n
    if MAX_CELLS < n <= (limit or _MOST_AVERAGED):
        units = distances.unit_rows()
        if units is not None:  # the mean distance between two runs follows from their mean profiles
            means = average_runs(units, bin_edges(n))
            return (1 - means @ means.T).clip(0), n

    chosen = evenly_spaced(n, limit or _MOST_PAIRED)
    edges = bin_edges(chosen.size)
    cells = np.zeros((edges.size - 1,) * 2)
    step = max(1, BLOCK_ENTRIES // (chosen.size * edges[1]))
    for first in range(0, len(cells), step):  # the upper triangle, a few rows of cells at a time
        rows = edges[first : first + step + 1]
        columns = edges[first:]
        block = distances.block(chosen[rows[0] : rows[-1]], chosen[columns[0] :])
        by_row = average_runs(block, rows - rows[0])
        cells[first : first + step, first:] = average_runs(by_row, columns - columns[0], axis=1)
    return np.triu(cells) + np.triu(cells, 1).T, chosen.size
