"""A pattern as its changes from a baseline, such as a control or the first time: "up from day 4, in ko only"."""

from itertools import groupby, pairwise

import numpy as np

from .._core.patterns.differences import Differences
from .._messages import listed
from .conditions import Conditions
from .wording import Cell, where_cells

VERBS = {1: "up", -1: "down"}
_MOST_UNTOLD = 0.2
"""Words mislead if the large changes that fail the rule have this share of the squares of all large ones."""
Line = dict[int, int]
"""For each level of the factor that the description goes along, the condition."""


def describe_changes(conditions: Conditions, pattern: Differences, *, is_brief: bool = False) -> str:
    """The changes in words, or "" if there is no baseline, or if the words that pass the rule would mislead.

    Brief words leave out where a change is largest.
    """
    along = _leading_factor(conditions, pattern)
    if not conditions.factors[along].has_baseline:
        return ""
    return _Changes(conditions, along, pattern, is_brief=is_brief).describe()


def _leading_factor(conditions: Conditions, pattern: Differences) -> int:
    """A time course is told along time. Otherwise the factor leads by which the pattern differs most."""
    if conditions.factors[conditions.along].is_course:
        return conditions.along

    def effect(place: int) -> float:
        levels = conditions.cells[:, place]
        return float((np.bincount(levels, pattern.means) / np.bincount(levels))[levels].var())

    return max(range(len(conditions.factors)), key=effect)


