"""The design and the history together: how the samples of a result depend on each other, and what may be tested."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.nulls.rotation import RotationTest
from .._core.nulls.sampling import Sampling
from .._core.nulls.units import Units
from .._core.runtime.arrays import Flags, Floats, Indices
from .._messages import as_list
from .._store.axes import SAMPLES, SCREENED
from .._store.entries import expressed_or_all
from .._store.inputs import name_hashes
from .._store.matrix import read_matrix
from .._store.scales import holds
from .._store.steps import Step, read_steps
from .annotations import ColumnKind, numbers_of, side_by_side, term_of
from .roles import Design, design_of, kind_in_part

SUPPORTED = 0.02
"""The rotation test's level. It is one of two ways to a claim, which share the usual 0.05."""


@dataclass(frozen=True, eq=False)
class Study:
    """Its arrays cover `samples`."""

    adata: AnnData
    design: Design
    treatment: History
    samples: Indices

    def column(self, name: str) -> pd.Series:
        return SAMPLES.column(self.adata, name).iloc[self.samples]

    def kind(self, name: str) -> ColumnKind:
        if name in self.treatment.screened_by:
            return "groups"
        if name in self.treatment.removed:
            return kind_in_part(SAMPLES.column(self.adata, name), "batch")
        return self.design.kinds.get(name) or kind_in_part(SAMPLES.column(self.adata, name), None)

    def is_known(self, name: str) -> Flags:
        column = self.column(name)
        return ~np.isnan(numbers_of(column)) if self.kind(name) == "number" else column.notna().to_numpy()

    def terms(self, names: list[str]) -> Floats:
        return side_by_side([term_of(self.column(name), self.kind(name)) for name in names], self.samples.size)

    @cached_property
    def subjects(self) -> Indices:
        return self.design.subjects[self.samples]

    @property
    def has_repeats(self) -> bool:
        return np.unique(self.subjects).size < self.subjects.size

    @cached_property
    def _ranks(self) -> Indices:
        """A random order that goes by name, so that the order of the file does not matter."""
        return np.argsort(np.argsort(name_hashes(SAMPLES.names(self.adata)[self.samples])))

    @property
    def removed(self) -> list[str]:
        """What was taken out of the values."""
        return [*self.treatment.removed, *self.treatment.covariates]

    @property
    def used(self) -> list[str]:
        """The columns that picked the genes, may have, or were protected. Noise comes to look like them."""
        listed = self.design.conditions if self.treatment.is_listed else []
        names = dict.fromkeys([*self.treatment.screened_by, *listed, *self.treatment.protected])
        return [name for name in names if name not in self.removed]

    @cached_property
    def support(self) -> dict[str, float]:
        """For each used column, the p-value that the expression differs by it at all."""
        return {name: self.rotation_test(name).overall_p() for name in self.used}

    @property
    def unsupported(self) -> list[str]:
        return [name for name, p in self.support.items() if p > SUPPORTED]

    @property
    def circular(self) -> list[str]:
        """The columns whose agreement with a result is no finding."""
        listed = [name for name in self.design.conditions if self.treatment.is_listed and name not in self.removed]
        return list(dict.fromkeys([*listed, *self.unsupported]))

    def units(self, name: str, others: list[str], among: Flags) -> Units:
        """The test of one column, on some of the samples, with these others held fixed."""
        rows = np.flatnonzero(among)
        subjects = rows if name in self.design.part("subject") else self.subjects[rows]
        fixed = self.terms([other for other in others if other != name])
        conditions = self.terms([other for other in self.design.conditions if other != name])[rows]
        units = Units.of(self.terms([name])[rows], subjects, fixed[rows], conditions)
        if units.is_testable or not conditions.shape[1]:
            return units
        return Units.of(self.terms([name])[rows], subjects, fixed[rows], conditions[:, :0])  # they settle this column

    def rotation_test(self, name: str) -> RotationTest:
        """On all expressed genes, as they were before any of this, and apart from the batches and other conditions."""
        among = self.is_known(name) & (self._subject_ranks() < RotationTest.MOST_SAMPLES)
        units = self.units(name, [*self.removed, *self.design.batches, *self.design.conditions], among)
        if not units.is_testable:
            units = self.units(name, self.removed, among)
        matrix = read_matrix(self.adata, self.treatment.layer)
        genes = np.flatnonzero(expressed_or_all(self.adata) | self.adata.var.get(SCREENED, False))
        return RotationTest.of(matrix[self.samples[among]][:, genes], genes, units)

    def _subject_ranks(self) -> Indices:
        """Each sample's place in a random order, in which a subject's samples stand together if they are few."""
        first = pd.Series(self._ranks).groupby(self.subjects).transform("min").to_numpy()
        is_few = np.bincount(self.subjects).max() < RotationTest.MOST_SAMPLES / 20
        return np.argsort(np.lexsort((self._ranks, first))) if is_few else self._ranks

    def sampling(self) -> Sampling | None:
        """None where the samples are independent, and as they were measured."""
        if not (self.has_repeats or self.removed or self.unsupported):
            return None
        has_effect = len(self.unsupported) < len(self.used)
        return Sampling(self.subjects, self._ranks, self.terms(self.removed), self.terms(self.unsupported), has_effect)


