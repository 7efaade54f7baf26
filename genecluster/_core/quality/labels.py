"""Samples that sit with another group than their label."""

from itertools import product

import numpy as np

from ..linalg import basis_of, indicators_of, project_out
from ..runtime.arrays import Flags, Floats, Indices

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
_LEAST_GAIN = 0.5
"""How much better another label must fit than a sample's own, in variances of the noise."""
_LEAST_SCATTER = 1e-12


def better_groups(values: Floats, groups: Indices) -> tuple[Indices, Floats]:
    """The group that each sample belongs to in place of its own, or -1; and how far toward its nearest rival it is.

    Samples with the group -1 are left out.
    """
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
    for first, second in np.unique(pairs, axis=0):
        members = np.flatnonzero((groups == first) | (groups == second))
        outcome = _shifts(values[members], groups[members] == second)
        if outcome is None:
            continue
        member_shifts, is_stray = outcome
        is_concerned = np.isin(rivals[members], (first, second))
        shifts[members[is_concerned]] = member_shifts[is_concerned]
        strays = members[is_concerned & is_stray]
        better[strays] = rivals[strays]
    return better, shifts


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
    means = [side.mean(axis=0) for side in sides]
    squares = sum(((side - mean) ** 2).sum(axis=0) for side, mean in zip(sides, means, strict=True))
    prior = np.median(squares) or np.mean(squares) or _LEAST_SCATTER
    count = min(_MARKERS, max(1, values.shape[1] // _GENES_PER_MARKER))

    places = np.full(len(values), _MIDWAY)
    for i, side in enumerate(in_second.astype(np.intp)):
        own_mean = means[side]
        scatter = squares
        n = len(sides[side])
        if trusted[i]:  # take the sample out of its group's scatter and mean
            scatter = np.maximum(squares - (values[i] - own_mean) ** 2 * n / (n - 1), 0)
            own_mean = own_mean + (own_mean - values[i]) / (n - 1)
        gaps = means[1 - side] - own_mean
        weights = gaps / (scatter + prior)
        markers = np.argpartition(-weights * gaps, count - 1)[:count]
        length = weights[markers] @ gaps[markers]
        if length:
            places[i] = weights[markers] @ (values[i] - own_mean)[markers] / length
    return places
