"""Which samples are not independent, given the conditions: the subjects, and the blocks that the model allows for.

A grouping counts if its samples resemble each other. One that lies within the conditions is the unit of replication: a
library over its lanes, a mouse over time, a tank. One that crosses them is a block.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations

from . import headings
from .annotations import GROUPED
from .evidence import LENIENT, STRICT, Columns, Evidence, Parts
from .sheet import Sheet

_LAYOUTS = re.compile(r"(?i)(single|paired)([-_ ]?(end|read))?|se|pe")
_FEWEST_SUBJECTS = 3
_MOST_JOINED = 2
"""Subjects are numbered anew within the levels of at most so many factors."""


def says_subject(sheet: Sheet, name: str) -> bool:
    """Whether the column is plainly that of people or animals."""
    return name in headings.ANIMALS or (name in headings.PEOPLE and sheet.kinds[name] == "identifier")


def says_batch(sheet: Sheet, name: str) -> bool:
    """Whether the column is plainly about how or when the samples were processed."""
    if sheet.kinds[name] == "date" or name in headings.BATCHES or name in headings.REPLICATES:
        return True
    return sheet.kinds[name] in GROUPED and all(map(_LAYOUTS.fullmatch, sheet.labels(name)))


@dataclass(frozen=True, eq=False)
class Dependence:
    """The search for subjects and blocks among some columns."""

    evidence: Evidence
    columns: list[str]
    open_parts: Collection[str]
    """The parts that the user has left to be proposed."""

    @property
    def sheet(self) -> Sheet:
        return self.evidence.sheet

    def completed(self, parts: Parts) -> Parts:
        """The parts, with the subjects and blocks that the other columns give. The clearest are taken first."""
        taken = {*parts.groupby, *parts.subject, *parts.blocks}
        free = [name for name in self.columns if name not in taken]
        found = parts
        if "subject" in self.open_parts:
            found = replace(parts, subject=self._named_subject(free, parts))

        others = [name for name in free if name not in found.subject and self.sheet.is_grouping(name)]
        groupings = [grouping for name in others for grouping in self._readings(name, parts.groupby)]
        for grouping in self._clearest_first(groupings, found):
            part = self._part_for(grouping, found)
            if part and part in self.open_parts and self._counts(grouping, part, found):
                found = self._with(grouping, part, found)

        # A block that was taken early may only have shown what its subjects share.
        for part, names in (("batch", found.batch), ("covariates", found.covariates)):
            for name in names:
                if name not in taken and not self._counts((name,), part, rest := _without_block(name, found)):
                    found = rest
        return found

    def subject_in(self, name: str, parts: Parts, level: float) -> Columns:
        """The column, with any factors within which it starts anew; or nothing if the values show no subjects."""
        readings = self._readings(name, parts.groupby)
        clearest = self._clearest_first(readings, parts)[0]
        return clearest if self._p(clearest, parts) <= level else ()

    def _named_subject(self, free: list[str], parts: Parts) -> Columns:
        """The subject that a heading names. It counts even if the values show nothing, as the study was planned so."""
        sheet = self.sheet
        for name in free:
            is_paired_line = name in headings.LINES and parts.groupby and self._is_once_in_each((name,), parts)
            if not (says_subject(sheet, name) or is_paired_line):
                continue
            # Mouse 1 of one genotype is not mouse 1 of another, unless the values leave no doubt.
            lasting = [other for other in sheet.kinds if other in headings.LASTING and self._starts_anew(name, other)]
            subject = self.subject_in(name, parts, STRICT if lasting else LENIENT) or (*lasting, name)
            if sheet.subjects(subject).max() + 1 < len(sheet.table):
                return subject
        return ()

    def _starts_anew(self, name: str, factor: str) -> bool:
        """Whether most of its groups span several levels of the factor. One may, by a slip of the pen."""
        return self.sheet.count([name, factor]) > 1.5 * self.sheet.count([name])

    def _readings(self, name: str, conditions: Columns) -> list[Columns]:
        """The column alone; and, if it may number things anew in each group, joined with those factors."""
        sheet = self.sheet
        readings: list[Columns] = [(name,)]
        is_replicate = says_subject(sheet, name) or name in headings.REPLICATES or name in headings.HOUSINGS
        if is_replicate or (sheet.only_counts(name) and name not in headings.BATCHES):
            factors = [factor for factor in conditions if self._starts_anew(name, factor)]
            for size in range(1, _MOST_JOINED + 1):
                readings += [(*chosen, name) for chosen in combinations(factors, size)]
        return readings

    def _clearest_first(self, groupings: list[Columns], parts: Parts) -> list[Columns]:
        """Of columns that group the samples alike, such as the donor and the date, one that is no batch comes first."""

        def rank(grouping: Columns) -> tuple[float, bool]:
            found = self.evidence.resemblance(grouping, parts)
            return (float("inf") if found is None else -round(found.z, 6)), says_batch(self.sheet, grouping[-1])

        return sorted(groupings, key=rank)

    def _p(self, grouping: Columns, parts: Parts) -> float:
        found = self.evidence.resemblance(grouping, parts)
        return 1.0 if found is None else found.p

    def _counts(self, grouping: Columns, part: str, parts: Parts) -> bool:
        """Whether the model must allow for this grouping in this part, beyond the parts that it has."""
        sheet = self.sheet
        name = grouping[-1]
        if part == "covariates":
            return self.evidence.effect_p(name, parts) <= STRICT
        is_dated = sheet.kinds[name] == "date"
        if name in headings.BATCHES and not is_dated and len(grouping) == 1 and self._is_a_condition_too(name, parts):
            return True

        is_within = sheet.groups_in_arms(grouping, parts.groupby).size > 1
        is_likely = is_within or sheet.only_counts(name) or (says_batch(sheet, name) and not is_dated)
        is_in_model = name in (*parts.subject, *parts.blocks)
        level = LENIENT if is_likely and not is_in_model else STRICT
        return self._p(grouping, parts) <= level / len(self._readings(name, parts.groupby))

    def _is_a_condition_too(self, name: str, parts: Parts) -> bool:
        """Whether the conditions settle the column, so that no test can clear it."""
        return bool(parts.groupby) and self.sheet.settles(parts.groupby, [name])

    def _part_for(self, grouping: Columns, parts: Parts) -> str | None:
        """The part that the grouping would play, by how it lies to the conditions and to the subjects so far."""
        arms = self.sheet.groups_in_arms(grouping, parts.groupby)
        if arms.size == 1:
            return self._part_across(grouping[-1], parts) if len(grouping) == 1 else None

        # Where most arms have a single group, the groups are kinds of the condition, and not its replicates.
        if (arms > 1).mean() <= 0.5:
            return "batch" if len(grouping) == 1 and says_batch(self.sheet, grouping[0]) else None
        if grouping[-1] in headings.COVARIATES:
            return None
        return "subject" if self._holds_subjects(grouping, parts) or self._is_a_mere_block(parts) else None

    def _part_across(self, name: str, parts: Parts) -> str | None:
        """The part of a column that crosses the conditions."""
        sheet = self.sheet
        if says_batch(sheet, name):
            return "batch"
        has_named_subject = bool(parts.subject) and says_subject(sheet, parts.subject[-1])
        may_be_subject = not has_named_subject and name not in headings.COVARIATES
        if may_be_subject and self._holds_subjects((name,), parts) and self._is_once_in_each((name,), parts):
            return "subject"

        # A cohort's subtypes are findings. A measurement may be an effect of the conditions, and would hide them.
        is_left_out_factor = any(name in topic for topic in (headings.CONDITIONS, headings.FACTORS, headings.TIMES))
        if not parts.groupby or is_left_out_factor or name in headings.QUANTITIES:
            return None
        is_trait = name in headings.COVARIATES or name in headings.CODES
        if sheet.kinds[name] == "number" or (sheet.only_counts(name) and not is_trait):
            return "batch"
        return None if sheet.table[name].hasnans else "covariates"

    def _holds_subjects(self, grouping: Columns, parts: Parts) -> bool:
        """Whether each subject so far lies within one of its groups."""
        return not parts.subject or self.sheet.settles(parts.subject, grouping)

    def _is_once_in_each(self, grouping: Columns, parts: Parts) -> bool:
        """Whether its groups are like subjects: several, each with one unit in a condition. In a cohort, small."""
        sheet = self.sheet
        n_groups = sheet.count(grouping)
        if not parts.groupby:
            return n_groups > max(_FEWEST_SUBJECTS, int(sheet.sizes(grouping).max()))
        cells = [*grouping, *parts.groupby]
        is_once = sheet.settles(cells, parts.subject) if parts.subject else sheet.count(cells) == len(sheet.table)
        return n_groups >= _FEWEST_SUBJECTS and is_once

    def _is_a_mere_block(self, parts: Parts) -> bool:
        """Whether the subject so far crosses the conditions and has no telling heading, so that it can be a batch."""
        is_crossing = self.sheet.groups_in_arms(parts.subject, parts.groupby).size == 1
        return is_crossing and "batch" in self.open_parts and not says_subject(self.sheet, parts.subject[-1])

    def _with(self, grouping: Columns, part: str, parts: Parts) -> Parts:
        if part == "batch":
            return replace(parts, batch=(*parts.batch, *grouping))
        if part == "covariates":
            return replace(parts, covariates=(*parts.covariates, *grouping))
        displaced = () if self._holds_subjects(grouping, parts) else parts.subject
        return replace(parts, subject=grouping, batch=(*parts.batch, *displaced))


def _without_block(name: str, parts: Parts) -> Parts:
    batches = tuple(other for other in parts.batch if other != name)
    covariates = tuple(other for other in parts.covariates if other != name)
    return replace(parts, batch=batches, covariates=covariates)
