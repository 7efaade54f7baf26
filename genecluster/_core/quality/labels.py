"""Samples that sit with another group than their label."""

from itertools import product
from math import comb

import numpy as np

from ..linalg import averaging_matrix, basis_of, indicators_of, project_out
from ..nulls.drift import are_slight
from ..runtime.arrays import Flags, Floats, Indices
from .profiles import SampleProfiles

_MARKERS = 200
"""The most genes on which two groups are told apart."""
_GENES_PER_MARKER = 10
"""The fewest genes for each marker."""
_FEWEST_IN_TWO_GROUPS = 5
_FEW = 16
"""The most samples among which exchanges are tried before any is distrusted for its place."""
_MIDWAY = 0.5
"""The place between two groups beyond which a sample is distrusted."""
_SAMPLES_PER_DISTRUSTED = 30
"""A round distrusts one sample, and one more for every so many."""
_FEWEST_TRUSTED = 2
_TRUSTED_SHARE = 2 / 3
"""Two groups are distinct only if each keeps this share of its samples trusted, and `_FEWEST_TRUSTED` of them."""
_ALWAYS_ALLOWED_STRAYS = 2
_SAMPLES_PER_STRAY = 5
"""Two groups are distinct only if at most one in so many samples is distrusted, or `_ALWAYS_ALLOWED_STRAYS`."""
_LEAST_SEPARATION = 3.0
"""The standard deviations of the members' places between distinct groups, and from a group to a sample not of it."""
_FAR_ENOUGH = 0.7
"""How far a mislabelled sample has gone, from the members of its own group (0) to those of the other (1)."""
_LEVEL = 0.02
"""The level of the test that two groups differ, over all pairs of groups and all ways to pick the strays."""
_LEVEL_IF_SLIGHT = 1e-4
_LEAST_GAIN = 0.5
"""How much better another label must fit than a sample's own, in variances of the noise."""
_LEAST_SCATTER = 1e-12


def better_groups(profiles: SampleProfiles, groups: Indices, subjects: Indices) -> tuple[Indices, Floats]:
    """The group that each sample belongs to in place of its own, or -1; and how far toward its nearest rival it is.

    Samples with the group -1 are left out.
    """
    values = profiles.values
    better = np.full(groups.size, -1)
    shifts = np.full(groups.size, np.nan)
    present, sizes = np.unique(groups[groups >= 0], return_counts=True)
    present = present[sizes > 1]
    if present.size < 2:
        return better, shifts

    # Each sample's rival is the other group with the nearest centre.
    centres = np.array([values[groups == group].mean(axis=0) for group in present])
    # These squared distances lack the sample's own square, which is the same for every group.
    squares = (centres**2).sum(axis=1) - 2 * values @ centres.T
    squares[groups[:, None] == present] = np.inf
    rivals = np.where(np.isin(groups, present), present[squares.argmin(axis=1)], -1)

    # Compare each pair of groups in which some sample of one has the other as its rival.
    pairs = np.sort(np.column_stack([groups, rivals])[rivals >= 0], axis=1)
    moves: dict[tuple[int, int], Indices] = {}
    for first, second in np.unique(pairs, axis=0).tolist():
        members = np.flatnonzero((groups == first) | (groups == second))
        outcome = _shifts(values[members], groups[members] == second)
        if outcome is None:
            continue
        member_shifts, is_stray = outcome
        is_concerned = np.isin(rivals[members], (first, second))
        shifts[members[is_concerned]] = member_shifts[is_concerned]
        strays = members[is_concerned & is_stray]
        better[strays] = rivals[strays]
        if strays.size:
            moves[first, second] = members[is_stray]

    # Any samples fall into two groups that seem to differ, if one may pick the pair and move a few. So the level of
    # the test is divided by the number of such choices.
    settled = np.where(np.isin(groups, present) & (better < 0), groups, -1)
    for (first, second), moved in moves.items():
        in_pair = (groups == first) | (groups == second)
        corrected = np.where(in_pair, groups, settled)
        corrected[moved] = first + second - groups[moved]
        n_choices = comb(present.size, 2) * comb(int(in_pair.sum()), moved.size)
        medians = [np.median(values[corrected == group], axis=0) for group in (first, second)]
        level = _LEVEL_IF_SLIGHT if are_slight(np.ptp(medians, axis=0), profiles.doubling) else _LEVEL
        level *= 1 / n_choices  # the number may be too large for a float
        if _p_of_difference(values, corrected, subjects, first, second) > level:
            better[in_pair & np.isin(better, (first, second))] = -1
    return better, shifts


