"""`pl.consensus`."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from anndata import AnnData
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from ..._core.resampling.consensus import AMBIGUOUS, item_consensus, pairs_of
from ..._core.runtime.arrays import Indices
from ..._messages import as_list, check_choice
from ..._results.records.consensus import ConsensusMatrices
from ..._results.records.reading import read_consensus
from .._drawing.binning import MAX_CELLS, average_runs, bin_edges, draw_matrix, evenly_spaced, scale_track
from .._drawing.canvas import Save, figure_function, finish, open_axes, open_grid
from .._drawing.clusters import runs_of
from .._drawing.colors import MISSING, Track, annotation_tracks, palette
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.style import FAINT, HIGHLIGHT, INK, LONGEST_TITLE, literal, round_ticks, small_font_size, title_or
from .._structure.levels import draw_levels, level_colors

# The default sizes, in inches.
_MATRIX_SIZE = (3.0, 3.0)
_SINGLE_SIZE = (2.4, 1.7)
_GRID_PANEL_SIZE = (1.9, 1.75)


@figure_function
def consensus(
    adata: AnnData,
    key: str | None = None,
    *,
    panels: str | Sequence[str] | None = None,
    k: int | None = None,
    annotate: str | Sequence[str] | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Figure | Axes | None:
    """Draw the consensus matrix at each K, and the measures by which to compare them.

    Parameters
    ----------
    adata
        An object with a result of `tl.consensus`.
    key
        The result. By default the one that fits best.
    panels
        Only these, of `"matrix"`; `"cdf"`, the distribution of the consensus at each K; `"delta_area"`; `"pac"`, with
        the range of the nulls; `"tracking"`, each element's cluster at each K; and the `"item"` and `"cluster"`
        consensus. With `ax`, there must be one.
    k
        Draw the matrix and the item consensus of this K only. By default all the matrices, and the chosen K's items.
    annotate
        Columns of `.obs` (`.var` for genes) to draw as strips. This implies one matrix, and no other panel.
    title
        A line above the panels.
    size
        The width and height of each panel, in inches.
    {output}
    {ax}

    Returns
    -------
    The Figure, or the Axes if there is one panel, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.consensus(adata, k=3, k_range=(2, 4), n_resamples=20, n_nulls=0)
    >>> gcl.pl.consensus(adata, annotate="diagnosis", save="consensus.pdf")
    """
    record = read_consensus(adata, key)
    one_k = record.check_k(k)
    is_annotated = bool(as_list(annotate))
    is_single = ax is not None or is_annotated
    wanted = _wanted_panels(panels, is_single=is_single, is_annotated=is_annotated)
    ks = [one_k] if k is not None or is_single else record.scores.index.tolist()

    if wanted == ["matrix"] and ks == [one_k]:
        ax = open_axes(ax, size or _MATRIX_SIZE)
        margins = _draw_annotated(ax, record, one_k, annotate, title)
        return finish(ax, margins, show=show, save=save)

    if len(wanted) == 1 and wanted != ["matrix"]:
        ax = open_axes(ax, size or _SINGLE_SIZE)
        _PANELS[wanted[0]](ax, record, one_k)
        if title is not None:
            ax.set_title(literal(title, LONGEST_TITLE))
        return finish(ax, show=show, save=save)

    figure = _draw_grid(record, wanted, ks, one_k, size or _GRID_PANEL_SIZE)
    if title is not None:
        figure.suptitle(literal(title, LONGEST_TITLE))
    return finish(figure, show=show, save=save)


def _draw_grid(record: ConsensusMatrices, wanted: list[str], ks: list[int], one_k: int, size: Size) -> Figure:
    """Draw the `wanted` panels in a grid: a matrix for each of `ks`, and every other panel once, for `one_k`."""
    cells: list[tuple[str, int] | None] = []
    for name in wanted:
        panel_ks = ks if name == "matrix" else [one_k]
        cells += [(name, k) for k in panel_ks]

    # If the matrices come first and fill more than a row, blank cells make the other panels start a new row.
    columns = 4 if len(cells) > 9 else 3
    others_follow_matrices = wanted[0] == "matrix" and len(wanted) > 1
    if others_follow_matrices and len(ks) > columns:
        n_blank = -len(ks) % columns
        cells[len(ks) : len(ks)] = [None] * n_blank

    figure, axes = open_grid(len(cells), size, columns=columns)
    for ax, cell in zip(axes, cells, strict=True):
        if cell is None:
            ax.remove()
            continue
        name, k = cell
        if name == "matrix":
            _draw_small_matrix(ax, record, k, has_key=k == ks[-1])
        else:
            _PANELS[name](ax, record, k)
    return figure


def _wanted_panels(panels: str | Sequence[str] | None, *, is_single: bool, is_annotated: bool) -> list[str]:
    """Check the names of the panels, and return them, or the default panels if there are none."""
    known = ["matrix", *_PANELS]
    wanted = as_list(panels)
    if not wanted:
        return ["matrix"] if is_single else known
    for name in wanted:
        check_choice("panels", name, known)
    needs_more_axes = is_single and len(wanted) > 1
    annotates_no_matrix = is_annotated and wanted != ["matrix"]
    if needs_more_axes or annotates_no_matrix:
        msg = "`ax` holds one panel, and `annotate` is for the matrix. Pass `panels='matrix'`, or leave them out."
        raise ValueError(msg)
    return wanted


def _colors(record: ConsensusMatrices, k: int) -> list[str]:
    """A colour for each cluster at this K, the same as in the tracking plot."""
    by_level, _ = level_colors(record.result, record.levels)
    colors = by_level[record.scores.index.get_loc(k)]
    by_label = dict(zip(record.levels[f"k{k}"].cat.categories, colors, strict=False))
    return [by_label.get(str(code), MISSING) for code in range(k)]


def _order(record: ConsensusMatrices, k: int) -> Indices:
    """Order the elements by cluster, then by the other cluster that each leans to, then by falling item consensus."""
    labels = record.labels(k)
    others = np.nan_to_num(item_consensus(record.matrix(k), labels, k))
    with_own_cluster = others[np.arange(labels.size), labels].copy()
    others[np.arange(labels.size), labels] = -1
    leaning = np.where(others.max(axis=1) > AMBIGUOUS[0], others.argmax(axis=1), -1)
    return np.lexsort((-with_own_cluster, leaning, labels))


def _draw_matrix(ax: Axes, record: ConsensusMatrices, k: int, order: Indices) -> AxesImage:
    cells = record.matrix(k)[np.ix_(order, order)].astype(float)
    n = order.size
    if n > MAX_CELLS:
        cells = average_runs(average_runs(cells, bin_edges(n)), bin_edges(n), 1)
    return draw_matrix(ax, cells, (n, n), "Blues", vmin=0, vmax=1)


def _cluster_track(record: ConsensusMatrices, k: int, order: Indices) -> Track:
    return Track("cluster", to_rgba_array(_colors(record, k))[record.labels(k)[order]])


def _draw_annotated(
    ax: Axes, record: ConsensusMatrices, k: int, annotate: str | Sequence[str] | None, title: str | None
) -> Margins:
    """Draw one consensus matrix at full size, with strips, the clusters' names and keys."""
    result = record.result
    order = _order(record, k)
    tracks = annotation_tracks(result.adata, result.axis, annotate, result.positions[order])
    image = _draw_matrix(ax, record, k, order)

    margins = Margins(ax)
    for track in reversed(tracks):
        margins.strip("top", track)
    clusters = _cluster_track(record, k, order)
    margins.strip("top", clusters, titled=bool(tracks))
    margins.strip("left", clusters, titled=False)

    edges, codes = runs_of(record.labels(k)[order])
    names = record.cluster_names(k)
    sizes = np.diff(edges)
    texts = [f"{literal(names[code], 28)} (n = {count:,})" for code, count in zip(codes, sizes, strict=True)]
    margins.labels("left", edges[:-1] + sizes / 2, texts, weights=sizes)

    margins.caption("top", title_or(title, f"Consensus at K = {k}, PAC {record.scores.loc[k, 'pac']:.2f}"))
    margins.keys([scale_track("Consensus", image), *tracks])
    return margins


