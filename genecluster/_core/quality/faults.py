"""The rules of `tl.qc`. Each leaves out the samples that an earlier one has flagged."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices
from .labels import better_groups, stray_by_batch
from .profiles import FEWEST_TELLING, SampleProfiles, distances

VERDICTS = ("ok", "shallow", "outlier", "duplicate", "mislabelled")
OK, SHALLOW, OUTLIER, DUPLICATE, MISLABELLED = range(5)
FEWEST_COMPARED = 4
MOST_COMPARED = 5000

SHALLOW_SHARE = 0.25
"""Of the median library."""
DUPLICATE_SHARE = 0.25
"""Of the usual distance to the nearest sample."""
OUTLIER_FACTOR = 1.8
"""Times the usual distance to the second nearest."""
_PARTNER_FACTOR = 1.3
_LARGE_GROUP = 6


@dataclass(frozen=True, eq=False)
class Faults:
    """For each sample. A measure is NaN, and a position -1, where it does not apply."""

    verdicts: Indices
    nearest: Indices
    closeness: Floats
    """The distance to the nearest sample, over the usual one."""
    isolation: Floats
    """The same for the second nearest."""
    better_group: Indices
    labelling: Indices
    """The one that `better_group` is a group of."""
    shift: Floats
    """From its own group (0) to the nearest other (1), where the two are distinct."""


def find_faults(
    profiles: SampleProfiles | None, depths: Floats | None, labellings: list[Indices], batches: list[Indices]
) -> Faults:
    """`depths` are for counts only. The first labelling is the finest, and each has -1 for a sample without a label."""
    groups = labellings[0]
    n = groups.size
    verdicts = np.zeros(n, dtype=np.intp) if depths is None else np.where(_are_shallow(depths), SHALLOW, OK)
    nearest, better, labelling = np.full((3, n), -1)
    closeness, isolation, shift = np.full((3, n), np.nan)
    sound = np.flatnonzero(verdicts == OK)
    if profiles is None or sound.size < FEWEST_COMPARED or profiles.values.shape[1] == 0:
        return Faults(verdicts, nearest, closeness, isolation, better, labelling, shift)

    squares, noise = distances(profiles, verdicts == OK)
    apart = np.sqrt(np.maximum(squares - noise, 0))
    # Where replicates differ by little more than counting noise, that noise is the yardstick.
    n_genes = profiles.values.shape[1]
    blur = max(0.5, 8 * np.sqrt(2 / n_genes))  # as a share of the noise, whose own error grows as genes get few
    floor = np.sqrt(blur * np.median(noise[0]))
    usual = max(np.quantile(apart.min(axis=1), 0.5, method="higher"), floor)
    nearest[sound], closeness[sound] = sound[squares.argmin(axis=1)], apart.min(axis=1) / (usual or 1)
    is_same = squares <= np.maximum((1 - 0.6 * blur) * noise, 1e-12 * np.median(squares[0]))
    if usual > floor and n_genes >= FEWEST_TELLING:
        is_same |= apart < DUPLICATE_SHARE * usual
    for copy, original in _copies(is_same, apart, groups[sound]).items():
        verdicts[sound[copy]], nearest[sound[copy]] = DUPLICATE, sound[original]

    single = verdicts[sound] == OK
    if single.sum() >= FEWEST_COMPARED:
        sound = sound[single]
        isolation[sound], is_outlier = _isolation(apart[np.ix_(single, single)], groups[sound], floor)
        verdicts[sound[is_outlier]] = OUTLIER
    for number, labels in enumerate(labellings):
        checked = np.where((verdicts != OK) | profiles.is_patchy, -1, labels)
        rivals, shifts = better_groups(profiles.values, checked)
        is_stray = (rivals >= 0) & ~stray_by_batch(profiles.values, checked, rivals, batches)
        verdicts[is_stray] = MISLABELLED
        better[is_stray] = rivals[is_stray]
        labelling[is_stray] = number
        shift = np.where(is_stray, shifts, np.fmax(shift, shifts))
    return Faults(verdicts, nearest, closeness, isolation, better, labelling, shift)


def _are_shallow(depths: Floats) -> Flags:
    """A third or more of the libraries at one lower depth are another run, unless they are all but empty."""
    share = depths / (np.median(depths) or 1)
    stands_out = depths < np.quantile(depths, 1 / 3, method="higher") / 2
    return (share < SHALLOW_SHARE) & (stands_out | (share < SHALLOW_SHARE / 5))


def _copies(is_same: Flags, apart: Floats, groups: Indices) -> dict[int, int]:
    """Each copy's original: the earlier of the two, unless their labels differ and the later fits its own better."""

    def misfit(sample: int) -> float:
        peers = (groups == groups[sample]) & ~is_same[sample] & np.isfinite(apart[sample])
        return float(np.median(apart[sample, peers])) if peers.any() else 0.0

    copies: dict[int, int] = {}
    for first, second in np.argwhere(np.triu(is_same)).tolist():
        if first not in copies and second not in copies:
            turn = groups[first] != groups[second] and misfit(first) > misfit(second)
            copies[first if turn else second] = second if turn else first
    return copies


def _isolation(apart: Floats, groups: Indices, floor: float) -> tuple[Floats, Flags]:
    """The second nearest sample counts, since faults come in pairs too. Two that are close may be a group, though."""
    first, second = np.partition(apart, 1, axis=1)[:, :2].T
    usual = np.maximum(_median_of_others(second), floor)
    sizes = np.where(groups >= 0, np.bincount(groups + 1)[groups + 1], 0)
    for group in np.unique(groups[sizes >= _LARGE_GROUP - 1]):  # tumours vary more than their controls
        members = groups == group
        usual[members] = np.maximum(usual[members], _median_of_others(second[members]))
    usual[usual == 0] = np.inf
    is_alone = (first > _PARTNER_FACTOR * usual) | (sizes >= _LARGE_GROUP)
    limit = OUTLIER_FACTOR * (1 + 0.5 / len(apart))  # few samples tell the usual distance less surely
    return second / usual, (second > limit * usual) & is_alone & (sizes != 1)


def _median_of_others(values: Floats) -> Floats:
    """The lower of the middle two, where there are two."""
    lower, upper = np.sort(values)[[(values.size - 2) // 2, values.size // 2]]
    return np.where(values > lower, lower, upper)
