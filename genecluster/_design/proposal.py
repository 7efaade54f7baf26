"""The parts that annotations play, where the user has not said."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Indices
from . import headings
from .annotations import FEW_GROUPS, GROUPED, ColumnKind, holds_numbers

Role = Literal["condition", "subject", "batch", "covariate", "outcome", "bookkeeping", "other"]

_LAYOUTS = re.compile(r"(?i)(single|paired)([-_ ]?(end|read))?|se|pe")
_STATUSES = re.compile(r"(?i)(\d:)?(dead|alive|deceased|living|died|censored)")
_MOST_CANDIDATES = 12
_MOST_REPLICATES = 12
"""Experiments seldom have more. Where there are, only an exact balance shows that the groups were planned."""


def cells_of(codes: list[Indices], n: int) -> Indices:
    """A number for each combination of these, as `pd.factorize` gives them. A missing value counts as one more."""
    cells = np.zeros(n, dtype=np.intp)
    for own in codes:
        cells = pd.factorize(cells * (own.max(initial=0) + 2) + own + 1)[0]
    return cells


@dataclass(frozen=True, eq=False)
class Proposal:
    table: pd.DataFrame
    kinds: Mapping[str, ColumnKind]
    declared: Mapping[Role, list[str]]
    """A part that is listed here, even with no column, is not proposed."""

    def roles(self) -> dict[str, Role]:
        roles: dict[str, Role] = {name: self._by_itself(name) for name in self.kinds}
        roles |= {name: "other" for name, role in roles.items() if role in self.declared}
        given = {name: role for role, names in self.declared.items() for name in names}
        roles |= given
        if "condition" not in self.declared:
            roles |= dict.fromkeys(self._conditions(roles, given), "condition")
        if "subject" not in self.declared:
            roles |= dict.fromkeys(self._subject(roles, given), "subject")
        return roles

    def _n_cells(self, *names: str) -> int:
        return int(self._cells(*names).max(initial=-1)) + 1

    def _cells(self, *names: str) -> Indices:
        return cells_of([self._codes[name] for name in names], len(self.table))

    @cached_property
    def _codes(self) -> dict[str, Indices]:
        """Text may be lists, which can't be compared."""
        return {name: pd.factorize(self.table[name])[0] for name, kind in self.kinds.items() if kind != "text"}

    def _sizes(self, name: str) -> Indices:
        """Of its groups."""
        codes = self._codes.get(name, np.empty(0, dtype=np.intp))
        return np.bincount(codes[codes >= 0])

    def _repeats(self, name: str) -> bool:
        sizes = self._sizes(name)
        return bool(sizes.size > 1 and sizes.max() > 1)

    def _by_itself(self, name: str) -> Role:
        kind = self.kinds[name]
        if kind == "text" or name in headings.PERSONAL or name in headings.PEOPLE:
            return "other"
        if name in headings.BOOKKEEPING or name in headings.ANIMALS or self._counts_rows(name):
            return "bookkeeping"
        if name in headings.OUTCOMES or self._all_match(name, _STATUSES) or self._is_survival_pair(name):
            return "outcome"
        if self._is_batch(name):
            return "batch"
        return "covariate" if name in headings.COVARIATES and kind not in ("identifier", "date") else "other"

    def _all_match(self, name: str, pattern: re.Pattern[str]) -> bool:
        if self.kinds[name] not in GROUPED:
            return False
        labels = self.table[name].dropna().unique()
        return len(labels) > 0 and all(pattern.fullmatch(str(label)) for label in labels)

    def _counts_rows(self, name: str) -> bool:
        column = self.table[name]
        if column.dtype.kind not in "iu" or name in headings.QUANTITIES or column.hasnans or len(column) < 4:
            return False
        return np.array_equal(np.sort(column.to_numpy()), column.min() + np.arange(len(column)))

    def _is_survival_pair(self, name: str) -> bool:
        """`time` and `status`, as R's `survival` has them."""
        pair = {other.lower(): other for other in self.kinds if other.lower() in ("time", "status")}
        if len(pair) < 2 or name not in pair.values():
            return False
        return holds_numbers(self.table[pair["time"]]) and self._sizes(pair["time"]).size > len(self.table) / 2

    def _is_batch(self, name: str) -> bool:
        is_day = self.kinds[name] == "date" and not re.search("(?i)birth|dob|born|diagnos|surg", name)
        is_named = self.kinds[name] != "date" and name in headings.BATCHES and self.kinds[name] != "number"
        if not (is_day or is_named or self._all_match(name, _LAYOUTS)):
            return False
        sizes = self._sizes(name)
        return bool(1 < sizes.size <= sizes.sum() / 2)

    def _conditions(self, roles: Mapping[str, Role], given: Mapping[str, Role]) -> list[str]:
        """Factors are added, the likeliest first, for as long as their combinations look planned."""
        free = [name for name, role in roles.items() if role in ("other", "covariate") and name not in given]
        candidates = sorted(filter(self._can_be_condition, free), key=self._likelihood)
        # Sex and age are what a study is about only where nothing else is, or where age was set in steps.
        likely = [name for name in candidates if roles[name] == "other" or self._is_planned_age(name)]
        candidates = likely or candidates
        if "outcome" in roles.values():  # a cohort, whose other groups were only recorded
            candidates = [name for name in candidates if name in headings.CONDITIONS]
        candidates = self._without_repeats(candidates[:_MOST_CANDIDATES])
        chosen: list[str] = []
        for name in candidates:
            is_named = name in headings.CONDITIONS
            is_alone = len(candidates) == 1 and roles[name] == "other" and self.kinds[name] != "number"
            sizes = np.bincount(self._cells(*chosen, name))
            if (sizes == 1).sum() > len(self.table) / 4:
                continue
            if is_named or is_alone or _looks_planned(sizes, is_factor=name in headings.FACTORS):
                chosen.append(name)
        return chosen

    def _is_planned_age(self, name: str) -> bool:
        return bool(re.search("(?i)age", name)) and _looks_planned(self._sizes(name))

    def _can_be_condition(self, name: str) -> bool:
        if self.kinds[name] not in (*GROUPED, "number") or name in headings.CLUSTERINGS or not self._repeats(name):
            return False
        sizes = self._sizes(name)
        if self.kinds[name] == "number" and (sizes.size > 2 * FEW_GROUPS or sizes.min() < 2):
            return False
        return name in headings.CONDITIONS or sizes.sum() == len(self.table)

    def _likelihood(self, name: str) -> tuple[int, int]:
        """Lowest first."""
        if name in headings.CONDITIONS:
            return 0, 0
        if name in headings.FACTORS:
            return 1, 0
        return 2 + (name in headings.LINES), self._sizes(name).size

    def _without_repeats(self, names: list[str]) -> list[str]:
        """Without a column that joins two others, and then without one that another settles, as a line its ploidy."""
        kept = list(names)
        for name in reversed(names):
            parts = [
                other for other in kept if self._n_cells(other) < self._n_cells(name, other) == self._n_cells(name)
            ]
            if len(parts) > 1 and self._n_cells(*parts) == self._n_cells(name):
                kept.remove(name)
        for name in kept[::-1]:
            others = [other for other in kept if other != name and self._likelihood(other)[0] <= self._rank(name)]
            if any(self._n_cells(name, other) == self._n_cells(other) for other in others):
                kept.remove(name)
        return kept

    def _rank(self, name: str) -> int:
        return self._likelihood(name)[0]

    def _subject(self, roles: Mapping[str, Role], given: Mapping[str, Role]) -> list[str]:
        """At most one column."""
        free = [name for name, role in roles.items() if role != "condition" and name not in given]
        free = [name for name in free if self.kinds[name] not in ("date", "text") and self._repeats(name)]
        conditions = [name for name, role in roles.items() if role == "condition"]
        found = [name for name in free if name in headings.PEOPLE and self.kinds[name] == "identifier"]
        found += [name for name in free if name in headings.ANIMALS]
        found = [name for name in found if not self._only_numbers_replicates(name)]
        found += [
            name for name in free if name in headings.LINES and conditions and self._is_in_several(name, conditions)
        ]
        found += [name for name in free if self._is_repeated_person(name, roles[name])]
        return found[:1]

    def _only_numbers_replicates(self, name: str) -> bool:
        """Mouse 1 of one genotype is not mouse 1 of another."""
        inborn = [other for other in self.kinds if other in headings.INBORN and self.kinds[other] in GROUPED]
        return self._is_in_several(name, inborn)

    def _is_in_several(self, name: str, others: list[str]) -> bool:
        """Whether most of its groups span several of theirs. One may, by a slip of the pen."""
        return self._n_cells(name, *others) > 1.5 * self._n_cells(name)

    def _is_repeated_person(self, name: str, role: Role) -> bool:
        """A name or an id that most samples share with another. Two namesakes do not make a design."""
        is_own = re.fullmatch(r"(?i)(full.?)?name|case|id|bar.?code", name)
        sizes = self._sizes(name)
        return bool(is_own and role == "other" and 3 <= sizes.size <= 0.8 * sizes.sum())


def _looks_planned(sizes: Indices, *, is_factor: bool = False) -> bool:
    """Replicates are lost now and then, but groups that chance has filled differ more."""
    if np.median(sizes) > _MOST_REPLICATES and not is_factor:
        return bool(sizes.max() <= 1.1 * sizes.min())
    return bool(sizes.max() <= 2 * np.quantile(sizes, 0.25, method="higher") + 1)
