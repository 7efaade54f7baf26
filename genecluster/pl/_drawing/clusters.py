"""The clusters in a figure: which are shown where there are too many for all, and where they stand along a side."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..._core.runtime.arrays import Indices
from ..._messages import suggest
from ..._results.records.clustering import Clustering
from ..._results.records.groups import Groups
from .style import POINTS_PER_INCH, PRINT_FONT_SIZE

_LABEL_PITCH = 1.6
"""The room for a cluster's label along a side, as a multiple of the font's size."""
_LONGEST_SIDE = 6.0  # inches


def chosen_codes(
    groups: Groups, clusters: Sequence[str | int] | None, preferred: Iterable[str], most: int
) -> list[int]:
    """Return the codes of the `clusters` that the user named, or else of up to `most`, taking the `preferred` first."""
    groups.need_clusters()
    present = {groups.cluster_names[code]: int(code) for code in np.unique(groups.codes)}

    wanted = []
    if clusters is not None:
        wanted = [groups.stored_name(name) for name in np.atleast_1d(np.asarray(clusters, dtype=object))]
    for name in wanted:
        if name not in present:
            msg = f"{groups.key!r} has no cluster {name!r}. {suggest(name, present)}"
            raise KeyError(msg)
    if wanted:
        return [present[name] for name in dict.fromkeys(wanted)]

    names = [*preferred, *(groups.cluster_names[code] for code in groups.foremost(most)), *present]
    codes = [present[name] for name in dict.fromkeys(names) if name in present]
    return sorted(codes[:most])


def runs_of(codes: Indices) -> tuple[Indices, Indices]:
    """The edges of the runs of equal codes, and the code of each run."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(codes)) + 1, [codes.size]])
    return edges, codes[edges[:-1]]


def cluster_room(result: Clustering | None) -> float:
    """The inches that a side needs for the labels of all its clusters, as far as a page allows."""
    if result is None:
        return 0
    titles = result.side_titles
    n_lines = sum(len(titles[code]) for code in result.labelled(result.codes))
    return min(n_lines * PRINT_FONT_SIZE * _LABEL_PITCH / POINTS_PER_INCH, _LONGEST_SIDE)
