"""Headings that repeat as sample × measure, such as `A.Signal`, `A.Detection`, `B.Signal`, `B.Detection`."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .behaviour import FEWEST_ROWS, Behaviour
from .headings import hint_of, is_quality, is_unit, measure_rank, measure_words, naming_scheme, words

BARE = "plain"
"""The measure of columns that are headed by the sample alone."""
_GAP = re.compile(r"[\s_.:|()\[\]/-]+")
_REPLICATE = re.compile(r"(?i)(r|rep|replicate|s|sample)?[\W_]*\d+|(rep[\W_]*)?[a-o]")  # `2`, `rep_2`, `S2` or `B`
_MOST_MEASURES = 50
_LEAST_SHARED_SAMPLES = 0.6
"""The share of their samples that two measures of one grid have in common."""
_LEAST_UNLIKE = 0.7
"""The share of a measure's columns that must be unlike the best measure's, for the values to tell them apart."""
_RESCALED_CLOSENESS = 50
"""How many times closer in rank a rescaled copy of a column is to that column than another sample is."""
_LEAST_DISTANCE = 1e-3

Measures = dict[str, dict[str, int]]
"""The column of each sample, for each measure."""


@dataclass
class Grid:
    """The measures that a table has of each sample, with the most wanted first."""

    measures: Measures
    is_named: bool
    """Whether known words tell the measures apart, and not just their values."""


def find_grid(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> Grid | None:
    """Find the grid that covers most of these columns. Returns None if they form no grid.

    The samples of a factorial design are named in a grid too, as `wt_ctrl` to `ko_drug` are. The parts of the headings
    count as measures only if their words, or the kinds of number under them, set them apart.
    """

    def merit(grid: Grid) -> tuple[int, bool, int]:
        best, *_ = grid.measures.values()
        return len(_covered(grid.measures)), grid.is_named, len(best)

    grids = [_as_grid(measures, names, columns, behaviour) for measures in _candidates(names, columns)]
    return max(filter(None, grids), key=merit, default=None)


def _covered(measures: Measures) -> set[int]:
    return {column for by_sample in measures.values() for column in by_sample.values()}


def _candidates(names: Sequence[str], columns: Sequence[int]) -> Iterator[Measures]:
    """Yield each set of endings of the headings, and then of beginnings, that go with much the same samples."""
    by_heading = {names[i]: i for i in columns}
    for measure_first in (False, True):
        measures = _split_headings(names, columns, measure_first)
        for samples in dict.fromkeys(map(frozenset, measures.values())):
            bare = {name: i for name, i in by_heading.items() if name in samples}
            similar = {}
            for measure, by_sample in (measures | {BARE: bare}).items():
                n_shared = len(samples.intersection(by_sample))
                if n_shared > _LEAST_SHARED_SAMPLES * len(samples.union(by_sample)):
                    similar[measure] = by_sample
            if len(similar) > 1:
                yield similar


def _split_headings(names: Sequence[str], columns: Sequence[int], measure_first: bool) -> Measures:
    """Split each heading at every gap into a possible measure and a sample, and keep the measures that recur."""
    measures: Measures = defaultdict(dict)
    for i in columns:
        for gap in _GAP.finditer(names[i]):
            before = names[i][: gap.start()]
            after = names[i][gap.end() :].rstrip(")]")
            if not before or not after:
                continue
            if measure_first:
                measures[before][after] = i
            else:
                measures[after][before] = i

    fewest_samples = max(2, len(columns) // _MOST_MEASURES)
    return {
        measure: by_sample
        for measure, by_sample in measures.items()
        if len(by_sample) >= fewest_samples and not _REPLICATE.fullmatch(measure)
    }


def _as_grid(measures: Measures, names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> Grid | None:
    """Make a grid of these candidate measures. Returns None if they are groups of samples rather than measures."""
    demerits = {measure: _demerit(measure, list(measures[measure].values()), behaviour) for measure in measures}
    best, *rest = sorted(measures, key=demerits.__getitem__)
    is_best_poor = demerits[best][0]
    if is_best_poor or _has_longer_series_outside(measures, len(measures[best]), names, columns, behaviour):
        return None  # statistics of contrasts or of groups, beside the samples

    known = {measure for measure in measures if _is_known(measure, measures)}
    is_vouched = best == BARE or best in known
    if not is_vouched and all(_REPLICATE.fullmatch(sample) for sample in measures[best]):
        return None  # groups of replicates

    proven = [name for name in rest if (is_vouched and name in known) or _differs(name, best, measures, behaviour)]
    is_explained = proven and all(name in proven or hint_of(name) for name in rest)
    if not is_explained and not (best in known and is_unit(best)):
        return None

    if is_vouched:
        is_named = all(name in known or hint_of(name) or measure_words(name) for name in rest)
    else:
        is_named = all(map(is_quality, rest))
    return Grid({name: measures[name] for name in (best, *rest)}, is_named)


def _demerit(measure: str, columns: list[int], behaviour: Behaviour) -> tuple[bool, bool, float, int]:
    """A sort key: whether the measure is surely no expression, whether it looks like none, its rank and its place."""
    rank = measure_rank(measure)
    is_empty = not behaviour.n_values[columns].any()
    is_poor = is_quality(measure) or is_empty or (rank is None and bool(hint_of(measure)))
    looks_poor = rank is None and not behaviour.share_beyond_one[columns].any()
    if measure == BARE:
        rank = -1
    return is_poor, looks_poor, math.inf if rank is None else rank, min(columns)


def _has_longer_series_outside(
    measures: Measures, n_samples: int, names: Sequence[str], columns: Sequence[int], behaviour: Behaviour
) -> bool:
    """Whether more than `n_samples` columns outside the grid are numbered in one scheme."""
    covered = _covered(measures)
    outside = [names[i] for i in columns if i not in covered and behaviour.n_values[i]]
    schemes = Counter(naming_scheme(name) for name in outside if not hint_of(name))
    return any("0" in scheme and size > n_samples for scheme, size in schemes.items())


def _is_known(measure: str, measures: Measures) -> bool:
    """Whether its words set `measure` apart from the other measures. `wt_TPM` and `ko_TPM` are one measure."""
    if is_quality(measure):
        return True
    if measure_rank(measure) is None:
        return False
    own_words = measure_words(measure)
    n_alike = sum(measure_words(other) == own_words for other in measures if not is_quality(other))
    return n_alike == 1 or words(measure).split() == own_words


def _differs(measure: str, best: str, measures: Measures, behaviour: Behaviour) -> bool:
    """Whether the values show that the columns of `measure` are not just more samples of the `best` measure."""
    of_best = list(measures[best].values())
    pairs = [(i, measures[best][sample]) for sample, i in measures[measure].items() if sample in measures[best]]
    n_unlike = sum(not behaviour.n_values[i] or behaviour.is_unlike(i, of_best) for i, _ in pairs)
    if n_unlike > _LEAST_UNLIKE * len(pairs):
        return True
    if best == BARE and all(behaviour.follows(i, of_best) is False for i, _ in pairs):
        return True

    # The same values on another scale keep their order, far better than any two samples do.
    between = 1 - np.median(behaviour.correlations(of_best[0], of_best[1:]))
    within = max(1 - behaviour.correlations(i, [j])[0] for i, j in pairs)
    has_enough_rows = behaviour.n_values[of_best].min() >= FEWEST_ROWS
    return bool(has_enough_rows and between > max(_LEAST_DISTANCE, _RESCALED_CLOSENESS * within))
