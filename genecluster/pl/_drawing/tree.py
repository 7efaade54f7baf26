"""The lines of a stored tree."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from ..._core.runtime.arrays import Floats, Indices
from .colors import for_lines
from .style import INK

_MOST_VECTOR_LEAVES = 5000


def tree_segments(linkage: Floats, codes: Indices) -> dict[int, Floats]:
    """Compute the lines of a tree, by the code of the cluster that holds them, which is -1 above the clusters.

    Each array is segments × 2 ends × (place, height). Leaf i is at i + 0.5. Merges at one height are drawn as one
    split into many. There is no recursion, since a tree can be as deep as it has leaves.
    """
    n = len(linkage) + 1
    heights = [0.0] * n + linkage[:, 2].tolist()
    owners = codes.tolist()
    # `lows` and `highs` are the ends of each node's horizontal bar.
    lows = (np.arange(n) + 0.5).tolist()
    highs = lows.copy()
    segments = defaultdict(list)

    for node, (left, right) in enumerate(linkage[:, :2].astype(int).tolist(), n):
        reaches = []
        for child in (left, right):
            if child >= n and heights[child] == heights[node]:  # the child's bar becomes a part of this one
                reaches.append((lows[child], highs[child]))
            else:
                middle = (lows[child] + highs[child]) / 2
                segments[owners[child]].append([(middle, heights[child]), (middle, heights[node])])
                reaches.append((middle, middle))

        # Add the bar that spans the gap between the two children.
        (low, start), (stop, high) = sorted(reaches)
        owners.append(owners[left] if owners[left] == owners[right] else -1)
        lows.append(low)
        highs.append(high)
        segments[owners[node]].append([(start, heights[node]), (stop, heights[node])])
    return {owner: np.array(lines) for owner, lines in segments.items()}


def draw_tree(
    ax: Axes, linkage: Floats, codes: Indices, colors: list[str] | None = None, *, sideways: bool = False
) -> None:
    """Draw a tree with its root at the top, or else at the left, and set the limits of its heights."""
    width = _line_width(codes.size)
    for owner, segments in sorted(tree_segments(linkage, codes).items(), reverse=True):
        points = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)  # NaN lifts the pen
        color = INK if colors is None or owner < 0 else for_lines(colors[owner])
        places = points.T[::-1] if sideways else points.T
        ax.plot(*places, color=color, linewidth=width, rasterized=codes.size > _MOST_VECTOR_LEAVES)

    top = 1.03 * linkage[:, 2].max() or 1
    if sideways:
        ax.set_xlim(top, 0)
    else:
        ax.set_ylim(0, top)


def _line_width(n_leaves: int) -> float:
    if n_leaves <= 60:
        return 0.8
    return 0.5 if n_leaves <= 300 else 0.3
