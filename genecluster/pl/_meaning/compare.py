"""`pl.compare`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._messages import as_list, check_integer, suggest, warn
from ..._results.annotations import names_from
from ..._results.kinds.comparison import describe_test
from ..._results.records.comparison import GROUPS, QUANTILES, Comparison, most_significant_first, read_comparison
from ..._store.axes import GENES
from .._drawing.binning import draw_matrix
from .._drawing.canvas import Save, figure_function, finish, open_axes, open_figure
from .._drawing.colors import cluster_colors
from .._drawing.page import Size
from .._drawing.style import INK, literal, small_font_size, write_number
from .._drawing.wording import describe_result

_MOST_PANELS = 9
_MOST_GROUPS = 16
_MOST_MARKERS = 60
_MOST_WRITTEN = 24
"""The most clusters for which a table's cells have room for their counts."""
_ROW = 0.135  # inches
_COLUMN = 0.26  # inches


@figure_function
def compare(
    adata: AnnData,
    key: str | None = None,
    against: str | Sequence[str] | None = None,
    *,
    n_markers: int | None = None,
    gene_symbols: str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | Figure | None:
    """Draw a comparison: a cross-table for each set of groups, box plots for numbers, and the marker genes.

    A table's cells are shaded by their share of the cluster. Whiskers reach the extremes.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.compare` has run.
    key
        The clustering. It may be left out if only one has a comparison.
    against
        Which of the compared columns to draw. By default up to 9, the most significant first.
    n_markers
        The most marker genes to draw for each cluster. By default 5, fewer for many clusters, and none if `against`
        or `ax` is given.
    gene_symbols
        A column of `.var` with the names to show for the marker genes.
    title
        In place of the line that names the method and K.
    size
        The width and height in inches: of a single panel, or else of the whole figure.
    {output}
    {ax}

    Returns
    -------
    The Axes of a single panel, or else the Figure, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=3)
    >>> gcl.tl.compare(adata, "pam", "diagnosis")
    >>> gcl.pl.compare(adata, save="comparison.pdf")
    """
    comparison = read_comparison(adata, key)
    result = comparison.result
    columns = _choose(comparison, against)
    if n_markers is None:
        is_wanted = not columns or (against is None and ax is None)
        n_markers = int(np.clip(_MOST_MARKERS // result.k, 1, 5)) if is_wanted else 0
    means = _marker_means(comparison, check_integer("n_markers", n_markers, 0), gene_symbols)
    n_marker_panels = 0 if means is None else 1
    count = len(columns) + n_marker_panels
    if count == 0 or (ax is not None and count > 1):
        where = "" if ax is None else " into one `ax`"
        msg = f"There are {count} panels to draw{where}. Name one column as `against`."
        raise ValueError(msg)
    if comparison.outdated is not None:
        warn(comparison.outdated)

    width = max(1.1, min(_COLUMN * result.k, 6.5))
    rows = [min(len(comparison.tables[name]), _MOST_GROUPS) for name in columns]
    marker_height = 0 if means is None else 0.105 * len(means)
    heading = describe_result(result, title)
    if count == 1:
        ax = open_axes(ax, size or (width, max(1.1, marker_height, *(_ROW * n for n in rows))))
        if means is None:
            _draw_column(ax, comparison, columns[0])
        else:
            _draw_markers(ax, means)
        ax.set_title(f"{heading}\n{ax.get_title()}")
        return finish(ax, show=show, save=save)

    n_columns = min(len(columns), max(1, int(7 // (width + 1))))
    if len(columns) <= 2 and marker_height > 2:  # they fit above each other beside the markers
        n_columns = 1
    heights = [max(0.9, _ROW * max(rows[first : first + n_columns])) for first in range(0, len(columns), n_columns)]
    total_height = max(sum(heights) + 0.75 * len(heights), marker_height + 0.75) + 0.25
    total_width = (width + 1.0) * n_columns + (width + 1.6) * n_marker_panels
    figure = open_figure(size or (total_width, total_height), layout="constrained")
    grid = figure.add_gridspec(len(heights), n_columns + n_marker_panels, height_ratios=heights)
    for place, name in enumerate(columns):
        _draw_column(figure.add_subplot(grid[divmod(place, n_columns)]), comparison, name)
    if means is not None:
        _draw_markers(figure.add_subplot(grid[:, -1]), means)
    n_hidden = len(comparison.tests) - len(columns)
    if against is None and n_hidden:
        heading += f" ({n_hidden} less significant not shown)"
    figure.suptitle(heading)
    return finish(figure, show=show, save=save)


def _choose(comparison: Comparison, against: str | Sequence[str] | None) -> list[str]:
    if against is None:
        return list(most_significant_first(comparison.tests).index[:_MOST_PANELS])
    for name in as_list(against):
        if name not in comparison.tables:
            msg = f"{comparison.result.key!r} was not compared with {name!r}. {suggest(name, comparison.tables)}"
            raise KeyError(msg)
    return as_list(against)


def _marker_means(comparison: Comparison, count: int, gene_symbols: str | None) -> pd.DataFrame | None:
    """The mean z-scores of each cluster's first `count` markers, or None if there are none to draw."""
    if comparison.markers is None or comparison.marker_means is None or count == 0:
        return None
    means = comparison.marker_means
    adata = comparison.result.adata
    means = means[(comparison.markers.groupby("cluster", sort=False).cumcount() < count).to_numpy()]
    # A repeated identifier can't be looked up, and stays as it is.
    labels = pd.Series(names_from(adata, GENES, gene_symbols), GENES.names(adata))
    return means.rename(index=labels[~labels.index.duplicated(keep=False)])


def _draw_column(ax: Axes, comparison: Comparison, name: str) -> None:
    test = comparison.tests.loc[name]
    table = comparison.tables[name]
    if test["type"] == GROUPS:
        _draw_counts(ax, table)
    else:
        _draw_boxes(ax, table, cluster_colors(comparison.result))
    _name_clusters(ax, table)
    ax.set_title(f"{literal(name, 28)}\n{describe_test(test)}")


def _draw_counts(ax: Axes, table: pd.DataFrame) -> None:
    counts = table.to_numpy()
    groups = [literal(group, 22) for group in table.index]
    if len(groups) > _MOST_GROUPS:
        kept, rest = np.split(np.argsort(-counts.sum(axis=1), kind="stable"), [_MOST_GROUPS - 1])
        counts = np.vstack([counts[np.sort(kept)], counts[rest].sum(axis=0)])
        groups = [*(groups[row] for row in np.sort(kept)), f"{rest.size:,} others"]
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    draw_matrix(ax, shares, shares.shape, "Blues", vmin=0, vmax=1)
    ax.set_yticks(np.arange(len(groups)) + 0.5, groups)
    ax.tick_params(length=0)
    if counts.shape[1] > _MOST_WRITTEN:
        return
    for row, column in np.argwhere(counts > 0):
        color = "white" if shares[row, column] > 0.6 else INK
        text = str(counts[row, column])
        ax.text(column + 0.5, row + 0.5, text, ha="center", va="center_baseline", color=color, size=small_font_size())


def _draw_boxes(ax: Axes, table: pd.DataFrame, colors: list[str]) -> None:
    codes = np.flatnonzero(table.loc["n"].to_numpy())
    quantiles = table.loc[list(QUANTILES)].to_numpy().T
    boxes = [dict(zip(("whislo", "q1", "med", "q3", "whishi"), quantiles[code], strict=True)) for code in codes]
    lines: dict[str, Any] = {f"{part}props": {"color": INK, "linewidth": 0.6} for part in ("median", "whisker", "cap")}
    drawn = ax.bxp(boxes, codes + 0.5, widths=0.6, patch_artist=True, showfliers=False, manage_ticks=False, **lines)
    for box, code in zip(drawn["boxes"], codes, strict=True):
        box.set(facecolor=colors[code], edgecolor=INK, linewidth=0.6)
    ax.set_xlim(0, len(quantiles))
    ax.yaxis.set_major_formatter(write_number)


def _draw_markers(ax: Axes, means: pd.DataFrame) -> None:
    scores = means.to_numpy()
    image = draw_matrix(ax, scores, scores.shape, "RdBu_r", vmin=-2, vmax=2)
    ax.set_yticks(np.arange(len(means)) + 0.5, [literal(gene, 22) for gene in means.index], size=small_font_size())
    ax.tick_params(length=0)
    _name_clusters(ax, means)
    bar = ax.inset_axes((1.06, 0.3, 0.07, 0.4))
    ax.figure.colorbar(image, cax=bar, ticks=[-2, 0, 2], extend="both", label="Mean z-score")
    ax.set_title("Marker genes")


def _name_clusters(ax: Axes, table: pd.DataFrame) -> None:
    step = 1 + table.shape[1] // 50
    names = [literal(name, 18) for name in table.columns[::step]]
    is_long = max(map(len, names)) > 3 or len(names) > 30
    ax.set_xticks(np.arange(table.shape[1])[::step] + 0.5, names, rotation=90 if is_long else 0)
    ax.set_xlabel("Cluster")
