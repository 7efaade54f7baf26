"""The conditions of an experiment: the combinations of its factors' levels, and what one may ask of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from .._core.nulls.spaces import basis_of
from .._core.runtime.arrays import Floats, Indices
from .._messages import first_few, suggest
from .._store.labels import label_text
from .order import in_own_order, is_control

_YES = ("yes", "y", "true")
_NO = ("no", "n", "false")


@dataclass(frozen=True, eq=False)
class Factor:
    name: str
    levels: list[str]
    """In their own order, or else with a control first."""
    is_ordered: bool

    @property
    def has_baseline(self) -> bool:
        """Whether the first level is what the others are to be compared with."""
        return self.is_ordered or (is_control(self.levels[0]) and not all(map(is_control, self.levels)))

    @property
    def is_course(self) -> bool:
        return self.is_ordered and len(self.levels) > 2

    def word(self, level: int) -> str:
        """`4` and `yes` say nothing without their factor."""
        text = self.levels[level]
        if len(self.levels) == 2 and text.lower() in (*_YES, *_NO):
            return self.name if text.lower() in _YES else f"non-{self.name}"
        name = re.sub(r"(?i)^(minute|hour|day|week|month)s$", r"\1", self.name)
        return f"{name} {text}" if re.fullmatch(r"[-+\d.]+", text) or text.lower() in (*_YES, *_NO) else text


@dataclass(frozen=True, eq=False)
class Conditions:
    factors: list[Factor]
    cells: Indices
    """Conditions × factors: the levels. Only those that have a sample are there, with the ordered factors last."""
    codes: Indices
    """Each sample's condition, or -1 if it lacks a level."""

    @staticmethod
    def of(table: pd.DataFrame) -> "Conditions":
        """`table` has a column for each factor."""
        is_known = table.notna().all(axis=1).to_numpy()
        columns = {str(name): _in_design_order(column[is_known]) for name, column in table.items()}
        names = sorted(columns, key=lambda name: columns[name].ordered)
        factors = [Factor(n, list(map(label_text, columns[n].categories)), bool(columns[n].ordered)) for n in names]
        levels = np.column_stack([columns[name].codes.astype(np.intp) for name in names])
        cells, known = np.unique(levels, axis=0, return_inverse=True)
        codes = np.full(len(table), -1)
        codes[is_known] = known.ravel()
        return Conditions(factors, cells, codes)

    @property
    def names(self) -> list[str]:
        return [factor.name for factor in self.factors]

    @cached_property
    def labels(self) -> list[str]:
        return [", ".join(self._levels_of(cell)) for cell in self.cells]

    @property
    def along(self) -> int:
        """The factor along which a response is drawn: time or dose, or else the likeliest treatment."""

        def merit(place: int) -> tuple[bool, bool, bool, int, int]:
            factor = self.factors[place]
            return factor.is_course, factor.is_ordered, factor.has_baseline, len(factor.levels), place

        return max(range(len(self.factors)), key=merit)

    def column(self, names: Sequence[str]) -> pd.Categorical:
        """For each condition, its levels of these factors."""
        places = [self.names.index(name) for name in names]
        cells, codes = np.unique(self.cells[:, places], axis=0, return_inverse=True)
        levels = [[self.factors[place].levels[at] for place, at in zip(places, cell, strict=True)] for cell in cells]
        return pd.Categorical.from_codes(codes.ravel(), pd.Index([", ".join(words) for words in levels]))

    def as_named(self, condition: int) -> dict[str, str]:
        return dict(zip(self.names, self._levels_of(self.cells[condition]), strict=True))

    def _levels_of(self, cell: Indices) -> list[str]:
        return [factor.levels[level] for factor, level in zip(self.factors, cell, strict=True)]

    def terms_with(self, wanted: Sequence[str]) -> Floats:
        """Rows that weigh the conditions: the coefficients, against the first levels, of every term with these factors.

        With none, of every term. The others are fitted first, so they keep whatever an empty combination leaves open.
        """
        places = {self.names.index(name) for name in wanted}
        count = len(self.factors)
        terms = [term for size in range(count + 1) for term in combinations(range(count), size)]
        kept = np.empty((len(self.cells), 0))
        n_others = 0
        for is_tested in (False, True):
            n_others = kept.shape[1]
            for term in (term for term in terms if (bool(term) and places <= set(term)) == is_tested):
                for levels in product(*(range(1, len(self.factors[place].levels)) for place in term)):
                    column = (self.cells[:, list(term)] == levels).all(axis=1)
                    if column.any() and basis_of(wider := np.column_stack([kept, column])).shape[1] > kept.shape[1]:
                        kept = wider
        return np.linalg.inv(kept)[n_others:]

    def contrast(self, first: Any, second: Any) -> tuple[Floats, list[str]]:
        """The first less the second, as a mean over the combinations of the other factors that both have."""
        sides = [self._side(first), self._side(second)]
        words = [", ".join(self.factors[at].word(level) for at, level in sorted(side.items())) for side in sides]
        if sides[0] == sides[1] or sides[0].keys() != sides[1].keys():
            msg = f"A contrast needs two different levels of the same factors, unlike {first_few(words)}."
            raise ValueError(msg)
        members = [(self.cells[:, list(side)] == list(side.values())).all(axis=1) for side in sides]
        rest = [tuple(cell) for cell in np.delete(self.cells, list(sides[0]), axis=1)]
        shared = {rest[i] for i in np.flatnonzero(members[0])} & {rest[i] for i in np.flatnonzero(members[1])}
        if not shared:
            msg = f"No samples are {words[0]!r} and {words[1]!r} while alike in the rest. Name two whole conditions."
            raise ValueError(msg)
        is_shared = np.array([others in shared for others in rest])
        return ((members[0] * 1.0 - members[1]) * is_shared / len(shared))[None], words

    def _side(self, named: Any) -> dict[int, int]:
        """For each factor that is named, its level."""
        if isinstance(named, Mapping):
            return dict(self._level(level, str(factor)) for factor, level in named.items())
        if isinstance(named, list | tuple):
            return dict(map(self._level, named))
        text = label_text(named)
        if not any(text in factor.levels for factor in self.factors):
            for cell in self.cells:
                levels = self._levels_of(cell)
                if any(text in (gap.join(levels), gap.join(levels[::-1])) for gap in (", ", *",_:. ")):
                    return dict(enumerate(cell.tolist()))
        return dict([self._level(named)])

    def _level(self, level: Any, factor: str | None = None) -> tuple[int, int]:
        text = label_text(level)
        among = [(place, own) for place, own in enumerate(self.factors) if factor in (None, own.name)]
        found = [(place, own.levels.index(text)) for place, own in among if text in own.levels]
        if len(found) > 1:
            example = {self.names[found[0][0]]: text}
            msg = f"{text!r} is a level of {first_few(self.names[at] for at, _ in found)}. Name one, as in {example}."
            raise ValueError(msg)
        if not found:
            known = [name for _, own in among for name in own.levels] or self.names
            msg = f"No sample is {text!r} in {factor or ' or '.join(self.names)}. {suggest(text, known)}"
            raise KeyError(msg)
        return found[0]


def _in_design_order(column: pd.Series) -> pd.Categorical:
    groups = in_own_order(column).remove_unused_categories()
    if groups.ordered:
        return groups
    levels = list(groups.categories)
    if list(map(label_text, levels)) == sorted(map(label_text, levels)):  # no order of the user's, so take that of R
        levels.sort(key=lambda level: label_text(level).casefold())
    return groups.reorder_categories(sorted(levels, key=lambda level: not is_control(label_text(level))))
