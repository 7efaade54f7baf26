"""The conditions of an experiment, which are the combinations of the factors' levels, and what one may ask of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, compress, product

import numpy as np
import pandas as pd

from .._core.linalg import basis_of
from .._core.runtime.arrays import Floats, Indices
from .._messages import first_few
from .._store.axes import label_text
from .factors import Factor, find_level

_GAPS = (", ", ",", "_", ":", ".", " ")
"""What may stand between the levels in the name of a whole condition."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """The combinations of the factors' levels that have samples, and what one may ask of them."""

    factors: list[Factor]
    cells: Indices
    """Conditions × factors: the levels of each combination that has a sample. The ordered factors come last."""
    codes: Indices
    """Each sample's condition, or -1 if it lacks a level."""
    joined: Mapping[str, list[str]] = field(default_factory=dict)
    """The columns of 0 and 1 behind each factor that is made of several."""

    @staticmethod
    def of(table: pd.DataFrame, references: Mapping[str, str], joined: Mapping[str, list[str]]) -> "Conditions":
        """The conditions of a table with the levels of each factor. A factor in which all agree is left out."""
        is_known = table.notna().all(axis=1).to_numpy()
        columns = {str(name): column[is_known].cat.remove_unused_categories().cat for name, column in table.items()}
        varying = [name for name, column in columns.items() if len(column.categories) > 1]
        factors = []
        for name in sorted(varying, key=lambda name: bool(columns[name].ordered)):
            levels = list(columns[name].categories)
            factors.append(Factor(name, levels, bool(columns[name].ordered), references.get(name) == levels[0]))

        by_factor = np.array([columns[factor.name].codes for factor in factors], dtype=np.intp)
        cells, known = np.unique(by_factor.reshape(len(factors), is_known.sum()).T, axis=0, return_inverse=True)
        codes = np.full(len(table), -1)
        codes[is_known] = known.ravel()
        return Conditions(factors, cells, codes, joined)

    @property
    def names(self) -> list[str]:
        return [factor.name for factor in self.factors]

    @property
    def columns(self) -> list[str]:
        """The columns of `.obs` that the factors come from."""
        return [column for name in self.names for column in self.joined.get(name, [name])]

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
        """Each condition's levels of these factors, as one label."""
        places = [self.names.index(name) for name in names]
        cells, codes = np.unique(self.cells[:, places], axis=0, return_inverse=True)
        labels = []
        for cell in cells:
            levels = [self.factors[place].levels[level] for place, level in zip(places, cell, strict=True)]
            labels.append(", ".join(levels))
        return pd.Categorical.from_codes(codes.ravel(), pd.Index(labels))

    def as_named(self, condition: int) -> dict[str, str]:
        """A condition as the level of each factor, by the factors' names."""
        return dict(zip(self.names, self._levels_of(self.cells[condition]), strict=True))

    def _levels_of(self, cell: Indices) -> list[str]:
        return [factor.levels[level] for factor, level in zip(self.factors, cell, strict=True)]

    def terms_with(self, wanted: Sequence[str]) -> Floats:
        """The hypothesis that every term with the `wanted` factors is 0. If none are wanted, that every term is.

        Each row weighs the conditions to give one coefficient, against the intercept. The other terms are fitted
        first, so they keep whatever an empty combination leaves open.
        """
        places = {self.names.index(name) for name in wanted}
        count = len(self.factors)
        terms = [term for size in range(count + 1) for term in combinations(range(count), size)]
        tested = [term for term in terms if term and places <= set(term)]
        others = [term for term in terms if term not in tested]
        without_tested = self._extended(np.empty((len(self.cells), 0)), others)
        full = self._extended(without_tested, tested)
        return np.linalg.inv(full)[without_tested.shape[1] :]

    def _extended(self, columns: Floats, terms: list[tuple[int, ...]]) -> Floats:
        """The columns of a model, with those indicators of these terms that add to its rank."""
        for term in terms:
            factors = [self.factors[place] for place in term]
            for levels in product(*(_beside_intercept(factor) for factor in factors)):
                indicator = (self.cells[:, list(term)] == levels).all(axis=1)
                wider = np.column_stack([columns, indicator])
                if indicator.any() and basis_of(wider).shape[1] > columns.shape[1]:
                    columns = wider
        return columns

    def contrast(self, first: object, second: object) -> tuple[Floats, list[str]]:
        """The weights of the conditions for `first` less `second`, and the two sides in words.

        The difference is a mean over the combinations of the other factors that both sides have.
        """
        sides = [self._side(first), self._side(second)]
        words = [self._in_words(side) for side in sides]
        if sides[0] == sides[1] or sides[0].keys() != sides[1].keys():
            msg = f"A contrast needs two different levels of the same factors, unlike {first_few(words)}."
            raise ValueError(msg)

        members = [(self.cells[:, list(side)] == list(side.values())).all(axis=1) for side in sides]
        rest = [tuple(cell) for cell in np.delete(self.cells, list(sides[0]), axis=1)]
        shared = set(compress(rest, members[0])) & set(compress(rest, members[1]))
        if not shared:
            msg = f"No samples are {words[0]!r} and {words[1]!r} while alike in the rest. Name two whole conditions."
            raise ValueError(msg)

        is_shared = np.array([others in shared for others in rest])
        signs = members[0].astype(float) - members[1]
        weights = signs * is_shared / len(shared)
        return weights[None], words

    def _in_words(self, side: dict[int, int]) -> str:
        return ", ".join(self.factors[place].word(level) for place, level in sorted(side.items()))

    def _side(self, named: object) -> dict[int, int]:
        """One side of a contrast, as the level of each factor that it names."""
        if isinstance(named, Mapping):
            return dict(find_level(self.factors, level, str(factor)) for factor, level in named.items())
        if isinstance(named, list | tuple):
            return dict(find_level(self.factors, level) for level in named)
        text = label_text(named)
        if not any(text in factor.levels for factor in self.factors):
            for cell in self.cells:  # a whole condition, such as `ko_day 4`
                levels = self._levels_of(cell)
                spellings = [gap.join(order) for gap in _GAPS for order in (levels, levels[::-1])]
                if text in spellings:
                    return dict(enumerate(cell.tolist()))
        return dict([find_level(self.factors, named)])


def _beside_intercept(factor: Factor) -> list[int]:
    return [level for level in range(len(factor.levels)) if level != factor.intercept]
