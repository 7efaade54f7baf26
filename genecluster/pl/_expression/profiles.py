"""`pl.profiles`."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import as_list, counted, logger
from ..._results.annotations import names_from
from ..._results.clustering.column import read_result_or_column
from ..._results.clustering.record import Clustering, clusterings_on
from ..._store.axes import GENES
from ..._store.matrix import check_anndata
from .._drawing.binning import bin_edges, evenly_spaced
from .._drawing.canvas import Save, Size, figure_function, finish, open_figure
from .._drawing.clusters import chosen_codes
from .._drawing.colors import Track, annotation_tracks, cluster_colors, for_lines
from .._drawing.labels import text_sizes
from .._drawing.margins import STRIP_PITCH, Margins
from .._drawing.style import (
    FAINT,
    INK,
    font_size,
    large_font_size,
    literal,
    phrase,
    round_ticks,
    small_font_size,
)
from .._drawing.wording import describe_result
from .course import Course
from .sides import Side
from .values import Expression, Scale, layer_of

_MOST_LINES = 30
_MOST_MEMBERS = 5000
_MOST_POINTS = 200
_MOST_PANELS = 60
_LARGEST_DRAWN = 20
_LETTER_WIDTH = 0.52
"""Of the font's size, on average."""
_GENE_RUNS = 50
_MOST_CELLS = 20_000_000


