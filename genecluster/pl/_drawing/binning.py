"""Matrices with more rows or columns than a figure has pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.image import AxesImage
from scipy import sparse

from ..._core.preprocess.columns import ratio, stored_values
from ..._core.runtime.arrays import Floats, Indices, Matrix
from .colors import Track

ColormapLike = str | Colormap

MAX_CELLS = 1000
"""The most cells along one side of an image: about what a panel holds at 300 dpi."""
_MOST_BOUNDARIES = 100
_MOST_THICK_BOUNDARIES = 11
_BLANK = "#999999"  # darker than the middle of a diverging scale


def evenly_spaced(n: int, limit: int) -> Indices:
    """All of 0 to n - 1, or the middles of `limit` equal stretches."""
    count = min(n, limit)
    return ((np.arange(count) + 0.5) * n / count).astype(np.intp)


def bin_edges(n: int, limit: int = MAX_CELLS) -> Indices:
    """Return the edges of at most `limit` runs of neighbouring elements. The runs' lengths differ by at most 1."""
    return np.linspace(0, n, min(n, limit) + 1).round().astype(np.intp)


def average_runs(values: Matrix, edges: Indices, axis: int = 0) -> Floats:
    """The means of a dense or CSR matrix between these edges, as a dense one. Missing values are skipped."""
    if not sparse.issparse(values):
        values = np.asarray(values)
    if axis == 1:
        return average_runs(values.T, edges).T

    # A product with this matrix of ones sums each run.
    runs = sparse.csr_array((np.ones(edges[-1]), np.arange(edges[-1]), edges))
    counts = np.diff(edges)[:, None]

    unknown = ~np.isfinite(stored_values(values))
    if unknown.any():
        gaps = values.astype(float)
        stored_values(gaps)[...] = unknown
        counts = counts - _dense(runs @ gaps)
        values = values.astype(float)
        stored_values(values)[unknown] = 0
    return ratio(_dense(runs @ values), counts)


def _dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def binned(values: Matrix, limit: int = MAX_CELLS) -> Floats:
    """A dense matrix, averaged down to at most `limit` rows and columns."""
    rows, columns = (bin_edges(n, limit) for n in values.shape)
    return average_runs(average_runs(values, rows), columns, axis=1)


def draw_matrix(
    ax: Axes, cells: Floats, shape: tuple[int, int], cmap: ColormapLike, *, vmin: float, vmax: float
) -> AxesImage:
    """Draw the (binned) cells of a matrix of `shape`, so that element i spans i to i + 1, from the top left."""
    if not vmin < vmax:
        msg = f"`vmin` must be below `vmax`, but they are {vmin:g} and {vmax:g}. Pass both."
        raise ValueError(msg)
    colors = colormaps.get_cmap(cmap).with_extremes(bad=_BLANK)
    extent = (0, shape[1], shape[0], 0)
    image = ax.imshow(cells, colors, extent=extent, aspect="auto", interpolation="nearest", vmin=vmin, vmax=vmax)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, linewidth=0.5)
    return image


def draw_boundaries(ax: Axes, row_codes: Indices | None, column_codes: Indices | None, color: str) -> None:
    """Draw lines between the clusters of a matrix, thinner where there are many."""
    for codes, draw, limits in ((row_codes, ax.hlines, ax.get_xlim()), (column_codes, ax.vlines, ax.get_ylim())):
        if codes is None:
            continue
        places = np.flatnonzero(np.diff(codes)) + 1
        if places.size <= _MOST_BOUNDARIES:
            width = 0.7 if places.size <= _MOST_THICK_BOUNDARIES else 0.35
            draw(places, *limits, colors=color, linewidths=width)


def scale_track(title: str, image: AxesImage, parts: Sequence[Floats] = ()) -> Track:
    """Make the key of an image, for `Margins.keys`.

    The colour bar is pointed at an end beyond which there are values, and missing values get an entry in the legend.
    Where several images share the key, `parts` are the cells of all these images.
    """
    cells: Any = image.get_array()
    if parts:
        cells = np.ma.masked_invalid(np.concatenate(parts, axis=None))

    low, high = image.get_clim()
    any_below = np.ma.filled(cells < low, False).any()
    any_above = np.ma.filled(cells > high, False).any()
    if any_below and any_above:
        extend = "both"
    elif any_below:
        extend = "min"
    elif any_above:
        extend = "max"
    else:
        extend = "neither"

    levels = [("missing", _BLANK)] if np.ma.is_masked(cells) else []
    return Track(title, levels=levels, scale=image, extend=extend)
