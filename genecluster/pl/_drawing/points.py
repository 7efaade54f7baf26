"""Elements as points in a plane, with names that keep clear of each other."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..._core.runtime.arrays import Floats
from .labels import text_widths
from .style import FAINT, INK, POINTS_PER_INCH, panel_size, small_font_size

_MOST_VECTOR_POINTS = 2000
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
_REACHES = (3, 8, 14, 21, 30)
"""The distances from a point, in points, at which its name is tried in each of the directions."""
_DOT = 2.4
"""The radius that names keep free around a point."""


def draw_points(ax: Axes, points: Floats, colors: Floats) -> None:
    """Draw the points, the smaller the more there are."""
    n = int(np.isfinite(points).all(axis=1).sum())
    mixed = np.random.default_rng(0).permutation(len(points))  # so that no group hides another
    area = float(np.clip(6000 / max(n, 1), 1, 22))
    outline = 0.3 if area > 10 else 0.0
    x, y = points[mixed].T
    ax.scatter(x, y, s=area, c=colors[mixed], lw=outline, ec=FAINT, rasterized=n > _MOST_VECTOR_POINTS)


def name_points(
    ax: Axes, points: Floats, texts: Sequence[str], colors: Sequence[str] = (), *, keep_all: bool = False
) -> None:
    """Name the first points, each where there is room. Call it once the limits are set; `texts` are `literal`.

    A name without room is left out, unless `keep_all`.
    """
    ax.autoscale_view()
    ax.apply_aspect()
    places = (ax.transData.transform(points) - ax.bbox.p0) * POINTS_PER_INCH / ax.figure.dpi
    panel = np.array(panel_size(ax))
    known = np.isfinite(places).all(axis=1)
    taken = np.hstack([places[known] - _DOT, places[known] + _DOT])

    for i, width in enumerate(text_widths(ax, texts, size=small_font_size())):
        # The candidate places of the name are boxes of (left, bottom, right, top), the nearest first.
        half = np.array([width / 2 + 1, 0.65 * small_font_size()])
        offsets = np.vstack([_DIRECTIONS * (half + reach) for reach in _REACHES])
        boxes = np.hstack([places[i] + offsets - half, places[i] + offsets + half])
        is_inside = (boxes[:, :2] > 0).all(axis=1) & (boxes[:, 2:] < panel).all(axis=1)
        overlaps = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
        is_free = is_inside & ~overlaps.all(axis=2).any(axis=1)
        if not known[i] or not (keep_all or is_free.any()):
            continue

        best = int(is_free.argmax())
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

        ring, direction = divmod(best, len(_DIRECTIONS))
        if ring > 0:  # the name stands apart, and needs a line to its point
            end = _DIRECTIONS[direction] * _REACHES[ring]
            line = {"arrowstyle": "-", "lw": 0.4, "color": FAINT, "shrinkA": 0, "shrinkB": _DOT}
            ax.annotate("", points[i], end, textcoords="offset points", arrowprops=line)


def component_label(number: int, share: float) -> str:
    return f"PC {number} ({share:.0%})"


def label_components(ax: Axes, explained: Iterable[float]) -> None:
    """Label the axes as the first two principal components, with their shares of the variance."""
    labels = [component_label(number, share) for number, share in enumerate(explained, 1)]
    ax.set(xlabel=labels[0], ylabel=labels[1])


def minus_log10(p_values: Floats) -> Floats:
    """Return -log10 p. A p-value that was rounded to 0 gets a finite height."""
    return -np.log10(np.maximum(p_values, 1e-300))
