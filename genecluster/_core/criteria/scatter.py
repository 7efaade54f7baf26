"""The criteria built on W, the scatter within clusters.

W is the sum over the clusters of their pairs' squared distances, divided by their size. For the Euclidean distance that
is the within-cluster sum of squares. A correlation or cosine distance is half the squared Euclidean distance between
standardized profiles, so it is not squared again.
"""

from collections.abc import Iterable

import numpy as np

from ..dissimilarity.metric import ANGLES
from ..dissimilarity.profiles import Profiles
from ..partitions.assignment import has_points
from ..partitions.problem import Problem
from ..partitions.scan import CriterionScores, Scan, first_or_last, pick_highest
from ..preprocess.columns import ratio
from ..runtime.arrays import Floats, Indices, members_of
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop, spans
from ..scores.silhouette import can_visit_all_pairs, column_pieces, reference_elements

_HARTIGAN_LIMIT = 10


def within_scatter(problem: Problem, labels: Indices, power: float = 2) -> float:
    """W, with the distances raised to `power`."""
    k = int(labels.max()) + 1
    profiles = problem.profiles
    exponent = power
    groups = members_of(labels, k)
    if profiles is not None:
        if profiles.metric.is_squared:
            exponent = power / 2
        if power == 2 and has_points(profiles):
            total = sum(_sum_of_squares(profiles, members) for members in groups)
            return total / 2 if profiles.metric.name in ANGLES else total

    # Without points, sum over the pairs: all of them, or those with a cluster's reference elements.
    dissimilarity = problem.dissimilarity
    total = 0.0
    samples = groups if can_visit_all_pairs(dissimilarity) else reference_elements(labels, k)
    for members, rows in zip(groups, samples, strict=True):
        for span in column_pieces(members.size, rows.size):
            check_stop()
            total += float((dissimilarity.block(rows, members[span]) ** exponent).sum()) / (2 * rows.size)
    return total


def _sum_of_squares(profiles: Profiles, members: Indices) -> float:
    """The squared distances of the members' prepared rows from their mean."""
    first = profiles.rows(members[:1])[0]
    sums = np.zeros(first.size)
    squares = 0.0
    for span in spans(members.size, profiles.piece_size):
        rows = profiles.rows(members[span]) - first  # about a member, so that the two sums do not cancel
        sums = sums + rows.sum(axis=0)
        squares += float(np.vdot(rows, rows))
    return max(0.0, squares - float(np.vdot(sums, sums)) / members.size)


def _scatters(scan: Scan, ks: Iterable[int]) -> Floats:
    """W at these K; NaN below 1 and beyond the top of the scan."""
    wanted = list(ks)
    valid = [k for k in wanted if 1 < k <= scan.ks[-1]]
    labellings = [np.zeros(scan.problem.n, dtype=np.intp)]
    labellings += [partition.labels for partition in scan.partitions(valid)]
    scatters = map_jobs(within_scatter, scan.problem, labellings, "Scatter")
    scatter_at = dict(zip([1, *valid], scatters, strict=True))
    return np.array([scatter_at.get(k, np.nan) for k in wanted])


def calinski_harabasz(scan: Scan) -> CriterionScores:
    """The scatter between clusters over that within them, each by its degrees of freedom. The highest wins."""
    ks = np.array(scan.ks)
    scatters = _scatters(scan, [1, *scan.ks])
    total = scatters[0]
    within = scatters[1:]
    ratios = ratio((total - within) * (scan.problem.n - ks), within * (ks - 1))
    values = np.where(ks > 1, ratios, np.nan)
    return CriterionScores(values, pick_highest(scan.ks, values))


def hartigan(scan: Scan) -> CriterionScores:
    """Add clusters for as long as the index is above 10."""
    ks = np.array(scan.ks)
    values = (ratio(_scatters(scan, ks), _scatters(scan, ks + 1)) - 1) * (scan.problem.n - ks - 1)
    return CriterionScores(values, first_or_last(scan.ks, values <= _HARTIGAN_LIMIT))


def krzanowski_lai(scan: Scan) -> CriterionScores:
    """The fall of the scaled W up to K, over its fall beyond K. The highest wins."""
    n_features = scan.problem.need_profiles("The Krzanowski-Lai index").values.shape[1]

    def scaled_scatters(ks: Indices) -> Floats:
        return ks ** (2 / n_features) * _scatters(scan, ks)

    ks = np.array(scan.ks)
    before = scaled_scatters(ks - 1)
    at_k = scaled_scatters(ks)
    after = scaled_scatters(ks + 1)
    values = np.abs(ratio(before - at_k, at_k - after))
    return CriterionScores(values, pick_highest(scan.ks, values))


def elbow(scan: Scan) -> CriterionScores:
    """The cluster index W(K) / W(1). Its elbow is the point farthest below the line between the ends of the curve."""
    scatters = _scatters(scan, [1, *scan.ks])
    values = ratio(scatters[1:], scatters[0])
    depths = np.interp(scan.ks, [scan.ks[0], scan.ks[-1]], values[[0, -1]]) - values
    return CriterionScores(values, pick_highest(scan.ks, np.where(depths > 1e-12, depths, np.nan)))
