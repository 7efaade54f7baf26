"""What stands around a panel: colour strips, names, cluster labels, trees and keys."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, ScaledTranslation, Transform, blended_transform_factory
from numpy.typing import ArrayLike, NDArray

from ..._core.runtime.arrays import Indices
from ..._results.records.clustering import Clustering
from .binning import MAX_CELLS, evenly_spaced
from .clusters import runs_of
from .colors import Track, cluster_track
from .keys import KeysBelow, KeysBeside
from .labels import LEADER, Edge, Labels, edge_length, is_horizontal, outwards, text_widths
from .page import narrow_page_width
from .style import OURS, POINTS_PER_INCH, font_size, large_font_size, literal, phrase, small_font_size, text_scale

Leaders = bool | Literal["always"]
"""Whether labels get leader lines: never, only where they are crowded, or always."""

NAME_PITCH = 7.5
"""The points that a row or column needs for its name, at `PRINT_FONT_SIZE`. Default sizes are stretched from that."""
STRIP_PITCH = 10.0
"""The points that a strip takes, with the gap before it."""
_FURTHER_LINE = 1.4
"""The room for a label's second line, with a gap that sets it off from the next label."""
_LONGEST_LABEL = 70
"""In letters."""
# These sizes are in points.
_STRIP = 8.0
_GAP = 2.0
_SPACE = 4.0
_KEY_GAP = 10
_TITLE_GAP = 3
_LINE_HEIGHT = 1.25
"""The height of a line of text, as a multiple of the font's size."""
_SHRUNK_SHARE = 0.6
"""The share of its length that a side of a user's Axes is expected to keep, once the margins have their room."""


