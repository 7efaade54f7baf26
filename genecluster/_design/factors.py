"""The factors of an experiment, from the columns of the sheet: their levels, and which of those comes first."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from .._messages import as_list, first_few, listed, suggest
from .._store.axes import label_text
from . import headings
from .labels import BLANK, in_own_order, is_control

_YES = {"yes", "y", "true"}
_NO = {"no", "n", "false"}
_UNIT = re.compile(r"(?i)^(minute|hour|day|week|month)s?$")
_NUMBER = re.compile(r"[-+\d.]+")


@dataclass(frozen=True, eq=False)
class Factor:
    """A column of the design whose levels make up the conditions."""

    name: str
    levels: list[str]
    """The levels, with the reference first if there is one."""
    is_ordered: bool
    is_declared: bool = False
    """Whether the user has named the first level as the reference."""

    @property
    def has_baseline(self) -> bool:
        """Whether the first level is known to be what the others are to be compared with."""
        has_control = is_control(self.levels[0]) and not all(map(is_control, self.levels))
        return self.is_declared or self.is_ordered or has_control

    @property
    def has_reference(self) -> bool:
        """Whether the other levels are compared with the first. Three or more without a baseline are peers."""
        return self.has_baseline or len(self.levels) == 2

    @property
    def is_course(self) -> bool:
        return self.is_ordered and len(self.levels) > 2

    @property
    def intercept(self) -> int:
        """The level that a model's coefficients start from. Without a baseline it is R's: the first in the alphabet."""
        return 0 if self.has_baseline else self.levels.index(min(self.levels, key=str.casefold))

    @property
    def quantity(self) -> str:
        """What an ordered factor measures. A column that is headed by its unit, such as `hours`, measures time."""
        return "time" if _UNIT.match(self.name) else self.name

    def word(self, level: int) -> str:
        """A level in words. `4` and `yes` say nothing by themselves, so they get the factor's name."""
        text = self.levels[level]
        answers = {other.lower() for other in self.levels}
        is_answer = bool(answers & _YES and answers & _NO) and text.lower() in _YES | _NO
        if is_answer and len(self.levels) == 2:
            return self.name if text.lower() in _YES else f"non-{self.name}"
        if is_answer or text == BLANK or _NUMBER.fullmatch(text):
            singular = _UNIT.sub(r"\1", self.name)
            return f"{singular} {text}"
        return text

    def short_word(self, level: int) -> str:
        """A level that follows another in a phrase, where a number can do without the factor's name."""
        return self.levels[level] if _NUMBER.fullmatch(self.levels[level]) else self.word(level)


def preposition_of(factors: Sequence[Factor]) -> str:
    """What goes before the levels of these factors: `at 4h`, but `in ko`."""
    return "at" if all(factor.is_ordered for factor in factors) else "in"


def as_levels(column: pd.Series, is_blank: pd.Series, reference: str | None, *, is_from_sheet: bool) -> pd.Categorical:
    """The column as the levels of a factor, as text. A blank that several samples share is a level.

    The levels have their own order, or else that of the sheet with a control first. A `reference` goes before all.
    """
    groups = in_own_order(column, is_condition=True).remove_unused_categories()
    texts = pd.Index([label_text(level) for level in groups.categories], dtype=object)
    labels = pd.Series(texts.take(groups.codes, allow_fill=True, fill_value=float("nan")), column.index)
    levels = list(texts.unique())

    # pandas sorts categories by itself, so only another order, or that of a sheet that was read, was meant.
    was_meant = isinstance(column.dtype, pd.CategoricalDtype) and (is_from_sheet or levels != sorted(levels))
    if not groups.ordered and not was_meant:
        levels = list(labels.dropna().unique())

    if is_blank.sum() > 1:
        labels = labels.mask(is_blank, BLANK)
        levels = [BLANK, *(level for level in levels if level != BLANK)]
    if not groups.ordered:
        levels.sort(key=lambda level: (not is_control(level), level == BLANK))

    is_ordered = bool(groups.ordered) or column.name in headings.TIMES
    if reference in levels[1:]:
        levels.sort(key=lambda level: level != reference)
        is_ordered = False
    return pd.Categorical(labels, pd.Index(levels, dtype=object), ordered=is_ordered)


def references_among(factors: list[Factor], named: object) -> dict[str, str]:
    """The argument `reference` as the level of each factor that it names: one level, several, or a dict."""
    found = []
    for item in [named] if isinstance(named, Mapping) else as_list(named):
        if isinstance(item, Mapping):
            found += [find_level(factors, level, str(name)) for name, level in item.items()]
        else:
            found.append(find_level(factors, item))

    references: dict[str, str] = {}
    for place, level in found:
        factor = factors[place]
        if references.setdefault(factor.name, factor.levels[level]) != factor.levels[level]:
            both = listed(map(repr, [references[factor.name], factor.levels[level]]))
            msg = f"{both} are both levels of {factor.name!r}, which can have only one reference. Leave out the other."
            raise ValueError(msg)
    return references


def find_level(factors: list[Factor], level: object, factor_name: str | None = None) -> tuple[int, int]:
    """The place of the factor that has this level, and the place of the level in it."""
    text = label_text(level)
    all_names = [factor.name for factor in factors]
    searched = {place: factor for place, factor in enumerate(factors) if factor_name in (None, factor.name)}
    places = [place for place, factor in searched.items() if text in factor.levels]
    if len(places) > 1:
        names = [all_names[place] for place in places]
        example = {names[0]: text}
        msg = f"{text!r} is a level of {first_few(names)}. Name one, as in {example}."
        raise ValueError(msg)
    if not searched:
        msg = f"{factor_name!r} is no factor of the design. {suggest(str(factor_name), all_names)}"
        raise KeyError(msg)
    if not places:
        known = [name for factor in searched.values() for name in factor.levels]
        msg = f"No sample is {text!r} in {factor_name or ' or '.join(all_names)}. {suggest(text, known)}"
        raise KeyError(msg)
    return places[0], factors[places[0]].levels.index(text)
