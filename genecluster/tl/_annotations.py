"""Which annotations a result is tested against, and what each test must allow for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.nulls.units import Units
from .._core.runtime.arrays import Flags
from .._design.study import Study
from .._messages import listed, warn

BATCH_P = 0.1
"""A test allows for a batch that is still in the values, if the result follows that batch at this p-value."""


def without_faults(names: list[str], fault_of: Callable[[str], str], refusal: str) -> list[str]:
    """The columns that can be tested. Each of the others gets a warning.

    `fault_of` says why a column can't be tested, or gives "". If no column is left, the error has the first fault,
    followed by `refusal`.
    """
    faults = {name: f"{name!r} {fault}" for name in names if (fault := fault_of(name))}
    if faults and len(faults) == len(names):
        raise ValueError(faults[names[0]] + refusal)
    for fault in faults.values():
        warn(f"{fault}, so it is left out.")
    return [name for name in names if name not in faults]


@dataclass(frozen=True, eq=False)
class Setting:
    """How one annotation is tested."""

    units: Units | None
    """The independent units of the test, or None if the annotation gets no p-value."""
    is_plain: bool = False
    """Whether each sample is a unit, and nothing is held fixed."""
    caveat: str = ""
    """A clause that follows the annotation's name."""


def setting_for(study: Study, name: str, among: Flags, batches: list[str]) -> Setting:
    """How to test a column on the samples `among`. `batches` are those that are in the values and that the result
    follows.
    """
    if name in study.circular:
        return Setting(None, caveat=_why_circular(study, name))

    # What is left of a removed column can only be seen with nothing held fixed.
    is_removed = name in study.removed
    fixed = [] if is_removed else [*study.removed, *study.circular]
    units = study.units(name, fixed, among)
    if fixed and not units.term.shape[1]:
        return Setting(None, caveat=f"can't be told from {listed(_rivals(study, name, fixed, among))}")
    are_samples_units = units.n == among.sum() and units.subjects is None
    is_plain = are_samples_units and not fixed

    # The batches are held fixed too, as long as something of the column is left to test.
    others = [batch for batch in batches if batch != name]
    if is_removed or name in study.design.batches or not others:
        return Setting(units, is_plain)
    adjusted = study.units(name, [*fixed, *others], among)
    if adjusted.is_testable:
        return Setting(adjusted)
    return Setting(units, is_plain, f"can't be told from the batch {listed(_rivals(study, name, others, among))}")


def _rivals(study: Study, name: str, others: list[str], among: Flags) -> list[str]:
    """The columns of `others` that each hide this column by themselves. If none does, all of them, which do so
    together.
    """
    return [other for other in others if not study.units(name, [other], among).is_testable] or others


def _why_circular(study: Study, name: str) -> str:
    """Why agreement with this column is no finding, as a clause that follows its name."""
    if name in study.history.screened_by:
        return "picked the genes, but fits them no better than a random grouping would fit its own"
    if study.history.is_listed and name in study.design.conditions:
        return "is a condition, and the list of genes may have been picked by it"
    return "was protected while batches were removed, but has no clear effect of its own"


def batches_in_values(study: Study) -> list[str]:
    """The batches of the design that were not removed."""
    return [name for name in study.design.batches if name not in study.removed]


def in_replicated_groups(study: Study, name: str) -> Flags:
    """The samples that have a value.

    For a column of groups, a group must have two or more subjects, since one subject may be odd for any reason.
    """
    is_known = study.is_known(name)
    if study.kind(name) == "number":
        return is_known
    codes = pd.factorize(study.column(name))[0] + 1  # 0 for a missing value
    owners = np.arange(codes.size) if name in study.design.part("subject") else study.subjects
    n_subjects = np.bincount(np.unique([codes, owners], axis=1)[0])
    return is_known & (n_subjects[codes] > 1)
