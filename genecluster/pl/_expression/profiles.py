"""`pl.profiles`."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from anndata import AnnData
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import as_list, counted, logger
from ..._results.annotations import names_from
from ..._results.records.clustering import Clustering
from ..._results.records.reading import find_clustering, rather_of_genes, read_clustering_or_column
from ..._store.axes import GENES, SAMPLES, Axis
from .._drawing.binning import bin_edges, evenly_spaced
from .._drawing.canvas import Save, figure_function, finish, open_panels
from .._drawing.clusters import chosen_codes
from .._drawing.colors import Track, annotation_tracks, cluster_colors, for_lines
from .._drawing.labels import text_widths
from .._drawing.margins import STRIP_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import (
    FAINT,
    INK,
    POINTS_PER_INCH,
    font_size,
    large_font_size,
    literal,
    panel_size,
    phrase,
    round_ticks,
    small_font_size,
)
from .._drawing.wording import describe_result
from .course import Course
from .sides import Side
from .values import Expression, Scaling, as_clustered, layer_of

_MOST_LINES = 30
"""A cluster with more members than this is drawn as bands."""
_MOST_PANELS = 60
_LARGEST_DRAWN = 20
"""The number of clusters that are drawn by default, if there are more than `_MOST_PANELS`."""
_SAMPLE_RUNS = 200
"""The most averages of samples over which a cluster of genes is drawn."""
_GENE_RUNS = 50
"""The most averages of genes over which a cluster of samples is drawn."""

# A large cluster is drawn from evenly spaced members, as many as have about `_MOST_CELLS` values.
_MOST_CELLS = 20_000_000
_LEAST_MEMBERS = 100
_MOST_MEMBERS = 5000

_LETTER_WIDTH = 0.56
"""The width of an average letter, as a share of the font's size."""

# These lengths are in inches.
_GRID_WIDTH = 5.2
_DESCRIBED_GRID_WIDTH = 6
_MOST_PANEL_WIDTH = 2.4
_PANEL_HEIGHT = 1.2
_LOW_PANEL_HEIGHT = 0.8
_GAP_ACROSS = 0.14
_GAP_DOWN = 0.45
_TITLE_RISE = 0.38


class _Grid(NamedTuple):
    """The panels of a figure, with each one's description in lines that fit it."""

    figure: Figure
    panels: list[Axes]
    n_columns: int
    descriptions: list[str]

    @property
    def headroom(self) -> float:
        """The points that the longest description takes above a panel."""
        return _line_pitch() * max(len(text.splitlines()) for text in self.descriptions)


