"""The rules of `tl.qc`. Each leaves out the samples that an earlier one has flagged."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices
from .labels import better_groups, stray_by_batch, stray_with_replicates
from .profiles import FEWEST_TELLING, SampleProfiles, distances

VERDICTS = ("ok", "shallow", "outlier", "duplicate", "mislabelled")
OK, SHALLOW, OUTLIER, DUPLICATE, MISLABELLED = range(len(VERDICTS))
FEWEST_COMPARED = 4
MOST_COMPARED = 5000

SHALLOW_SHARE = 0.25
"""A library is shallow below this share of the median one."""
_ALL_BUT_EMPTY = SHALLOW_SHARE / 5
"""Below this share of the median, a library is shallow however many others are as small."""
_OTHER_RUN_SHARE = 1 / 3
"""If this share of the libraries lie at one lower depth, they are another run, and no faults."""
_BELOW_OTHER_RUN = 2
"""A library stands out from such a run if it is so many times smaller."""

DUPLICATE_SHARE = 0.25
"""Two samples are duplicates below this share of the usual distance to the nearest sample."""
_LEAST_BLUR = 0.5
"""The least share of the counting noise that is taken to be unsure."""
_BLUR_ERRORS = 8
"""The unsure share is otherwise so many standard errors of the noise, which grow as genes get few."""
_BELOW_NOISE = 0.6
"""Two samples are duplicates if their square is below the noise by this much of its unsure share."""
_ROUNDING = 1e-12
"""A squared distance below this share of the usual one is 0."""

OUTLIER_FACTOR = 1.8
"""An outlier's second nearest sample is so many times as far as is usual."""
_FEW_SAMPLES_MARGIN = 0.5
"""The factor grows by this share over the number of samples, as few tell the usual distance less surely."""
_DRIFT = 0.9
"""An outlier's distance also allows for a drift of so many doublings, over the root of the number of samples.

Sound cultures drift apart by about that much, which is a large factor if a few others happen to be nearly identical.
"""
_PARTNER_FACTOR = 1.3
"""A sample has a partner if its nearest is within so many times the usual distance to the second nearest."""
_LARGE_GROUP = 6
"""The size of group in which a partner no longer saves a sample from being an outlier."""
_OWN_SPREAD_GROUP = 5
"""The size from which a group's own usual distance counts if it is larger: tumours vary more than their controls."""


@dataclass(frozen=True, eq=False)
class Faults:
    """The verdict and the measures of each sample. A measure is NaN, and a position -1, where it does not apply."""

    verdicts: Indices
    nearest: Indices
    closeness: Floats
    """The distance to the nearest sample, over the usual one."""
    isolation: Floats
    """The distance to the second nearest sample, over the usual one."""
    better_group: Indices
    labelling: Indices
    """The labelling that `better_group` is a group of."""
    shift: Floats
    """The sample's place from its own group (0) to the nearest other (1), where the two are distinct."""


