"""A pattern in the words of the design: "up from day 4, in ko only". It names only differences that are clear."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from .._core.patterns.differences import Differences
from .._messages import listed
from .conditions import Conditions
from .wording import LONGEST, Cell, describe_by_rank, name_cells, name_conditions, splits_of

NOTHING_CLEAR = "no clear difference"
_VERBS = {1: "up", -1: "down"}
Line = dict[int, int]
"""For each level of the factor that the description goes along, the condition."""


def describe_patterns(conditions: Conditions, patterns: Iterable[Differences]) -> list[str]:
    """Patterns that would read alike are told apart by their smaller differences."""
    texts = {own: _describe(conditions, own) for own in patterns}
    uses = Counter(texts.values())
    return [text if uses[text] == 1 else _describe(conditions, own.in_detail()) for own, text in texts.items()]


def _describe(conditions: Conditions, differences: Differences) -> str:
    if len(conditions.cells) == 2:
        first, second = (name_conditions(conditions, [condition]) for condition in (0, 1))
        return f"{_VERBS[1 if differences.means[1] > differences.means[0] else -1]} in {second}, against {first}"
    along = _leading_factor(conditions, differences)
    by_course = _Along(conditions, along, differences).describe() if conditions.factors[along].has_baseline else ""
    if by_course and len(by_course) <= LONGEST:
        return by_course
    return describe_by_rank(conditions, differences) or by_course or NOTHING_CLEAR


def _leading_factor(conditions: Conditions, differences: Differences) -> int:
    """A time course is told along time. Otherwise the factor leads by which the pattern differs most."""
    if conditions.factors[conditions.along].is_course:
        return conditions.along

    def effect(place: int) -> float:
        levels = conditions.cells[:, place]
        return float((np.bincount(levels, differences.means) / np.bincount(levels))[levels].var())

    return max(range(len(conditions.factors)), key=effect)


class _Along:
    """Changes from a baseline, such as a control or the first time, for each combination of the other factors."""

    def __init__(self, conditions: Conditions, along: int, differences: Differences) -> None:
        self.conditions = conditions
        self.differences = differences
        self.factor = conditions.factors[along]
        self.others = [factor for factor in conditions.factors if factor is not self.factor]
        self.lines: dict[Cell, Line] = {}
        for condition, cell in enumerate(conditions.cells.tolist()):
            level = cell.pop(along)
            self.lines.setdefault(tuple(cell), {})[level] = condition
        starts = [line[0] for line in self.lines.values() if 0 in line]
        if len(starts) == 1:  # one control, or time 0, for all
            self.lines = {rest: {0: starts[0]} | line for rest, line in self.lines.items() if set(line) != {0}}

    def describe(self) -> str:
        if any(0 not in line for line in self.lines.values()):
            return ""
        by_phrase: dict[str, list[Cell]] = {}
        for rest, line in self.lines.items():
            by_phrase.setdefault(self._course(line), []).append(rest)
        still = by_phrase.pop("", [])
        if not by_phrase:
            return ""
        if len(by_phrase) == 1 and not still:
            clauses = [next(iter(by_phrase)) + self._stronger()]
        elif len(by_phrase) == 1:
            ((phrase, rests),) = by_phrase.items()
            clauses = [f"{phrase}, {self._where(rests)}{' only' * all(map(self._is_flat, still))}"]
        else:
            clauses = [f"{self._where(rests)}, {phrase}" for phrase, rests in by_phrase.items()]
        return "; ".join(filter(None, [*clauses, self._offset()]))

    def _course(self, line: Line) -> str:
        signs = {level: self.differences.compare(line[level], line[0]) for level in sorted(line)[1:]}
        if not self.factor.is_ordered:
            sides = {sign: [level for level, own in signs.items() if own == sign] for sign in _VERBS}
            return ", ".join(self._among(line, levels, sign) for sign, levels in sides.items() if levels)
        runs = [(sign, list(levels)) for sign, levels in groupby(signs, key=signs.__getitem__)]
        return ", then ".join(self._stretch(line, levels, sign) for sign, levels in runs if sign)

    def _extreme(self, line: Line, levels: list[int], sign: int) -> tuple[int, list[int]]:
        """The level that goes furthest, and those that it clearly passes."""
        best = max(levels, key=lambda level: sign * self.differences.means[line[level]])
        return best, [level for level in levels if self.differences.compare(line[best], line[level]) == sign]

    def _among(self, line: Line, levels: list[int], sign: int) -> str:
        word = self.factor.word
        (best, passed) = self._extreme(line, levels, sign)
        if passed and len(passed) == len(levels) - 1:
            return f"{_VERBS[sign]} in {word(best)} and less so in {listed(map(word, passed))}"
        is_all = len(levels) == len(line) - 1 > 2
        return f"{_VERBS[sign]} in {f'all against {word(0)}' if is_all else listed(map(word, levels))}"

    def _stretch(self, line: Line, levels: list[int], sign: int) -> str:
        word = self.factor.word
        verb = _VERBS[sign]
        first = levels[0]
        last = levels[-1]
        if first == last:
            return f"{verb} at {word(first)}"
        text = f"{verb} from {word(first)}" + ("" if last == max(line) else f" to {word(last)}")
        best, passed = self._extreme(line, levels, sign)
        if best == last and passed:
            return f"{text}, and further by {word(last)}"
        return f"{text}, most at {word(best)}" if len(passed) == len(levels) - 1 else text

    def _is_flat(self, rest: Cell) -> bool:
        line = self.lines[rest]
        return all(self.differences.is_small(self.differences.weights(other, line[0])) for other in line.values())

    def _stronger(self) -> str:
        """Where two lines change alike, the one that clearly changes more."""
        if len(self.lines) != 2:
            return ""
        (first, one), (second, other) = self.lines.items()
        weights = self.differences.weights
        means = self.differences.means
        level = max(one.keys() & other.keys(), key=lambda at: abs(means @ weights(one[at], one[0])))
        direction = self.differences.compare(one[level], one[0])
        sign = direction * self.differences.sign(weights(one[level], one[0]) - weights(other[level], other[0]))
        return f", more so {self._where([first if sign > 0 else second])}" if sign else ""

    def _offset(self) -> str:
        """Lines that differ at every level, or else from the start."""
        rests = list(self.lines)
        lines = list(self.lines.values())
        shared = set.intersection(*map(set, lines))
        for levels, when in ((shared, "throughout"), ({0}, f"at {self.factor.word(0)}")):
            above = np.array([[self._is_above(one, other, levels) for other in lines] for one in lines])
            for high, low in splits_of(above, self.differences.means[[line[0] for line in lines]]):
                higher, lower = (self._where([rests[i] for i in side]) for side in (high, low))
                when = when if self.factor.is_ordered or levels == shared else f"in {self.factor.word(0)}"
                return f"{when}, higher {higher} than {lower}"
        return ""

    def _is_above(self, one: Line, other: Line, levels: set[int]) -> bool:
        return all(self.differences.compare(one[level], other[level]) > 0 for level in levels)

    def _where(self, rests: list[Cell]) -> str:
        preposition = "at" if all(factor.is_ordered for factor in self.others) else "in"
        return f"{preposition} {name_cells(self.others, list(self.lines), rests)}"
