"""Silhouette widths (Rousseeuw 1987): exact where that is affordable, else estimated from reference elements."""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity import Dissimilarity
from ..dissimilarity.base import BLOCK_ENTRIES
from ..runtime.arrays import Floats, Indices, Square, indices, members_of
from ..runtime.compiled import kernel
from ..runtime.progress import progress
from ..runtime.threads import spans, thread_map

EXACT_LIMIT = 30_000
"""Above this many elements, work on all pairs gives way to an estimate, unless the matrix is stored."""
_REFERENCES = 2048
"""About so many reference elements, drawn evenly from the clusters, stand for all in an estimate."""
_GROUPS = 8
"""The parts into which the jackknife divides the reference elements."""


@dataclass(frozen=True, eq=False)
class Silhouettes:
    """Each element's width, and its nearest other cluster. At K = 1 the widths are NaN and the neighbours -1."""

    widths: Floats
    neighbors: Indices
    within: Floats
    """Each element's mean distance to the rest of its cluster."""
    error: float | None = None
    """The standard error of the average width, if the widths are estimates."""


@kernel
def add_rows(rows: Square, groups: Indices, sums: Floats) -> None:
    """Add each row to the row of `sums` for its group."""
    for i in range(groups.size):
        row = rows[i]
        total = sums[groups[i]]
        for j in range(row.size):
            total[j] += row[j]


@kernel
def fill_widths(sums: Floats, sizes: Indices, labels: Indices, widths: Floats, neighbors: Indices) -> None:
    """Fill in the widths and neighbours from `sums`, which is clusters × elements, over clusters of these sizes."""
    for j in range(labels.size):
        own = labels[j]
        b = np.inf
        neighbor = -1
        for cluster in range(sizes.size):
            mean = sums[cluster, j] / sizes[cluster]
            if cluster != own and mean < b * (1 - 1e-12):
                b = mean
                neighbor = cluster
        a = sums[own, j] / (sizes[own] - 1)
        larger = a if a > b else b
        widths[j] = 0.0 if sizes[own] == 1 or a == b else (b - a) / larger
        neighbors[j] = neighbor


def silhouettes_from_sums(sums: Floats, labels: Indices, error: float | None = None) -> Silhouettes:
    """Silhouettes from each element's summed distances to each cluster (clusters × elements)."""
    sizes = np.bincount(labels, minlength=len(sums))
    widths = np.empty(labels.size)
    neighbors = np.empty(labels.size, dtype=np.intp)
    fill_widths(sums, sizes, labels, widths, neighbors)
    within = sums[labels, np.arange(labels.size)] / np.maximum(sizes - 1, 1)[labels]
    return Silhouettes(widths, neighbors, within, error)


def can_visit_all_pairs(dissimilarity: Dissimilarity) -> bool:
    return dissimilarity.is_stored or dissimilarity.n <= EXACT_LIMIT


def silhouettes(dissimilarity: Dissimilarity, labels: Indices) -> Silhouettes:
    """The silhouettes of clusters 0 to K - 1, of which none may be empty."""
    labels = np.require(labels, np.intp, ["C", "W"])
    k = int(labels.max()) + 1
    sums = dissimilarity.sums_by_cluster(labels, k)
    if sums is not None:
        return silhouettes_from_sums(sums, labels)
    if can_visit_all_pairs(dissimilarity):
        return silhouettes_from_sums(group_sums(dissimilarity, None, labels, k), labels)
    return _estimate(dissimilarity, labels, k)


def average_silhouette(dissimilarity: Dissimilarity, labels: Indices) -> float:
    return float(silhouettes(dissimilarity, labels).widths.mean())


def group_sums(dissimilarity: Dissimilarity, rows: Indices | None, groups: Indices, n_groups: int) -> Floats:
    """Groups × elements: the summed distances from `rows` (by default all), which are in these groups."""
    sums = np.zeros((n_groups, dissimilarity.n))
    if rows is None and dissimilarity.is_stored:
        add_rows(dissimilarity.matrix(), groups, sums)
        return sums
    down = slice(None) if rows is None else rows
    pieces = column_pieces(dissimilarity.n, groups.size)
    with progress("Silhouettes", len(pieces)) as advance:

        def add(columns: slice) -> None:
            part = np.zeros((n_groups, columns.stop - columns.start))
            add_rows(dissimilarity.block(down, columns), groups, part)
            sums[:, columns] = part
            advance()

        thread_map(add, pieces)
    return sums


def column_pieces(n: int, n_rows: int) -> list[slice]:
    """Pieces of the columns, wide enough to repay preparing the rows, which large sparse data need for each piece."""
    return spans(n, max(512, BLOCK_ENTRIES // n_rows))


def reference_elements(labels: Indices, k: int) -> list[Indices]:
    """A fixed random sample of each cluster's members: all of a small one."""
    rng = np.random.default_rng(0)
    return [rng.permutation(members)[: max(64, _REFERENCES // k)] for members in members_of(labels, k)]


def _estimate(dissimilarity: Dissimilarity, labels: Indices, k: int) -> Silhouettes:
    """Estimate the silhouettes from each cluster's reference elements, with a jackknife for the error."""
    references = reference_elements(labels, k)
    sizes = np.bincount(labels)
    n = labels.size
    rows = np.concatenate(references)
    parts = indices(np.concatenate([np.arange(members.size) % _GROUPS for members in references]))
    groups = labels[rows] * _GROUPS + parts
    by_part = group_sums(dissimilarity, rows, groups, k * _GROUPS).reshape(k, _GROUPS, n)
    totals = by_part.sum(axis=1)
    is_sampled = np.bincount(labels[rows]) < sizes

    def scaled_up(sums: Floats, used: Indices) -> Floats:
        """The sums over whole clusters, estimated from the sums over the references `used`."""
        counts = np.repeat(np.bincount(labels[used])[:, None].astype(float), n, axis=1)
        counts[labels[used], used] -= 1  # an element is no reference for itself
        others = sizes[:, None] - (labels == np.arange(k)[:, None])
        return sums * others / np.maximum(counts, 1)

    # Leave out each part in turn, but only of the clusters that were sampled.
    averages = []
    for part in range(_GROUPS):
        used = rows[(parts != part) | ~is_sampled[labels[rows]]]
        sums = scaled_up(totals - by_part[:, part] * is_sampled[:, None], used)
        averages.append(silhouettes_from_sums(sums, labels).widths.mean())
    error = float(np.sqrt((_GROUPS - 1) * np.var(averages)))
    return silhouettes_from_sums(scaled_up(totals, rows), labels, error)


def describe_structure(average: float) -> str:
    """Kaufman and Rousseeuw's (1990) reading of an average silhouette."""
    if np.isnan(average):
        return "one cluster"
    for floor, words in ((0.70, "strong structure"), (0.50, "reasonable structure"), (0.25, "weak structure")):
        if average > floor:
            return words
    return "no substantial structure"
