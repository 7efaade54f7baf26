"""The fit of the genes' means in each condition, which `tl.differential` and `tl.patterns` share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from anndata import AnnData

from .._core.differential.absence import Absence
from .._core.differential.estimates import Estimates
from .._core.preprocess.columns import has_missing
from .._core.runtime.arrays import Flags, Indices
from .._design.experiment import Experiment
from .._design.measures import Measures
from .._design.reliance import experiment_record
from .._design.roles import design_of
from .._design.study import study_of
from .._results.records.stored_conditions import ModelFacts, conditions_record
from .._store.axes import SAMPLES, Mask
from .._store.inputs import columns_record, values_record
from .._store.matrix import check_anndata
from .._store.source import Source
from .._store.step_fields import DesignParts
from ._cells import refuse_cells

_WITNESSES = 500
"""About this many genes are hashed, to tell later whether the values have changed."""


@dataclass(frozen=True, eq=False)
class FittedExperiment:
    """An experiment, with the estimates of its genes."""

    experiment: Experiment
    genes: Indices
    """The genes that have estimates."""
    estimates: Estimates
    absence: Absence | None
    """Where the genes were seen, if gaps stand for values below detection."""
    inputs: dict[str, Any]
    """What a result stores, so that it knows when the values or the design have changed."""

    def of_genes(self, chosen: Flags) -> "FittedExperiment":
        if chosen.all():
            return self
        rows = np.flatnonzero(chosen)
        absence = self.absence and self.absence.of_genes(rows)
        return replace(self, genes=self.genes[rows], estimates=self.estimates.of_genes(rows), absence=absence)

    def facts(self) -> ModelFacts:
        """What a result stores of the model."""
        experiment = self.experiment
        facts: ModelFacts = {
            "factors": np.array(experiment.conditions.names, dtype=object),
            "conditions": np.array(experiment.conditions.labels, dtype=object),
            "n_samples": experiment.samples.size,
            "subject": experiment.subject or "",
            "adjusted": np.array(experiment.adjusted, dtype=object),
            "is_weighted": self.estimates.is_weighted,
            "sample_conditions": conditions_record(experiment.conditions),
        }
        if self.absence is not None:
            facts["detection_limit"] = self.absence.limit
        return facts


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


def fit_experiment(experiment: Experiment, layer: str | None, also: Flags | bool = False) -> FittedExperiment:
    """Fit the expressed genes, and `also` these."""
    adata = experiment.study.adata
    model = experiment.model
    measures = Measures.of(experiment.study, experiment.conditions, layer)
    genes = measures.varying(measures.is_expressed | also)

    absence = None
    if measures.sizes is not None and not has_missing(measures.matrix):
        estimates = Estimates.of_counts(measures.stored(genes), measures.sizes, model)
    else:
        logs = measures.logs(genes)
        if measures.scale.unit in ("intensities", "unknown"):
            absence = Absence.of(logs, model, are_intensities=measures.scale.unit == "intensities")
        estimates = Estimates.of_logs(logs, model)

    witnesses = genes[:: max(1, genes.size // _WITNESSES)]
    inputs = values_record(adata, Source("var", layer=measures.layer), witnesses, experiment.samples)
    columns = list(experiment.columns)
    if experiment.subject:  # several columns may name a subject together
        columns += experiment.study.design.part("subject")
    inputs |= columns_record(adata, SAMPLES, dict.fromkeys(columns))
    inputs |= experiment_record(experiment)
    return FittedExperiment(experiment, genes, estimates, absence, inputs)
