"""Legends and colour bars, stacked beside a panel."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, Transform

from .colors import Track
from .style import (
    FAINT,
    OURS,
    font_size,
    literal,
    round_ticks,
    text_scale,
)

_GAP = 9.0
_LEAST_ROOM = 150.0
_MOST_ENTRIES = 48


class Keys:
    """They run down from `corner`, a transform in points, and go on in a new column at the foot of the panel.

    They start `left` of it, or at `floor` if they may hang below the panel.
    """

    bar = (7.0, 48.0)
    legend_rows = 16

    def __init__(
        self, ax: Axes, tracks: Sequence[Track], corner: Transform, left: float, floor: float, room: float
    ) -> None:
        self.ax = ax
        self.left = left
        self.floor = floor
        self.room = room
        self.blocks: list[tuple[Affine2D, float, float]] = []
        for track in tracks:
            shift = Affine2D()
            parts = self._draw(track, shift + corner)
            x, y = corner.transform((0, 0))
            boxes = [part.get_tightbbox() for part in parts]
            scale = 72 / ax.figure.dpi
            width = max(box.x1 for box in boxes) - x
            height = y - min(box.y0 for box in boxes)
            self.blocks.append((shift, width * scale, height * scale))

    def settle(self) -> None:
        panel = self.ax.bbox.height * 72 / self.ax.figure.dpi
        room = max(panel, self.room, _LEAST_ROOM)
        hangs = panel < max((height for *_, height in self.blocks), default=0) or panel < room
        left = max(self.left, self.floor * hangs)
        down = 0.0
        widest = 0.0
        for shift, width, height in self.blocks:
            if down and down + height > room:
                left = left + widest + _GAP
                down = 0.0
                widest = 0.0
            shift.clear().translate(left, -down)
            down = down + height + _GAP
            widest = max(widest, width)

    def _draw(self, track: Track, origin: Transform) -> list[Any]:
        lines = [literal(line) for line in track.title.split("\n")]
        parts: list[Any] = [self.ax.text(0, 0, "\n".join(lines), transform=origin, va="top", weight="bold")]
        down = len(lines) * font_size() * 1.3 + 1
        if track.scale is not None:
            down += 3
            width, height = (length * text_scale() for length in self.bar)
            bar = self.ax.inset_axes((0, -down - height, width, height), transform=origin)
            lie = "horizontal" if width > height else "vertical"
            key = self.ax.figure.colorbar(track.scale, cax=bar, extend=track.extend, orientation=lie)
            round_ticks(*((bar.xaxis, 3) if width > height else (bar.yaxis, 4)))
            key.outline.set_linewidth(0.4)  # type: ignore[operator]
            parts.append(bar)
            down += height + 6 + font_size() * 1.5 * (width > height)
        if track.levels:
            parts.append(self.ax.add_artist(_legend(self.ax, track.levels, (0, -down), origin, self.legend_rows)))
            parts[-1].set_clip_on(False)
        return parts


class KeysBelow(Keys):
    """In rows under all that the figure has so far, within `width` points. `corner` is the panel's lower left."""

    bar = (62.0, 6.0)
    legend_rows = 4

    def __init__(self, ax: Axes, tracks: Sequence[Track], corner: Transform, width: float) -> None:
        ours = ax.figure.get_gid() == OURS
        content: Any = ax.figure.get_tightbbox().transformed(ax.figure.dpi_scale_trans) if ours else ax.get_tightbbox()
        self.start = (content.p0 - ax.bbox.p0) * 72 / ax.figure.dpi
        self.width = width
        super().__init__(ax, tracks, corner, 0, 0, 0)

    def settle(self) -> None:
        across = _GAP
        down = _GAP / 2
        tallest = 0.0
        for shift, width, height in self.blocks:
            if across > _GAP and across + width > self.width:
                across = _GAP
                down = down + tallest + _GAP / 2
                tallest = 0.0
            shift.clear().translate(self.start[0] + across, self.start[1] - down)
            across = across + width + 1.5 * _GAP
            tallest = max(tallest, height)


def write_number(value: float, _: Any = None) -> str:
    """A number in full, with a true minus sign."""
    return f"{value:,.10g}".replace("-", "−")


def _legend(
    ax: Axes, levels: Sequence[tuple[str, Any]], place: tuple[float, float], origin: Transform, rows: int
) -> Legend:
    if len(levels) > _MOST_ENTRIES:
        levels = [*levels[: _MOST_ENTRIES - 1], (f"and {len(levels) - _MOST_ENTRIES + 1:,} more", Patch(visible=False))]
    handles = [
        mark if isinstance(mark, Artist) else Patch(facecolor=mark, edgecolor=FAINT, linewidth=0.3)
        for _, mark in levels
    ]
    spacing: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.3, "columnspacing": 1}
    spacing |= {"handlelength": 1, "handleheight": 1, "handletextpad": 0.5}
    columns = math.ceil(len(levels) / rows)
    blanks = [" "] * len(levels)  # matplotlib would drop a name that starts with an underscore
    legend = Legend(ax, handles, blanks, loc="upper left", ncols=columns, **spacing)
    legend.set_bbox_to_anchor(place, origin)
    for text, (name, _) in zip(legend.get_texts(), levels, strict=True):
        text.set_text(literal(name))
    return legend
