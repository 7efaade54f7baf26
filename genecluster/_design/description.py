"""A pattern in a few words of the design: "up from day 4, in ko only". It names only the factors that matter to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._core.patterns.differences import Differences
from .changes import VERBS, describe_changes
from .conditions import Conditions
from .wording import (
    describe_cut,
    describe_extreme,
    describe_extremes,
    describe_two_highest,
    name_conditions,
    where_conditions,
)

_MOST_WORDS = 12
_LEAST_EXPLAINED = 0.5
"""Words about the factors that pass the rule would mislead if those explain less of the pattern."""
_NOTHING_CLEAR = "too weak to describe"


def describe_patterns(conditions: Conditions, patterns: Sequence[Differences]) -> list[str]:
    """Describe each pattern. Those that would read alike are told apart, as far as a few words can."""
    if len(conditions.cells) == 2:
        first, second = (name_conditions(conditions, [condition]) for condition in (0, 1))
        return [f"{VERBS[1 if own.means[1] > 0 else -1]} in {second}, against {first}" for own in patterns]

    texts = [_describe(conditions, own) for own in patterns]
    for places in _alike(texts):
        detailed = [_describe(conditions, patterns[place].in_detail()) for place in places]
        _adopt(texts, places, detailed)
    for places in _alike(texts):
        options = [_with_extremes(conditions, patterns[place]) for place in places]
        _adopt(texts, places, max(zip(*options, strict=True), key=lambda option: len(set(option))))

    # What still has no words of its own is told by its extremes, over the factors that matter to most genes.
    wordless = [place for place, text in enumerate(texts) if text == _NOTHING_CLEAR or text in texts[:place]]
    if wordless and (main_factors := _main_factors(conditions, patterns)):
        for place in wordless:
            texts[place] = _by_extremes(*_over(conditions, patterns[place], main_factors))
    return texts


def _main_factors(conditions: Conditions, patterns: Sequence[Differences]) -> list[int]:
    n_genes = np.zeros(len(conditions.factors))
    for pattern in patterns:
        n_genes[_factors_that_matter(conditions, pattern)] += len(pattern.claims)
    return np.flatnonzero(2 * n_genes > sum(len(pattern.claims) for pattern in patterns)).tolist()


def _alike(texts: list[str]) -> list[list[int]]:
    """The places of each text that is there several times, and says something."""
    places = [[place for place, own in enumerate(texts) if own == text] for text in dict.fromkeys(texts)]
    return [own for own in places if len(own) > 1 and texts[own[0]] != _NOTHING_CLEAR]


def _adopt(texts: list[str], places: list[int], longer: Sequence[str]) -> None:
    """Put the longer texts at these places, if they differ."""
    if len(set(longer)) > 1:
        for place, text in zip(places, longer, strict=True):
            texts[place] = text


def _describe(conditions: Conditions, pattern: Differences, *, is_brief: bool = False) -> str:
    """The first short description: factor by factor, as changes from a baseline, or by the conditions' ranks."""
    places = _factors_that_matter(conditions, pattern)
    if pattern.share_explained(places) < _LEAST_EXPLAINED:
        return _NOTHING_CLEAR
    reduced = _over(conditions, pattern, places)
    by_rank = [describe_cut(*reduced), _by_extremes(*reduced)]
    if len(places) == 1:
        return _first_short(*(_of_one_factor(*reduced, is_brief=brief) for brief in (is_brief, True)), *by_rank)

    # In two by two conditions, the difference between two changes is twice the range of what the interaction adds.
    half_size, support = pattern.effect([places], [[place] for place in places])
    if 2 * half_size < pattern.least_size:
        parts = [_of_one_factor(*_over(conditions, pattern, [place]), is_brief=True) for place in places]
        return _first_short("; ".join(parts), *by_rank)
    if support >= 1:
        return _first_short(*(describe_changes(*reduced, is_brief=brief) for brief in (is_brief, True)), *by_rank)
    return _first_short(*by_rank)


def _of_one_factor(conditions: Conditions, pattern: Differences, *, is_brief: bool) -> str:
    if len(conditions.cells) == 2:
        first, second = (where_conditions(conditions, [condition]) for condition in (0, 1))
        return f"{'higher' if pattern.means[1] > pattern.means[0] else 'lower'} {second} than {first}"
    by_changes = describe_changes(conditions, pattern, is_brief=is_brief)
    return by_changes or describe_cut(conditions, pattern) or describe_extremes(conditions, pattern)


def _by_extremes(conditions: Conditions, pattern: Differences) -> str:
    """Where the pattern is highest and lowest; or, if the names are long, the one of those that stands out more."""
    sign = 1 if np.median(pattern.means) <= pattern.means.mean() else -1
    return _first_short(describe_extremes(conditions, pattern), describe_extreme(conditions, pattern, sign))


def _with_extremes(conditions: Conditions, pattern: Differences) -> list[str]:
    """Four ways to say more: brief words with where the pattern is highest, lowest or both, and only its extremes."""
    brief = _describe(conditions, pattern, is_brief=True).removeprefix(_NOTHING_CLEAR)
    places = _factors_that_matter(conditions, pattern.in_detail())
    if not places:
        return [brief or _NOTHING_CLEAR] * 4
    reduced = _over(conditions, pattern, places)
    highest, lowest = (describe_extreme(*reduced, sign) for sign in (1, -1))
    alone = _by_extremes(*reduced)
    ranked = describe_two_highest(*reduced)

    options = []
    for extremes in ([highest], [lowest], [highest, lowest]):
        news = [text for text in extremes if text not in brief and text.replace("est ", " ", 1) != brief]
        options.append(_first_short("; ".join(filter(None, [brief, *news])), alone))
    return [*options, _first_short(ranked, alone)]


def _first_short(*texts: str) -> str:
    """The first text that is short enough. With long names of levels none may be, and the shortest is taken."""
    return min(filter(None, texts), key=lambda text: max(len(text.split()), _MOST_WORDS))


def _factors_that_matter(conditions: Conditions, pattern: Differences) -> list[int]:
    """Leave out the weakest factor, until each is large and its claim stands, given the others.

    The factor along which the response is drawn comes first. A study's only factor matters, or no gene would respond.
    """
    everything = sorted(range(len(conditions.factors)), key=lambda place: place != conditions.along)
    if len(everything) == 1:
        return everything

    def merit(place: int, among: list[int]) -> tuple[bool, bool, float]:
        others = [other for other in among if other != place]
        size, support = pattern.effect([among], [others])
        return support >= 1, size >= pattern.least_size, support

    places = everything.copy()
    while len(places) > 1:
        (stands, is_large, _), weakest = min((merit(place, places), place) for place in places)
        if stands and is_large:
            return places
        places.remove(weakest)
    return [place for place in dict.fromkeys([*places, *everything]) if all(merit(place, [place])[:2])][:1]


def _over(conditions: Conditions, pattern: Differences, places: list[int]) -> tuple[Conditions, Differences]:
    """The conditions of these factors alone, and the pattern over those."""
    kept = sorted(places)
    factors = [conditions.factors[place] for place in kept]
    cells, codes = np.unique(conditions.cells[:, kept], axis=0, return_inverse=True)
    return replace(conditions, factors=factors, cells=cells, codes=codes.ravel()[conditions.codes]), pattern.over(kept)
