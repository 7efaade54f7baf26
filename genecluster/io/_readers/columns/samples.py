"""Which columns of numbers are samples: the one place that decides, from headings and values together."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import NamedTuple

from ...._files.records import from_all_over
from .behaviour import FEWEST_ROWS, MOST_FOR_ALL_SUBSETS, Behaviour
from .companions import find_bounds, find_references
from .headings import TEST_LETTERS, Hint, hint_of, is_numbered, naming_scheme, replicate_stem, words

_MOST_WEIGHED = 100
"""The most columns of which each is weighed. Among more, only the suspects are."""
_RARE_SCHEME = 10
"""A naming scheme is odd if fewer than one column in this many has it."""

# The search for the typical columns.
_MOST_COMPARED = 40
_MOST_CENTRES = 12
_MOST_FOLLOWED = 6
_WEIGHT_OF_REPLICATE = 3
_WEIGHT_OF_SUSPECT = 0.3
_WEIGHT_OF_FOLLOWER = 2
_ENOUGH_DISTINCT_VALUES = 10

# Values that contradict a heading.
_MOST_ODD_VALUES = 0.5
"""The share of a column's values that may be of the wrong kind for its heading."""
_LEAST_FITTING_ROWS = 0.7
"""The share of the rows in which a total or a spread must fit the samples' values."""

_FEWEST_TO_DOUBT_A_SERIES = 3


@dataclass
class SortedColumns:
    """The columns that are samples, and the columns, samples or not, for which the decision is doubtful."""

    samples: list[int] = field(default_factory=list)
    doubtful: dict[int, str] = field(default_factory=dict)
    """The reason for each doubt, such as "has negative values"."""


class _Verdict(NamedTuple):
    """Whether a column is a sample, and the reason to doubt that decision, if there is one."""

    is_sample: bool
    doubt: str | None = None


_SAMPLE = _Verdict(True)
_ANNOTATION = _Verdict(False)