@figure_function
def profiles(
    adata: AnnData,
    key: str | None = None,
    *,
    x: str | None = None,
    hue: str | None = None,
    annotate: str | Sequence[str] | None = None,
    clusters: Sequence[str | int] | None = None,
    gene_symbols: str | None = None,
    layer: str | None = None,
    scale: Scale = "zscore",
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
) -> Figure | None:
    """Draw each gene cluster's expression over the samples, in a panel of its own, with its medoid.

    The medoid is named above the panel. Up to 30 members are drawn as lines, and more as bands that hold the middle
    50% and 90%. The samples keep their order, as a time course needs, unless they are annotated. A clustering of
    samples is drawn over the genes, ordered by the cluster in which each is highest.

    With `x`, the samples stand at their time, dose or condition, as in DEGreport's `degPatterns`. A dot is one sample's
    mean over the cluster's genes, and the line and band are the replicates' mean and standard deviation. Patterns are
    drawn so by default: along time or the treatment, with a line for each group of the other factors, and apart from
    the offsets of subjects and batches.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or a column of your own groups. It may be left out if there is only one, or only one of genes.
    x
        A column of `.obs` for the horizontal axis. Numbers, and labels such as `30 min` or `10 nM`, keep their
        distances; other labels keep their order.
    hue
        A column of `.obs` with a line for each of its groups. It needs `x`, or patterns.
    annotate
        Columns of `.obs` (`.var` for a clustering of samples) to draw as strips. The first sets the order.
    clusters
        Only these clusters. By default all, or of more than 60 the 20 largest. Of modules the 9 strongest, and
        first those with a name.
    gene_symbols
        A column of `.var` with the names to show.
    layer
        Draw this layer. By default the one that was clustered, or else `.X`.
    scale
        `"zscore"` or `"center"` for each gene, or `None` for the values as they are.
    title
        In place of the line that names the method and K.
    size
        The width and height of each panel, in inches.
    {output}

    Returns
    -------
    The Figure, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.pl.profiles(adata, annotate="diagnosis", save="profiles.pdf")
    """
    check_anndata(adata)
    of_genes = clusterings_on(adata, GENES)
    result = read_result_or_column(adata, of_genes[0] if key is None and len(of_genes) == 1 else key)
    codes = _chosen_codes(result, clusters)
    members = Side.of(result)
    other = result.axis.other
    features = Side.unclustered(adata, other, result)
    course = _read_course(result, x, hue, annotate, features)
    if course is not None and course.positions.size < features.n:
        features = Side(other, course.positions)
    samples, genes = (features, members) if result.axis == GENES else (members, features)
    values = Expression(adata, layer_of(layer, result), samples.positions, genes.positions, scale, samples.design)
    if notes := as_list(annotate):
        features = features.sorted_by(adata, notes[0])
    elif other == GENES:
        features = values.by_peak(samples, genes)
    tracks = annotation_tracks(adata, other, notes, features.positions)
    names = {axis: names_from(adata, axis, gene_symbols if axis == GENES else None) for axis in (result.axis, other)}

    descriptions = [result.descriptions[code] for code in codes]
    figure, panels, n_columns, descriptions = _open_panels(descriptions, size, len(tracks))
    headroom = _line_pitch() * max(len(text.splitlines()) for text in descriptions)
    edges = bin_edges(features.n, _GENE_RUNS if other == GENES else _MOST_POINTS)
    colors = cluster_colors(result)
    is_medoid = result.column("is_medoid")
    places = (edges[:-1] + edges[1:]) / 2
    counts = np.bincount(result.codes)
    titles = result.titles
    most_members = int(np.clip(_MOST_CELLS // features.n, 100, _MOST_MEMBERS))
    for ax, code, description in zip(panels, codes, descriptions, strict=True):
        own = result.codes == code
        drawn = result.positions[own][evenly_spaced(counts[code], most_members)]
        medoid = result.positions[own & is_medoid]
        if course is None:
            _draw_members(ax, places, _curves(values, result, drawn, features, edges), colors[code])
        else:
            course.draw(ax, _curves(values, result, drawn, features, np.arange(features.n + 1)), colors[code])
        name = "Cluster " * titles[code].isdecimal() + titles[code]
        note = f"n = {counts[code]:,}" + (f"; {names[result.axis][medoid[0]]}" if medoid.size else "")
        _head(ax, name, note, description, headroom)
        if medoid.size and course is None:
            ax.plot(places, _curves(values, result, medoid[:1], features, edges)[0], color=INK, linewidth=0.7)
    if course is None:
        panels[0].set(xlim=(0, features.n), xticks=[])
    else:
        course.mark_axis(panels, n_columns)
    round_ticks(panels[0].yaxis, 4)

    margins = [Margins(ax) for ax in panels]
    for place, margin in enumerate(margins):
        for track in tracks:
            margin.strip("bottom", track, titled=len(tracks) > 1 and place == n_columns - 1)
        if place + n_columns >= len(panels) and course is None:
            margin.names("bottom", names[other][features.positions])
            averaged = "" if features.n == places.size else f"\n({places.size} averages)"
            margin.caption("bottom", counted(features.n, other.noun) + averaged)
        if place % n_columns:
            margin.ax.tick_params(labelleft=False)
        else:
            margin.ax.set_ylabel(values.title, visible=True)
    keys = [_line_key(result, counts[codes]), *tracks] if course is None else course.keys(result.noun)
    margins[n_columns - 1].keys(keys, room=72 * figure.get_figheight())
    figure.text(
        0.5,
        1 + (0.38 + headroom / 72) / figure.get_figheight(),
        describe_result(result, title),
        ha="center",
        size=large_font_size(),
    )
    return finish(figure, *margins, show=show, save=save)


def _read_course(result: Clustering, x: str | None, hue: str | None, annotate: Any, samples: Side) -> Course | None:
    if samples.design is not None and not as_list(annotate):
        return Course.of_design(samples.design, x, hue)
    if x is None and hue is None:
        return None
    if x is None or as_list(annotate):
        msg = "`hue` needs `x`, the column for the horizontal axis, and neither goes with `annotate`."
        raise ValueError(msg)
    if result.axis != GENES:
        msg = f"`x` is for clusters of genes, but {result.key!r} groups samples. Name a clustering of genes."
        raise ValueError(msg)
    return Course.read(result.adata, x, hue, samples.positions)


def _chosen_codes(result: Clustering, clusters: Sequence[str | int] | None) -> list[int]:
    codes = chosen_codes(result, clusters, (), result.n_panels)
    if len(codes) > _MOST_PANELS and clusters is None:
        logger.info(f"Of {len(codes):,} clusters, the {_LARGEST_DRAWN} largest are drawn. Name others as `clusters`.")
        return sorted(np.argsort(-np.bincount(result.codes), kind="stable")[:_LARGEST_DRAWN].tolist())
    if len(codes) > _MOST_PANELS:
        msg = f"{len(codes):,} panels are too many for one figure. Name up to {_MOST_PANELS} as `clusters`."
        raise ValueError(msg)
    return codes


def _line_pitch() -> float:
    return 1.2 * small_font_size()


def _head(ax: Axes, name: str, note: str, description: str, headroom: float) -> None:
    font: dict[str, Any] = {"weight": "bold", "size": font_size()}
    ax.set_title(_fitted(ax, name, **font), loc="left", pad=11 + headroom, **font)
    small: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "size": small_font_size()}
    ax.annotate(_fitted(ax, note, size=small_font_size()), (0, 1), (0, 3 + headroom), **small)
    if description:
        ax.annotate(description, (0, 1), (0, 1 + headroom), va="top", linespacing=1.1, style="italic", **small)


def _open_panels(
    descriptions: list[str], size: Size | None, n_strips: int
) -> tuple[Figure, list[Axes], int, list[str]]:
    """Panels of one size with shared scales, the number of columns, and the descriptions in lines that fit."""
    count = len(descriptions)
    n_rows = math.ceil(count / (3 if count <= 9 else 4 if count <= 20 else 5))
    n_columns = math.ceil(count / n_rows)
    width, height = size or (min(2.4, (6 if any(descriptions) else 5.2) / n_columns), 1.2 if n_rows <= 3 else 0.8)
    letters = max(8, int(72 * width / (_LETTER_WIDTH * small_font_size())))
    lines = [textwrap.wrap(literal(text, 200), letters) for text in descriptions]
    across = 0.14
    down = 0.45 + (n_strips * STRIP_PITCH + max(map(len, lines)) * _line_pitch()) / 72
    figure = open_figure((n_columns * (width + across) - across, n_rows * (height + down) - down))
    spacing = {"left": 0, "right": 1, "bottom": 0, "top": 1, "wspace": across / width, "hspace": down / height}
    grid = figure.add_gridspec(n_rows, n_columns, **spacing)
    panels: list[Axes] = []
    for place in range(count):
        first = panels[0] if panels else None
        panels.append(figure.add_subplot(grid[place], sharex=first, sharey=first))
    return figure, panels, n_columns, ["\n".join(own) for own in lines]


def _fitted(ax: Axes, text: str, **font: Any) -> str:
    """The text, shortened to the width of the panel."""
    room = ax.bbox.width * 72 / ax.figure.dpi
    limit = 50
    while limit > 6 and text_sizes(ax, [phrase(text, limit)], **font)[0] > room:
        limit -= 2
    return phrase(text, limit)


def _curves(values: Expression, result: Clustering, members: Indices, features: Side, edges: Indices) -> Floats:
    """Members × runs of features."""
    each = np.arange(members.size + 1)
    if result.axis == GENES:
        return values.cells(features.positions, members, edges, each)
    return values.cells(members, features.positions, each, edges).T


def _draw_members(ax: Axes, places: Floats, curves: Floats, color: str) -> None:
    if len(curves) <= _MOST_LINES:
        ax.plot(places, curves.T, color=for_lines(color), linewidth=0.5, alpha=0.7)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        lowest, low, high, highest = np.nanpercentile(curves, [5, 25, 75, 95], axis=0)
    ax.fill_between(places, lowest, highest, color=color, alpha=0.25, linewidth=0)
    ax.fill_between(places, low, high, color=color, alpha=0.6, linewidth=0)


def _line_key(result: Clustering, counts: Indices) -> Track:
    levels: list[tuple[str, Any]] = [(result.centre_noun, Line2D([], [], color=INK, linewidth=0.9))]
    levels = levels if result.column("is_medoid").any() else []
    if counts.min() <= _MOST_LINES:
        levels.append(("each member", Line2D([], [], color=FAINT, linewidth=0.5, alpha=0.7)))
    if counts.max() > _MOST_LINES:
        shades = (("middle 50%", 0.7), ("middle 90%", 0.25))
        levels += [(name, Patch(color=FAINT, alpha=alpha, linewidth=0)) for name, alpha in shades]
    return Track(f"{result.axis.noun.capitalize()}s", levels=levels)
