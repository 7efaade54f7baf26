"""A row of labels along a panel that never touch."""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Text
from matplotlib.transforms import Transform

from ..._core.runtime.arrays import Floats, Indices
from .style import FAINT, POINTS_PER_INCH, panel_size

Edge = Literal["top", "bottom", "left", "right"]
"""A side of a panel."""
_Coordinate = TypeVar("_Coordinate")

LEADER = 9.0
"""The reach of a leader line, in points."""
_MOST_LABELS = 400
_UNNOTICED_MOVE = 2.0  # points
_OPPOSITE = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}
_BENDS = np.array([-0.15, 0.1, 0.65, 0.85])
"""The depths at which a leader line starts, bends twice and ends, as shares of its reach."""


def is_horizontal(edge: Edge) -> bool:
    return edge in ("top", "bottom")


def outwards(edge: Edge) -> int:
    """The sign of the direction that leads away from the panel at this edge."""
    return 1 if edge in ("top", "right") else -1


def edge_length(ax: Axes, edge: Edge) -> float:
    """The length of a side of the panel, in points."""
    width, height = panel_size(ax)
    return width if is_horizontal(edge) else height


def text_widths(ax: Axes, texts: Sequence[str], **font: Any) -> Floats:
    """The width of each text, in points."""
    probe = Text(**font)
    probe.set_figure(ax.figure)
    widths = []
    for text in texts:
        probe.set_text(text)
        widths.append(probe.get_window_extent().width)
    return np.array(widths) * POINTS_PER_INCH / ax.figure.dpi


def spread(wanted: Floats, extents: Floats, length: float) -> Floats:
    """Move items apart, as little as possible, until they fit side by side in `length`. Returns their centres.

    `wanted` are the ideal centres in ascending order, and `extents` are the items' sizes.
    """
    from scipy.optimize import isotonic_regression

    packed = np.cumsum(extents) - extents / 2
    slack = length - extents.sum()
    # Items are clear of each other if their shifts from the packed places never decrease.
    shifts = isotonic_regression(wanted - packed).x
    return packed + shifts.clip(min(0, slack / 2), max(slack, slack / 2))


class Labels:
    """The labels along one edge of a panel.

    `shares` are the labels' wanted places, from 0 to 1 along the edge. `extents` are the lengths, in points, that the
    labels take along the edge. If there is no room for all labels, those with the lowest `weights` are left out.
    """

    def __init__(
        self, ax: Axes, edge: Edge, transform: Transform, shares: Floats, extents: Floats, weights: Indices | None
    ) -> None:
        self.ax = ax
        self.edge = edge
        self.transform = transform
        self.shares = shares
        self.extents = extents
        by_weight = np.arange(shares.size) if weights is None else np.argsort(-weights, kind="stable")
        self.candidates = by_weight[:_MOST_LABELS]
        self.start = 0.0
        self.reach = 0.0
        self.texts: dict[int, Text] = {}
        self.lines = LineCollection([], colors=FAINT, linewidths=0.4, transform=transform, clip_on=False)

    def is_crowded(self, length: float) -> bool:
        """Whether an edge of this length would force a label to be left out, or to move noticeably."""
        kept, places = self._places(length)
        moves = abs(places - self.shares[kept]) * length
        return kept.size < self.shares.size or bool((moves > _UNNOTICED_MOVE).any())

    def draw(self, texts: Sequence[str], start: float, *, leaders: bool, **font: Any) -> None:
        """Draw the labels `start` points from the panel, or beyond leader lines that start there."""
        self.start = outwards(self.edge) * start
        if leaders:
            self.reach = outwards(self.edge) * LEADER
        if is_horizontal(self.edge):
            font |= {"ha": "center", "va": _OPPOSITE[self.edge]}
        else:
            font |= {"ha": _OPPOSITE[self.edge], "va": "center"}

        for i in self.candidates:
            self.texts[i] = self.ax.text(0, 0, texts[i], transform=self.transform, **font)
        self.ax.add_collection(self.lines, autolim=False)
        self.lines.set_in_layout(False)
        self.settle()

    def settle(self) -> None:
        """Place the labels for the size that the panel has now."""
        kept, places = self._places(edge_length(self.ax, self.edge))
        for text in self.texts.values():
            text.set_visible(False)

        depths = self.start + self.reach * _BENDS
        segments = []
        for i, place in zip(kept, places, strict=True):
            self.texts[i].set(visible=True, position=self._as_xy(place, self.start + self.reach))
            along = np.array([self.shares[i], self.shares[i], place, place])
            segments.append(np.column_stack(self._as_xy(along, depths)))
        self.lines.set_segments(segments if self.reach else [])

    def _as_xy(self, along: _Coordinate, across: _Coordinate) -> tuple[_Coordinate, _Coordinate]:
        return (along, across) if is_horizontal(self.edge) else (across, along)

    def _places(self, length: float) -> tuple[Indices, Floats]:
        """The labels that stay on an edge of this length, and their places as shares of it."""
        kept = self.candidates
        if self.extents.sum() > length + 0.01:
            # Moving so many labels would mislead. Keep only those that fit where they are.
            fitting: list[int] = []
            for i in kept:
                gaps = abs(self.shares[fitting] - self.shares[i]) * length
                if (gaps >= (self.extents[fitting] + self.extents[i]) / 2).all():
                    fitting.append(i)
            kept = np.array(fitting)

        kept = kept[np.argsort(self.shares[kept], kind="stable")]
        return kept, spread(self.shares[kept] * length, self.extents[kept], length) / length
