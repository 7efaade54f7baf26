"""Headings that repeat as sample × measure, such as `A.Signal`, `A.Detection`, `B.Signal`, `B.Detection`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .behaviour import FEWEST_ROWS, Behaviour
from .headings import hint_of, is_quality, is_unit, measure_rank, measure_words, shape, words

BARE = "plain"
"""The measure of columns that are headed by the sample alone."""
_MOST_MEASURES = 50
_REPLICATE = re.compile(r"(?i)(r|rep|replicate|s|sample)?[\W_]*\d+|(rep[\W_]*)?[a-o]")
Columns = dict[str, int]


@dataclass
class Grid:
    measures: dict[str, Columns]
    """The columns of each measure by sample, the most wanted measure first."""
    is_named: bool
    """Whether known words tell the measures apart, and not just their values."""


def find_grid(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> Grid | None:
    """Designs form grids too, as `wt_ctrl` to `ko_drug` do. Measures differ by their words or kind of number."""
    grids = [grid for found in _candidates(names, columns) if (grid := _as_grid(found, names, columns, behaviour))]

    def merit(grid: Grid) -> tuple[int, ...]:
        covered = {i for measure in grid.measures.values() for i in measure.values()}
        return len(covered), grid.is_named, len(next(iter(grid.measures.values())))

    return max(grids, key=merit, default=None)


def _candidates(names: Sequence[str], columns: Sequence[int]) -> Iterator[dict[str, Columns]]:
    whole = {names[i]: i for i in columns}
    for measure_first in (False, True):
        found: dict[str, Columns] = defaultdict(dict)
        for i in columns:
            for gap in re.finditer(r"[\s_.:|()\[\]/-]+", names[i]):
                parts = names[i][: gap.start()], names[i][gap.end() :].rstrip(")]")
                measure, sample = parts if measure_first else parts[::-1]
                if measure and sample:
                    found[measure][sample] = i
        fewest = max(2, len(columns) // _MOST_MEASURES)
        found = {name: at for name, at in found.items() if len(at) >= fewest and not _REPLICATE.fullmatch(name)}
        for samples in dict.fromkeys(frozenset(at) for at in found.values()):
            options = found | {BARE: {name: i for name, i in whole.items() if name in samples}}
            similar = {
                name: at for name, at in options.items() if len(samples & at.keys()) > 0.6 * len({*samples, *at})
            }
            if len(similar) > 1:
                yield similar


def _as_grid(
    measures: dict[str, Columns], names: Sequence[str], columns: Sequence[int], behaviour: Behaviour
) -> Grid | None:
    def wish(name: str) -> tuple[float, ...]:
        at = list(measures[name].values())
        rank = measure_rank(name)
        is_poor = is_quality(name) or not behaviour.n[at].any() or (rank is None and bool(hint_of(name)))
        looks_poor = rank is None and not behaviour.beyond_one[at].any()
        return is_poor, looks_poor, -1 if name == BARE else 99 if rank is None else rank, min(at)

    best, *rest = sorted(measures, key=wish)
    inside = {i for at in measures.values() for i in at.values()}
    series = Counter(shape(names[i]) for i in columns if i not in inside and behaviour.n[i] and not hint_of(names[i]))
    if wish(best)[0] or any("0" in form and n > len(measures[best]) for form, n in series.items()):
        return None  # statistics of contrasts or of groups, beside the samples

    def is_known(name: str) -> bool:
        # `wt_TPM` and `ko_TPM` are one measure.
        is_new = [measure_words(other) for other in measures if not is_quality(other)].count(measure_words(name)) == 1
        is_measure = measure_rank(name) is not None and (is_new or words(name).split() == measure_words(name))
        return is_quality(name) or is_measure

    def differs(name: str) -> bool:
        pairs = [(i, measures[best][sample]) for sample, i in measures[name].items() if sample in measures[best]]
        theirs = list(measures[best].values())
        unlike = sum(not behaviour.n[i] or behaviour.is_unlike(i, theirs) for i, _ in pairs)
        if unlike > 0.7 * len(pairs) or (best == BARE and all(behaviour.follows(i, theirs) is False for i, _ in pairs)):
            return True
        # The same values on another scale keep their order, far better than any two samples do.
        between = 1 - np.median(behaviour.correlations(theirs[0], theirs[1:]))
        within = max(1 - behaviour.correlations(i, [j])[0] for i, j in pairs)
        return bool(behaviour.n[theirs].min() >= FEWEST_ROWS and between > max(1e-3, 50 * within))

    is_vouched = best == BARE or is_known(best)
    if not is_vouched and all(_REPLICATE.fullmatch(sample) for sample in measures[best]):
        return None  # groups of replicates
    named = [is_vouched and is_known(name) for name in rest]
    proven = [is_named or differs(name) for name, is_named in zip(rest, named, strict=True)]
    is_explained = all(proof or hint_of(name) for name, proof in zip(rest, proven, strict=True))
    if not ((any(proven) and is_explained) or (is_known(best) and is_unit(best))):
        return None
    is_named = all(is_known(name) or hint_of(name) or (is_vouched and measure_words(name)) for name in rest) and (
        is_vouched or all(map(is_quality, rest))
    )
    return Grid({name: measures[name] for name in (best, *rest)}, is_named)
