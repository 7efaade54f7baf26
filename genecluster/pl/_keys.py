"""Legends and colour bars, stacked beside a panel."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, Transform

from ._colors import Track
from ._style import FAINT, FONT_SIZE, literal, round_ticks

_BAR = (7.0, 48.0)
_LINE, _GAP = FONT_SIZE * 1.3, 9.0
_LEAST_ROOM = 150.0
_LEGEND_ROWS, _MOST_ENTRIES = 16, 48


class Keys:
    """They run down from `corner`, a transform in points, and go on in a new column at the foot of the panel.

    They start `left` of it, or at `floor` if they may hang below the panel.
    """

    def __init__(
        self, ax: Axes, tracks: Sequence[Track], corner: Transform, left: float, floor: float, room: float
    ) -> None:
        self.ax, self.left, self.floor, self.room = ax, left, floor, room
        self.blocks: list[tuple[Affine2D, float, float]] = []
        for track in tracks:
            shift = Affine2D()
            parts = self._draw(track, shift + corner)
            x, y = corner.transform((0, 0))
            boxes, scale = [part.get_tightbbox() for part in parts], 72 / ax.figure.dpi
            width, height = max(box.x1 for box in boxes) - x, y - min(box.y0 for box in boxes)
            self.blocks.append((shift, width * scale, height * scale))

    def settle(self) -> None:
        panel = self.ax.bbox.height * 72 / self.ax.figure.dpi
        room = max(panel, self.room, _LEAST_ROOM)
        hangs = panel < max((height for *_, height in self.blocks), default=0) or panel < room
        left, down, widest = max(self.left, self.floor * hangs), 0.0, 0.0
        for shift, width, height in self.blocks:
            if down and down + height > room:
                left, down, widest = left + widest + _GAP, 0.0, 0.0
            shift.clear().translate(left, -down)
            down, widest = down + height + _GAP, max(widest, width)

    def _draw(self, track: Track, origin: Transform) -> list[Any]:
        lines = [literal(line) for line in track.title.split("\n")]
        parts: list[Any] = [self.ax.text(0, 0, "\n".join(lines), transform=origin, va="top", weight="bold")]
        down = len(lines) * _LINE + 1
        if track.scale is not None:
            down += 3
            bar = self.ax.inset_axes((0, -down - _BAR[1], *_BAR), transform=origin)
            key = self.ax.figure.colorbar(track.scale, cax=bar, extend=track.extend)
            round_ticks(bar.yaxis, 4)
            key.outline.set_linewidth(0.4)  # type: ignore[operator]
            parts.append(bar)
            down += _BAR[1] + 6
        if track.levels:
            parts.append(self.ax.add_artist(_legend(self.ax, track.levels, (0, -down), origin)))
            parts[-1].set_clip_on(False)
        return parts


def write_number(value: float, _: Any = None) -> str:
    """A number in full, with a true minus sign."""
    return f"{value:,.10g}".replace("-", "−")


def _legend(ax: Axes, levels: Sequence[tuple[str, Any]], place: tuple[float, float], origin: Transform) -> Legend:
    if len(levels) > _MOST_ENTRIES:
        levels = [*levels[: _MOST_ENTRIES - 1], (f"and {len(levels) - _MOST_ENTRIES + 1:,} more", Patch(visible=False))]
    handles = [
        mark if isinstance(mark, Artist) else Patch(facecolor=mark, edgecolor=FAINT, linewidth=0.3)
        for _, mark in levels
    ]
    spacing: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.3, "columnspacing": 1}
    spacing |= {"handlelength": 1, "handleheight": 1, "handletextpad": 0.5}
    columns = math.ceil(len(levels) / _LEGEND_ROWS)
    blanks = [" "] * len(levels)  # matplotlib would drop a name that starts with an underscore
    legend = Legend(ax, handles, blanks, loc="upper left", ncols=columns, **spacing)
    legend.set_bbox_to_anchor(place, origin)
    for text, (name, _) in zip(legend.get_texts(), levels, strict=True):
        text.set_text(literal(name))
    return legend
