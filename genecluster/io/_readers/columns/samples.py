"""Which columns of numbers are samples: the one place that decides, from headings and values together."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...._files.records import from_all_over
from .behaviour import ALL_SUBSETS, FEWEST_ROWS, Behaviour
from .headings import TEST_LETTERS, Hint, hint_of, replicate_stem, shape, words

_MOST_COMPARED = 40
_MOST_WEIGHED = 100


@dataclass
class SortedColumns:
    samples: list[int] = field(default_factory=list)
    doubtful: dict[int, str] = field(default_factory=dict)
    """Columns on either side, each with the reason for doubt, as in "it has negative values"."""


def find_samples(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> SortedColumns:
    repeated = _beside_each_sample(names, columns, behaviour)
    columns = [i for i in columns if i not in repeated]
    hints = _hints(names, columns)
    stems = Counter(replicate_stem(names[i]) for i in columns)
    if len(stems) == 1 and not hints:  # one series, such as S1 to S500
        return SortedColumns(list(columns))
    filled = [i for i in columns if behaviour.n[i]]

    def is_replicate(i: int) -> bool:
        hint = hints[i]
        is_series = stems[replicate_stem(names[i])] > 1 and names.count(names[i]) == 1
        is_beside_means = hint.kind == "spread" and any(other.kind == "average" for other in hints.values())
        return (
            is_series
            and hint.kind != "average"
            and not is_beside_means
            and (not hint.is_technical or _contradicts(hint, i, [], behaviour))
        )

    likely = [i for i in filled if i not in hints or is_replicate(i)]
    verdict = SortedColumns()
    family = _largest_family(hints, filled) if len(likely) < 2 else []
    if family and likely and not hints[family[0]].is_technical and not behaviour.is_unlike(likely[0], family):
        likely += family
    elif family:
        # Fold changes of several contrasts, or means of several groups, are all that there is to cluster.
        if len(family) < len(columns) and hints[family[0]].kind in ("statistic", "average"):
            verdict.doubtful = dict.fromkeys(family, "is headed like a statistic, but the table has no other samples")
        verdict.doubtful |= dict.fromkeys(likely, "is unlike the other columns in name")
        verdict.samples = family
        return verdict
    if not likely:
        verdict.samples = [i for i in columns if i not in hints]
        return verdict

    typical = _typical(names, likely, hints, behaviour)
    usual = {hints[i].word for i in typical if i in hints}  # such as `total` in the names of many samples
    hints = {i: hint for i, hint in hints.items() if hint.is_bare or hint.word not in usual}
    suspects = _suspects(names, columns, hints)
    judge = _Judge(names, columns, hints, behaviour, typical, suspects)
    for i in columns:
        is_sample, doubt = judge.weigh(i) if i in suspects else (True, None)
        if is_sample:
            verdict.samples.append(i)
        if doubt:
            verdict.doubtful[i] = doubt
    if len(verdict.samples) == 1 and any(hint.kind in ("probability", "statistic") for hint in hints.values()):
        verdict.doubtful[verdict.samples[0]] = "stands alone among statistics"
    return verdict


def _beside_each_sample(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> set[int]:
    """Columns whose heading returns at even steps, as `Detection` does after each sample."""
    places = defaultdict(list)
    for i in columns:
        places[names[i]].append(i)
    single = [at[0] for at in places.values() if len(at) == 1]
    found = set()
    for name, at in places.items():
        steps = {second - first for first, second in pairwise(at)}
        is_regular = len(steps) == 1 and min(steps) > 1 and len(at) >= sum(not hint_of(names[i]) for i in single) - 1
        if is_regular and single and all(replicate_stem(name) != replicate_stem(names[i]) for i in single):
            # Just two may be one sample's name, typed twice.
            found |= set(at) if len(at) > 2 or hint_of(name) or behaviour.is_unlike(at[0], single) else set()
    return found


def _hints(names: Sequence[str], columns: Sequence[int]) -> dict[int, Hint]:
    hints = {i: hint for i in columns if (hint := hint_of(names[i]))}
    has_tests = any(hint.is_technical and hint.kind in ("probability", "statistic") for hint in hints.values())
    lettered = any(len(names[i]) == 1 and names[i].isalpha() and names[i] not in TEST_LETTERS for i in columns)
    if has_tests:
        letters = [i for i in columns if names[i] in TEST_LETTERS and not (lettered and names[i].isupper())]
        hints |= {i: Hint("statistic", names[i], i - 1 in hints or i + 1 in hints, True) for i in letters}
    return hints


def _suspects(names: Sequence[str], columns: Sequence[int], hints: dict[int, Hint]) -> set[int]:
    """Among very many columns, annotation has a telling heading, or an odd one near an end."""
    if len(columns) <= _MOST_WEIGHED:
        return set(columns)
    shapes = Counter(shape(names[i]) for i in columns)
    ends = (*columns[: _MOST_WEIGHED // 2], *columns[-_MOST_WEIGHED // 2 :])
    return {*hints, *(i for i in ends if 10 * shapes[shape(names[i])] < len(columns))}


def _largest_family(hints: dict[int, Hint], columns: Sequence[int]) -> list[int]:
    families = defaultdict(list)
    alone = {hint.word for hint in hints.values() if hint.is_bare and hint.is_technical}  # `baseMean` and `baseMeanA`
    for i in columns:
        hint = hints.get(i)
        if hint and not hint.is_bare and hint.kind not in ("probability", "spread") and hint.word not in alone:
            families[hint.word].append(i)
    # Of equals: a level before a change, and a change before its error.
    best = max(
        families,
        key=lambda word: (len(families[word]), any(hints[i].kind == "average" for i in families[word])),
        default="",
    )
    return families[best] if len(families[best]) > 1 else []


def _typical(names: Sequence[str], likely: list[int], hints: dict[int, Hint], behaviour: Behaviour) -> list[int]:
    """The largest set of columns with one kind of number. Replicates count for more, and p-values for less."""
    shapes = Counter(shape(names[i]) for i in likely)
    headings = Counter(names[i] for i in likely)

    def weight(i: int) -> float:
        in_series = "0" in shape(names[i]) and shapes[shape(names[i])] > 1
        is_suspect = i in hints or headings[names[i]] > 1 or not behaviour.beyond_one[i]
        return (3 if in_series else 1) * (0.3 if is_suspect else 1) * min(1, behaviour.n_distinct[i] / 10)

    some = from_all_over(likely, _MOST_COMPARED)
    sets = {tuple(i for i in some if not behaviour.is_unlike(i, [centre])): 0.0 for centre in from_all_over(some, 12)}
    for members in sets if len(sets) > 1 else ():
        sets[members] = sum(weight(i) * (1 + bool(behaviour.follows(i, list(members[:6])))) for i in members)
    return list(max(sets, key=sets.__getitem__))


def _contradicts(hint: Hint, column: int, samples: list[int], behaviour: Behaviour) -> bool:
    """Whether the values cannot be what the heading says."""
    match hint.kind:
        case "probability":
            return behaviour.beyond_one[column] > 0.5
        case "number":
            return not hint.is_technical and behaviour.fractional[column] > 0.5
        case "total" if samples:
            return behaviour.share_of_rows(column, samples, lambda own, _, greatest: own >= greatest) < 0.7
        case "spread" if samples:
            return behaviour.share_of_rows(column, samples, lambda own, low, high: own <= high - low) < 0.7
    return False


@dataclass
class _Judge:
    """Weighs one column against the `typical` ones, which are surely samples for the most part."""

    names: Sequence[str]
    columns: Sequence[int]
    hints: dict[int, Hint]
    behaviour: Behaviour
    typical: list[int]
    suspects: set[int]

    def __post_init__(self) -> None:
        self.by_stem = defaultdict(list)
        self.by_shape = defaultdict(list)
        self.terms = [i for i in self.columns if self.behaviour.n[i] and (i in self.typical or i not in self.hints)]
        for i in self.columns:
            is_sure = i in self.typical or i not in self.suspects
            if is_sure or (i not in self.hints and not self.behaviour.is_unlike(i, self.typical)):
                self.by_stem[replicate_stem(self.names[i])].append(i)
                self.by_shape[shape(self.names[i])].append(i)

    def weigh(self, i: int) -> tuple[bool, str | None]:
        """Whether it is a sample, and why that is in doubt."""
        behaviour = self.behaviour
        name = self.names[i]
        hint = self.hints.get(i)
        others = [j for j in self.typical if j != i]
        is_replicate = any(j != i for j in self.by_stem[replicate_stem(name)])
        in_scheme = is_replicate or ("0" in shape(name) and any(j != i for j in self.by_shape[shape(name)]))
        if not behaviour.n[i]:
            is_outside = hint or not (in_scheme or {i - 1, i + 1} & {*self.typical})
            return (False, None if hint else "is empty") if is_outside and not is_replicate else (True, None)
        if not others:
            return i in self.typical, None
        other_kind = behaviour.other_kind(i, others)
        if is_replicate and not hint:  # a failed sample is still a sample
            return True, self._doubt_of_series(self.by_stem[replicate_stem(name)], i)
        if self._sums_up(i):
            return False, None
        follows = behaviour.follows(i, others)
        is_far = behaviour.out_of_range(i, others) and not follows
        if hint and not (other_kind or is_far or follows is False):
            return self._weigh_against_heading(i, hint, others, follows, is_replicate, in_scheme)
        if hint:
            return False, "is named like a replicate" if is_replicate else None
        if other_kind:
            return False, other_kind
        in_scheme = in_scheme or (self._shares_a_word(i, others) and not self._names_a_group(i, others))
        if is_far:
            return in_scheme and behaviour.high[i] < behaviour.high[others].max(), "is far from the samples' range"
        is_loner = not in_scheme and 2 * sum("0" in shape(self.names[j]) for j in others) > len(others) + 1
        if follows is False:  # so may a real sample, from another tissue or batch
            return not is_loner, "does not rise and fall with the samples"
        if is_loner and not follows and behaviour.n[i] >= FEWEST_ROWS and not behaviour.is_alike(i, others):
            return True, "is unlike the samples in name and in range"
        return True, None

    def _shares_a_word(self, i: int, others: list[int]) -> bool:
        own = {word for word in words(self.names[i]).split() if word.isalpha()}
        return any(own.intersection(words(self.names[j]).split()) for j in others)

    def _names_a_group(self, i: int, others: list[int]) -> bool:
        """As `wt` does beside `wt-rep1` and `wt-rep2`, over their mean or fold change."""
        return sum(f"{words(self.names[j])} ".startswith(f"{words(self.names[i])} ") for j in others) > 1

    def _doubt_of_series(self, series: list[int], i: int) -> str | None:
        """For a few columns, such as `PC1` and `PC2`, beside many samples."""
        rest = [j for j in self.typical if j not in series and j != i]
        if len(rest) < max(3, len(series)) or self.behaviour.is_alike(i, rest) or self._shares_a_word(i, rest):
            return None
        follows = self.behaviour.follows(i, rest)
        is_stray = follows is False or (not follows and self.behaviour.out_of_range(i, rest))
        return self.behaviour.other_kind(i, rest) or ("is unlike the other samples" if is_stray else None)

    def _weigh_against_heading(
        self, i: int, hint: Hint, others: list[int], follows: bool | None, is_replicate: bool, in_scheme: bool
    ) -> tuple[bool, str | None]:
        """The heading says annotation, and the values do not stand out from the samples'."""
        doubt = "is headed like an annotation, with values like a sample's"
        is_alike = self.behaviour.is_alike(i, others)
        if is_replicate:
            return True, None
        if _contradicts(hint, i, others, self.behaviour) and (follows or is_alike):
            return True, None if follows or in_scheme else doubt
        if hint.kind == "average" or (hint.is_technical and hint.kind in ("probability", "statistic")):
            return False, None
        if hint.kind in ("total", "spread") or (hint.kind == "statistic" and hint.is_bare and len(hint.word) > 2):
            return False, doubt if is_alike else None  # summaries follow the samples too
        if follows or (in_scheme and not hint.is_technical):
            return True, None
        if hint.is_technical or not is_alike:
            return False, None if hint.is_bare or hint.is_technical else "is headed like an annotation"
        has_company = len(others) > 1 and (i - 1 in self.hints or i + 1 in self.hints)
        return not (hint.is_bare and (has_company or hint.kind == "statistic")), doubt

    def _sums_up(self, i: int) -> bool:
        likely = {j for group in self.by_stem.values() for j in group}
        samples = [j for j in self.terms if j != i and (j in likely or len(self.terms) <= ALL_SUBSETS)]
        groups = [[j for j in group if j != i] for group in (*self.by_stem.values(), *self.by_shape.values())]
        return self.behaviour.is_summary(i, samples, [group for group in groups if len(group) > 1][:_MOST_WEIGHED])