def study_of_annotations(adata: AnnData, samples: Indices) -> Study:
    """For groups that do not come from the values."""
    return Study(adata, design_of(adata), History([], [], [], [], False, None), samples)


def study_of(adata: AnnData, params: Mapping[str, Any], samples: Indices) -> Study:
    """`params` are those of a result, or of its source: they tell its layer, and whether its genes were screened."""
    has_values = params.get("layer") is not None or adata.X is not None
    is_screened = params.get("mask_var") == SCREENED and has_values
    treatment = treatment_of(adata, params.get("layer"), is_screened=is_screened)
    if not has_values:
        treatment = History(treatment.removed, treatment.covariates, [], [], False, None)
    return Study(adata, design_of(adata), treatment, samples)


UNCORRECTED = "uncorrected"
"""The layer with the values before ComBat, which stretches the effects that it protects."""


@dataclass(frozen=True)
class History:
    """Of one matrix, and the genes that are used of it."""

    removed: list[str]
    """Batches, as `pp.remove_batch` was given them."""
    covariates: list[str]
    protected: list[str]
    screened_by: list[str]
    is_listed: bool
    """Whether the genes came from a list, which may have been picked by anything."""
    layer: str | None
    """Where the values are on which the protected and the screening columns can be tested."""


def treatment_of(adata: AnnData, layer: str | None, *, is_screened: bool) -> History:
    steps = read_steps(adata)
    writes = _writes_behind(steps, layer)
    corrections = [step for step in writes if step.function == "pp.remove_batch"]
    screens = [step for step in steps if step.function == "pp.screen" and is_screened and SCREENED in adata.var]
    screen = screens[-1].params if screens else {}

    def columns(argument: str) -> list[str]:
        names = (name for step in corrections for name in as_list(step.params.get(argument)))
        return [name for name in dict.fromkeys(names) if name in adata.obs]

    is_stretched = any(f"layers/{UNCORRECTED}" in step.slots for step in corrections) and UNCORRECTED in adata.layers
    if is_stretched and holds(writes[-1].values, adata, read_matrix(adata, layer)) is not False:
        layer = UNCORRECTED
    screened_by = [name for name in as_list(screen.get("groupby")) if name in adata.obs and _selects(screen)]
    return History(columns("batch"), columns("covariates"), columns("keep"), screened_by, "genes" in screen, layer)


def _selects(screen: Mapping[str, Any]) -> bool:
    """With `max_p=None` the test is only computed, unless it ranks the genes."""
    return screen.get("max_p") is not None or screen.get("by") == "test"


def _writes_behind(steps: list[Step], layer: str | None) -> list[Step]:
    """The steps that made this matrix, from the first."""
    found = []
    for step in reversed(steps):
        source = step.params.get("layer")
        if step.function == "pp.prepare":  # it writes `.X`, from the input that it keeps
            kept_in = step.facts.get("input_layer")
            layer = kept_in if layer is None else layer
            if layer == kept_in and f"layers/{kept_in}" in step.slots:
                layer = None
        elif step.values and step.function.startswith("pp.") and (step.params.get("key_added") or source) == layer:
            found.append(step)
            layer = source
    return found[::-1]
