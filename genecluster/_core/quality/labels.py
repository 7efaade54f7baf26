"""Samples that sit with another group than their label."""

import numpy as np

from ..nulls.spaces import basis_of, indicators_of
from ..runtime.arrays import Flags, Floats, Indices

_MARKERS = 200
_FEW = 16
_LEAST_SEPARATION = 3.0
"""In standard deviations of the members' places: between distinct groups, and from a group to a sample not of it."""
_FAR_ENOUGH = 0.7
"""How far a mislabelled sample has gone, from the members of its own group (0) to those of the other (1)."""
_LEAST_GAIN = 0.5
"""Of another label over a sample's own, in variances of the noise."""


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
    centres = np.array([values[groups == group].mean(axis=0) for group in present])
    apart = (centres**2).sum(axis=1) - 2 * values @ centres.T
    apart[groups[:, None] == present] = np.inf
    rivals = np.where(np.isin(groups, present), present[apart.argmin(axis=1)], -1)
    for first, second in np.unique(np.sort(np.column_stack([groups, rivals])[rivals >= 0], axis=1), axis=0):
        members = np.flatnonzero((groups == first) | (groups == second))
        if (found := _shifts(values[members], groups[members] == second)) is not None:
            concerned = np.isin(rivals[members], (first, second))
            shifts[members[concerned]], is_stray = found[0][concerned], found[1]
            better[members[concerned & is_stray]] = rivals[members[concerned & is_stray]]
    return better, shifts


def stray_by_batch(values: Floats, groups: Indices, better: Indices, batches: list[Indices]) -> Flags:
    """The strays whose batch is commoner in their better group, unless they fit it better beyond the batches."""
    is_labelled = groups >= 0
    corrected = np.where(better >= 0, better, groups)

    def unexplained(labels: Indices) -> tuple[float, int]:
        """The sum of squares, and its degrees of freedom."""
        taken = basis_of(np.column_stack([indicators_of(term[is_labelled]) for term in (labels, *batches)]))
        left = values[is_labelled] - taken @ (taken.T @ values[is_labelled])
        return float(np.square(left).sum()), len(left) - taken.shape[1]

    is_explained = np.zeros(groups.size, dtype=bool)
    for sample in np.flatnonzero(better >= 0):
        mates = (batch == batch[sample] for batch in batches)
        if any(mate[groups == better[sample]].mean() > mate[groups == groups[sample]].mean() for mate in mates):
            best, freedom = unexplained(corrected)
            labelled = unexplained(np.where(np.arange(groups.size) == sample, groups, corrected))[0]
            is_explained[sample] = (labelled - best) * freedom <= _LEAST_GAIN * best
    return is_explained


def _shifts(values: Floats, in_second: Flags) -> tuple[Floats, Flags] | None:
    """Each sample's shift, and whether it strays. None unless the groups are distinct without the few that do."""
    trusted = np.ones(len(values), dtype=bool)
    sizes = np.bincount(in_second)
    if sizes.sum() < 5:
        return None
    while True:
        places = _places(values, in_second, trusted)
        wrong = np.flatnonzero(trusted & (places > 0.5))
        if wrong.size == 0:
            break
        if trusted.all() and len(values) <= _FEW and (moved := _best_exchange(values, in_second)):
            trusted[moved] = False
            continue
        # The worst first: a swapped sample also drags the innocent toward the middle.
        trusted[wrong[np.argsort(-places[wrong])[: 1 + len(values) // 30]]] = False
        left = np.bincount(in_second[trusted], minlength=2)
        if (left < np.maximum(2, 2 * sizes / 3)).any() or (~trusted).sum() > max(2, len(values) / 5):
            return None
    usual = np.array([places[trusted & (in_second == side)].mean() for side in (False, True)])
    offsets = places - usual[in_second.astype(np.intp)]
    gap = 1 - usual.sum()
    # From the mean deviation, so that one or two samples in between do not veto two groups.
    spread = np.sqrt(np.pi / 2) * np.abs(offsets[trusted]).sum() / (trusted.sum() - 1)
    if gap <= _LEAST_SEPARATION * spread:
        return None
    return offsets / gap, ~trusted & (offsets > max(_FAR_ENOUGH * gap, _LEAST_SEPARATION * spread))


def _best_exchange(values: Floats, in_second: Flags) -> list[int]:
    """The one or two samples whose change of sides parts the groups most. Among few, a swap hides its own markers."""
    sides = [np.flatnonzero(in_second == side).tolist() for side in (False, True)]
    choices = [[[], *([i] for i in side if len(side) > 2)] for side in sides]
    moves = [first + second for first in choices[0] for second in choices[1]]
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
    prior = np.median(squares) or np.mean(squares) or 1e-12
    count = min(_MARKERS, max(1, values.shape[1] // 10))
    places = np.empty(len(values))
    for i, side in enumerate(in_second.astype(np.intp)):
        own = means[side]
        scatter = squares
        n = len(sides[side])
        if trusted[i]:
            scatter = np.maximum(squares - (values[i] - own) ** 2 * n / (n - 1), 0)
            own = own + (own - values[i]) / (n - 1)
        gaps = means[1 - side] - own
        weights = gaps / (scatter + prior)
        markers = np.argpartition(-weights * gaps, count - 1)[:count]
        length = weights[markers] @ gaps[markers]
        places[i] = weights[markers] @ (values[i] - own)[markers] / length if length else 0.5
    return places