def find_faults(
    profiles: SampleProfiles | None,
    depths: Floats | None,
    labellings: list[Indices],
    batches: list[Indices],
    subjects: Indices,
) -> Faults:
    """Judge each sample. `depths` are for counts only.

    The first labelling is the finest, and each has -1 for a sample without a label.
    """
    groups = labellings[0]
    n = groups.size
    verdicts = np.full(n, OK, dtype=np.intp)
    if depths is not None:
        verdicts[_are_shallow(depths)] = SHALLOW
    nearest, better, labelling = np.full((3, n), -1)
    closeness, isolation, shift = np.full((3, n), np.nan)
    sound = np.flatnonzero(verdicts == OK)
    if profiles is None or sound.size < FEWEST_COMPARED or profiles.values.shape[1] == 0:
        return Faults(verdicts, nearest, closeness, isolation, better, labelling, shift)

    # Duplicates. Where replicates differ by little more than counting noise, that noise is the yardstick.
    squares, noise = distances(profiles, verdicts == OK)
    apart = np.sqrt(np.maximum(squares - noise, 0))
    n_genes = profiles.values.shape[1]
    blur = max(_LEAST_BLUR, _BLUR_ERRORS * np.sqrt(2 / n_genes))
    floor = np.sqrt(blur * np.median(noise[0]))
    to_nearest = apart.min(axis=1)
    usual = max(np.quantile(to_nearest, 0.5, method="higher"), floor)
    nearest[sound] = sound[squares.argmin(axis=1)]
    closeness[sound] = to_nearest / (usual or 1)

    below_noise = (1 - _BELOW_NOISE * blur) * noise
    rounding_error = _ROUNDING * np.median(squares[0])
    is_same = squares <= np.maximum(below_noise, rounding_error)
    if usual > floor and n_genes >= FEWEST_TELLING:
        is_same |= apart < DUPLICATE_SHARE * usual
    for copy, original in _copies(is_same, apart, groups[sound]).items():
        verdicts[sound[copy]] = DUPLICATE
        nearest[sound[copy]] = sound[original]

    # Outliers.
    single = verdicts[sound] == OK
    if single.sum() >= FEWEST_COMPARED:
        sound = sound[single]
        apart = apart[np.ix_(single, single)]
        isolation[sound], is_outlier = _isolation(apart, groups[sound], floor, profiles.doubling)
        verdicts[sound[is_outlier]] = OUTLIER

    # Wrong labels.
    for number, labels in enumerate(labellings):
        checked = np.where((verdicts != OK) | profiles.is_patchy, -1, labels)
        rivals, shifts = better_groups(profiles, checked, subjects)
        is_stray = (rivals >= 0) & ~stray_by_batch(profiles.values, checked, rivals, batches)
        is_stray &= ~stray_with_replicates(profiles.values, checked, rivals, groups)
        verdicts[is_stray] = MISLABELLED
        better[is_stray] = rivals[is_stray]
        labelling[is_stray] = number
        shift = np.where(is_stray, shifts, np.fmax(shift, shifts))
    return Faults(verdicts, nearest, closeness, isolation, better, labelling, shift)


def _are_shallow(depths: Floats) -> Flags:
    """Whether each library is far smaller than most, and no part of a whole run at a lower depth."""
    share = depths / (np.median(depths) or 1)
    stands_out = depths < np.quantile(depths, _OTHER_RUN_SHARE, method="higher") / _BELOW_OTHER_RUN
    return (share < SHALLOW_SHARE) & (stands_out | (share < _ALL_BUT_EMPTY))


def _copies(is_same: Flags, apart: Floats, groups: Indices) -> dict[int, int]:
    """Each copy's original: the earlier of the two, unless their labels differ and the later fits its own better."""

    def misfit(sample: int) -> float:
        peers = (groups == groups[sample]) & ~is_same[sample] & np.isfinite(apart[sample])
        return float(np.median(apart[sample, peers])) if peers.any() else 0.0

    copies: dict[int, int] = {}
    for first, second in np.argwhere(np.triu(is_same)).tolist():
        if first in copies or second in copies:
            continue
        if groups[first] != groups[second] and misfit(first) > misfit(second):
            copies[first] = second
        else:
            copies[second] = first
    return copies


def _isolation(apart: Floats, groups: Indices, floor: float, doubling: float) -> tuple[Floats, Flags]:
    """Each sample's isolation, and whether it is an outlier.

    Isolation goes by the second nearest sample, since faults come in pairs too. But two samples that are close to each
    other may be a group of their own, unless their label has many more.
    """
    first, second = np.partition(apart, 1, axis=1)[:, :2].T
    usual = np.maximum(_median_of_others(second), floor)
    sizes = np.where(groups >= 0, np.bincount(groups + 1)[groups + 1], 0)
    for group in np.unique(groups[sizes >= _OWN_SPREAD_GROUP]):
        members = groups == group
        usual[members] = np.maximum(usual[members], _median_of_others(second[members]))
    usual[usual == 0] = np.inf

    is_alone = (first > _PARTNER_FACTOR * usual) | (sizes >= _LARGE_GROUP)
    factor = OUTLIER_FACTOR * (1 + _FEW_SAMPLES_MARGIN / len(apart))
    drift = _DRIFT * doubling / np.sqrt(len(apart))
    return second / usual, (second > np.hypot(factor * usual, drift)) & is_alone & (sizes != 1)


def _median_of_others(values: Floats) -> Floats:
    """The median of all the other values, for each value: the lower of the middle two, where there are two."""
    lower, upper = np.sort(values)[[(values.size - 2) // 2, values.size // 2]]
    return np.where(values > lower, lower, upper)