def _draw_small_matrix(ax: Axes, record: ConsensusMatrices, k: int, *, has_key: bool) -> None:
    """Draw one consensus matrix as a panel of the grid, under a strip of its clusters."""
    order = _order(record, k)
    image = _draw_matrix(ax, record, k, order)
    colors = _cluster_track(record, k, order).colors
    strip = ax.inset_axes((0, 1.015, 1, 0.05))
    strip.imshow(colors[None, evenly_spaced(order.size, MAX_CELLS)], aspect="auto", interpolation="nearest")
    strip.set_axis_off()

    ax.set_box_aspect(1)
    weight = "bold" if k == record.result.k else "normal"
    ax.set_title(f"K = {k}", y=1.04, weight=weight)
    if has_key:
        bar = ax.figure.colorbar(image, ax.inset_axes((1.04, 0, 0.05, 0.5)), ticks=[0, 1])
        bar.set_label("Consensus", labelpad=-3, size=small_font_size())


def _draw_cdf(ax: Axes, record: ConsensusMatrices, _: int) -> None:
    """Draw the cumulative distribution of the pairs' consensus at each K, with the ambiguous range shaded."""
    ks = record.scores.index
    grid = np.linspace(0, 1, 201)
    ax.axvspan(*AMBIGUOUS, color="#F2F2F2", linewidth=0)
    for k, color in zip(ks, colormaps["viridis"](np.linspace(0, 0.9, len(ks))), strict=True):
        pairs = np.sort(pairs_of(record.matrix(k).astype(np.float32)))
        shares = np.searchsorted(pairs, grid.astype(np.float32), side="right") / max(pairs.size, 1)
        ax.plot(np.r_[0, grid], np.r_[0, shares], color=color, label=str(k), drawstyle="steps-post")
    options = {"handlelength": 0.8, "columnspacing": 0.6, "handletextpad": 0.3, "labelspacing": 0.1, "borderpad": 0}
    ax.legend(loc="lower right", ncols=4, title="K", fontsize=small_font_size(), **options)
    ax.set(xlabel="Consensus", ylabel="Share of pairs", title="CDF", ylim=(0, 1.02), xticks=[0, 0.5, 1])


