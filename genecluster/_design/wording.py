"""Sets of conditions in words, and a pattern as the conditions in which it is high and low."""

from collections.abc import Sequence

import numpy as np

from .._core.patterns.differences import Differences
from .._messages import listed
from .conditions import Conditions
from .factors import Factor, preposition_of

_MOST_NAMES = 3
_WORDS_OF_AN_EXTREME = 4
_FEWEST_IN_A_RANGE = 3
_TIED = 0.1
"""Conditions share an extreme if they are within this share of the range from it."""
Cell = tuple[int, ...]


def _names_of_cells(factors: Sequence[Factor], cells: list[Cell], chosen: list[Cell]) -> list[str]:
    """A level stands for all of its combinations, if all are among the chosen. Levels of one factor only do so."""
    wordings: list[list[str]] = []
    for place, factor in enumerate(factors):
        levels = sorted({cell[place] for cell in chosen} - {cell[place] for cell in cells if cell not in chosen})
        rest = sorted(cell for cell in chosen if cell[place] not in levels)
        names = _names_of_levels(factor, levels)
        for start in dict.fromkeys(cell[:-1] for cell in rest):
            words = [own.word(level) for own, level in zip(factors, start, strict=False)]
            ends = _names_of_levels(factors[-1], [cell[-1] for cell in rest if cell[:-1] == start])
            names += [" ".join([*words, end]) for end in ends]
        wordings.append(names)
    return min(wordings, key=len)


def _names_of_levels(factor: Factor, levels: list[int]) -> list[str]:
    """Several times or doses in a row are one name, such as `2h to 8h`."""
    names = []
    for run in np.split(levels, np.flatnonzero(np.diff(levels) > 1) + 1):
        if factor.is_ordered and run.size >= _FEWEST_IN_A_RANGE:
            names.append(f"{factor.word(run[0])} to {factor.short_word(run[-1])}")
        else:
            names += map(factor.word, run)
    return names


def _cells_of(conditions: Conditions, chosen: Sequence[int]) -> tuple[list[Cell], list[Cell]]:
    """The cells of all conditions, and those of the chosen."""
    cells = [tuple(cell) for cell in conditions.cells.tolist()]
    return cells, [cells[condition] for condition in chosen]


def _names_of(conditions: Conditions, chosen: Sequence[int]) -> list[str]:
    return _names_of_cells(conditions.factors, *_cells_of(conditions, chosen))


def name_conditions(conditions: Conditions, chosen: Sequence[int]) -> str:
    return listed(_names_of(conditions, chosen), limit=len(chosen))


def where_cells(factors: Sequence[Factor], cells: list[Cell], chosen: list[Cell]) -> str:
    """Some of the cells, such as `in ko` or `at 2h and 4h`."""
    return f"{preposition_of(factors)} {listed(_names_of_cells(factors, cells, chosen), limit=len(chosen))}"


def where_conditions(conditions: Conditions, chosen: Sequence[int]) -> str:
    return where_cells(conditions.factors, *_cells_of(conditions, chosen))


def describe_cut(conditions: Conditions, pattern: Differences) -> str:
    """`high in L1 and L3`: the smaller side of the cut that best parts the conditions.

    It is "" if that takes many names, if one is not clearly apart from the other side, or if it leaves out a factor.
    """
    falling = np.argsort(-pattern.means, kind="stable").tolist()

    def explained(cut: int) -> float:
        return cut * (len(falling) - cut) * pattern.size(pattern.weights(falling[:cut], falling[cut:])) ** 2

    best = max(range(1, len(falling)), key=explained)
    sides = {1: falling[:best], -1: falling[best:]}
    high, low = (conditions.cells[side].T for side in sides.values())
    if len(conditions.factors) > 1 and any(set(one).isdisjoint(other) for one, other in zip(high, low, strict=True)):
        return ""

    short = [sign for sign, side in sides.items() if len(_names_of(conditions, side)) <= _MOST_NAMES]
    for sign in sorted(short, key=lambda sign: (len(sides[sign]), len(_names_of(conditions, sides[sign])))):
        if all(pattern.compare(condition, sides[-sign]) == sign for condition in sides[sign]):
            return f"{'high' if sign > 0 else 'low'} {where_conditions(conditions, sides[sign])}"
    return ""


def describe_extreme(conditions: Conditions, pattern: Differences, sign: int) -> str:
    """Where the pattern's mean is highest, or lowest for a sign of -1. That is what its figure shows, and no claim."""
    heights = sign * pattern.means
    falling = np.argsort(-heights, kind="stable").tolist()
    tied = [condition for condition in falling if heights[condition] >= heights.max() - _TIED * np.ptp(heights)]
    while len(tied) > 1 and len(name_conditions(conditions, tied).split()) > _WORDS_OF_AN_EXTREME:
        tied.pop()
    return f"{'highest' if sign > 0 else 'lowest'} {where_conditions(conditions, tied)}"


def describe_extremes(conditions: Conditions, pattern: Differences) -> str:
    return "; ".join(describe_extreme(conditions, pattern, sign) for sign in (1, -1))


def describe_two_highest(conditions: Conditions, pattern: Differences) -> str:
    first, second = ([condition] for condition in np.argsort(-pattern.means, kind="stable")[:2])
    return f"highest {where_conditions(conditions, first)}, and next {where_conditions(conditions, second)}"
