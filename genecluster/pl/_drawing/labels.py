"""A row of labels along a panel that never touch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Text
from matplotlib.transforms import Transform

from ..._core.runtime.arrays import Floats
from .style import FAINT

LEADER = 9.0
"""The reach of a leader line, in points."""
_MOST_LABELS = 400


def text_sizes(ax: Axes, texts: Sequence[str], **font: Any) -> Floats:
    """The width of each text, in points."""
    probe = Text(**font)
    widths = []
    probe.set_figure(ax.figure)
    for text in texts:
        probe.set_text(text)
        widths.append(probe.get_window_extent().width)
    return np.array(widths) * 72 / ax.figure.dpi


def spread(wanted: Floats, extents: Floats, length: float) -> Floats:
    """The centres nearest to the ascending `wanted` at which items of these extents fit side by side in `length`."""
    from scipy.optimize import isotonic_regression

    packed = np.cumsum(extents) - extents / 2
    slack = length - extents.sum()
    return packed + isotonic_regression(wanted - packed).x.clip(min(0, slack / 2), max(slack, slack / 2))


class Labels:
    """`shares` are the wanted places, from 0 to 1 along the side; `extents` the points that each label takes there."""

    def __init__(
        self, ax: Axes, side: str, transform: Transform, shares: Floats, extents: Floats, weights: Any
    ) -> None:
        self.ax = ax
        self.side = side
        self.transform = transform
        self.shares = shares
        self.extents = extents
        self.is_level = side in ("top", "bottom")
        self.sign = 1 if side in ("top", "right") else -1
        self.weights = weights
        self.texts: dict[int, Text] = {}
        self.lines = LineCollection([], colors=FAINT, linewidths=0.4, transform=transform, clip_on=False)

    def is_crowded(self, length: float) -> bool:
        kept, places = self._places(length)
        return kept.size < self.shares.size or bool((abs(places - self.shares[kept]) * length > 2).any())

    def draw(self, texts: Sequence[str], start: float, *, leaders: bool, **font: Any) -> None:
        self.start, self.reach = self.sign * start, self.sign * LEADER * leaders
        across = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}[self.side]
        font |= {"ha": "center", "va": across} if self.is_level else {"ha": across, "va": "center"}
        for i in self._by_weight()[:_MOST_LABELS]:
            self.texts[i] = self.ax.text(0, 0, texts[i], transform=self.transform, **font)
        self.ax.add_collection(self.lines, autolim=False)
        self.lines.set_in_layout(False)
        self.settle()

    def settle(self) -> None:
        length = (self.ax.bbox.width if self.is_level else self.ax.bbox.height) * 72 / self.ax.figure.dpi
        kept, places = self._places(length)
        for text in self.texts.values():
            text.set_visible(False)
        turn = 1 if self.is_level else -1
        segments = []
        for i, place in zip(kept, places, strict=True):
            self.texts[i].set(visible=True, position=(place, self.start + self.reach)[::turn])
            depths = self.start + self.reach * np.array([-0.15, 0.1, 0.65, 0.85])
            segments.append(np.column_stack([[self.shares[i], self.shares[i], place, place], depths])[:, ::turn])
        self.lines.set_segments(segments if self.reach else [])

    def _by_weight(self) -> Any:
        return np.arange(self.shares.size) if self.weights is None else np.argsort(-self.weights, kind="stable")

    def _places(self, length: float) -> tuple[Any, Floats]:
        kept = self._by_weight()[:_MOST_LABELS]
        if self.extents.sum() > length + 0.01:  # moving them would only mislead: keep those that fit where they are
            fitting: list[int] = []
            for i in kept:
                gaps = abs(self.shares[fitting] - self.shares[i]) * length
                if (gaps >= (self.extents[fitting] + self.extents[i]) / 2).all():
                    fitting.append(i)
            kept = np.array(fitting)
        kept = kept[np.argsort(self.shares[kept], kind="stable")]
        return kept, spread(self.shares[kept] * length, self.extents[kept], length) / length