@dataclass(frozen=True, eq=False)
class _Profiles:
    """What the panels show: the members of a clustering, over the `features`, which are the other axis."""

    result: Clustering
    values: Expression
    features: Side
    names: dict[Axis, NDArray[np.object_]]

    def draw_side_by_side(self, grid: _Grid, codes: list[int], tracks: list[Track]) -> list[Margins]:
        """Draw these clusters with the features in a row, and return the panels' margins."""
        features = self.features
        edges = bin_edges(features.n, _GENE_RUNS if features.axis == GENES else _SAMPLE_RUNS)
        places = (edges[:-1] + edges[1:]) / 2
        colors = cluster_colors(self.result)
        for ax, code in zip(grid.panels, codes, strict=True):
            _draw_members(ax, places, self._curves(self._drawn_members(code), edges), colors[code])
            medoid = self._medoid(code)
            if medoid.size:
                ax.plot(places, self._curves(medoid, edges)[0], color=INK, linewidth=0.7)
        self._draw_headings(grid, codes)
        grid.panels[0].set(xlim=(0, features.n), xticks=[])

        margins = _open_margins(grid, tracks, self.values.title)
        caption = counted(features.n, features.axis.noun)
        if places.size < features.n:
            caption += f"\n({places.size} averages)"
        for margin in margins[-grid.n_columns :]:  # the lowest panel of each column
            margin.names("bottom", self.names[features.axis][features.positions])
            margin.caption("bottom", caption)
        return margins

    def draw_along(self, course: Course, grid: _Grid, codes: list[int]) -> list[Margins]:
        """Draw these clusters along a time course or a range of doses, and return the panels' margins."""
        each_sample = np.arange(self.features.n + 1)
        colors = cluster_colors(self.result)
        for ax, code in zip(grid.panels, codes, strict=True):
            course.draw(ax, self._curves(self._drawn_members(code), each_sample), colors[code])
        self._draw_headings(grid, codes)
        course.mark_axis(grid.panels, grid.n_columns)
        return _open_margins(grid, [], self.values.title)

    def _drawn_members(self, code: int) -> Indices:
        """Return the positions of a cluster's members, thinned evenly if there are too many."""
        members = self.result.positions[self.result.codes == code]
        most = int(np.clip(_MOST_CELLS // self.features.n, _LEAST_MEMBERS, _MOST_MEMBERS))
        return members[evenly_spaced(members.size, most)]

    def _medoid(self, code: int) -> Indices:
        """Return the position of a cluster's medoid in an array, which is empty if the cluster has no medoid."""
        is_medoid = (self.result.codes == code) & self.result.column("is_medoid")
        return self.result.positions[is_medoid][:1]

    def _curves(self, members: Indices, edges: Indices) -> Floats:
        """Return the values to draw, as members × runs of features."""
        each_member = np.arange(members.size + 1)
        if self.result.axis == GENES:
            return self.values.cells(self.features.positions, members, edges, each_member)
        return self.values.cells(members, self.features.positions, each_member, edges).T

    def _draw_headings(self, grid: _Grid, codes: list[int]) -> None:
        """Write each cluster's name, size, medoid and description above its panel."""
        titles = self.result.titles
        counts = np.bincount(self.result.codes)
        for ax, code, description in zip(grid.panels, codes, grid.descriptions, strict=True):
            name = f"Cluster {titles[code]}" if titles[code].isdecimal() else titles[code]
            note = f"n = {counts[code]:,}"
            medoid = self._medoid(code)
            if medoid.size:
                note += f"; {self.result.centre_noun} {self.names[self.result.axis][medoid[0]]}"
            _draw_heading(ax, name, note, description, grid.headroom)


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
    scale: Scaling = "zscore",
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
        The clustering, or a column of your own groups. By default the best of genes.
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
    key = rather_of_genes(adata, key, always=True) or find_clustering(adata, None, GENES)
    result = read_clustering_or_column(adata, key)
    codes = _chosen_codes(result, clusters)

    # The clusters are drawn over the elements of the other axis, which are called features here.
    members = Side.of(result)
    features = Side.unclustered(adata, result.axis.other, result)
    strips = as_list(annotate)
    course = _read_course(result, x, hue, strips, features)
    if course is not None and course.positions.size < features.n:
        features = Side(features.axis, course.positions)

    samples, genes = (features, members) if result.axis == GENES else (members, features)
    layer = layer_of(layer, result)
    filled = as_clustered(samples.design, layer, genes.positions)
    values = Expression(adata, layer, samples.positions, genes.positions, scale, samples.design, given=filled)
    if strips:
        features = features.sorted_by(adata, strips[0])
    elif features.axis == GENES:
        features = values.by_peak(samples, genes)
    tracks = annotation_tracks(adata, features.axis, strips, features.positions)
    names = {SAMPLES: names_from(adata, SAMPLES, None), GENES: names_from(adata, GENES, gene_symbols)}
    drawing = _Profiles(result, values, features, names)

    descriptions = result.descriptions
    grid = _open_grid([descriptions[code] for code in codes], size, len(tracks))
    if course is None:
        margins = drawing.draw_side_by_side(grid, codes, tracks)
        keys = [_line_key(result, codes), *tracks]
    else:
        margins = drawing.draw_along(course, grid, codes)
        keys = course.keys(result.noun)

    figure = grid.figure
    height = figure.get_figheight()
    margins[grid.n_columns - 1].keys(keys, room=POINTS_PER_INCH * height)
    above_headings = 1 + (_TITLE_RISE + grid.headroom / POINTS_PER_INCH) / height
    figure.text(0.5, above_headings, describe_result(result, title), ha="center", size=large_font_size())
    return finish(figure, *margins, show=show, save=save)


def _read_course(result: Clustering, x: str | None, hue: str | None, strips: list[str], samples: Side) -> Course | None:
    """The course to draw along, or None if the samples just stand side by side."""
    if samples.design is not None and not strips:
        return Course.of_design(samples.design, x, hue)
    if x is None and hue is None:
        return None
    if x is None or strips:
        msg = "`hue` needs `x`, the column for the horizontal axis, and neither goes with `annotate`."
        raise ValueError(msg)
    if result.axis != GENES:
        msg = f"`x` is for clusters of genes, but {result.key!r} groups samples. Name a clustering of genes."
        raise ValueError(msg)
    return Course.read(result.adata, x, hue, samples.positions)


def _chosen_codes(result: Clustering, clusters: Sequence[str | int] | None) -> list[int]:
    """Return the codes of the clusters that get a panel."""
    codes = chosen_codes(result, clusters, (), result.n_panels)
    if len(codes) > _MOST_PANELS and clusters is None:
        logger.info(f"Of {len(codes):,} clusters, the {_LARGEST_DRAWN} largest are drawn. Name others as `clusters`.")
        return sorted(np.argsort(-np.bincount(result.codes), kind="stable")[:_LARGEST_DRAWN].tolist())
    if len(codes) > _MOST_PANELS:
        msg = f"{len(codes):,} panels are too many for one figure. Name up to {_MOST_PANELS} as `clusters`."
        raise ValueError(msg)
    return codes


def _line_pitch() -> float:
    """Return the height of a line of a description, in points."""
    return 1.2 * small_font_size()


def _draw_heading(ax: Axes, name: str, note: str, description: str, headroom: float) -> None:
    """Write three texts above a panel, from the top down. The description has `headroom` points."""
    font: dict[str, Any] = {"weight": "bold", "size": font_size()}
    ax.set_title(_fitted(ax, name, **font), loc="left", pad=11 + headroom, **font)
    small: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "size": small_font_size()}
    ax.annotate(_fitted(ax, note, size=small_font_size()), (0, 1), (0, 3 + headroom), **small)
    if description:
        ax.annotate(description, (0, 1), (0, 1 + headroom), va="top", linespacing=1.1, style="italic", **small)


def _open_grid(descriptions: list[str], size: Size | None, n_strips: int) -> _Grid:
    """Open a panel for each description, all of one size and with shared scales."""
    count = len(descriptions)
    n_rows = math.ceil(count / _most_columns(count))
    n_columns = math.ceil(count / n_rows)
    if size is None:
        grid_width = _DESCRIBED_GRID_WIDTH if any(descriptions) else _GRID_WIDTH
        width = min(_MOST_PANEL_WIDTH, grid_width / n_columns)
        height = _PANEL_HEIGHT if n_rows <= 3 else _LOW_PANEL_HEIGHT
    else:
        width, height = size

    # The gap between two rows holds the strips of the upper row and the descriptions of the lower.
    letters_per_line = max(8, int(POINTS_PER_INCH * width / (_LETTER_WIDTH * small_font_size())))
    wrapped = [textwrap.wrap(literal(text, 200), letters_per_line) for text in descriptions]
    most_lines = max(map(len, wrapped))
    gap_down = _GAP_DOWN + (n_strips * STRIP_PITCH + most_lines * _line_pitch()) / POINTS_PER_INCH

    figure, panels = open_panels(count, (width, height), (_GAP_ACROSS, gap_down), columns=n_columns, sharey=True)
    return _Grid(figure, panels, n_columns, ["\n".join(lines) for lines in wrapped])


def _most_columns(n_panels: int) -> int:
    if n_panels <= 9:
        return 3
    return 4 if n_panels <= 20 else 5


def _open_margins(grid: _Grid, tracks: list[Track], ylabel: str) -> list[Margins]:
    """Put the strips under every panel, and label the vertical axis in the first column only."""
    round_ticks(grid.panels[0].yaxis, 4)
    margins = [Margins(ax) for ax in grid.panels]
    for place, margin in enumerate(margins):
        is_top_right = place == grid.n_columns - 1
        for track in tracks:
            margin.strip("bottom", track, titled=is_top_right and len(tracks) > 1)
        if place % grid.n_columns:
            margin.ax.tick_params(labelleft=False)
        else:
            margin.ax.set_ylabel(ylabel, visible=True)
    return margins


def _fitted(ax: Axes, text: str, **font: Any) -> str:
    """The text, shortened to the width of the panel."""
    room, _ = panel_size(ax)
    limit = 50
    while limit > 6 and text_widths(ax, [phrase(text, limit)], **font)[0] > room:
        limit -= 2
    return phrase(text, limit)


def _draw_members(ax: Axes, places: Floats, curves: Floats, color: str) -> None:
    """Draw a line for each member, or bands if there are too many."""
    if len(curves) <= _MOST_LINES:
        ax.plot(places, curves.T, color=for_lines(color), linewidth=0.5, alpha=0.7)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        lowest, low, high, highest = np.nanpercentile(curves, [5, 25, 75, 95], axis=0)
    ax.fill_between(places, lowest, highest, color=color, alpha=0.25, linewidth=0)
    ax.fill_between(places, low, high, color=color, alpha=0.6, linewidth=0)


def _line_key(result: Clustering, codes: list[int]) -> Track:
    """Make the legend of the lines and bands with which these clusters are drawn."""
    counts = np.bincount(result.codes)[codes]
    levels: list[tuple[str, Artist]] = []
    if result.column("is_medoid").any():
        levels.append((result.centre_noun, Line2D([], [], color=INK, linewidth=0.9)))
    if counts.min() <= _MOST_LINES:
        levels.append(("each member", Line2D([], [], color=FAINT, linewidth=0.5, alpha=0.7)))
    if counts.max() > _MOST_LINES:
        shades = (("middle 50%", 0.7), ("middle 90%", 0.25))
        levels += [(name, Patch(color=FAINT, alpha=alpha, linewidth=0)) for name, alpha in shades]
    return Track(f"{result.axis.noun.capitalize()}s", levels=levels)
