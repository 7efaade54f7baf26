"""`pl.qc`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..._core.runtime.arrays import Flags, Floats, Indices
from ..._design.sharing import shown_column
from ..._messages import as_list, counted
from ..._results.kinds.quality import QualityKind, read_quality
from ..._store.axes import SAMPLES
from .._drawing.binning import evenly_spaced
from .._drawing.canvas import Save, figure_function, finish, open_figure
from .._drawing.colors import ANNOTATIONS, Track, annotation_tracks
from .._drawing.margins import NAME_PITCH, Leaders, Margins
from .._drawing.page import Size
from .._drawing.points import draw_points, label_components, name_points
from .._drawing.style import (
    FAINT,
    INK,
    POINTS_PER_INCH,
    large_font_size,
    literal,
    round_ticks,
    small_font_size,
    title_or,
)
from .._drawing.tree import draw_tree

_FLAGGED = "#C62828"
_CAUSES = {
    "outlier": ("isolation", "Distance to\nneighbours\n(1 is usual)"),
    "duplicate": ("closeness", "Distance to\nthe nearest\n(1 is usual)"),
    "mislabelled": ("shift", "From its own\ngroup (0) to\nanother (1)"),
}
"""The measure behind each verdict but that on depth, which is always drawn, and the label of its axis."""
_MOST_BARS = 4
_MOST_ROWS = 300
_MOST_NAMED = 50
_MOST_NAMED_POINTS = 24
_TREE_DEPTH = 30  # points
_LEAST_ROWS_HEIGHT = 60  # points

# These lengths are in inches.
_PANEL_SIZE = (1.9, 1.9)
_GAP = 0.2
_GAP_BEFORE_PCA = 1.15
_GAP_BELOW_ROWS = 0.75
_UNNAMED_ROWS_HEIGHT = 2.2
_TITLE_RISE = 0.15


@dataclass(frozen=True, eq=False)
class _Samples:
    """What all panels show of the samples. The track has no title if they are not coloured by a column."""

    table: pd.DataFrame
    names: list[str]
    flagged: Flags
    track: Track


@figure_function
def qc(
    adata: AnnData,
    key: str | None = None,
    *,
    color: str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
) -> Figure | None:
    """Draw what `tl.qc` saw: library sizes, genes detected, distributions, the tree with its correlations, and a PCA.

    Flagged samples are named in red, with their verdict. The boxes hold the middle 50% and 90% of the expressed genes'
    logged values. The tree is by average linkage on 1 - r over those, and the PCA is of the 1,000 that vary most.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.qc` ran.
    key
        Its key. By default the one that fits best.
    color
        A column of `.obs` to colour by. By default the `groupby` of that call.
    title
        In place of the line that counts the flagged samples.
    size
        The width and height of the correlation and PCA panels, in inches.
    {output}

    Returns
    -------
    The Figure, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.tl.qc(adata, groupby="treatment")
    >>> gcl.pl.qc(adata, save="quality.pdf")
    """
    quality = read_quality(adata, key)
    table = quality.table()
    n = adata.n_obs

    color = color or next((name for name in as_list(quality.params["groupby"]) if name in adata.obs), None)
    if color is None:
        track = Track("", to_rgba_array([ANNOTATIONS[3]] * n))
    else:
        (track,) = annotation_tracks(adata, SAMPLES, [color], np.arange(n))
    names = [literal(name, 24) for name in table.index]
    samples = _Samples(table, names, flagged=(table["qc"] != "ok").to_numpy(), track=track)

    # The correlations and the principal components stand side by side at the bottom.
    width, height = size or _PANEL_SIZE
    figure = open_figure((1, 1))  # so that places are in inches; `finish` fits the figure to its contents
    correlations = _draw_correlations(figure.add_axes((0, 0, width, height)), quality, samples)
    pca_left = width + correlations.used["right"] / POINTS_PER_INCH + _GAP_BEFORE_PCA
    components = _draw_components(figure.add_axes((pca_left, 0, width, height)), quality, samples)
    total_width = pca_left + width

    # The panels with a row for each sample stand above them.
    bottom = height + correlations.used["top"] / POINTS_PER_INCH + _GAP_BELOW_ROWS
    rows_height = _UNNAMED_ROWS_HEIGHT
    if n <= _MOST_NAMED:
        in_points = np.clip(n * NAME_PITCH * 1.4, _LEAST_ROWS_HEIGHT, _MOST_NAMED * NAME_PITCH)
        rows_height = float(in_points) / POINTS_PER_INCH
    rows = _draw_rows(figure, (0, bottom, total_width, rows_height), quality, samples, color)

    flags = f"{samples.flagged.sum():,} flagged" if samples.flagged.any() else "none flagged"
    heading = title_or(title, f"Quality of {counted(n, 'sample')}: {flags}")
    figure.text(total_width / 2, bottom + rows_height + _TITLE_RISE, heading, ha="center", size=large_font_size())
    return finish(figure, correlations, components, rows, show=show, save=save)


def _draw_rows(
    figure: Figure, box: tuple[float, ...], quality: QualityKind, samples: _Samples, color: str | None
) -> Margins:
    """Draw the panels that have a row for each sample, in the order of their groups."""
    flagged = np.flatnonzero(samples.flagged)[:_MOST_NAMED]
    order = np.union1d(evenly_spaced(len(samples.table), _MOST_ROWS), flagged)
    if color is not None:
        groups = pd.Categorical(shown_column(quality.adata, SAMPLES, color))
        order = order[np.argsort(groups.codes[order], kind="stable")]

    bars = _bars(samples.table)
    left, bottom, total, height = box
    width = (total - _GAP * len(bars)) / (len(bars) + 1)
    panels = [figure.add_axes((left + i * (width + _GAP), bottom, width, height)) for i in range(len(bars) + 1)]

    places = np.arange(order.size, dtype=np.float64) + 0.5
    colors = samples.track.colors[order]
    thickness = 0.75 if order.size <= _MOST_NAMED else 1
    for ax, (label, values, is_cause) in zip(panels, bars, strict=False):
        ax.barh(places, values[order], thickness, color=colors, linewidth=0)
        ax.axvline(np.nanmedian(values), color=FAINT, linewidth=0.5, linestyle="--")
        ax.scatter(values[order][is_cause[order]], places[is_cause[order]], s=14, c=_FLAGGED, clip_on=False, zorder=3)
        ax.set_xlabel(label)
        if is_cause.any():
            ax.xaxis.label.set_color(_FLAGGED)
    _draw_boxes(panels[-1], places, quality.quantiles()[order], colors, thickness)
    for ax in panels:
        ax.set(ylim=(order.size, 0), yticks=[])
        round_ticks(ax.xaxis, 4)
    return _name_rows(panels[0], samples, order)


def _bars(table: pd.DataFrame) -> list[tuple[str, Floats, Flags]]:
    """The measures to draw as bars: each one's label, its values, and the samples that were flagged for it."""
    verdicts = table["qc"].to_numpy(dtype=object)
    causes = [
        (label, table[measure].to_numpy(), verdicts == verdict)
        for verdict, (measure, label) in _CAUSES.items()
        if measure in table and table[measure][verdicts == verdict].notna().any()
    ]
    bars = []
    if "library_size" in table:
        sizes = table["library_size"].to_numpy()
        unit, name = (1e6, "millions") if sizes.max() >= 1e6 else (1e3, "thousands")
        bars.append((f"Library size\n({name})", sizes / unit, verdicts == "shallow"))
    if "genes_detected" in table:
        none = np.zeros(len(table), dtype=bool)
        bars.append(("Genes detected\n(thousands)", table["genes_detected"].to_numpy() / 1e3, none))
    return (causes + bars)[:_MOST_BARS]


def _name_rows(ax: Axes, samples: _Samples, order: Indices) -> Margins:
    """Name all rows, or only the flagged ones if there are too many. A flagged name is red, and has its verdict."""
    is_crowded = order.size > _MOST_NAMED
    rows = np.flatnonzero(samples.flagged[order]) if is_crowded else np.arange(order.size)
    verdicts = {i: f"{samples.names[i]} ({samples.table['qc'].iloc[i]})" for i in order if samples.flagged[i]}
    texts = [verdicts.get(i, samples.names[i]) for i in order[rows]]
    leaders: Leaders = "always" if is_crowded else False
    margins = Margins(ax)
    margins.labels("left", rows + 0.5, texts, leaders=leaders, fontsize=small_font_size())
    _redden(ax, set(verdicts.values()))
    return margins


def _draw_boxes(ax: Axes, places: Floats, quantiles: Floats, colors: Floats, thickness: float) -> None:
    """Draw each sample's distribution: a line for the middle 90%, a box for the middle 50%, and the median."""
    lowest, low, median, high, highest = quantiles.T
    line_width = 0.5 if places.size <= 100 else 0.2
    ax.hlines(places, lowest, highest, color=FAINT, linewidth=line_width, zorder=0)
    ax.barh(places, high - low, thickness, left=low, color=colors, linewidth=0)
    ax.vlines(median, places - thickness / 2, places + thickness / 2, color="white", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.set_xlabel("Expression\n(log scale)")


def _draw_correlations(ax: Axes, quality: QualityKind, samples: _Samples) -> Margins:
    """Draw the samples' correlations in the order of their tree, under that tree."""
    tree = quality.tree()
    margins = Margins(ax)
    n = tree.positions.size
    if n < 2:
        ax.set_axis_off()
        return margins

    cells = np.ma.masked_array(tree.correlations, np.eye(n, dtype=bool))  # the diagonal would use up the scale
    image = ax.imshow(cells, "Blues", extent=(0, n, n, 0), aspect="auto", interpolation="nearest")
    image.set_cmap(image.get_cmap().with_extremes(bad=INK))
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)

    if samples.track.title:
        margins.strip("top", samples.track.take(tree.positions), titled=False)
    if tree.linkage is not None:
        draw_tree(margins.band("top", _TREE_DEPTH), tree.linkage, np.zeros(n, dtype=np.intp))

    names = np.array(samples.names)[tree.positions]
    flagged = np.flatnonzero(samples.flagged[tree.positions])
    if not margins.names("left", names):
        margins.labels("left", flagged + 0.5, list(names[flagged]), leaders="always", fontsize=small_font_size())
    _redden(ax, set(names[flagged]))

    total = len(samples.names)
    caption = counted(n, "sample") if n == total else f"{n:,} of the {total:,} samples"
    margins.caption("bottom", caption)
    margins.keys([Track("Pearson r", scale=image)])
    return margins


def _draw_components(ax: Axes, quality: QualityKind, samples: _Samples) -> Margins:
    """Draw the first two principal components, with a ring around each flagged sample."""
    points = quality.components()
    flagged = samples.flagged
    draw_points(ax, points, samples.track.colors)
    ax.scatter(points[flagged, 0], points[flagged, 1], s=50, c="none", edgecolors=_FLAGGED, linewidths=0.8)
    label_components(ax, quality.explained)
    ax.margins(0.2)
    round_ticks(ax.xaxis)
    round_ticks(ax.yaxis)

    # The flagged samples are named first, and alone if there are too many samples to name.
    order = np.argsort(~flagged, kind="stable")
    named = order
    if order.size > _MOST_NAMED_POINTS:
        named = np.flatnonzero(flagged)[:_MOST_NAMED_POINTS]
    colors = [_FLAGGED if flagged[i] else INK for i in named]
    name_points(ax, points[order], [samples.names[i] for i in named], colors)

    tracks = [samples.track] if samples.track.title else []
    if flagged.any():
        ring = Line2D([], [], ls="", marker="o", ms=6, mfc="none", mec=_FLAGGED)
        tracks.append(Track("QC", levels=[("flagged", ring)]))
    margins = Margins(ax)
    margins.keys(tracks)
    return margins


def _redden(ax: Axes, texts: set[str]) -> None:
    """Give these texts of the panel the colour of a flagged sample."""
    for text in ax.texts:
        if text.get_text() in texts:
            text.set_color(_FLAGGED)
