"""The design and the history together: how the samples of a result depend on each other, and what may be tested.

The history tells what was done with the annotations: which batches were removed, and which columns picked the genes.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.linalg import basis_of, indicators_of, project_out
from .._core.nulls.rotation import RotationTest
from .._core.nulls.sampling import Sampling, has_repeats
from .._core.nulls.units import Units
from .._core.runtime.arrays import Flags, Floats, Indices
from .._messages import as_list
from .._store.axes import SAMPLES, SCREENED
from .._store.entries import expressed_or_all
from .._store.inputs import name_hashes
from .._store.matrix import read_matrix
from .._store.scales import holds
from .._store.step_fields import BatchParams, LayerParams, PrepareFacts, ScreenParams
from .._store.steps import Step, read_steps
from .._store.stored import as_declared
from .annotations import ColumnKind, numbers_of, side_by_side, term_of
from .roles import Design, design_of, kind_in_part

UNCORRECTED = "uncorrected"
"""The layer with the values before ComBat, which stretches the effects that it protects."""
SUPPORTED = 0.02
"""The rotation test's level. It is one of two ways to a claim, which share the usual 0.05."""


@dataclass(frozen=True)
class History:
    """What the steps did with the annotations, on the way to one matrix and the genes that are used of it."""

    removed: list[str] = field(default_factory=list)
    """The batches, as `pp.remove_batch` was given them."""
    covariates: list[str] = field(default_factory=list)
    protected: list[str] = field(default_factory=list)
    screened_by: list[str] = field(default_factory=list)
    is_listed: bool = False
    """Whether the genes came from a list, which may have been picked by anything."""
    layer: str | None = None
    """The layer on which the protected and the screening columns can be tested."""


def _history_of(adata: AnnData, layer: str | None, *, is_screened: bool) -> History:
    """The history of one layer, or of `.X`. `is_screened` says whether only the screened genes are used of it."""
    steps = read_steps(adata)
    writes = _writes_behind(steps, layer)
    corrections = [step for step in writes if step.function == "pp.remove_batch"]

    # After ComBat, tests use the values from before it, unless other code has replaced the corrected values since.
    is_stretched = any(f"layers/{UNCORRECTED}" in step.slots for step in corrections) and UNCORRECTED in adata.layers
    if is_stretched and holds(writes[-1].values, adata, read_matrix(adata, layer)) is not False:
        layer = UNCORRECTED

    screens = [step for step in steps if step.function == "pp.screen"]
    uses_screen = bool(screens) and is_screened and SCREENED in adata.var
    screen = as_declared(ScreenParams, screens[-1].params if uses_screen else {})
    # With `max_p=None` the test is only computed, unless it ranks the genes.
    test_selects = screen["max_p"] is not None or screen["by"] == "test"

    def still_there(arguments: Iterable[str | list[str] | None]) -> list[str]:
        names = dict.fromkeys(name for argument in arguments for name in as_list(argument))
        return [name for name in names if name in adata.obs]

    calls = [as_declared(BatchParams, step.params) for step in corrections]
    return History(
        removed=still_there(call["batch"] for call in calls),
        covariates=still_there(call["covariates"] for call in calls),
        protected=still_there(call["keep"] for call in calls),
        screened_by=still_there([screen["groupby"]]) if test_selects else [],
        is_listed=screen["genes"] is not None,
        layer=layer,
    )


def _writes_behind(steps: list[Step], layer: str | None) -> list[Step]:
    """The steps that made this matrix, from the first."""
    writes = []
    for step in reversed(steps):
        if step.function == "pp.prepare":  # it writes `.X`, from the input that it keeps
            kept_in = as_declared(PrepareFacts, step.facts)["input_layer"]
            if layer is None:
                layer = kept_in
            if layer == kept_in and f"layers/{kept_in}" in step.slots:
                layer = None
        elif step.values and step.function.startswith("pp."):
            params = as_declared(LayerParams, step.params)
            if (params["key_added"] or params["layer"]) == layer:
                writes.append(step)
                layer = params["layer"]
    return writes[::-1]


