"""What the values say of a column: given the design so far, does it group the residuals?"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from anndata import AnnData

from .._core.linalg import centred_columns, coordinates, indicators_of
from .._core.nulls.rotation import RotationTest
from .._core.nulls.spectrum import Resemblance, resemblance
from .._core.nulls.units import Units
from .._core.preprocess.counts import log_cpm
from .._core.runtime.arrays import Floats, Indices, Matrix, dense
from .._store.axes import SAMPLES
from .._store.inputs import name_hashes
from .._store.libraries import depths_of
from .._store.matrix import aggregated_layer, read_matrix
from .._store.scales import as_logs, find_counts, input_layers, scale_of
from .sheet import Sheet

STRICT = 0.005
"""The level for a column that is picked by the values alone, so that picking it makes no false hits."""
LENIENT = 0.05
"""The level for a unit of replication, since missing one makes false hits; and for a column that looks like a block."""

_MOST_SAMPLES = 200
_MOST_GENES = 5000
_GENES_FOR_AN_EFFECT = 1000
"""These three only bound the work."""
_HASHED_SIDE = 200
_PRIOR_COUNT = 5
"""Without it, the genes with a few reads would be those that vary most."""

Columns = tuple[str, ...]


@dataclass(frozen=True)
class Parts:
    """The columns that play each part, by the parameters of `pp.design`."""

    groupby: Columns = ()
    subject: Columns = ()
    batch: Columns = ()
    covariates: Columns = ()

    @property
    def blocks(self) -> Columns:
        return (*self.batch, *self.covariates)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Tests of the sheet's columns on an object's values, which are only read once a test is asked for."""

    adata: AnnData
    sheet: Sheet
    _resemblances: dict[tuple[Columns, Parts], Resemblance | None] = field(default_factory=dict, init=False)

    @cached_property
    def _samples(self) -> Indices:
        """A random choice that goes by name, so that the order of the file does not matter."""
        return np.argsort(name_hashes(SAMPLES.names(self.adata)))[:_MOST_SAMPLES]

    @cached_property
    def _logs(self) -> Floats:
        """Samples × the genes that vary most, centred. Picking them so does not bias a rotation test."""
        logs = _logs_as_measured(self.adata, self._samples)
        n_gaps = np.isnan(logs).sum(axis=0)
        if n_gaps.any():  # filled gaps would look like effects
            logs = logs[:, n_gaps <= np.median(n_gaps)]
        logs = centred_columns(logs)
        scatters = np.square(logs).sum(axis=0)
        varying = np.flatnonzero(scatters > 0)
        logs = logs[:, varying]
        if varying.size:
            logs -= np.median(logs, axis=1, keepdims=True)
        return logs[:, np.argsort(-scatters[varying])[:_MOST_GENES]]

    @cached_property
    def _points(self) -> Floats:
        """The samples at the same distances, in no more dimensions than there are samples."""
        return coordinates(self._logs @ self._logs.T)

    def _groups(self, names: Sequence[str]) -> Floats:
        return indicators_of(self.sheet.cells(names)[self._samples])

    def _units(self, term: Floats, given: Parts, *also_fixed: Floats) -> Units:
        conditions = self._groups(given.groupby)
        fixed = np.column_stack([conditions, *also_fixed, *(self._groups([name]) for name in given.blocks)])
        return Units.of(term, self.sheet.subjects(given.subject)[self._samples], fixed, conditions)

    def resemblance(self, names: Columns, given: Parts) -> Resemblance | None:
        """Whether samples that agree in these columns are alike in many genes. None if the design can't tell."""
        if (names, given) not in self._resemblances:
            groups = self.sheet.subjects(names)[self._samples]  # two blanks are no sign of a shared origin
            units = self._units(indicators_of(groups), given)
            found = resemblance(units.residuals(self._points), units) if units.is_testable else None
            self._resemblances[names, given] = found
        return self._resemblances[names, given]

    def effect_p(self, name: str, given: Parts) -> float:
        """The p-value that no gene follows this column. Unlike `resemblance`, it finds an effect on a few genes."""
        groups = self._groups([name])
        is_alone = groups.sum(axis=0) == 1  # one odd sample would pass for an effect of its level
        units = self._units(groups[:, ~is_alone], given, groups[:, is_alone])
        if not units.is_testable or not self._logs.size:
            return 1.0
        residuals = units.residuals(self._logs)
        genes = np.argsort(-np.square(residuals).sum(axis=0))[:_GENES_FOR_AN_EFFECT]
        return RotationTest.of(self._logs[:, genes], genes, units).overall_p()


def _values_of(adata: AnnData) -> tuple[Matrix, str | None]:
    """The values from before `pp.prepare` removed anything from them, and their layer. They may have no columns."""
    layer = next(iter(input_layers(adata)), aggregated_layer(adata))
    if not all(adata.shape) or (layer is None and adata.X is None):
        return np.empty((adata.n_obs, 0)), None
    return read_matrix(adata, layer), layer


def values_digest(adata: AnnData) -> int:
    """A hash of some of the values, from all over the matrix."""
    matrix = _values_of(adata)[0]
    row_step, column_step = np.array(matrix.shape) // _HASHED_SIDE + 1
    return hash((matrix.shape, dense(matrix[::row_step][:, ::column_step]).tobytes()))


def _logs_as_measured(adata: AnnData, samples: Indices) -> Floats:
    """These samples' logs."""
    matrix, layer = _values_of(adata)
    if not matrix.shape[1]:
        return matrix[samples]
    counts = find_counts(adata, matrix, layer)
    if counts is None:
        return as_logs(dense(matrix[samples]), scale_of(adata, matrix, layer))
    depths = np.maximum(depths_of(adata, counts.values, counts.layer)[samples], 1)
    return dense(log_cpm(counts.values[samples], depths, _PRIOR_COUNT))
