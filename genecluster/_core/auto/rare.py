"""Groups too rare to show in a random sample. They are among the elements that lie farthest from every centre."""

import numpy as np

from ..partitions.assignment import Assigner
from ..partitions.canonical import element_hashes
from ..partitions.problem import Problem, is_squared
from ..runtime.arrays import Floats, Indices, members_of
from .candidates import ward_cuts
from .centres import relocate
from .pool import SAMPLE_SIZE, Pool

_FARTHEST = 0.02
"""The share that is looked at. A random sample has enough members of a larger group."""
_TRIED, _ADDED = 8, 40  # groups among the farthest; and the members of a real one that join the sample
_DEVIATIONS = 3.0


def rare_members(problem: Problem, pool: Pool, labels: Indices) -> Indices:
    """Members of the groups that a gap parts from the clusters of the pool's `labels`."""
    if problem.profiles is None or problem.n <= SAMPLE_SIZE or pool.are_genes:
        return np.empty(0, dtype=np.intp)
    power = 1 if is_squared(problem) else 2
    by_name = np.argsort(element_hashes(problem, 0), kind="stable")
    to_centres = Assigner(labels).distances(pool.part.need_profiles(""), problem.profiles) ** power
    hosts = to_centres.argmin(axis=0)
    own = to_centres.min(axis=0)
    # Half of them only suggest a group. It is the other elements that must bear it out.
    far = by_name[own[by_name] > np.quantile(own, 1 - _FARTHEST)][::2][: SAMPLE_SIZE // 2]
    if far.size < 2 * _TRIED:
        return far[:0]
    part = problem.subset(far)
    squares = part.dissimilarity.matrix().astype(np.float64) ** power
    groups = relocate(squares, ward_cuts(squares, [_TRIED])[0])
    to_groups = Assigner(groups).distances(part.need_profiles(""), problem.profiles) ** power
    nearest_group = to_groups.argmin(axis=0)
    is_witness = np.isin(np.arange(problem.n), far, invert=True)
    found = [far[:0]]
    for group, members in enumerate(members_of(groups, int(groups.max()) + 1)):
        host = np.bincount(hosts[far[members]]).argmax()
        ahead = to_centres[host] - to_groups[group]  # it grows evenly along the line from one centre to the other
        start = np.median(ahead[hosts == host])
        end = ahead[far[members]].mean()
        is_drawn = (to_groups[group] < own) & (nearest_group == group)
        if end > start and _has_second_peak((ahead[is_witness & (is_drawn | (hosts == host))] - start) / (end - start)):
            found.append(by_name[is_drawn[by_name]][:_ADDED])
    return np.concatenate(found)


def _has_second_peak(places: Floats) -> bool:
    """Whether the elements thin out on the way from 0 to 1, and then grow dense again, as one cloud's tail does not."""
    counts = np.convolve(np.histogram(places, np.linspace(0.1, 1.5, 15))[0], [1, 1], "valid")
    valley = np.minimum.accumulate(counts)
    return bool(((counts > 2 * valley) & (counts - valley > _DEVIATIONS * np.sqrt(counts + valley))).any())