@dataclass(frozen=True, eq=False)
class Study:
    """Some samples of an object, with their design and history. All its arrays cover `samples` only."""

    adata: AnnData
    design: Design
    history: History
    samples: Indices
    _overall_ps: dict[str, float] = field(default_factory=dict, init=False, repr=False)
    _screen_tests: dict[str, RotationTest] = field(default_factory=dict, init=False, repr=False)

    def column(self, name: str) -> pd.Series:
        return SAMPLES.column(self.adata, name).iloc[self.samples]

    def kind(self, name: str) -> ColumnKind:
        """The kind of a column, as the steps have used it or else as the design has it."""
        if name in self.history.screened_by:
            return "groups"
        if name in self.history.removed or name in self.design.batches:
            return kind_in_part(SAMPLES.column(self.adata, name), "batch")
        return self.design.kinds.get(name) or kind_in_part(SAMPLES.column(self.adata, name), None)

    def is_known(self, name: str) -> Flags:
        """Which samples have a value in this column."""
        column = self.column(name)
        if self.kind(name) == "number":
            return ~np.isnan(numbers_of(column))
        return column.notna().to_numpy()

    def terms(self, names: list[str]) -> Floats:
        """The model matrix of these annotations."""
        return side_by_side([term_of(self.column(name), self.kind(name)) for name in names], self.samples.size)

    def without_offsets(self, values: Floats, cells: Floats, names: list[str], *, of_subjects: bool = False) -> Floats:
        """The values (samples × genes) less the offsets of these columns, as far as those can be told from `cells`."""
        others = self.terms(names)
        if of_subjects:
            others = np.column_stack([others, indicators_of(self.subjects)])
        fitting = basis_of(cells)

        # A missing value counts as the mean of its condition.
        is_known = np.isfinite(values)
        nearest = indicators_of(cells.argmax(axis=1))
        means = nearest.T @ np.where(is_known, values, 0) / np.maximum(nearest.T @ is_known, 1)
        filled = np.where(is_known, values, nearest @ means)

        offsets = np.linalg.lstsq(project_out(others, fitting), filled, rcond=1e-7)[0]
        return values - (others - others.mean(axis=0)) @ offsets

    @cached_property
    def subjects(self) -> Indices:
        return self.design.subjects[self.samples]

    @property
    def has_repeats(self) -> bool:
        return has_repeats(self.subjects)

    @cached_property
    def _ranks(self) -> Indices:
        """A random order that goes by name, so that the order of the file does not matter."""
        return np.argsort(np.argsort(name_hashes(SAMPLES.names(self.adata)[self.samples])))

    @property
    def removed(self) -> list[str]:
        """The columns whose effects were taken out of the values."""
        return [*self.history.removed, *self.history.covariates]

    @property
    def used(self) -> list[str]:
        """The columns that picked the genes, may have picked them, or were protected. Noise comes to look like them."""
        listed = self.design.conditions if self.history.is_listed else []
        names = dict.fromkeys([*self.history.screened_by, *listed, *self.history.protected])
        return [name for name in names if name not in self.removed]

    @cached_property
    def support(self) -> dict[str, float]:
        """The `overall_p` of each used column."""
        return {name: self.overall_p(name) for name in self.used}

    @property
    def unsupported(self) -> list[str]:
        """The used columns that the expression does not follow beyond chance."""
        return [name for name, p in self.support.items() if p > SUPPORTED]

    @property
    def circular(self) -> list[str]:
        """The columns whose agreement with a result is no finding."""
        listed = [name for name in self.design.conditions if self.history.is_listed and name not in self.removed]
        return list(dict.fromkeys([*listed, *self.unsupported]))

    def units(self, name: str, others: list[str], among: Flags) -> Units:
        """The test of one column, on some of the samples, with these others held fixed."""
        rows = np.flatnonzero(among)
        subjects = rows if name in self.design.part("subject") else self.subjects[rows]
        fixed = self.terms([other for other in others if other != name])
        conditions = self.terms([other for other in self.design.conditions if other != name])[rows]
        term = self.terms([name])[rows]
        units = Units.of(term, subjects, fixed[rows], conditions)
        if units.is_testable or not conditions.shape[1]:
            return units
        # The other conditions settle this column, so it is tested without them.
        return Units.of(term, subjects, fixed[rows], conditions[:, :0])

    def overall_p(self, name: str) -> float:
        """The p-value that the expression differs by this column at all."""
        if name not in self._overall_ps:
            self._overall_ps[name] = self.rotation_test(name).overall_p()
        return self._overall_ps[name]

    def rotation_test(self, name: str) -> RotationTest:
        """The test of a column on all expressed genes, as they were before any screen or ComBat.

        The batches and the other conditions are held fixed, where the design allows it.
        """
        if name in self._screen_tests:
            return self._screen_tests[name]
        among = self.is_known(name) & (self._subject_ranks() < RotationTest.MOST_SAMPLES)
        units = self.units(name, [*self.removed, *self.design.batches, *self.design.conditions], among)
        if not units.is_testable:
            units = self.units(name, self.removed, among)

        matrix = read_matrix(self.adata, self.history.layer)
        genes = np.flatnonzero(expressed_or_all(self.adata) | self.adata.var.get(SCREENED, False))
        test = RotationTest.of(matrix[self.samples[among]][:, genes], genes, units)
        if name in self.history.screened_by:  # only this test is needed again, and each holds a copy of the values
            self._screen_tests[name] = test
        return test

    def _subject_ranks(self) -> Indices:
        """Each sample's place in a random order, in which a subject's samples stand together if they are few."""
        first = pd.Series(self._ranks).groupby(self.subjects).transform("min").to_numpy()
        are_few = np.bincount(self.subjects).max() < RotationTest.MOST_SAMPLES / 20
        return np.argsort(np.lexsort((self._ranks, first))) if are_few else self._ranks

    def sampling(self) -> Sampling | None:
        """How nulls and resamples must be drawn, or None if the samples are independent and as measured."""
        if not (self.has_repeats or self.removed or self.unsupported):
            return None
        has_effect = len(self.unsupported) < len(self.used)
        return Sampling(
            self.subjects,
            self._ranks,
            removed=self.terms(self.removed),
            unsupported=self.terms(self.unsupported),
            has_effect=has_effect,
        )


def study_of_annotations(adata: AnnData, samples: Indices) -> Study:
    """The study for groups that do not come from the values, so that no step bears on them."""
    return Study(adata, design_of(adata), History(), samples)


def study_of(adata: AnnData, params: Mapping[str, Any], samples: Indices) -> Study:
    """The study behind a result. Its `params` tell its layer, and whether its genes were screened."""
    layer = params.get("layer")
    has_values = layer is not None or adata.X is not None
    history = _history_of(adata, layer, is_screened=has_values and params.get("mask_var") == SCREENED)
    if not has_values:
        history = History(history.removed, history.covariates)
    return Study(adata, design_of(adata), history, samples)