def _p_of_difference(values: Floats, groups: Indices, subjects: Indices, first: int, second: int) -> float:
    """The p-value of a t-test between two groups, on the samples' places along the line from one to the other.

    The replicates of all groups tell the noise, since what parts a few samples by chance also varies among the others.
    A subject counts once in each group.
    """
    from scipy.special import stdtr

    in_pair = (groups == first) | (groups == second)
    in_second = groups[in_pair] == second
    means, squares = _moments([values[groups == first], values[groups == second]])
    places = (values - means[0]) @ _line(means[1] - means[0], squares + _usual(squares))
    from_own = _places(values[in_pair], in_second, np.ones(in_second.size, dtype=bool))
    places[in_pair] = np.where(in_second, 1 - from_own, from_own)

    is_labelled = groups >= 0
    (unit_groups, _), units = np.unique([groups[is_labelled], subjects[is_labelled]], axis=1, return_inverse=True)
    places = averaging_matrix(units.ravel()) @ places[is_labelled]
    centres = basis_of(indicators_of(unit_groups))
    freedom = places.size - centres.shape[1]
    if freedom == 0:
        return 1.0

    variance = max(np.square(project_out(places, centres)).sum() / freedom, _LEAST_SCATTER)
    low = places[unit_groups == first]
    high = places[unit_groups == second]
    error = np.sqrt(variance * (1 / low.size + 1 / high.size))
    return float(2 * stdtr(freedom, (low.mean() - high.mean()) / error))


def stray_with_replicates(values: Floats, groups: Indices, better: Indices, conditions: Indices) -> Flags:
    """Flag the strays that are, over all genes, no nearer to any condition of their better group than to their own.

    A group may hold several `conditions`, such as the times of one genotype, of which one is like the other group.
    A group of one condition needs no such check: the stray's place is already measured against its replicates.
    """
    is_explained = np.zeros(groups.size, dtype=bool)
    if (better < 0).all():
        return is_explained

    # Genes weigh less, the more they vary within the groups.
    stays = (groups >= 0) & (better < 0)
    scatters = np.square(project_out(values[stays], basis_of(indicators_of(groups[stays])))).sum(axis=0)
    weights = 1 / (scatters + _usual(scatters))

    def to_nearest(sample: int, among: Flags) -> float:
        """The squared distance to the nearest centre of a condition."""
        centres = [values[among & (conditions == condition)].mean(axis=0) for condition in np.unique(conditions[among])]
        return float((np.square(centres - values[sample]) @ weights).min())

    for sample in np.flatnonzero(better >= 0).tolist():
        own = groups == groups[sample]
        replicates = own & (conditions == conditions[sample])
        if replicates.sum() == own.sum():
            continue
        if replicates.sum() > 1:
            own = replicates
        other = groups == better[sample]
        if (own & stays).any() and (other & stays).any():
            is_explained[sample] = to_nearest(sample, own & stays) <= to_nearest(sample, other & stays)
        else:  # its replicates all go with it
            is_explained[sample] = True
    return is_explained


def stray_by_batch(values: Floats, groups: Indices, better: Indices, batches: list[Indices]) -> Flags:
    """Flag the strays that a batch may explain.

    Those are the strays whose batch is commoner in their better group, unless they fit that group better even when the
    batches are allowed for.
    """
    is_labelled = groups >= 0
    corrected = np.where(better >= 0, better, groups)

    def unexplained(labels: Indices) -> tuple[float, int]:
        """The sum of squares, and its degrees of freedom."""
        taken = basis_of(np.column_stack([indicators_of(term[is_labelled]) for term in (labels, *batches)]))
        residuals = project_out(values[is_labelled], taken)
        return float(np.square(residuals).sum()), len(residuals) - taken.shape[1]

    def follows_a_batch(sample: int) -> bool:
        for batch in batches:
            is_mate = batch == batch[sample]
            if is_mate[groups == better[sample]].mean() > is_mate[groups == groups[sample]].mean():
                return True
        return False

    is_explained = np.zeros(groups.size, dtype=bool)
    suspects = [sample for sample in np.flatnonzero(better >= 0).tolist() if follows_a_batch(sample)]
    if not suspects:
        return is_explained
    best, freedom = unexplained(corrected)
    for sample in suspects:
        labels = corrected.copy()
        labels[sample] = groups[sample]
        as_labelled, _ = unexplained(labels)
        is_explained[sample] = (as_labelled - best) * freedom <= _LEAST_GAIN * best
    return is_explained


