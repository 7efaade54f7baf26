"""Groups too rare to show in a random sample. They are among the elements that lie farthest from every centre."""

import numpy as np

from ..partitions.assignment import Assigner
from ..partitions.canonical import element_hashes
from ..partitions.problem import Problem, is_squared
from ..runtime.arrays import Floats, Indices, members_of
from .centres import relocate, ward_tree
from .pool import SAMPLE_SIZE, Pool

_FARTHEST = 0.02
"""The share of the elements that is looked at. A random sample has enough members of any larger group."""
_GROUPS_TRIED = 8
_MEMBERS_ADDED = 40
"""How many members of a real group join the sample."""
_DEVIATIONS = 3.0


def rare_members(problem: Problem, pool: Pool, labels: Indices) -> Indices:
    """Members of the groups of samples that a gap parts from the clusters of the pool's `labels`."""
    nobody = np.empty(0, dtype=np.intp)
    if problem.profiles is None or problem.n <= SAMPLE_SIZE or problem.elements.noun == "gene":
        return nobody

    power = 1 if is_squared(problem) else 2
    to_centres = Assigner(labels).distances(pool.part.required_profiles, problem.profiles) ** power
    hosts = to_centres.argmin(axis=0)
    to_host = to_centres.min(axis=0)

    # Half of the farthest elements suggest groups, and the other elements must bear those out.
    by_name = np.argsort(element_hashes(problem, 0), kind="stable")
    is_far = to_host > np.quantile(to_host, 1 - _FARTHEST)
    far = by_name[is_far[by_name]][::2][: SAMPLE_SIZE // 2]
    if far.size < 2 * _GROUPS_TRIED:
        return nobody
    is_witness = np.isin(np.arange(problem.n), far, invert=True)

    part = problem.subset(far)
    squares = part.dissimilarity.matrix().astype(np.float64) ** power
    groups = relocate(squares, ward_tree(squares).cut(_GROUPS_TRIED))
    to_groups = Assigner(groups).distances(part.required_profiles, problem.profiles) ** power
    nearest_group = to_groups.argmin(axis=0)

    # Keep a group if the witnesses form a second peak on the way from its host cluster's centre to its own.
    added = [nobody]
    for group, members in enumerate(members_of(groups, int(groups.max()) + 1)):
        host = np.bincount(hosts[far[members]]).argmax()
        ahead = to_centres[host] - to_groups[group]  # it grows evenly along the line from one centre to the other
        start = np.median(ahead[hosts == host])
        end = ahead[far[members]].mean()
        is_drawn = (to_groups[group] < to_host) & (nearest_group == group)
        witnesses = ahead[is_witness & (is_drawn | (hosts == host))]
        if end > start and _has_second_peak((witnesses - start) / (end - start)):
            added.append(by_name[is_drawn[by_name]][:_MEMBERS_ADDED])
    return np.concatenate(added)


def _has_second_peak(places: Floats) -> bool:
    """Whether the elements thin out on the way from 0 to 1, and then grow dense again, as one cloud's tail does not."""
    in_bins, _ = np.histogram(places, np.linspace(0.1, 1.5, 15))
    counts = np.convolve(in_bins, [1, 1], "valid")
    valley = np.minimum.accumulate(counts)
    is_doubled = counts > 2 * valley
    is_beyond_chance = counts - valley > _DEVIATIONS * np.sqrt(counts + valley)
    return bool((is_doubled & is_beyond_chance).any())
