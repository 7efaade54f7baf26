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
_MOST_MARKERS_EACH = 5
_MOST_NAMED_CLUSTERS = 50
_Z_LIMIT = 2

# These lengths are in inches.
_ROW = 0.135
_MARKER_ROW = 0.105
_COLUMN = 0.26
_LEAST_SIDE = 1.1
_MOST_WIDTH = 6.5
_LEAST_GRID_ROW = 0.9
_PAGE_WIDTH = 7
_LABELS_WIDTH = 1.0
_MARKER_LABELS_WIDTH = 1.6
_LABELS_HEIGHT = 0.75
_TITLE_HEIGHT = 0.25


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
        The clustering. By default the one that fits best.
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
        n_markers = int(np.clip(_MOST_MARKERS // result.k, 1, _MOST_MARKERS_EACH)) if is_wanted else 0
    means = _marker_means(comparison, check_integer("n_markers", n_markers, 0), gene_symbols)

    count = len(columns) + int(means is not None)
    if count == 0 or (ax is not None and count > 1):
        where = "" if ax is None else " into one `ax`"
        msg = f"There are {count} panels to draw{where}. Name one column as `against`."
        raise ValueError(msg)
    if comparison.outdated is not None:
        warn(comparison.outdated)

    heading = describe_result(result, title)
    if count == 1:
        table_heights = [_table_height(comparison, name) for name in columns]
        height = max(_LEAST_SIDE, _marker_height(means), *table_heights)
        ax = open_axes(ax, size or (_panel_width(result.k), height))
        if means is None:
            _draw_column(ax, comparison, columns[0])
        else:
            _draw_markers(ax, means)
        ax.set_title(f"{heading}\n{ax.get_title()}")
        return finish(ax, show=show, save=save)

    figure = _draw_grid(comparison, columns, means, size)
    n_hidden = len(comparison.tests) - len(columns)
    if against is None and n_hidden:
        heading += f" ({n_hidden} less significant not shown)"
    figure.suptitle(heading)
    return finish(figure, show=show, save=save)


def _panel_width(n_clusters: int) -> float:
    return max(_LEAST_SIDE, min(_COLUMN * n_clusters, _MOST_WIDTH))


def _table_height(comparison: Comparison, name: str) -> float:
    return _ROW * min(len(comparison.tables[name]), _MOST_GROUPS)


def _marker_height(means: pd.DataFrame | None) -> float:
    return 0 if means is None else _MARKER_ROW * len(means)


def _draw_grid(comparison: Comparison, columns: list[str], means: pd.DataFrame | None, size: Size | None) -> Figure:
    """Draw a panel for each compared column, and the marker genes in a panel of full height at the right."""
    width = _panel_width(comparison.result.k)
    marker_height = _marker_height(means)
    n_marker_panels = int(means is not None)
    most_across = max(1, int(_PAGE_WIDTH // (width + _LABELS_WIDTH)))
    n_across = min(len(columns), most_across)
    if len(columns) <= 2 and marker_height > 2:  # the panels fit above each other beside the markers
        n_across = 1

    table_heights = [_table_height(comparison, name) for name in columns]
    row_starts = range(0, len(columns), n_across)
    heights = [max(_LEAST_GRID_ROW, *table_heights[start : start + n_across]) for start in row_starts]
    tables_height = sum(heights) + _LABELS_HEIGHT * len(heights)
    total_height = max(tables_height, marker_height + _LABELS_HEIGHT) + _TITLE_HEIGHT
    total_width = (width + _LABELS_WIDTH) * n_across + (width + _MARKER_LABELS_WIDTH) * n_marker_panels

    figure = open_figure(size or (total_width, total_height), layout="constrained")
    grid = figure.add_gridspec(len(heights), n_across + n_marker_panels, height_ratios=heights)
    for place, name in enumerate(columns):
        _draw_column(figure.add_subplot(grid[divmod(place, n_across)]), comparison, name)
    if means is not None:
        _draw_markers(figure.add_subplot(grid[:, -1]), means)
    return figure


def _choose(comparison: Comparison, against: str | Sequence[str] | None) -> list[str]:
    """Return the compared columns to draw."""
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
    rank_in_cluster = comparison.markers.groupby("cluster", sort=False).cumcount().to_numpy()
    means = means[rank_in_cluster < count]

    # A repeated identifier can't be looked up, and stays as it is.
    labels = pd.Series(names_from(adata, GENES, gene_symbols), GENES.names(adata))
    return means.rename(index=labels[~labels.index.duplicated(keep=False)])


def _draw_column(ax: Axes, comparison: Comparison, name: str) -> None:
    """Draw the panel of one compared column: a cross-table for groups, or box plots for numbers."""
    test = comparison.tests.loc[name]
    table = comparison.tables[name]
    if test["type"] == GROUPS:
        _draw_counts(ax, table)
    else:
        _draw_boxes(ax, table, cluster_colors(comparison.result))
    _name_clusters(ax, table)
    ax.set_title(f"{literal(name, 28)}\n{describe_test(test)}")


def _draw_counts(ax: Axes, table: pd.DataFrame) -> None:
    """Draw a cross-table of groups by clusters. Beyond `_MOST_GROUPS` rows, the smallest groups are pooled."""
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
    """Draw a box for each cluster that has values, from its stored quantiles."""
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
    image = draw_matrix(ax, scores, scores.shape, "RdBu_r", vmin=-_Z_LIMIT, vmax=_Z_LIMIT)
    ax.set_yticks(np.arange(len(means)) + 0.5, [literal(gene, 22) for gene in means.index], size=small_font_size())
    ax.tick_params(length=0)
    _name_clusters(ax, means)
    bar = ax.inset_axes((1.06, 0.3, 0.07, 0.4))
    ax.figure.colorbar(image, cax=bar, ticks=[-_Z_LIMIT, 0, _Z_LIMIT], extend="both", label="Mean z-score")
    ax.set_title("Marker genes")


def _name_clusters(ax: Axes, table: pd.DataFrame) -> None:
    step = 1 + table.shape[1] // _MOST_NAMED_CLUSTERS
    names = [literal(name, 18) for name in table.columns[::step]]
    is_long = max(map(len, names)) > 3 or len(names) > 30
    rotation = 90 if is_long else 0
    ax.set_xticks(np.arange(table.shape[1])[::step] + 0.5, names, rotation=rotation)
    ax.set_xlabel("Cluster")
