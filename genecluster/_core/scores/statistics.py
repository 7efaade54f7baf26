"""The statistics of each cluster, as R's `pam` gives them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..dissimilarity import Dissimilarity
from ..dissimilarity.base import BLOCK_ENTRIES, ROUGH
from ..dissimilarity.nearest import nearest_rows
from ..runtime.arrays import Floats, Indices, Square, indices, members_of
from ..runtime.compiled import kernel
from ..runtime.progress import progress
from ..runtime.threads import spans, thread_map
from .silhouette import Silhouettes, can_visit_all_pairs, column_pieces, reference_elements, silhouettes

_MANY = 5000
"""Above this many elements, the extremes are sought by products of rows where the metric allows that."""


@dataclass(frozen=True, eq=False)
class ClusterStatistics:
    """The measures of a partition: by element, by cluster and overall."""

    silhouettes: Silhouettes
    medoids: Indices
    medoid_rows: Floats
    """Medoids × elements."""
    objective: float
    clusters: dict[str, NDArray[Any]]
    """Columns with a row for each cluster."""
    extremes_are_exact: bool
    """Whether all pairs were visited. If not, the extremes come from reference elements, and isolation is unknown."""


@kernel
def _update_extremes(rows: Square, row_labels: Indices, labels: Indices, inside: Floats, outside: Floats) -> None:
    """Raise `inside` to each column's farthest row in its cluster, and lower `outside` to its nearest in another."""
    for i in range(row_labels.size):
        row = rows[i]
        cluster = row_labels[i]
        for j in range(row.size):
            d = np.float64(row[j])
            within, between = (d, np.inf) if labels[j] == cluster else (0.0, d)
            inside[j] = within if within > inside[j] else inside[j]
            outside[j] = between if between < outside[j] else outside[j]


def _extremes(dissimilarity: Dissimilarity, labels: Indices, rows: Indices) -> tuple[Floats, Floats]:
    """The distances from each element to the farthest of `rows` in its cluster, and to the nearest in another."""
    inside = np.zeros(labels.size)
    outside = np.full(labels.size, np.inf)
    if dissimilarity.is_stored:
        _update_extremes(dissimilarity.matrix(), labels, labels, inside, outside)
        return inside, outside

    # Where all pairs count, some metrics have a quicker way.
    if rows.size == labels.size:
        if labels.size > _MANY and labels.any():
            unit_rows = dissimilarity.unit_rows()
            if unit_rows is not None:
                return _extremes_by_products(unit_rows, labels)
        rough = dissimilarity.rough_extremes(labels)
        if rough is not None:
            return _sharpened(dissimilarity, labels, *rough)

    pieces = column_pieces(labels.size, rows.size)
    with progress("Cluster statistics", len(pieces)) as advance:

        def update(span: slice) -> None:
            _update_extremes(dissimilarity.block(rows, span), labels[rows], labels[span], inside[span], outside[span])
            advance()

        thread_map(update, pieces)
    return inside, outside


def _extremes_by_products(units: Floats, labels: Indices) -> tuple[Floats, Floats]:
    """The extremes, where d = 1 - u · v.

    The nearest outsider is sought in single precision, visiting each pair once, and then measured in full.
    """
    order = np.argsort(labels, kind="stable")
    inside = np.empty(labels.size)
    outside = np.empty(labels.size)
    outsiders, _ = nearest_rows(units[order].astype(np.float32), 1, labels[order])
    nearest = order[outsiders[:, 0]]
    outside[order] = 1 - np.vecdot(units[order], units[nearest])
    for members in members_of(labels, int(labels.max()) + 1):
        inside[members] = 1 - _least_products(units[members])
    return np.where(inside > 1e-14, inside, 0), np.where(outside > 1e-14, outside, 0)


def _least_products(rows: Floats) -> Floats:
    return np.concatenate(thread_map(lambda span: (rows[span] @ rows.T).min(axis=1), spans(len(rows), 256)))


