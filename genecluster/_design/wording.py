"""Sets of conditions in words, and a pattern as the conditions in which it is high and low."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._core.patterns.differences import Differences
from .._core.runtime.arrays import Flags, Floats
from .._messages import listed
from .conditions import Conditions
from .factors import Factor

LONGEST = 90
"""Characters, for a description that can be kept so short."""
Cell = tuple[int, ...]
Split = tuple[list[int], list[int]]


def name_cells(factors: Sequence[Factor], cells: list[Cell], chosen: list[Cell]) -> str:
    """A level stands for all of its combinations, if all are among the chosen. Levels of one factor only do so."""
    wordings: list[list[str]] = []
    for place, factor in enumerate(factors):
        levels = sorted({cell[place] for cell in chosen} - {cell[place] for cell in cells if cell not in chosen})
        rest = sorted(cell for cell in chosen if cell[place] not in levels)
        whole_names = [" ".join(own.word(at) for own, at in zip(factors, cell, strict=True)) for cell in rest]
        wordings.append([*map(factor.word, levels), *whole_names])
    shortest = min(wordings, key=len)
    return listed(shortest, limit=len(cells))


def name_conditions(conditions: Conditions, chosen: list[int]) -> str:
    cells = [tuple(cell) for cell in conditions.cells.tolist()]
    return name_cells(conditions.factors, cells, [cells[condition] for condition in chosen])


def splits_of(above: Flags, means: Floats) -> Iterator[Split]:
    """Some of the highest and some of the lowest, each of the one clearly above each of the other.

    Those that hold most pairs come first.
    """
    order = np.argsort(-means, kind="stable").tolist()
    found = []
    for count in range(1, len(order)):
        high = order[:count]
        beneath = [other for other in order[count:] if above[high, other].all()]
        for low in (beneath[start:] for start in range(len(beneath))):
            found.append((count * len(low), means[high[-1]] - means[low[0]], high, low))
    return ((sorted(high), sorted(low)) for *_, high, low in sorted(found, reverse=True))


def describe_by_rank(conditions: Conditions, differences: Differences) -> str:
    """`higher in basal than in LP and ML`: the most that fits, or "" if nothing is clear."""
    above = differences.above()
    text = ""
    for high, low in splits_of(above, differences.means):
        if len(text := _higher(conditions, high, low)) > LONGEST:
            continue
        for word, side, table in (("highest", high, above), ("lowest", low, above.T)):
            ends = [condition for condition in side if table[condition, side].sum() == len(side) - 1 > 0]
            if ends and len(longer := f"{text}; {word} in {name_conditions(conditions, ends)}") <= LONGEST:
                text = longer
        break
    return text


def _higher(conditions: Conditions, high: list[int], low: list[int]) -> str:
    higher = name_conditions(conditions, high)
    lower = name_conditions(conditions, low)
    has_a_rest = len(high) + len(low) == len(conditions.cells) > 4
    if not has_a_rest or len(higher + lower) <= LONGEST / 3:
        return f"higher in {higher} than in {lower}"
    return f"higher in {higher} than in the rest" if len(high) <= len(low) else f"lower in {lower} than in the rest"
