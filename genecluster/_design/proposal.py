"""The parts that annotations play, where the user has not said. Headings say what was meant, values what matters."""

import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from .._store.step_fields import DesignParts
from .._store.stored_design import PARTS
from . import headings
from .annotations import GROUPED, holds_long_numbers, holds_numbers
from .dependence import Dependence, says_batch, says_subject
from .evidence import STRICT, Columns, Evidence, Parts, values_digest
from .labels import are_codes, in_own_order, is_control, name_treatments
from .sheet import Sheet, with_indicators_joined
from .trends import MOST_FREEDOM, hardly_repeat

Aside = Literal["outcome", "bookkeeping", "other"]
"""The role of a column that has no part in the design."""

_STATUSES = re.compile(r"(?i)(\d:)?(dead|alive|deceased|living|died|censored)")
_MOST_CANDIDATES = 12
_MOST_KEPT = 32


class Proposed(NamedTuple):
    parts: DesignParts
    """All four, declared or not."""
    undecided: list[str]
    """Where no conditions were found, the columns that could each hold them."""
    numbered_within: list[str]
    """The factors within which the subjects that the user has named seem to be numbered anew."""


_recent: dict[tuple[int, int], Proposed] = {}
"""Each call asks for the design, so the latest proposals are kept, by the hashes of their annotations and values."""


def propose(adata: AnnData, sheet: Sheet, declared: DesignParts, digest: int) -> Proposed:
    """Complete the declared parts. `digest` stands for the sheet and for those."""
    key = digest, values_digest(adata)
    proposed = _recent.get(key) or _propose(adata, sheet, declared)
    if len(_recent) >= _MOST_KEPT:
        _recent.clear()
    _recent[key] = proposed
    return deepcopy(proposed)


def _propose(adata: AnnData, sheet: Sheet, declared: DesignParts) -> Proposed:
    named = list(dict.fromkeys(name for names in declared.values() for name in names))
    others, indicators = with_indicators_joined(sheet.table.drop(columns=named))
    table = pd.concat([sheet.table[named], others], axis=1)
    sheet = _with_trends_in_steps(Sheet(table, {name: sheet.kinds.get(name, "groups") for name in table}), declared)

    proposal = _Proposal(Evidence(adata, sheet), declared)
    parts, undecided = proposal.parts()

    def columns(names: Columns) -> list[str]:
        return [column for name in names for column in indicators.get(name, [name])]

    found = {part: columns(getattr(parts, part)) for part in PARTS}
    return Proposed(found, columns(undecided), columns(proposal.numbered_within(parts)))