def _shifts(values: Floats, in_second: Flags) -> tuple[Floats, Flags] | None:
    """Each sample's shift towards the other group, and whether it strays.

    None unless the two groups are distinct once the few samples that stray are left out.
    """
    trusted = np.ones(len(values), dtype=bool)
    sizes = np.bincount(in_second)
    if sizes.sum() < _FEWEST_IN_TWO_GROUPS:
        return None
    fewest_trusted = np.maximum(_FEWEST_TRUSTED, _TRUSTED_SHARE * sizes)
    most_strays = max(_ALWAYS_ALLOWED_STRAYS, len(values) / _SAMPLES_PER_STRAY)

    # Distrust the samples that lie beyond the middle, round by round, until none of the trusted does.
    while True:
        places = _places(values, in_second, trusted)
        wrong = np.flatnonzero(trusted & (places > _MIDWAY))
        if wrong.size == 0:
            break
        if trusted.all() and len(values) <= _FEW:
            moved = _best_exchange(values, in_second)
            if moved:
                trusted[moved] = False
                continue
        # The worst first: a swapped sample also drags the innocent toward the middle.
        worst_first = wrong[np.argsort(-places[wrong])]
        trusted[worst_first[: 1 + len(values) // _SAMPLES_PER_DISTRUSTED]] = False
        n_trusted = np.bincount(in_second[trusted], minlength=2)
        if (n_trusted < fewest_trusted).any() or (~trusted).sum() > most_strays:
            return None

    usual = np.array([places[trusted & (in_second == side)].mean() for side in (False, True)])
    offsets = places - usual[in_second.astype(np.intp)]
    gap = 1 - usual.sum()
    # The spread is taken from the mean deviation, so that one or two samples in between do not veto two groups.
    spread = np.sqrt(np.pi / 2) * np.abs(offsets[trusted]).sum() / (trusted.sum() - 1)
    if gap <= _LEAST_SEPARATION * spread:
        return None
    is_far = offsets > max(_FAR_ENOUGH * gap, _LEAST_SEPARATION * spread)
    return offsets / gap, ~trusted & is_far


def _best_exchange(values: Floats, in_second: Flags) -> list[int]:
    """The one or two samples whose change of sides parts the groups most.

    Among few samples, two swapped labels hide the very markers that would show them.
    """

    def leavers(is_in: Flags) -> list[list[int]]:
        """Who may leave a side: nobody, or any one sample if enough stay."""
        members = np.flatnonzero(is_in).tolist()
        if len(members) <= _FEWEST_TRUSTED:
            return [[]]
        return [[], *([member] for member in members)]

    moves = [first + second for first, second in product(leavers(~in_second), leavers(in_second))]
    values = values - values.mean(axis=0)
    totals = (values**2).sum(axis=0)

    def strength(moved: list[int]) -> float:
        labels = in_second ^ np.isin(np.arange(len(values)), moved)
        between = (labels @ values) ** 2 * len(values) / (labels.sum() * (~labels).sum())
        ratios = between / (totals - between + (np.median(totals) or 1))
        return float(np.sort(np.log1p(ratios))[-_MARKERS:].sum())

    return max(moves, key=strength)


def _places(values: Floats, in_second: Flags, trusted: Flags) -> Floats:
    """Each sample's place from its group's mean (0) to the other's (1), on markers that were found without it."""
    sides = [values[trusted & (in_second == side)] for side in (False, True)]
    means, squares = _moments(sides)
    prior = _usual(squares)

    places = np.full(len(values), _MIDWAY)
    for i, side in enumerate(in_second.astype(np.intp)):
        own_mean = means[side]
        scatter = squares
        n = len(sides[side])
        if trusted[i]:  # take the sample out of its group's scatter and mean
            scatter = np.maximum(squares - (values[i] - own_mean) ** 2 * n / (n - 1), 0)
            own_mean = own_mean + (own_mean - values[i]) / (n - 1)
        line = _line(means[1 - side] - own_mean, scatter + prior)
        if line.any():
            places[i] = line @ (values[i] - own_mean)
    return places


def _moments(sides: list[Floats]) -> tuple[list[Floats], Floats]:
    """The means of two groups, and each gene's sum of squares within them."""
    means = [side.mean(axis=0) for side in sides]
    squares = np.square(sides[0] - means[0]).sum(axis=0) + np.square(sides[1] - means[1]).sum(axis=0)
    return means, squares


def _usual(scatters: Floats) -> float:
    """The usual scatter of a gene. It is added to each gene's own, or the steadiest genes would decide."""
    return float(np.median(scatters) or np.mean(scatters) or _LEAST_SCATTER)


def _line(gaps: Floats, scatters: Floats) -> Floats:
    """The genes' weights for a place between two means that differ by `gaps`. They are 0 but for the best markers."""
    count = min(_MARKERS, max(1, gaps.size // _GENES_PER_MARKER))
    markers = np.argpartition(-(gaps**2) / scatters, count - 1)[:count]
    weights = np.zeros(gaps.size)
    weights[markers] = gaps[markers] / scatters[markers]
    return weights / (weights @ gaps or 1)
