"""The conditions of an experiment, which are the combinations of the factors' levels, and what one may ask of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, compress, product

import numpy as np
import pandas as pd

from .._core.differential.splines import basis_at_knots
from .._core.linalg import basis_of, indicators_of
from .._core.runtime.arrays import Flags, Floats, Indices
from .._messages import first_few
from .._store.axes import label_text
from .factors import Factor, find_level
from .trends import FEWEST_AMOUNTS, Trend, hardly_repeat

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
    trend: Trend | None = None
    """The numbers behind one factor, if its levels are knots. A sample's condition is then that of the nearest."""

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
        return Conditions(factors, *_cells_of(by_factor.reshape(len(factors), is_known.sum()).T, is_known), joined)

    def smoothed(self) -> "Conditions":
        """These conditions as a test takes them: times or doses that hardly repeat become the knots of a trend."""
        is_known = self.codes >= 0
        sizes = np.bincount(self.codes[is_known])
        for place in np.argsort([-len(factor.levels) for factor in self.factors], kind="stable"):
            factor = self.factors[place]
            n_in_a_line = int(np.bincount(self.lines(place)).max())
            if not (factor.is_ordered and n_in_a_line >= FEWEST_AMOUNTS and hardly_repeat(sizes, len(factor.levels))):
                continue
            levels = np.append(self.cells[:, place], -1)[self.codes]
            if trend := Trend.of(factor.name, factor.levels, levels, n_in_a_line):
                factors = [replace(own, levels=trend.levels) if own is factor else own for own in self.factors]
                by_sample = self.cells[self.codes[is_known]]
                by_sample[:, place] = trend.nearest_knots()[is_known]
                return Conditions(factors, *_cells_of(by_sample, is_known), self.joined, trend)
        return self

    def of_samples(self, places: Indices) -> "Conditions":
        """The conditions that the samples at these places have, with a code for each. A place of -1 gives none."""
        codes = np.append(self.codes, -1)[places]
        present = np.unique(codes[codes >= 0])
        trend = self.trend and replace(self.trend, amounts=np.append(self.trend.amounts, np.nan)[places])
        codes = np.where(codes < 0, -1, np.searchsorted(present, codes))
        return replace(self, cells=self.cells[present], codes=codes, trend=trend)

    def lines(self, place: int) -> Indices:
        """A number for each condition, which those share that differ in nothing but the factor at this place."""
        return np.unique(np.delete(self.cells, place, axis=1), axis=0, return_inverse=True)[1].ravel()

    def mixtures(self, codes: Indices, amounts: Floats) -> Floats:
        """Points × conditions: the weights that give the trend at these amounts, on the lines of these conditions."""
        assert self.trend is not None
        place = self.names.index(self.trend.name)
        lines = self.lines(place)
        mixtures = np.zeros((codes.size, lines.size))
        for line in np.unique(lines[codes]):
            points = lines[codes] == line
            members = lines == line
            mixtures[np.ix_(points, members)] = self.trend.weights(self.cells[members, place], amounts[points])
        return mixtures

    def model_columns(self, samples: Indices) -> Floats:
        """Samples × conditions: how the expected value of each of these samples is made of the conditions' means."""
        if self.trend is None:
            return indicators_of(self.codes[samples])
        return self.mixtures(self.codes[samples], self.trend.amounts[samples])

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

    def by_sample(self, names: Sequence[str]) -> pd.Categorical:
        """The same label for each sample. It is missing for one without a condition."""
        return self.column(names).take(self.codes, allow_fill=True)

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
        """The columns of a model, with those of these terms that add to its rank."""
        for term in terms:
            for parts in product(*(self._coding(place).T for place in term)):
                column = np.prod([np.ones(len(self.cells)), *parts], axis=0)
                wider = np.column_stack([columns, column])
                if column.any() and basis_of(wider).shape[1] > columns.shape[1]:
                    columns = wider
        return columns

    def _coding(self, place: int) -> Floats:
        """Conditions × the columns of one factor in a model that has an intercept."""
        factor = self.factors[place]
        if self.trend is not None and self.trend.name == factor.name:
            by_level = basis_at_knots(self.trend.scaled(self.trend.knots))
        else:
            by_level = np.delete(np.eye(len(factor.levels)), factor.intercept, axis=1)
        return by_level[self.cells[:, place]]

    def contrast(self, first: object, second: object) -> tuple[Floats, list[list[tuple[int, int]]]]:
        """The weights of the conditions for `first` less `second`, and each side's places of factors and levels.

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
        return weights, [sorted(side.items()) for side in sides]

    def is_a_side(self, named: object) -> bool:
        """Whether this could be one side of a contrast: unlike a pair of sides, it names no factor twice."""
        if not isinstance(named, list | tuple):
            return True
        try:
            return len(self._side(named)) == len(named)
        except (KeyError, ValueError):
            return False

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
            if "," in text:  # the message then names the level that is unknown
                return self._side([level.strip() for level in text.split(",")])
        return dict([find_level(self.factors, named)])


def _cells_of(levels: Indices, is_known: Flags) -> tuple[Indices, Indices]:
    """The `cells` and `codes` of conditions, from the levels of those samples that have all."""
    cells, known = np.unique(levels, axis=0, return_inverse=True)
    codes = np.full(is_known.size, -1)
    codes[is_known] = known.ravel()
    return cells, codes