def _with_trends_in_steps(sheet: Sheet, declared: DesignParts) -> Sheet:
    """The sheet with a few steps in place of times or doses that hardly repeat, so that those too group the samples."""
    if "groupby" in declared:
        factors = courses = declared["groupby"]
    elif any(role_aside(sheet, name) == "outcome" for name in sheet.kinds):
        return sheet
    else:
        factors = [name for name in filter(sheet.is_grouping, sheet.kinds) if _is_plainly_a_factor(sheet, name)]
        named = {name for names in declared.values() for name in names}
        courses = [name for name in sheet.kinds if name in headings.COURSES and name not in named]

    for name in (name for name in courses if sheet.kinds[name] != "text"):
        levels = in_own_order(sheet.table[name], is_condition=True).remove_unused_categories()
        n_amounts = len(levels.categories)
        if levels.ordered and hardly_repeat(sheet.sizes([*factors, name]), n_amounts):
            n_steps = min(MOST_FREEDOM + 1, n_amounts // 2)
            steps = pd.Series(levels.codes.astype(int) * n_steps // n_amounts, sheet.table.index).mask(levels.isna())
            measured = () if sheet.has_replicates([name]) else (name,)
            return Sheet(sheet.table.assign(**{name: steps}), {**sheet.kinds, name: "ordered groups"}, measured)
    return sheet


def _is_plainly_a_factor(sheet: Sheet, name: str) -> bool:
    return sheet.kinds[name] in GROUPED and (name in headings.CONDITIONS or _is_likely(sheet, name))


def _is_likely(sheet: Sheet, name: str) -> bool:
    """Whether the heading or the labels are those of something that experiments vary."""
    return name in headings.TIMES or name in headings.FACTORS or name_treatments(sheet.labels(name))


def role_aside(sheet: Sheet, name: str) -> Aside:
    """What a column is if it has no part in the design, by its heading and its labels."""
    if sheet.kinds[name] == "text" or name in headings.PERSONAL or name in headings.PEOPLE:
        return "other"
    is_numbering = name in headings.REPLICATES or name in headings.ANIMALS or _counts_rows(sheet.table[name])
    if is_numbering or name in headings.BOOKKEEPING or holds_long_numbers(sheet.table[name]):
        return "bookkeeping"
    labels = sheet.labels(name) if sheet.kinds[name] in GROUPED else []
    is_status = bool(labels) and all(map(_STATUSES.fullmatch, labels))
    if name in headings.OUTCOMES or is_status or _is_survival_pair(sheet.table, name):
        return "outcome"
    return "other"


def _counts_rows(column: pd.Series) -> bool:
    if column.dtype.kind not in "iu" or column.name in headings.QUANTITIES or column.hasnans or len(column) < 4:
        return False
    return np.array_equal(np.sort(column.to_numpy()), column.min() + np.arange(len(column)))


def _is_survival_pair(table: pd.DataFrame, name: str) -> bool:
    """Whether it is one of `time` and `status`, as R's `survival` has them."""
    pair = {other.lower(): other for other in table if other.lower() in ("time", "status")}
    if len(pair) < 2 or name not in pair.values():
        return False
    times = table[pair["time"]]
    return holds_numbers(times) and times.nunique() > len(table) / 2


@dataclass(frozen=True, eq=False)
class _Proposal:
    evidence: Evidence
    declared: DesignParts

    @property
    def sheet(self) -> Sheet:
        return self.evidence.sheet

    def parts(self) -> tuple[Parts, Columns]:
        """The parts, and the columns between which the choice of the conditions was left open."""
        given = Parts(**{part: tuple(names) for part, names in self.declared.items()})
        undecided: Columns = ()
        if "groupby" not in self.declared:
            conditions, undecided = self._conditions(given)
            given = replace(given, groupby=self._as_factors(conditions))
        return self._dependence.completed(given), undecided

    def numbered_within(self, parts: Parts) -> Columns:
        if len(self.declared.get("subject", ())) != 1:
            return ()
        alone = replace(parts, subject=(), batch=tuple(name for name in parts.batch if name not in parts.subject))
        return self._dependence.subject_in(parts.subject[0], alone, STRICT)[:-1]

    @cached_property
    def _asides(self) -> dict[str, Aside]:
        """The role of each column that the user has not named."""
        named = {name for names in self.declared.values() for name in names}
        return {name: role_aside(self.sheet, name) for name in self.sheet.kinds if name not in named}

    @property
    def _is_cohort(self) -> bool:
        """Whether there are outcomes. Groups that do not look planned were then only recorded."""
        return "outcome" in self._asides.values()

    @cached_property
    def _free(self) -> list[str]:
        """The columns that may have a part. Outcomes and clusterings follow from the values, and so can't have one."""
        sheet = self.sheet
        free = [name for name, role in self._asides.items() if role != "outcome" and name not in headings.CLUSTERINGS]
        return [name for name in free if sheet.is_grouping(name) or says_subject(sheet, name)]

    @cached_property
    def _dependence(self) -> Dependence:
        columns = [name for name in self._free if name not in self._joins]
        return Dependence(self.evidence, columns, set(PARTS) - set(self.declared))

    @cached_property
    def _candidates(self) -> list[str]:
        """The columns that could hold conditions, the likeliest first."""
        sheet = self.sheet

        def could_hold_conditions(name: str) -> bool:
            if sheet.kinds[name] not in (*GROUPED, "number") or not sheet.has_replicates([name]):
                return False
            is_technical = says_batch(sheet, name) or self._asides[name] == "bookkeeping"
            return name in headings.CONDITIONS or not is_technical

        def rank(name: str) -> tuple[int, int, bool]:
            labels = sheet.labels(name)
            signs = [name in headings.CONDITIONS, _is_likely(sheet, name), not are_codes(labels), True]
            return signs.index(True), sheet.count([name]), not any(map(is_control, labels))

        groupings = filter(sheet.is_grouping, self._free)
        return sorted(filter(could_hold_conditions, groupings), key=rank)[:_MOST_CANDIDATES]

    @cached_property
    def _joins(self) -> dict[str, Columns]:
        """The candidates that only join two others, as `ko_4h` does, with those two."""
        sheet = self.sheet
        factors = [name for name in self._candidates if _is_likely(sheet, name) or not sheet.only_counts(name)]
        joins: dict[str, Columns] = {}
        for name in self._candidates:
            coarser = [other for other in factors if sheet.settles([name], [other]) > sheet.settles([other], [name])]
            pairs = (pair for pair in combinations(coarser, 2) if sheet.settles(pair, [name]))
            if pair := next(pairs, None):
                joins[name] = pair
        return joins

    def _as_factors(self, conditions: Columns) -> Columns:
        """The conditions by the columns that they join, and without any that another settles. In the sheet's order."""
        kept = list(conditions)
        while joined := [name for name in kept if name in self._joins]:
            kept.remove(joined[0])
            kept += [name for name in self._joins[joined[0]] if name not in kept]
        for name in kept[::-1]:
            if any(other != name and self.sheet.settles([other], [name]) for other in kept):
                kept.remove(name)
        return tuple(name for name in self.sheet.kinds if name in kept)

    def _conditions(self, given: Parts) -> tuple[Columns, Columns]:
        """Add factors for as long as their combinations have replicates; and name the rivals if there is none."""
        search = _Search(self._dependence, given)
        factors = list(filter(self._is_what_studies_vary, self._candidates))
        n_before = -1
        while len(search.chosen) > n_before:
            n_before = len(search.chosen)
            for name in factors:
                if self._belongs(name, search):
                    search.chosen += (name,)
        if search.chosen or self._is_cohort:
            return search.chosen, ()
        return self._only_one(search, factors or self._candidates)

    def _is_what_studies_vary(self, name: str) -> bool:
        """False for sex and the like, and for a numbering that tells apart the replicates of the worded columns."""
        sheet = self.sheet
        if name in headings.COVARIATES:
            return name in headings.QUANTITIES  # an age may have been set in steps
        if name in headings.CONDITIONS or _is_likely(sheet, name) or not sheet.only_counts(name):
            return True
        worded = [other for other in self._candidates if not are_codes(sheet.labels(other))]
        return not (worded and sheet.looks_planned(worded) and sheet.count([*worded, name]) == len(sheet.table))

    def _belongs(self, name: str, search: "_Search") -> bool:
        """Whether the column is a further factor."""
        sheet = self.sheet
        together = [*search.chosen, name]
        if sheet.settles(search.chosen, [name]) or not sheet.has_replicates(together):
            return False
        is_planned = sheet.looks_planned(together)
        if name in headings.CONDITIONS or (_is_likely(sheet, name) and is_planned and name not in sheet.measured):
            return True
        may_be_uneven = _is_likely(sheet, name) and not self._is_cohort
        return (is_planned or may_be_uneven) and search.has_effect(name)

    def _only_one(self, search: "_Search", candidates: list[str]) -> tuple[Columns, Columns]:
        """The one column that is left once the less likely are set aside; or else the rivals."""
        sheet = self.sheet
        preferences: list[Callable[[str], bool]] = [
            search.has_effect,
            lambda name: name not in search.units,
            lambda name: sheet.looks_planned([name]),
            lambda name: not are_codes(sheet.labels(name)),
        ]
        left = [name for name in candidates if sheet.kinds[name] != "number" or sheet.looks_planned([name])]
        for is_preferred in preferences:
            if len(left) > 1:
                left = list(filter(is_preferred, left)) or left
        if len({sheet.cells([name]).tobytes() for name in left}) == 1:
            return (left[0],), ()
        return (), tuple(left)


class _Search:
    """The factors so far, and the test of a further one."""

    def __init__(self, dependence: Dependence, given: Parts) -> None:
        self.dependence = dependence
        self.given = given
        self.chosen: Columns = ()
        self.units: set[str] = set()
        """The columns that have turned out to name the replicates of another."""

    def has_effect(self, name: str) -> bool:
        """Whether genes follow the column, once the subjects and the blocks that would go with it are allowed for."""
        if self.chosen:
            self._completed(self.chosen)
        if name in self.units:
            return False
        others = replace(self._completed((*self.chosen, name)), groupby=self.chosen)
        return self.dependence.evidence.effect_p(name, others) <= STRICT

    def _completed(self, conditions: Columns) -> Parts:
        parts = self.dependence.completed(replace(self.given, groupby=conditions))
        if parts.subject and self.dependence.sheet.groups_in_arms(parts.subject, conditions).size > 1:
            self.units |= {parts.subject[-1]} - set(parts.blocks)
        return parts