def _sharpened(dissimilarity: Dissimilarity, labels: Indices, inside: Floats, outside: Floats) -> tuple[Floats, Floats]:
    """Rough extremes, made exact for the elements that may set a cluster's diameter, separation or isolation."""
    is_close = np.zeros(labels.size, dtype=bool)
    for members in members_of(labels, int(labels.max()) + 1):
        overlaps = inside[members] - outside[members]
        for values in (inside[members], -outside[members], overlaps):
            is_close[members] |= np.isfinite(values) & (values >= values.max() - 4 * ROUGH)

    close = np.flatnonzero(is_close)
    for span in spans(close.size, BLOCK_ENTRIES // labels.size):
        rows = dissimilarity.block(close[span])
        is_own = labels[close[span], None] == labels
        inside[close[span]] = rows.max(axis=1, where=is_own, initial=0)
        outside[close[span]] = rows.min(axis=1, where=~is_own, initial=np.inf)
    return inside, outside


def central_members(within: Floats, labels: Indices) -> Indices:
    """Each cluster's member with the least mean distance to the others; the first on a tie."""
    central = []
    for members in members_of(labels, int(labels.max()) + 1):
        distances = within[members]
        central.append(members[np.argmax(distances <= distances.min() * (1 + 1e-11))])
    return indices(central)


def no_statistics() -> ClusterStatistics:
    """The statistics of a partition that left every element unassigned."""
    none = np.empty(0)
    nobody = np.empty(0, dtype=np.intp)
    clusters = dict.fromkeys(("silhouette", "diameter", "separation", "mean_distance", "max_distance"), none)
    columns: dict[str, NDArray[Any]] = {"size": nobody, **clusters, "isolation": none.astype(object)}
    return ClusterStatistics(
        Silhouettes(widths=none, neighbors=nobody, within=none),
        medoids=nobody,
        medoid_rows=np.empty((0, 0)),
        objective=np.nan,
        clusters=columns,
        extremes_are_exact=True,
    )


def cluster_statistics(
    dissimilarity: Dissimilarity, labels: Indices, medoids: Indices | None = None
) -> ClusterStatistics:
    """Measure clusters 0 to K - 1. Without `medoids`, each cluster's most central member is its medoid."""
    labels = indices(labels)
    k = int(labels.max()) + 1
    is_exact = can_visit_all_pairs(dissimilarity)
    scores = silhouettes(dissimilarity, labels)
    groups = members_of(labels, k)
    if medoids is None:
        medoids = central_members(scores.within, labels)

    rows = np.arange(labels.size) if is_exact else np.concatenate(reference_elements(labels, k))
    inside, outside = _extremes(dissimilarity, labels, rows)
    medoid_rows = dissimilarity.block(medoids)
    to_medoid = medoid_rows[labels, np.arange(labels.size)]

    def isolation(members: Indices) -> str:
        """R's class of a cluster: "L*" if its diameter is below its separation, "L" if that holds for each member."""
        if k == 1 or members.size == 1 or (inside[members] >= outside[members]).any():
            return "no"
        if not is_exact:
            return "unknown"
        return "L*" if inside[members].max() < outside[members].min() else "L"

    separations = np.zeros(k)
    if k > 1:
        separations = np.array([outside[members].min() for members in groups])
    clusters = {
        "size": np.bincount(labels),
        "silhouette": np.array([scores.widths[members].mean() for members in groups]),
        "diameter": np.array([inside[members].max() for members in groups]),
        "separation": separations,
        "mean_distance": np.array([to_medoid[members].mean() for members in groups]),
        "max_distance": np.array([to_medoid[members].max() for members in groups]),
        "isolation": np.array([isolation(members) for members in groups], dtype=object),
    }
    return ClusterStatistics(
        scores, medoids, medoid_rows, objective=float(to_medoid.mean()), clusters=clusters, extremes_are_exact=is_exact
    )
