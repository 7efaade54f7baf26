"""Expression values in the order of a figure, scaled and averaged down."""

from contextlib import suppress
from typing import Literal

import numpy as np
from anndata import AnnData

from ..._core.differential.absence import at_the_limit
from ..._core.preprocess.columns import moments, stored_values
from ..._core.preprocess.counts import are_sparse
from ..._core.runtime.arrays import Floats, Indices, Matrix, dense
from ..._design.measures import Measures
from ..._design.study import Study, study_of
from ..._messages import check_choice, listed
from ..._results.records.clustering import Clustering
from ..._results.records.groups import DesignOrder
from ..._store.matrix import read_matrix
from ..._store.scales import find_counts, name_of_scale
from .._drawing.binning import average_runs
from .._drawing.clusters import runs_of
from .._drawing.style import literal
from .sides import Side

Scaling = Literal["zscore", "center"] | None
_TITLES = {"zscore": "Expression\n(z-score)", "center": "Expression\n(centred)"}


class Expression:
    """The values of a figure, samples × genes.

    Each gene is scaled over the samples of the figure, before any averaging. With a `design`, `samples` must be in
    the design's order, and the offsets of subjects and batches are taken out before scaling. Values that are
    `given` take the place of the stored ones.
    """

    def __init__(
        self,
        adata: AnnData,
        layer: str | None,
        samples: Indices,
        genes: Indices,
        scale: Scaling,
        design: DesignOrder | None = None,
        *,
        given: Floats | None = None,
    ) -> None:
        if samples.size == 0 or genes.size == 0:
            msg = f"There is nothing to draw: the object has {adata.n_obs:,} samples and {adata.n_vars:,} genes."
            raise ValueError(msg)
        if scale is not None:
            check_choice("scale", scale, ("zscore", "center"))

        self.title = f"Expression\n({name_of_scale(adata, layer)})" if scale is None else _TITLES[scale]
        self.is_centred = scale is not None
        self._values = _take(read_matrix(adata, layer), samples, genes) if given is None else given
        if scale is not None and design is not None and design.allowed_for:
            self._values = design.without_offsets(dense(self._values))
            self.title = f"{self.title[:-1]}, apart\nfrom {literal(listed(design.allowed_for), 24)})"

        # These turn a position in the object into a row or column of `_values`.
        self._rows = np.full(adata.n_obs, -1)
        self._columns = np.full(adata.n_vars, -1)
        self._rows[samples] = np.arange(samples.size)
        self._columns[genes] = np.arange(genes.size)

        self._centres = np.zeros(genes.size)
        self._spreads = np.ones(genes.size)
        if scale is not None:
            stored = stored_values(self._values)
            if stored.dtype.kind == "f":
                stored[np.isinf(stored)] = np.nan  # our own copy: one log of 0 should not blank a whole gene
            stats = moments(self._values)
            self._centres = stats.mean
            if scale == "zscore":
                self._spreads = np.where(stats.variance > 0, np.sqrt(stats.variance), np.inf)

    def cells(self, samples: Indices, genes: Indices, sample_edges: Indices, gene_edges: Indices) -> Floats:
        """The mean scaled values, as runs of genes × runs of samples."""
        columns = self._columns[genes]
        means = average_runs(_take(self._values, self._rows[samples], columns), sample_edges)
        means -= self._centres[columns]
        means /= self._spreads[columns]
        return average_runs(means.T, gene_edges)

    def means_and_sds(self, genes: Indices) -> tuple[Floats, Floats]:
        """Return the means and the spreads of these genes, with which a scaled value can be turned back."""
        columns = self._columns[genes]
        spreads = self._spreads[columns]
        return np.nan_to_num(self._centres[columns]), np.where(np.isfinite(spreads), spreads, 0)

    def by_peak(self, samples: Side, genes: Side) -> Side:
        """Order unclustered genes by the cluster of samples where each is highest, the clearest first."""
        if samples.codes is None:
            return genes
        edges, _ = runs_of(samples.codes)
        means = np.nan_to_num(self.cells(samples.positions, genes.positions, edges, np.arange(genes.n + 1)))
        peak_height = means.max(axis=1) - np.median(means, axis=1)
        return genes.take(np.lexsort((-peak_height, means.argmax(axis=1))))


def as_clustered(design: DesignOrder | None, layer: str | None, genes: Indices) -> Floats | None:
    """The design's samples × these genes, at the limit of detection where a condition lacks one; if there is one."""
    if design is None or design.detection_limit is None:
        return None
    study = study_of(design.adata, {"layer": layer}, design.positions)
    logs = Measures.of(study, design.conditions, layer).logs(genes)
    return at_the_limit(logs, design.codes, design.detection_limit).T


def on_the_tests_scale(study: Study, layer: str | None, genes: Indices, adjusted: list[str]) -> tuple[Floats, str]:
    """The study's samples × these genes as a test has them, apart from the `adjusted` columns; and their scale.

    Single cells, and samples that are too shallow for a test, are given as they are stored.
    """
    adata = study.adata
    conditions = study.design.conditions_among(study.samples).smoothed()
    stored = read_matrix(adata, layer)
    values = dense(_take(stored, study.samples, genes))
    unit = name_of_scale(adata, layer)
    counts = find_counts(adata, stored, layer)
    if counts is None or not are_sparse(counts.values):
        with suppress(ValueError, MemoryError):
            measures = Measures.of(study, conditions, layer)
            values, unit = measures.logs(genes).T, measures.name(adata)
    if adjusted:
        values = study.without_offsets(values, conditions.model_columns(np.arange(study.samples.size)), adjusted)
    return values, unit


def _take(matrix: Matrix, rows: Indices, columns: Indices) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return matrix[np.ix_(rows, columns)]
    return matrix[rows][:, columns]


def layer_of(layer: str | None, *results: Clustering | None) -> str | None:
    """Return `layer` if it is given, or else the first layer that one of the results was computed on."""
    if layer is not None:
        return layer
    clustered = (result.params["layer"] for result in results if result is not None)
    return next((name for name in clustered if name is not None), None)