class Margins:
    """Stacks things outwards from the sides of a panel, in points, in the order of the calls.

    Set the panel's limits first: element i spans i to i + 1, as `draw_matrix` has it. Titles go to the right of
    horizontal strips, and under upright ones. Call `keys` last, and pass the object to `finish`.
    """

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self.used: dict[Edge, float] = {"top": 0.0, "bottom": 0.0, "left": 0.0, "right": 0.0}
        self._movable: list[Labels | KeysBeside | KeysBelow] = []
        self.hanging = 0.0  # how far the titles of upright strips reach below the panel
        self._floor = 0.0  # the width of the text in the bottom right corner, which long keys must clear

    def length(self, edge: Edge) -> float:
        """The length of this side of the panel, in points."""
        return edge_length(self.ax, edge)

    def band(self, edge: Edge, thickness: float, gap: float = _GAP) -> Axes:
        """Add bare Axes along a side, with the panel's limits in that direction."""
        distance = self._reserve(edge, gap, thickness)
        start = distance if outwards(edge) > 0 else -distance - thickness
        bounds = (0, start, 1, thickness) if is_horizontal(edge) else (start, 0, thickness, 1)
        band = self.ax.inset_axes(bounds, transform=self._along(edge))
        band.set(xticks=[], yticks=[], facecolor="none")
        band.spines[:].set_visible(False)
        if is_horizontal(edge):
            band.set_xlim(self.ax.get_xlim())
        else:
            band.set_ylim(self.ax.get_ylim())
        return band

    def strip(self, edge: Edge, track: Track, *, titled: bool = True) -> Axes:
        """Add a strip with the colour of each element."""
        band = self.band(edge, _STRIP * text_scale())
        n = len(track.colors)
        colors = track.colors[evenly_spaced(n, 2 * MAX_CELLS)]
        if is_horizontal(edge):
            band.imshow(colors[None], extent=(0, n, 0, 1), aspect="auto", interpolation="nearest")
        else:
            band.imshow(colors[:, None], extent=(0, 1, n, 0), aspect="auto", interpolation="nearest")
        band.set_label(track.title)
        if titled:
            self._title_strip(edge, band, literal(track.title))
        return band

    def clusters(self, edge: Edge, result: Clustering, *, sizes: bool = True, titled: bool = False) -> None:
        """Add the strip of a clustering whose elements are in their stored order, with each cluster's name."""
        self.strip(edge, cluster_track(result), titled=titled)

        bounds, codes = runs_of(result.codes)
        counts = np.diff(bounds)
        shown_names = result.shown_names
        bare = [[name] for name in shown_names]
        titles = bare if is_horizontal(edge) else result.side_titles
        if titles == bare:
            texts = [literal(shown_names[code], 28) for code in codes]
        else:
            texts = ["\n".join(phrase(line, _LONGEST_LABEL) for line in titles[code]) for code in codes]
        is_cramped = is_horizontal(edge) and narrow_page_width()
        if sizes and not is_cramped:
            texts = [f"{text} (n = {count:,})" for text, count in zip(texts, counts, strict=True)]

        has_term = np.array([bool(term) for term in result.terms])[codes]
        weights = np.where(has_term, counts + counts.max(), counts)  # a named cluster outweighs any other
        places = bounds[:-1] + counts / 2
        shown = np.flatnonzero(np.isin(codes, result.labelled(codes)))
        self.labels(edge, places[shown], [texts[run] for run in shown], weights=weights[shown])

    def names(self, edge: Edge, names: Sequence[str] | NDArray[Any]) -> bool:
        """Add the name of every element, if they all fit at `NAME_PITCH`. Returns whether they did."""
        if len(names) * NAME_PITCH * text_scale() > self.length(edge) + 0.01:
            return False
        is_roomy = len(names) * font_size() * 1.4 <= self.length(edge)
        size = font_size() if is_roomy else small_font_size()
        texts = [literal(name) for name in names]
        self.labels(edge, np.arange(len(names)) + 0.5, texts, leaders=False, fontsize=size)
        return True

    def labels(
        self,
        edge: Edge,
        positions: ArrayLike,
        texts: Sequence[str],
        *,
        weights: Indices | None = None,
        leaders: Leaders = True,
        **font: Any,
    ) -> None:
        """Add texts (already `literal`) at these places, moved apart on leader lines where they would touch.

        If there is no room for all, those of least weight are left out.
        """
        if not len(texts):
            return

        widths = text_widths(self.ax, texts, **font)
        length = self.length(edge)
        line_height = font.get("fontsize", font_size()) * _LINE_HEIGHT
        needed = (widths + _SPACE).sum() if leaders else (widths.max() + _SPACE) * len(texts)
        is_rotated = is_horizontal(edge) and needed > length
        if is_horizontal(edge) and not is_rotated:
            extents = widths + _SPACE
            depth = line_height
        else:
            extents = line_height * np.array([1 + _FURTHER_LINE * text.count("\n") for text in texts])
            depth = widths.max() * 1.04

        low, high = self.ax.get_xlim() if is_horizontal(edge) else self.ax.get_ylim()
        shares = (np.asarray(positions, dtype=float) - low) / (high - low)
        labels = Labels(self.ax, edge, self._along(edge), shares, extents, weights)
        if self.ax.figure.get_gid() != OURS:  # a user's Axes have yet to shrink
            length *= _SHRUNK_SHARE

        has_leaders = leaders == "always" or (leaders and labels.is_crowded(length))
        if has_leaders:
            depth += LEADER
        start = self._reserve(edge, _GAP, depth)
        rotation = 90 if is_rotated else 0
        labels.draw(texts, start, leaders=has_leaders, rotation=rotation, **font)
        self._movable.append(labels)

    def caption(self, edge: Edge, text: str, *, size: float | None = None) -> None:
        """Add a line of text (already `literal`) along a side, outside all that is there so far."""
        overhang = (text_widths(self.ax, [text], size=large_font_size())[0] - self.length(edge)) / 2
        if edge == "bottom" and overhang > 0:
            self.used[edge] = max(self.used[edge], self.hanging)
            self._floor = max(self._floor, overhang + _KEY_GAP)

        depth = (text.count("\n") + 1) * large_font_size() * _LINE_HEIGHT
        middle = (self._reserve(edge, 2 * _GAP, depth) + depth / 2) * outwards(edge)
        font: dict[str, Any] = {"ha": "center", "va": "center", "size": size or large_font_size()}
        if is_horizontal(edge):
            self.ax.text(0.5, middle, text, transform=self._along(edge), **font)
        else:
            self.ax.text(middle, 0.5, text, transform=self._along(edge), rotation=90, **font)

    def keys(self, tracks: Sequence[Track], room: float = 0) -> None:
        """Add the legends and colour bars of these tracks, down the right side, for at least `room` points.

        On a narrow page they go under the figure.
        """
        width = narrow_page_width()
        if width is not None:
            self._movable.append(KeysBelow(self.ax, tracks, self._from_corner(0, 0), width))
        else:
            left = self._reserve("right", _KEY_GAP, 0)
            corner = self._from_corner(1, 1)
            self._movable.append(KeysBeside(self.ax, tracks, corner, left=left, floor=self._floor, room=room))
        self._movable[-1].settle()

    def settle(self) -> None:
        """Place labels and keys again, for the size that the panel has now."""
        for item in self._movable:
            item.settle()

    def _title_strip(self, edge: Edge, band: Axes, title: str) -> None:
        """Write a strip's title at its end, and note how far the title reaches, so that captions and keys clear it."""
        coordinates: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        if is_horizontal(edge):
            band.annotate(title, (1, 0.5), (_TITLE_GAP, 0), ha="left", va="center", **coordinates)
        else:
            band.annotate(title, (0.5, 0), (0, -_TITLE_GAP), ha="center", va="top", rotation=90, **coordinates)
        reach = text_widths(self.ax, [title])[0] + _TITLE_GAP
        if edge == "bottom":
            self._floor = max(self._floor, reach + _KEY_GAP)
        elif not is_horizontal(edge):
            self.hanging = max(self.hanging, reach)

    def _reserve(self, edge: Edge, gap: float, thickness: float) -> float:
        """Take room at an edge. Returns the distance from the panel at which this room starts."""
        distance = self.used[edge] + gap
        self.used[edge] = distance + thickness
        return distance

    def _from_corner(self, x: float, y: float) -> Transform:
        """A transform in points from this corner of the panel."""
        inches = self.ax.figure.dpi_scale_trans
        return Affine2D().scale(1 / POINTS_PER_INCH) + inches + ScaledTranslation(x, y, self.ax.transAxes)  # type: ignore[arg-type]

    def _along(self, edge: Edge) -> Transform:
        """A transform in shares of the panel along a side, and in points across it."""
        points = self._from_corner(edge == "right", edge == "top")
        if is_horizontal(edge):
            return blended_transform_factory(self.ax.transAxes, points)
        return blended_transform_factory(points, self.ax.transAxes)
