"""What stands around a panel: colour strips, names, cluster labels, trees and keys."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, ScaledTranslation, Transform, blended_transform_factory

from ..._results.clustering.record import Clustering
from .binning import MAX_CELLS, evenly_spaced
from .clusters import runs_of
from .colors import Track, cluster_track
from .keys import Keys, KeysBelow
from .labels import LEADER, Labels, text_sizes
from .page import narrow_page_width
from .style import OURS, font_size, large_font_size, literal, phrase, small_font_size, text_scale

Side = Literal["top", "bottom", "left", "right"]

NAME_PITCH = 7.5
"""The points that a row or column needs for its name, at `PRINT_FONT_SIZE`. Default sizes are stretched from that."""
STRIP_PITCH = 10.0
_STRIP = 8.0
_GAP = 2.0
_SPACE = 4.0


class Margins:
    """Stacks things outwards from the sides of a panel, in points, in the order of the calls.

    Set the panel's limits first: element i spans i to i + 1, as `draw_matrix` has it. Titles of strips go to the
    right of level strips, and under upright ones. Call `keys` last, and pass the object to `finish`.
    """

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self.used: dict[Side, float] = {"top": 0.0, "bottom": 0.0, "left": 0.0, "right": 0.0}
        self._movable: list[Labels | Keys] = []
        self.hanging = 0.0  # how far the titles of upright strips reach below the panel
        self._floor = 0.0  # the width of the text in the bottom right corner, which long keys must clear

    def length(self, side: Side) -> float:
        """Of this side of the panel, in points."""
        return (self.ax.bbox.width if _is_level(side) else self.ax.bbox.height) * 72 / self.ax.figure.dpi

    def band(self, side: Side, thickness: float, gap: float = _GAP) -> Axes:
        """Bare Axes along a side, with the panel's limits in that direction."""
        near = self._reserve(side, gap, thickness)
        start = near if side in ("top", "right") else -near - thickness
        bounds = (0, start, 1, thickness) if _is_level(side) else (start, 0, thickness, 1)
        band = self.ax.inset_axes(bounds, transform=self._along(side))
        band.set(xticks=[], yticks=[], facecolor="none")
        band.spines[:].set_visible(False)
        band.set(**({"xlim": self.ax.get_xlim()} if _is_level(side) else {"ylim": self.ax.get_ylim()}))
        return band

    def strip(self, side: Side, track: Track, *, titled: bool = True) -> Axes:
        """A strip with the colour of each element."""
        band = self.band(side, _STRIP * text_scale())
        n = len(track.colors)
        colors = track.colors[evenly_spaced(n, 2 * MAX_CELLS)]
        cells, extent = (colors[None], (0, n, 0, 1)) if _is_level(side) else (colors[:, None], (0, 1, n, 0))
        band.imshow(cells, extent=extent, aspect="auto", interpolation="nearest")
        band.set_label(track.title)
        if titled:
            corner: dict[str, Any] = {"xy": (1, 0.5), "xytext": (3, 0), "ha": "left", "va": "center"}
            if not _is_level(side):
                corner = {"xy": (0.5, 0), "xytext": (0, -3), "ha": "center", "va": "top", "rotation": 90}
            band.annotate(literal(track.title), xycoords="axes fraction", textcoords="offset points", **corner)
            reach = text_sizes(self.ax, [literal(track.title)])[0] + 3
            if side == "bottom":
                self._floor = max(self._floor, reach + 10)
            elif side != "top":
                self.hanging = max(self.hanging, reach)
        return band

    def clusters(self, side: Side, result: Clustering, *, sizes: bool = True, titled: bool = False) -> None:
        """The strip of a clustering whose elements are in their stored order, and each cluster's name beside it."""
        self.strip(side, cluster_track(result), titled=titled)
        self.cluster_labels(side, result, sizes=sizes)

    def cluster_labels(self, side: Side, result: Clustering, *, sizes: bool = True) -> None:
        edges, codes = runs_of(result.codes)
        sizes = sizes and not (_is_level(side) and narrow_page_width())
        counts = np.diff(edges)
        is_named = np.array([bool(term) for term in result.terms])[codes]
        titles = result.shown_names if _is_level(side) else result.titles
        shorten, limit = (literal, 28) if titles == result.shown_names else (phrase, 50)
        names = [shorten(titles[code], limit) for code in codes]
        texts = [f"{name} (n = {count:,})" for name, count in zip(names, counts, strict=True)] if sizes else names
        shown = np.flatnonzero(np.isin(codes, result.labelled(codes)))
        places = edges[:-1] + counts / 2
        weights = counts + is_named * counts.max()
        self.labels(side, places[shown], [texts[place] for place in shown], weights=weights[shown])

    def names(self, side: Side, names: Sequence[Any] | Any, **font: Any) -> bool:
        """The name of every element, if they all fit at `NAME_PITCH`. Returns whether they did."""
        if len(names) * NAME_PITCH * text_scale() > self.length(side) + 0.01:
            return False
        size = font_size() if len(names) * font_size() * 1.4 <= self.length(side) else small_font_size()
        texts = [literal(name) for name in names]
        self.labels(side, np.arange(len(names)) + 0.5, texts, leaders=False, fontsize=size, **font)
        return True

    def labels(
        self,
        side: Side,
        positions: Any,
        texts: Sequence[str],
        *,
        weights: Any = None,
        leaders: bool | Literal["always"] = True,
        **font: Any,
    ) -> None:
        """Texts (already `literal`) at these places, moved apart on leader lines where they would touch.

        If there is no room for all, those of least weight are left out.
        """
        if not len(texts):
            return
        widths = text_sizes(self.ax, texts, **font)
        length = self.length(side)
        need = (widths + _SPACE).sum() if leaders else (widths.max() + _SPACE) * len(texts)
        upright = _is_level(side) and need > length
        line = font.get("fontsize", font_size()) * 1.25
        lying = _is_level(side) and not upright
        extents = widths + _SPACE if lying else np.full(len(texts), line)
        low, high = self.ax.get_xlim() if _is_level(side) else self.ax.get_ylim()
        shares = (np.asarray(positions, dtype=float) - low) / (high - low)
        labels = Labels(self.ax, side, self._along(side), shares, extents, weights)
        shortest = length if self.ax.figure.get_gid() == OURS else 0.6 * length  # a user's Axes have yet to shrink
        leaders = leaders == "always" or (leaders and labels.is_crowded(shortest))
        start = self._reserve(side, _GAP, (line if lying else widths.max() * 1.04) + leaders * LEADER)
        labels.draw(texts, start, leaders=leaders, rotation=90 * upright, **font)
        self._movable.append(labels)

    def caption(self, side: Side, text: str, **font: Any) -> None:
        """A line of text (already `literal`) along a side, outside all that is there so far."""
        overhang = (text_sizes(self.ax, [text], size=large_font_size())[0] - self.length(side)) / 2
        if side == "bottom" and overhang > 0:
            self.used[side], self._floor = max(self.used[side], self.hanging), max(self._floor, overhang + 10)
        depth = (text.count("\n") + 1) * large_font_size() * 1.25
        middle = (self._reserve(side, 2 * _GAP, depth) + depth / 2) * (1 if side in ("top", "right") else -1)
        x, y = (0.5, middle) if _is_level(side) else (middle, 0.5)
        options: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "rotation": 0 if _is_level(side) else 90,
            "size": large_font_size(),
        }
        self.ax.text(x, y, text, transform=self._along(side), **(options | font))

    def keys(self, tracks: Sequence[Track], room: float = 0) -> None:
        """The legends and colour bars of these tracks, down the right side, for at least `room` points.

        On a narrow page they go under the figure.
        """
        if (width := narrow_page_width()) is not None:
            self._movable.append(KeysBelow(self.ax, tracks, self._from_corner(0, 0), width))
        else:
            left = self._reserve("right", 10, 0)
            self._movable.append(Keys(self.ax, tracks, self._from_corner(1, 1), left, self._floor, room))
        self._movable[-1].settle()

    def settle(self) -> None:
        """Place labels and keys again, for the size that the panel has now."""
        for item in self._movable:
            item.settle()

    def _reserve(self, side: Side, gap: float, thickness: float) -> float:
        near = self.used[side] + gap
        self.used[side] = near + thickness
        return near

    def _from_corner(self, x: float, y: float) -> Transform:
        inches = self.ax.figure.dpi_scale_trans
        return Affine2D().scale(1 / 72) + inches + ScaledTranslation(x, y, self.ax.transAxes)  # type: ignore[arg-type]

    def _along(self, side: Side) -> Transform:
        """Shares of the panel along a side, and points across it."""
        points = self._from_corner(side == "right", side == "top")
        pair = (self.ax.transAxes, points) if _is_level(side) else (points, self.ax.transAxes)
        return blended_transform_factory(*pair)


def _is_level(side: Side) -> bool:
    return side in ("top", "bottom")
