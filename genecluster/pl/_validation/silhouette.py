"""`pl.silhouette`."""

import math

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from ..._core.runtime.arrays import Floats
from ..._messages import counted
from ..._results.records.silhouette import Widths, read_widths
from .._drawing.binning import MAX_CELLS, average_runs, bin_edges
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.colors import cluster_colors, group_colors
from .._drawing.margins import NAME_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import (
    INK,
    POINTS_PER_INCH,
    font_size,
    literal,
    round_ticks,
    small_font_size,
    text_scale,
    title_or,
)
from .._drawing.wording import describe_result, element_names

# The parts of the default size, in inches.
_WIDTH = 2.6
_LEAST_NAMED_HEIGHT = 1.2
_BASE_HEIGHT = 2.0
_HEIGHT_PER_CLUSTER = 0.15
_LEAST_HEIGHT = 3.0
_MOST_HEIGHT = 8.0


@figure_function
def silhouette(
    adata: AnnData,
    key: str | None = None,
    *,
    names: bool | str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw each element's silhouette width, cluster by cluster (Rousseeuw 1987).

    An element with a negative width is on average nearer to another cluster. The dashed line is the average of all.

    Parameters
    ----------
    adata
        An object with a clustering, or a column that `tl.silhouette` scored.
    key
        Either of them. By default the one that fits best.
    names
        Whether to name the elements, or a column with their names. By default up to 50 are named.
    title
        In place of the line that names the method and K.
    size
        The width and height of the plotting area, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.silhouette(adata, "diagnosis")
    >>> gcl.pl.silhouette(adata, "diagnosis", save="silhouette.pdf")
    """
    widths = read_widths(adata, key)
    if np.isnan(widths.values).all():
        msg = f"{widths.column!r} has one cluster, and a silhouette needs two. Cluster with `k=2` or more."
        raise ValueError(msg)

    order = np.lexsort((-widths.values, widths.codes))
    values = widths.values[order]
    n = order.size
    labels = element_names(adata, widths.axis, widths.positions[order], names)

    # Each element has a row of height 1, and the clusters are `gap` apart.
    codes, counts = np.unique(widths.codes, return_counts=True)
    gap = 0.6 if labels else 0.025 * n
    firsts = np.cumsum(counts) - counts
    tops = firsts + gap * np.arange(codes.size)
    span = n + gap * (codes.size + 1)

    if labels:
        height = max(_LEAST_NAMED_HEIGHT, span * NAME_PITCH / POINTS_PER_INCH)
    else:
        height = min(max(_LEAST_HEIGHT, _BASE_HEIGHT + _HEIGHT_PER_CLUSTER * codes.size), _MOST_HEIGHT)
    ax = open_axes(ax, size or (_WIDTH, height))

    colors = _colors(adata, widths)
    notes = []
    titles = widths.result.shown_names if widths.result else widths.cluster_names
    for code, first, count, top in zip(codes, firsts, counts, tops, strict=True):
        of_cluster = values[first : first + count]
        if labels:
            ax.barh(top + 0.5 + np.arange(count), of_cluster, height=0.85, color=colors[code], linewidth=0)
        else:
            _draw_outline(ax, of_cluster, top, colors[code], most_steps=math.ceil(MAX_CELLS * count / n))
        notes.append(f"{literal(titles[code], 28)} (n = {count:,}): {_rounded(of_cluster.mean())}")

    ax.axvline(0, color=INK, linewidth=0.6)
    ax.axvline(values.mean(), color=INK, linewidth=0.7, linestyle=(0, (4, 2)))
    low = min(0, np.floor(values.min() * 20) / 20)  # rounded down to 0.05
    high = min(1, max(0.1, np.floor(values.max() * 10 + 1) / 10))  # rounded up to the next 0.1
    ax.set(xlim=(low, high), ylim=(span - gap, -gap), yticks=[], xlabel="Silhouette width")
    round_ticks(ax.xaxis, 6)
    ax.spines["left"].set_visible(False)

    margins = Margins(ax)
    if span * NAME_PITCH * text_scale() <= margins.length("left") + 0.01:
        places = np.arange(n) + 0.5 + np.repeat(tops - firsts, counts)
        margins.labels("left", places, [literal(label) for label in labels], leaders=False, fontsize=small_font_size())
    margins.labels("right", tops + counts / 2, notes, weights=counts)
    average = "Estimated average" if widths.is_estimate else "Average"
    margins.caption("top", f"{average} width {_rounded(values.mean())} (dashed)", size=font_size())
    margins.caption("top", _describe(widths, title))
    return finish(ax, margins, show=show, save=save)


def _draw_outline(ax: Axes, widths: Floats, top: float, color: str, *, most_steps: int) -> None:
    """Draw one cluster's sorted widths as a filled outline, averaged down to so many steps."""
    edges = bin_edges(widths.size, most_steps)
    steps = average_runs(widths[:, None], edges)[:, 0]
    ax.stairs(steps, top + edges, orientation="horizontal", fill=True, color=color, linewidth=0)


def _rounded(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _colors(adata: AnnData, widths: Widths) -> list[str]:
    if widths.result is not None:
        return cluster_colors(widths.result)
    return group_colors(adata, widths.axis, widths.column, widths.cluster_names)


def _describe(widths: Widths, title: str | None) -> str:
    if widths.result is not None:
        return describe_result(widths.result, title)
    default = f"{counted(widths.n_scored, widths.axis.noun)} by {literal(widths.column)}"
    if widths.positions.size < widths.n_scored:
        default += f" ({widths.positions.size:,} shown)"
    return title_or(title, default)
