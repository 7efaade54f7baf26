"""Kaplan and Meier's (1958) curves, and the log-rank test (Mantel 1966), with the conventions of R's `survival`."""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices
from ..runtime.threads import spans

_TOLERANCE = float(np.finfo(np.float64).eps) ** 0.5
_Z_95 = 1.959963984540054
_LEVEL = 0.05
LEAST_GROUP = 3
"""The fewest patients of a group that is tested."""
_LEAST_EXPECTED = 5
"""The expected events that each group needs for the chi-squared distribution to be trusted."""
_PERMUTATIONS = 9999
_SCORES_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """A curve with an entry for each time of an event or a censoring. The 95% band is Greenwood's, on the log scale."""

    time: Floats
    at_risk: Indices
    events: Indices
    censored: Indices
    survival: Floats
    low: Floats
    high: Floats

    def medians(self) -> tuple[float, float, float]:
        """The median and its 95% interval. NaN where a curve never falls to a half."""
        return self._halfway(self.survival), self._halfway(self.low), self._halfway(self.high)

    def _halfway(self, curve: Floats) -> float:
        """The time at which a curve falls to a half. If it stays at a half for a while, the middle of that time."""
        reached = self.time[curve <= 0.5 + _TOLERANCE]
        passed = self.time[curve < 0.5 - _TOLERANCE]
        if not reached.size:
            return np.nan
        if not passed.size:
            return float(reached[0])
        return float((reached[0] + passed[0]) / 2)


@dataclass(frozen=True, eq=False)
class LogRank:
    """A log-rank test's outcome. The statistic and `p` are NaN if no two groups were at risk at an event."""

    expected: Floats
    statistic: float
    degrees: int
    p: float
    is_permuted: bool = False


def join_near_times(times: Floats) -> Floats:
    """Times that differ by rounding error alone, as after a change from days to months, become a tie."""
    distinct, places = np.unique(times, return_inverse=True)
    tolerance = _TOLERANCE * max(1.0, float(np.abs(distinct).mean()))
    is_new = np.r_[True, np.diff(distinct) > tolerance]
    return distinct[is_new][np.cumsum(is_new) - 1][places]


def _tally(times: Floats, is_event: Flags, groups: Indices, k: int) -> tuple[Floats, Indices, Indices, Indices]:
    """The distinct times; and by group and time, those at risk, the events, and all who leave."""
    distinct, places = np.unique(times, return_inverse=True)
    cells = groups * distinct.size + places
    shape = (k, distinct.size)
    leaving = np.bincount(cells, minlength=k * distinct.size).reshape(shape)
    events = np.bincount(cells[is_event], minlength=k * distinct.size).reshape(shape)
    at_risk = leaving[:, ::-1].cumsum(axis=1)[:, ::-1]
    return distinct, at_risk, events, leaving


def kaplan_meier(times: Floats, is_event: Flags) -> SurvivalCurve:
    """The survival curve of one group."""
    time, (at_risk,), (events,), (leaving,) = _tally(times, is_event, np.zeros(times.size, dtype=np.intp), 1)
    survival = np.cumprod(1 - events / at_risk)
    with np.errstate(divide="ignore"):
        error = np.where(survival > 0, np.sqrt(np.cumsum(events / at_risk / (at_risk - events))), np.nan)
    factor = np.exp(_Z_95 * error)
    return SurvivalCurve(
        time,
        at_risk,
        events,
        censored=leaving - events,
        survival=survival,
        low=survival / factor,
        high=np.minimum(survival * factor, 1),
    )


def log_rank(times: Floats, is_event: Flags, groups: Indices, k: int) -> LogRank:
    """The plain log-rank test of K groups, by the chi-squared distribution."""
    from scipy.special import chdtrc

    _, at_risk, events, _ = _tally(times, is_event, groups, k)
    all_at_risk = at_risk.sum(axis=0)
    all_events = events.sum(axis=0)
    shares = at_risk / all_at_risk
    expected = shares @ all_events
    weighted = shares * all_events * (all_at_risk - all_events) / np.maximum(all_at_risk - 1, 1)
    covariance = np.diag(weighted.sum(axis=1)) - weighted @ shares.T

    free = np.flatnonzero(covariance.diagonal() > 1e-12)[1:]  # the groups' excesses add up to zero
    if not free.size:
        return LogRank(expected, np.nan, 0, np.nan)
    excess = (events.sum(axis=1) - expected)[free]
    statistic = float(excess @ np.linalg.solve(covariance[np.ix_(free, free)], excess))
    return LogRank(expected, statistic, free.size, float(chdtrc(free.size, statistic)))


def compare_groups(times: Floats, is_event: Flags, groups: Indices, k: int) -> LogRank:
    """The log-rank test, where its p-value can be believed.

    One or two patients say nothing of a group, and are left out. With few events in a group the chi-squared
    distribution makes p far too small, so a significant p is then checked by permutation. That p stands if no
    permutation is as extreme as the data.
    """
    expected = log_rank(times, is_event, groups, k).expected
    is_tested = np.bincount(groups)[groups] >= LEAST_GROUP
    if not is_event[is_tested].any():
        return LogRank(expected, np.nan, 0, np.nan)

    times = times[is_tested]
    is_event = is_event[is_tested]
    groups = groups[is_tested]
    test = log_rank(times, is_event, groups, k)
    if not test.p <= _LEVEL or test.expected[np.unique(groups)].min() >= _LEAST_EXPECTED:
        return replace(test, expected=expected)

    n_extreme = _extreme_permutations(times, is_event, groups)
    p = test.p
    if n_extreme:
        p = max(p, (1 + n_extreme) / (1 + _PERMUTATIONS))
    return replace(test, expected=expected, p=p, is_permuted=p > test.p)


def _extreme_permutations(times: Floats, is_event: Flags, groups: Indices) -> int:
    """How many permutations of the groups are as extreme as the data.

    A patient's score is the event, 1 or 0, less the events expected by the time of leaving (Peto and Peto 1972).
    """
    distinct, (at_risk,), (events,), _ = _tally(times, is_event, np.zeros(times.size, dtype=np.intp), 1)
    scores = is_event - np.cumsum(events / at_risk)[np.searchsorted(distinct, times)]
    _, codes, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    observed = (np.bincount(codes, scores) ** 2 / sizes).sum()

    # Sorted, so that the order of the patients and of the groups does not change the draws.
    scores = np.sort(scores)
    sizes = np.sort(sizes)
    rng = np.random.default_rng(0)
    n_extreme = 0
    for span in spans(_PERMUTATIONS, _SCORES_AT_ONCE // scores.size):
        shuffled = rng.permuted(np.tile(scores, (span.stop - span.start, 1)), axis=1)
        sums = np.add.reduceat(shuffled, np.cumsum(sizes) - sizes, axis=1)
        n_extreme += int(((sums**2 / sizes).sum(axis=1) >= observed * (1 - 1e-10)).sum())
    return n_extreme
