"""The fit of the genes' means in each condition, which `tl.differential` and `tl.patterns` share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from anndata import AnnData

from .._core.differential.estimates import Estimates
from .._core.differential.voom import log_counts_per_million
from .._core.preprocess.columns import count_where, moments, totals
from .._core.preprocess.counts import MIN_COUNT, MIN_TOTAL, effective_sizes, expressed_genes, samples_needed
from .._core.runtime.arrays import Flags, Floats, Indices, Matrix, dense
from .._core.runtime.memory import check_fits
from .._design.experiment import Experiment
from .._design.reliance import experiment_record
from .._design.roles import design_of
from .._design.study import study_of
from .._messages import counted, first_few
from .._results.records.differential import ModelFacts
from .._store.axes import SAMPLES, Mask
from .._store.inputs import columns_record, values_record
from .._store.libraries import Libraries, libraries_before_slicing
from .._store.matrix import check_anndata, has_missing, read_matrix
from .._store.scales import as_logs, find_counts, scale_of
from .._store.source import Source
from .._store.step_fields import DesignParts
from ._cells import refuse_cells

_COPIES = 6
"""A weighted fit holds at most this many copies of the values at once."""
_WITNESSES = 500
"""About this many genes are hashed, to tell later whether the values have changed."""


@dataclass(frozen=True, eq=False)
class FittedExperiment:
    """An experiment, with the estimates of its genes."""

    experiment: Experiment
    genes: Indices
    """The genes that have estimates."""
    estimates: Estimates
    inputs: dict[str, Any]
    """What a result stores, so that it knows when the values or the design have changed."""

    def of_genes(self, chosen: Flags) -> "FittedExperiment":
        return replace(self, genes=self.genes[chosen], estimates=self.estimates.of_genes(np.flatnonzero(chosen)))

    def facts(self) -> ModelFacts:
        """What a result stores of the model."""
        experiment = self.experiment
        return {
            "factors": np.array(experiment.conditions.names, dtype=object),
            "conditions": np.array(experiment.conditions.labels, dtype=object),
            "n_samples": experiment.samples.size,
            "subject": experiment.subject or "",
            "adjusted": np.array(experiment.adjusted, dtype=object),
            "is_weighted": self.estimates.is_weighted,
        }


def read_experiment(adata: AnnData, layer: str | None, mask_obs: Mask, parts: DesignParts | None = None) -> Experiment:
    """The conditions and the model of the masked samples, by the design of the study.

    `parts` are those of an earlier result. They overrule a proposal that has come out differently since.
    """
    check_anndata(adata)
    study = study_of(adata, {"layer": layer}, np.flatnonzero(SAMPLES.mask(adata, mask_obs)))
    if parts and any(study.design.part(part) != names for part, names in parts.items()):
        study = replace(study, design=design_of(adata, parts | dict(study.design.declared)))
    refuse_cells(study, layer)
    return Experiment.of(study)


def fit_experiment(experiment: Experiment, layer: str | None, only: Flags | None = None) -> FittedExperiment:
    """Fit the genes for a test, or `only` some for their profiles.

    A test takes the counts if they are there, and else the logs from before any correction that stretched them.
    Profiles take the logs that figures show, in which a few reads weigh less.
    """
    adata = experiment.study.adata
    samples = experiment.samples
    counts = find_counts(adata, read_matrix(adata, layer), layer)
    if only is not None and counts is not None and counts.layer != layer:
        counts = None
    fitted_layer = experiment.study.history.layer if counts is None else counts.layer

    whole = read_matrix(adata, fitted_layer)
    matrix = whole if samples.size == adata.n_obs else whole[samples]
    if counts is None:
        genes = _varying(matrix, only)
        logs = as_logs(_by_gene(matrix, genes), scale_of(adata, whole, fitted_layer))
        estimates = Estimates.of_logs(logs, experiment.model)
    else:
        libraries = libraries_before_slicing(adata, whole, fitted_layer)
        genes, estimates = _fit_counts(experiment, matrix, libraries and libraries.of_samples(samples), only)

    witnesses = genes[:: max(1, genes.size // _WITNESSES)]
    inputs = values_record(adata, Source("var", layer=fitted_layer), witnesses, samples)
    columns = list(experiment.columns)
    if experiment.subject:  # several columns may name a subject together
        columns += experiment.study.design.part("subject")
    inputs |= columns_record(adata, SAMPLES, dict.fromkeys(columns))
    inputs |= experiment_record(experiment)
    return FittedExperiment(experiment, genes, estimates, inputs)


def _fit_counts(
    experiment: Experiment, counts: Matrix, libraries: Libraries | None, only: Flags | None
) -> tuple[Indices, Estimates]:
    """Fit counts as edgeR and limma advise: filter by condition, then TMM on what is kept.

    A slice of the genes goes by the `libraries` of the whole.
    """
    depths = totals(counts.T) if libraries is None else libraries.total
    if not depths.all():
        names = SAMPLES.names(experiment.study.adata)[experiment.samples[depths == 0]]
        msg = f"There are no counts in {first_few(names)}. Leave such samples out."
        raise ValueError(msg)

    needed = samples_needed(int(np.bincount(experiment.conditions.codes).min()))
    genes = np.flatnonzero(expressed_genes(counts, needed, MIN_COUNT, MIN_TOTAL, depths))
    if genes.size < 2:
        msg = f"Hardly any gene has {MIN_COUNT} reads in {counted(needed, 'sample')}. Sum each sample's cells or runs."
        raise ValueError(msg)

    values = _by_gene(counts, genes)
    sizes = effective_sizes(values.T) if libraries is None else libraries.tmm

    # The library sizes come from the expressed genes, whichever genes are fitted.
    if only is not None:
        genes = _varying(counts, only)
        values = _by_gene(counts, genes)
    if has_missing(counts):
        return genes, Estimates.of_logs(log_counts_per_million(values, sizes), experiment.model)
    return genes, Estimates.of_counts(values, sizes, experiment.model)


def _varying(matrix: Matrix, only: Flags | None) -> Indices:
    """The genes that vary and have no infinite value, among `only` if that is given. Raises if there is none."""
    varies = (moments(matrix).variance > 0) & (count_where(matrix, np.isinf) == 0)
    genes = np.flatnonzero(varies if only is None else varies & only)
    if not genes.size:
        msg = "No gene varies between these samples, so there is nothing to test."
        raise ValueError(msg)
    return genes


def _by_gene(matrix: Matrix, genes: Indices) -> Floats:
    """The dense values, as these genes × samples."""
    what = f"A test of {counted(genes.size, 'gene')} in {counted(matrix.shape[0], 'sample')}"
    check_fits(8 * _COPIES * genes.size * matrix.shape[0], what, "Slice off some of the samples.")
    return np.ascontiguousarray(dense(matrix[:, genes]).T, dtype=np.float64)