class _Changes:
    """The changes along one factor, for each combination of the others."""

    def __init__(self, conditions: Conditions, along: int, pattern: Differences, *, is_brief: bool) -> None:
        self.is_brief = is_brief
        self.pattern = pattern
        self.factor = conditions.factors[along]
        self.is_trend = conditions.trend is not None and conditions.trend.name == self.factor.name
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
        signs = {rest: self._signs(line) for rest, line in self.lines.items()}
        if not self.is_trend and self._share_untold(signs) >= _MOST_UNTOLD:
            return ""

        by_phrase: dict[str, list[Cell]] = {}
        for rest, line in self.lines.items():
            by_phrase.setdefault(self._course(line, signs[rest]), []).append(rest)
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

    def _signs(self, line: Line) -> dict[int, int]:
        """The direction in which each level is said to differ from the first, or 0.

        A run of times that lean one way is told from the first whose change is significant to the last.
        """
        levels = sorted(line)[1:]
        signs = {level: self.pattern.compare(line[level], line[0]) for level in levels}
        if self.factor.is_ordered:
            for _, run in groupby(levels, key=lambda at: self.pattern.leaning(self.pattern.weights(line[at], line[0]))):
                proven = [level for level in run if signs[level]]
                signs |= {level: signs[proven[0]] for level in levels if proven and proven[0] < level < proven[-1]}
        return signs

    def _share_untold(self, signs: dict[Cell, dict[int, int]]) -> float:
        squares = {True: 0.0, False: 0.0}
        for rest, line in self.lines.items():
            for level, sign in signs[rest].items():
                change = self.pattern.weights(line[level], line[0])
                squares[bool(sign)] += (self.pattern.leaning(change) * self.pattern.size(change)) ** 2
        return squares[False] / max(sum(squares.values()), 1e-30)

    def _course(self, line: Line, signs: dict[int, int]) -> str:
        if self.is_trend:
            return self._curve(line)
        if not self.factor.is_ordered:
            sides = {sign: [level for level, own in signs.items() if own == sign] for sign in VERBS}
            return ", ".join(self._among(line, levels, sign) for sign, levels in sides.items() if levels)
        runs = [(sign, list(levels)) for sign, levels in groupby(signs, key=signs.__getitem__)]
        return ", then ".join(self._stretch(line, levels, sign) for sign, levels in runs if sign)

    def _curve(self, line: Line) -> str:
        """A trend by its shape. Its knots are not where anything happens, so they are not named."""
        knots = [line[level] for level in sorted(line)]
        name = self.factor.quantity
        verbs = {1: "rises", -1: "falls"}
        for sign, verb in verbs.items():
            turn = max(knots, key=lambda knot: sign * self.pattern.means[knot])
            if self.pattern.compare(turn, knots[0]) == self.pattern.compare(turn, knots[-1]) == sign:
                return f"{verb} with {name}, then {verbs[-sign]}"

        sign = self.pattern.compare(knots[-1], knots[0])
        if not sign:
            return ""
        steps = [abs(self.pattern.size(self.pattern.weights(*pair))) for pair in pairwise(knots)]
        is_level = np.array(steps) < self.pattern.least_size / len(steps)
        if is_level[0]:
            return f"level at first, then {verbs[sign]} with {name}"
        return f"{verbs[sign]} with {name}{', then levels off' * bool(is_level[-1])}"

    def _extreme(self, line: Line, levels: list[int], sign: int) -> tuple[int, list[int]]:
        """The level that goes furthest, and those that it clearly passes."""
        best = max(levels, key=lambda level: sign * self.pattern.means[line[level]])
        return best, [level for level in levels if self.pattern.compare(line[best], line[level]) == sign]

    def _among(self, line: Line, levels: list[int], sign: int) -> str:
        word = self.factor.word
        best, passed = self._extreme(line, levels, sign)
        is_all = len(levels) == len(line) - 1 > 2
        if passed and len(passed) == len(levels) - 1 and not self.is_brief:
            return f"{VERBS[sign]} in {word(best)} and less so in {'the rest' if is_all else listed(map(word, passed))}"
        return f"{VERBS[sign]} in {f'all against {word(0)}' if is_all else listed(map(word, levels), len(levels))}"

    def _stretch(self, line: Line, levels: list[int], sign: int) -> str:
        word = self.factor.word
        verb = VERBS[sign]
        first = levels[0]
        last = levels[-1]
        if first == last:
            return f"{verb} at {word(first)}"
        text = f"{verb} from {word(first)}" + ("" if last == max(line) else f" to {self.factor.short_word(last)}")
        if self.is_brief:
            return text
        best, passed = self._extreme(line, levels, sign)
        if best == last and passed:
            return f"{text}, and further by {word(last)}"
        return f"{text}, most at {word(best)}" if last in passed else text

    def _is_flat(self, rest: Cell) -> bool:
        line = self.lines[rest]
        return not any(self.pattern.leaning(self.pattern.weights(other, line[0])) for other in line.values())

    def _stronger(self) -> str:
        """Where two lines change alike, the one that clearly changes more."""
        if len(self.lines) != 2:
            return ""
        (first, one), (second, other) = self.lines.items()
        pattern = self.pattern
        levels = sorted(one.keys() & other.keys())
        changes = np.array([[pattern.weights(line[level], line[0]) for level in levels] for line in (one, other)])
        common = changes.mean(axis=0) @ pattern.profile
        if not common.any():
            return ""
        excess = common @ (changes[0] - changes[1]) * np.abs(common).max() / (common @ common)
        sign = pattern.sign(excess)
        return f", more so {self._where([first if sign > 0 else second])}" if sign else ""

    def _offset(self) -> str:
        """The line that stands apart from the others at the start, and perhaps throughout."""
        rests = sorted(self.lines, key=lambda rest: -self.pattern.means[self.lines[rest][0]])
        lines = [self.lines[rest] for rest in rests]
        if not self.pattern.compare(lines[0][0], lines[-1][0]):
            return ""
        starts = self.pattern.means[[line[0] for line in lines]]
        cut = int(np.argmin(np.diff(starts))) + 1
        is_high = starts.size - cut > cut or (starts.size == 2 and rests[0] > rests[1])
        side = f"higher {self._where(rests[:cut])}" if is_high else f"lower {self._where(rests[cut:])}"

        shared = set.intersection(*map(set, lines))
        if all(self.pattern.compare(lines[cut - 1][level], lines[cut][level]) > 0 for level in shared):
            return f"{side} throughout"
        return f"starts {side}" if self.factor.is_ordered else f"in {self.factor.word(0)}, {side}"

    def _where(self, rests: list[Cell]) -> str:
        return where_cells(self.others, list(self.lines), rests)