def find_samples(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> SortedColumns:
    """Tell the samples among these columns from statistics and annotation."""
    companions = _beside_each_sample(names, columns, behaviour).union(find_bounds(names, columns, behaviour))
    found = _sort_columns(names, [i for i in columns if i not in companions], behaviour)
    for i in find_references(names, found.samples, behaviour):
        found.samples.remove(i)
        found.doubtful[i] = "never changes, like the reference of fold changes"
    return found


def _sort_columns(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> SortedColumns:
    hints = _hints(names, columns)
    stems = Counter(replicate_stem(names[i]) for i in columns)
    if len(stems) == 1 and not hints:  # one series, such as S1 to S500
        return SortedColumns(list(columns))

    has_means = any(hint.kind == "average" for hint in hints.values())

    def is_replicate_despite_hint(i: int) -> bool:
        hint = hints[i]
        is_in_series = stems[replicate_stem(names[i])] > 1 and names.count(names[i]) == 1
        is_group_summary = hint.kind == "average" or (hint.kind == "spread" and has_means)
        if not is_in_series or is_group_summary:
            return False
        return not hint.is_technical or _contradicts(hint, i, [], behaviour)

    filled = [i for i in columns if behaviour.n_values[i]]
    likely = [i for i in filled if i not in hints or is_replicate_despite_hint(i)]
    family = _largest_family(hints, filled) if len(likely) < 2 else []
    if family:
        hint = hints[family[0]]
        if not likely or hint.is_technical or behaviour.is_unlike(likely[0], family):
            # Fold changes of several contrasts, or means of several groups, are all that there is to cluster.
            doubtful = {}
            if len(family) < len(columns) and hint.kind in ("statistic", "average"):
                doubtful = dict.fromkeys(family, "is headed like a statistic, but the table has no other samples")
            return SortedColumns(family, doubtful | dict.fromkeys(likely, "is unlike the other columns in name"))
        likely += family

    if not likely:
        return SortedColumns([i for i in columns if i not in hints])
    return _weigh_each(names, columns, hints, behaviour, _typical(names, likely, hints, behaviour))


def _weigh_each(
    names: Sequence[str], columns: Sequence[int], hints: dict[int, Hint], behaviour: Behaviour, typical: list[int]
) -> SortedColumns:
    """Decide on each column by comparing it with the `typical` ones."""
    usual_words = {hints[i].word for i in typical if i in hints}  # such as `total` in the names of many samples
    hints = {i: hint for i, hint in hints.items() if hint.is_bare or hint.word not in usual_words}
    suspects = _suspects(names, columns, hints)
    judge = _Judge(names, columns, hints, behaviour, typical, suspects)

    result = SortedColumns()
    for i in columns:
        verdict = judge.weigh(i) if i in suspects else _SAMPLE
        if verdict.is_sample:
            result.samples.append(i)
        if verdict.doubt:
            result.doubtful[i] = verdict.doubt
    if len(result.samples) == 1 and any(hint.is_of_a_test for hint in hints.values()):
        result.doubtful[result.samples[0]] = "stands alone among statistics"
    return result


def _beside_each_sample(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> set[int]:
    """Find the columns whose heading recurs at even steps, as `Detection` does after each sample."""
    columns_by_name = defaultdict(list)
    for i in columns:
        columns_by_name[names[i]].append(i)
    singles = [places[0] for places in columns_by_name.values() if len(places) == 1]
    if not singles:
        return set()

    repeated = set()
    for name, places in columns_by_name.items():
        steps = {second - first for first, second in pairwise(places)}
        if len(steps) != 1 or steps == {1}:
            continue
        n_samples = sum(not hint_of(names[i]) for i in singles)
        if len(places) < n_samples - 1 or any(replicate_stem(name) == replicate_stem(names[i]) for i in singles):
            continue
        # A heading that occurs only twice may be a sample's name that was typed twice.
        if len(places) > 2 or hint_of(name) or behaviour.is_unlike(places[0], singles):
            repeated.update(places)
    return repeated


def _hints(names: Sequence[str], columns: Sequence[int]) -> dict[int, Hint]:
    """What the headings suggest. Beside the results of a test, letters such as `t` and `B` are statistics too."""
    hints = {}
    for i in columns:
        if hint := hint_of(names[i]):
            hints[i] = hint

    if not any(hint.is_technical and hint.is_of_a_test for hint in hints.values()):
        return hints
    lettered = [i for i in columns if len(names[i]) == 1 and names[i].isalpha()]
    letters_name_samples = any(names[i] not in TEST_LETTERS for i in lettered)

    of_letters = {}
    for i in columns:
        if names[i] in TEST_LETTERS and not (letters_name_samples and names[i].isupper()):
            is_beside_a_hint = i - 1 in hints or i + 1 in hints
            of_letters[i] = Hint("statistic", names[i], is_technical=is_beside_a_hint, is_bare=True)
    return hints | of_letters


def _suspects(names: Sequence[str], columns: Sequence[int], hints: dict[int, Hint]) -> set[int]:
    """Return the columns that may be annotation.

    In a very wide table, these are only the columns with a hint in their heading, and oddly named ones near either end.
    """
    if len(columns) <= _MOST_WEIGHED:
        return set(columns)
    schemes = Counter(naming_scheme(names[i]) for i in columns)
    ends = (*columns[: _MOST_WEIGHED // 2], *columns[-_MOST_WEIGHED // 2 :])
    odd = [i for i in ends if _RARE_SCHEME * schemes[naming_scheme(names[i])] < len(columns)]
    return {*hints, *odd}


def _largest_family(hints: dict[int, Hint], columns: Sequence[int]) -> list[int]:
    """Find the largest set of two or more columns whose headings share a hint, as `logFC_a` and `logFC_b` do."""
    alone = {hint.word for hint in hints.values() if hint.is_bare and hint.is_technical}  # `baseMean` and `baseMeanA`
    families = defaultdict(list)
    for i in columns:
        hint = hints.get(i)
        if hint is None or hint.is_bare or hint.word in alone:
            continue
        if hint.kind not in ("probability", "spread"):
            families[hint.word].append(i)

    def merit(family: list[int]) -> tuple[int, bool]:
        # Of families of one size, levels beat changes. Otherwise the first wins, as a change precedes its error.
        return len(family), any(hints[i].kind == "average" for i in family)

    largest = max(families.values(), key=merit, default=[])
    return largest if len(largest) > 1 else []


def _typical(names: Sequence[str], likely: list[int], hints: dict[int, Hint], behaviour: Behaviour) -> list[int]:
    """The largest set of columns with one kind of number. Replicates count for more, and p-values for less."""
    compared = from_all_over(likely, _MOST_COMPARED)
    candidates: list[list[int]] = []
    for centre in from_all_over(compared, _MOST_CENTRES):
        members = [i for i in compared if not behaviour.is_unlike(i, [centre])]
        if members not in candidates:
            candidates.append(members)
    if len(candidates) == 1:
        return candidates[0]

    schemes = Counter(naming_scheme(names[i]) for i in likely)
    headings = Counter(names[i] for i in likely)

    def weight_of(i: int, members: list[int]) -> float:
        weight = 1.0
        if is_numbered(names[i]) and schemes[naming_scheme(names[i])] > 1:
            weight *= _WEIGHT_OF_REPLICATE
        if i in hints or headings[names[i]] > 1 or not behaviour.share_beyond_one[i]:
            weight *= _WEIGHT_OF_SUSPECT
        weight *= min(1, behaviour.n_distinct[i] / _ENOUGH_DISTINCT_VALUES)
        if behaviour.follows(i, members[:_MOST_FOLLOWED]):
            weight *= _WEIGHT_OF_FOLLOWER
        return weight

    return max(candidates, key=lambda members: sum(weight_of(i, members) for i in members))


def _contradicts(hint: Hint, column: int, samples: list[int], behaviour: Behaviour) -> bool:
    """Whether the values cannot be what the heading says."""
    match hint.kind:
        case "probability":
            return behaviour.share_beyond_one[column] > _MOST_ODD_VALUES
        case "number":
            return not hint.is_technical and behaviour.share_fractional[column] > _MOST_ODD_VALUES
        case "total" if samples:
            fitting = behaviour.share_of_rows(column, samples, lambda own, _, greatest: own >= greatest)
            return fitting < _LEAST_FITTING_ROWS
        case "spread" if samples:
            fitting = behaviour.share_of_rows(column, samples, lambda own, least, greatest: own <= greatest - least)
            return fitting < _LEAST_FITTING_ROWS
    return False


class _Judge:
    """Decides whether a column is a sample, by comparing it with the `typical` columns, most of which are samples."""

    def __init__(
        self,
        names: Sequence[str],
        columns: Sequence[int],
        hints: dict[int, Hint],
        behaviour: Behaviour,
        typical: list[int],
        suspects: set[int],
    ) -> None:
        self.names = names
        self.hints = hints
        self.behaviour = behaviour
        self.typical = typical
        # The columns that a total may add up.
        self.terms = [i for i in columns if behaviour.n_values[i] and (i in typical or i not in hints)]
        # The likely samples, by how they are named.
        self.by_stem: dict[str, list[int]] = defaultdict(list)
        self.by_scheme: dict[str, list[int]] = defaultdict(list)
        for i in columns:
            is_sure = i in typical or i not in suspects
            if is_sure or (i not in hints and not behaviour.is_unlike(i, typical)):
                self.by_stem[replicate_stem(names[i])].append(i)
                self.by_scheme[naming_scheme(names[i])].append(i)

    def weigh(self, i: int) -> _Verdict:
        """Whether the column is a sample, and why that is in doubt."""
        name = self.names[i]
        hint = self.hints.get(i)
        others = [j for j in self.typical if j != i]
        series = self.by_stem[replicate_stem(name)]
        is_replicate = any(j != i for j in series)
        shares_scheme = is_numbered(name) and any(j != i for j in self.by_scheme[naming_scheme(name)])
        in_scheme = is_replicate or shares_scheme

        if not self.behaviour.n_values[i]:
            return _SAMPLE if is_replicate else self._weigh_empty(i, in_scheme)
        if not others:
            return _Verdict(i in self.typical)
        if is_replicate and not hint:  # a failed sample is still a sample
            return _Verdict(True, self._doubt_of_series(i, series))
        if self._sums_up(i):
            return _ANNOTATION

        other_kind = self.behaviour.other_kind(i, others)
        follows = self.behaviour.follows(i, others)
        is_far = self.behaviour.out_of_range(i, others) and not follows
        if not hint:
            if other_kind:
                return _Verdict(False, other_kind)
            return self._weigh_by_values(i, others, follows=follows, is_far=is_far, in_scheme=in_scheme)
        if other_kind or is_far or follows is False:
            return _Verdict(False, "is named like a replicate") if is_replicate else _ANNOTATION
        if is_replicate:
            return _SAMPLE
        return self._weigh_against_heading(i, hint, others, follows=follows, in_scheme=in_scheme)

    def _weigh_empty(self, i: int, in_scheme: bool) -> _Verdict:
        """Weigh a column without values. It is a sample if it is named like the samples, or stands next to one."""
        if i in self.hints:
            return _ANNOTATION
        if in_scheme or i - 1 in self.typical or i + 1 in self.typical:
            return _SAMPLE
        return _Verdict(False, "is empty")

    def _weigh_by_values(
        self, i: int, others: list[int], *, follows: bool | None, is_far: bool, in_scheme: bool
    ) -> _Verdict:
        """Weigh a column whose heading suggests nothing, and that holds the samples' kind of number."""
        behaviour = self.behaviour
        is_named_alike = in_scheme or (self._shares_a_word(i, others) and not self._names_a_group(i, others))
        if is_far:
            is_below = behaviour.high[i] < behaviour.high[others].max()
            return _Verdict(is_named_alike and is_below, "is far from the samples' range")

        others_are_numbered = 2 * sum(is_numbered(self.names[j]) for j in others) > len(others) + 1
        is_loner = others_are_numbered and not is_named_alike
        if follows is False:  # a real sample from another tissue or batch may not follow either
            return _Verdict(not is_loner, "does not rise and fall with the samples")
        is_comparable = behaviour.n_values[i] >= FEWEST_ROWS
        if is_loner and not follows and is_comparable and not behaviour.is_alike(i, others):
            return _Verdict(True, "is unlike the samples in name and in range")
        return _SAMPLE

    def _weigh_against_heading(
        self, i: int, hint: Hint, others: list[int], *, follows: bool | None, in_scheme: bool
    ) -> _Verdict:
        """Weigh a column whose heading says annotation, and whose values do not stand out from the samples'."""
        doubt = "is headed like an annotation, with values like a sample's"
        is_alike = self.behaviour.is_alike(i, others)
        if _contradicts(hint, i, others, self.behaviour) and (follows or is_alike):
            return _SAMPLE if follows or in_scheme else _Verdict(True, doubt)

        if hint.kind == "average" or (hint.is_technical and hint.is_of_a_test):
            return _ANNOTATION
        is_bare_statistic = hint.kind == "statistic" and hint.is_bare
        if hint.kind in ("total", "spread") or (is_bare_statistic and len(hint.word) > 2):
            if in_scheme and is_alike:  # a code such as `PT-772SE-T`
                return _SAMPLE
            return _Verdict(False, doubt) if is_alike else _ANNOTATION  # summaries follow the samples too

        if follows:
            return _SAMPLE
        if hint.is_technical:
            return _ANNOTATION
        if in_scheme:
            return _SAMPLE
        if not is_alike:
            return _ANNOTATION if hint.is_bare else _Verdict(False, "is headed like an annotation")
        is_beside_a_hint = len(others) > 1 and (i - 1 in self.hints or i + 1 in self.hints)
        is_annotation = is_bare_statistic or (hint.is_bare and is_beside_a_hint)
        return _Verdict(not is_annotation, doubt)

    def _doubt_of_series(self, i: int, series: list[int]) -> str | None:
        """Return any reason to doubt a member of a short series, such as `PC1` and `PC2`, beside many samples."""
        behaviour = self.behaviour
        rest = [j for j in self.typical if j not in series and j != i]
        if len(rest) < max(_FEWEST_TO_DOUBT_A_SERIES, len(series)):
            return None
        if behaviour.is_alike(i, rest) or self._shares_a_word(i, rest):
            return None
        if other_kind := behaviour.other_kind(i, rest):
            return other_kind
        follows = behaviour.follows(i, rest)
        if follows is False or (not follows and behaviour.out_of_range(i, rest)):
            return "is unlike the other samples"
        return None

    def _shares_a_word(self, i: int, others: list[int]) -> bool:
        own_words = {word for word in words(self.names[i]).split() if word.isalpha()}
        return any(own_words.intersection(words(self.names[j]).split()) for j in others)

    def _names_a_group(self, i: int, others: list[int]) -> bool:
        """Whether several other headings start with this column's, as where `wt` is the mean of `wt-1` and `wt-2`."""
        start = f"{words(self.names[i])} "
        return sum(f"{words(self.names[j])} ".startswith(start) for j in others) > 1

    def _sums_up(self, i: int) -> bool:
        """Whether the column is a summary of the samples, or of those that are named alike."""
        terms = [j for j in self.terms if j != i]
        if len(self.terms) > MOST_FOR_ALL_SUBSETS:
            likely = set(chain.from_iterable(self.by_stem.values()))
            terms = [j for j in terms if j in likely]
        groups = [[j for j in group if j != i] for group in (*self.by_stem.values(), *self.by_scheme.values())]
        groups = [group for group in groups if len(group) > 1]
        return self.behaviour.is_summary(i, terms, groups[:_MOST_WEIGHED])
