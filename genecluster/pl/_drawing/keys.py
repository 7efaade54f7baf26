"""Legends and colour bars, stacked beside a panel."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, Transform

from .colors import Track
from .style import (
    FAINT,
    OURS,
    POINTS_PER_INCH,
    font_size,
    literal,
    panel_size,
    round_ticks,
    text_scale,
)

_GAP = 9.0  # points
_LEAST_ROOM = 150.0  # points
_MOST_ENTRIES = 48
_UPRIGHT_BAR = (7.0, 48.0)  # points
_LEVEL_BAR = (62.0, 6.0)  # points


class _Block(NamedTuple):
    """One key as it was drawn. `shift` moves it, and its size is in points."""

    shift: Affine2D
    width: float
    height: float


class KeysBeside:
    """Keys in columns to the right of a panel. A new column starts where one reaches the foot of the panel.

    `corner` is a transform in points from the panel's upper right. The keys start `left` points to the right of that
    corner, and at least `floor` points if they may hang below the panel. A column is at least `room` points long.
    """

    def __init__(
        self, ax: Axes, tracks: Sequence[Track], corner: Transform, *, left: float, floor: float, room: float
    ) -> None:
        self.ax = ax
        self.left = left
        self.floor = floor
        self.room = room
        self.blocks = [_draw_block(ax, track, corner, bar_size=_UPRIGHT_BAR, rows=16) for track in tracks]

    def settle(self) -> None:
        """Place the keys for the size that the panel has now."""
        _, panel_height = panel_size(self.ax)
        room = max(panel_height, self.room, _LEAST_ROOM)
        may_hang = panel_height < room or any(panel_height < block.height for block in self.blocks)
        left = max(self.left, self.floor) if may_hang else self.left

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


class KeysBelow:
    """Keys in rows under all that the figure has so far, within `width` points. `corner` is the panel's lower left."""

    def __init__(self, ax: Axes, tracks: Sequence[Track], corner: Transform, width: float) -> None:
        content: Any
        if ax.figure.get_gid() == OURS:
            content = ax.figure.get_tightbbox().transformed(ax.figure.dpi_scale_trans)
        else:
            content = ax.get_tightbbox()
        self.start = (content.p0 - ax.bbox.p0) * POINTS_PER_INCH / ax.figure.dpi
        self.width = width
        self.blocks = [_draw_block(ax, track, corner, bar_size=_LEVEL_BAR, rows=4) for track in tracks]

    def settle(self) -> None:
        """Place the keys from left to right, and start a new row where one is full."""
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


def _draw_block(ax: Axes, track: Track, corner: Transform, bar_size: tuple[float, float], rows: int) -> _Block:
    """Draw a track's title, colour bar and legend downwards from `corner`. The legend has at most so many `rows`."""
    shift = Affine2D()
    origin = shift + corner
    lines = [literal(line) for line in track.title.split("\n")]
    parts: list[Any] = [ax.text(0, 0, "\n".join(lines), transform=origin, va="top", weight="bold")]
    down = len(lines) * font_size() * 1.3 + 1

    if track.scale is not None:
        down += 3
        width, height = (length * text_scale() for length in bar_size)
        is_horizontal = width > height
        bar = ax.inset_axes((0, -down - height, width, height), transform=origin)
        orientation = "horizontal" if is_horizontal else "vertical"
        colorbar = ax.figure.colorbar(track.scale, cax=bar, extend=track.extend, orientation=orientation)
        if is_horizontal:
            round_ticks(bar.xaxis, 3)
            down += height + 6 + font_size() * 1.5
        else:
            round_ticks(bar.yaxis, 4)
            down += height + 6
        colorbar.outline.set_linewidth(0.4)  # type: ignore[operator]
        parts.append(bar)

    if track.levels:
        legend = ax.add_artist(_legend(ax, track.levels, (0, -down), origin, rows))
        legend.set_clip_on(False)
        parts.append(legend)

    x, y = corner.transform((0, 0))
    boxes = [part.get_tightbbox() for part in parts]
    to_points = POINTS_PER_INCH / ax.figure.dpi
    block_width = (max(box.x1 for box in boxes) - x) * to_points
    block_height = (y - min(box.y0 for box in boxes)) * to_points
    return _Block(shift, block_width, block_height)


def _legend(
    ax: Axes, levels: Sequence[tuple[str, Any]], place: tuple[float, float], origin: Transform, rows: int
) -> Legend:
    """Make a legend with its upper left corner at `place`. Entries beyond `_MOST_ENTRIES` are only counted."""
    if len(levels) > _MOST_ENTRIES:
        n_listed = _MOST_ENTRIES - 1
        levels = [*levels[:n_listed], (f"and {len(levels) - n_listed:,} more", Patch(visible=False))]

    handles = [
        mark if isinstance(mark, Artist) else Patch(facecolor=mark, edgecolor=FAINT, linewidth=0.3)
        for _, mark in levels
    ]

    columns = math.ceil(len(levels) / rows)
    blanks = [" "] * len(levels)  # matplotlib would drop a name that starts with an underscore
    legend = Legend(
        ax,
        handles,
        blanks,
        loc="upper left",
        ncols=columns,
        borderpad=0,
        borderaxespad=0,
        labelspacing=0.3,
        columnspacing=1,
        handlelength=1,
        handleheight=1,
        handletextpad=0.5,
    )
    legend.set_bbox_to_anchor(place, origin)
    for text, (name, _) in zip(legend.get_texts(), levels, strict=True):
        text.set_text(literal(name))
    return legend