def _draw_by_k(ax: Axes, record: ConsensusMatrices, name: str, label: str | None = None) -> None:
    """Draw one column of the scores against K, and mark the chosen K."""
    scores = record.scores[name]
    k = record.result.k
    ax.plot(scores.index, scores, "o-", color=palette(1)[0], label=label, clip_on=False)
    ax.plot(k, scores[k], "o", color=HIGHLIGHT, markersize=5.5, clip_on=False)
    ax.set(xlabel="Number of clusters, K", xlim=(scores.index[0] - 0.5, scores.index[-1] + 0.5))
    ax.set_ylim(bottom=min(0, scores.min()))
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    round_ticks(ax.yaxis)


def _draw_delta_area(ax: Axes, record: ConsensusMatrices, _: int) -> None:
    _draw_by_k(ax, record, "delta_area")
    ax.set(ylabel="Relative gain in area", title="Delta area")


def _draw_pac(ax: Axes, record: ConsensusMatrices, _: int) -> None:
    """Draw the proportion of ambiguous pairs against K, with the range and the mean of the nulls."""
    ks = record.scores.index
    nulls = record.null_pac
    if nulls is not None:
        ax.fill_between(ks, nulls.min(axis=0), nulls.max(axis=0), color=MISSING, linewidth=0)
        ax.plot(ks, nulls.mean(axis=0), color=FAINT, linestyle=(0, (3, 2)), label="nulls")
    _draw_by_k(ax, record, "pac", "data")
    if nulls is not None:
        ax.set_ylim(top=1.2 * ax.get_ylim()[1])
        ax.legend(
            loc="upper right", ncols=2, fontsize=small_font_size(), handlelength=1.4, columnspacing=0.8, borderpad=0
        )
    ax.set(ylabel="Ambiguous pairs", title="PAC")


def _draw_tracking(ax: Axes, record: ConsensusMatrices, _: int) -> None:
    draw_levels(ax, record.result, record.levels)
    ax.set(xlabel=f"{record.result.axis.noun.capitalize()}s", title="Tracking")


def _draw_items(ax: Axes, record: ConsensusMatrices, k: int) -> None:
    """Draw each element's consensus with each cluster as a stacked bar."""
    order = _order(record, k)
    drawn = order[evenly_spaced(order.size, MAX_CELLS)]
    shares = np.nan_to_num(record.items(k).to_numpy()[drawn])
    edges = np.linspace(0, order.size, len(shares) + 1)
    tops = shares.cumsum(axis=1)
    for top, share, color in zip(tops.T, shares.T, _colors(record, k), strict=True):
        ax.stairs(top, edges, baseline=top - share, fill=True, color=color, linewidth=0)

    boundaries, _ = runs_of(record.labels(k)[order])
    for edge in boundaries[1:-1]:
        ax.axvline(edge, color=INK, linewidth=0.5)
    ax.set(xlim=(0, order.size), xticks=[], xlabel=f"{record.result.axis.noun.capitalize()}s, by cluster")
    ax.set(ylabel="With each cluster", title=f"Item consensus, K = {k}", ylim=(0, None))
    round_ticks(ax.yaxis)


def _draw_clusters(ax: Axes, record: ConsensusMatrices, _: int) -> None:
    """Draw a group of bars for each K, with the consensus within each cluster."""
    table = record.clusters()
    start = 0.0
    middles = {}
    for k, rows in table.groupby("k"):
        ax.bar(start + np.arange(k), rows["consensus"].fillna(0), 1, color=_colors(record, k), linewidth=0)
        middles[k] = start + (k - 1) / 2
        start = start + k + 2
    step = math.ceil(len(middles) / 8)
    shown = list(middles)[::step]
    ax.set_xticks([middles[k] for k in shown], [str(k) for k in shown])
    ax.set(xlabel="Number of clusters, K", ylabel="Within each cluster", title="Cluster consensus", ylim=(0, 1))


_PANELS: dict[str, Callable[[Axes, ConsensusMatrices, int], None]] = {
    "cdf": _draw_cdf,
    "delta_area": _draw_delta_area,
    "pac": _draw_pac,
    "tracking": _draw_tracking,
    "item": _draw_items,
    "cluster": _draw_clusters,
}
