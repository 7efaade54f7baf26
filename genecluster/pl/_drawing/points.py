"""Elements as points in a plane, with names that keep clear of each other."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..._core.runtime.arrays import Floats
from .labels import text_sizes
from .style import FAINT, INK, small_font_size

_MOST_VECTOR_POINTS = 2000
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
_REACHES = (3, 8, 14, 21, 30)
_DOT = 2.4


def draw_points(ax: Axes, points: Floats, colors: Floats) -> None:
    n = int(np.isfinite(points).all(axis=1).sum())
    mixed = np.random.default_rng(0).permutation(len(points))  # so that no group hides another
    area = float(np.clip(6000 / max(n, 1), 1, 22))
    x, y = points[mixed].T
    ax.scatter(x, y, area, colors[mixed], lw=0.3 * (area > 10), ec=FAINT, rasterized=n > _MOST_VECTOR_POINTS)


def name_points(
    ax: Axes, points: Floats, texts: Sequence[str], colors: Sequence[str] = (), *, keep_all: bool = False
) -> None:
    """Name the first points, each where there is room. Call it once the limits are set; `texts` are `literal`.

    A name without room is left out, unless `keep_all`.
    """
    ax.autoscale_view()
    ax.apply_aspect()
    places = (ax.transData.transform(points) - ax.bbox.p0) * 72 / ax.figure.dpi
    panel = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    known = np.isfinite(places).all(axis=1)
    taken = np.hstack([places[known] - _DOT, places[known] + _DOT])
    for i, width in enumerate(text_sizes(ax, texts, size=small_font_size())):
        half = np.array([width / 2 + 1, 0.65 * small_font_size()])
        offsets = np.vstack([_DIRECTIONS * (half + reach) for reach in _REACHES])
        boxes = np.hstack([places[i] + offsets - half, places[i] + offsets + half])
        is_inside = (boxes[:, :2] > 0).all(axis=1) & (boxes[:, 2:] < panel).all(axis=1)
        touches = ((boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])).all(axis=2).any(axis=1)
        if not known[i] or not (keep_all or (is_inside & ~touches).any()):
            continue
        best = int((is_inside & ~touches).argmax())
        taken = np.vstack([taken, boxes[best]])
        color = colors[i] if colors else INK
        ax.annotate(
            texts[i],
            points[i],
            offsets[best],
            textcoords="offset points",
            ha="center",
            va="center",
            color=color,
            size=small_font_size(),
        )
        if best >= len(_DIRECTIONS):
            end = _DIRECTIONS[best % len(_DIRECTIONS)] * _REACHES[best // len(_DIRECTIONS)]
            line = {"arrowstyle": "-", "lw": 0.4, "color": FAINT, "shrinkA": 0, "shrinkB": _DOT}
            ax.annotate("", points[i], end, textcoords="offset points", arrowprops=line)


def component_label(number: int, share: float) -> str:
    return f"PC {number} ({share:.0%})"
