"""Which parts of the design a result relies on. It stores those among its `inputs`, to tell when they have changed."""

from collections.abc import Iterable
from typing import Any

from anndata import AnnData

from .._store.design_inputs import design_record
from .experiment import Experiment
from .roles import Design
from .study import Study


def parts_record(adata: AnnData, design: Design, parts: Iterable[str]) -> dict[str, Any]:
    """The record of a result that went by these parts, named as the parameters of `pp.design`."""
    return design_record(adata, {part: design.part(part) for part in parts})


def sampling_record(study: Study | None) -> dict[str, Any]:
    """The record of a result that drew nulls or resamples. The conditions bear on those only after a list of genes."""
    if study is None:
        return {}
    parts = ["subject", "groupby"] if study.history.is_listed else ["subject"]
    return parts_record(study.adata, study.design, parts)


def association_record(study: Study | None) -> dict[str, Any]:
    """The record of tests of annotations, which count subjects, and hold the conditions and batches fixed."""
    if study is None:
        return {}
    return parts_record(study.adata, study.design, ["groupby", "subject", "batch"])


def experiment_record(experiment: Experiment) -> dict[str, Any]:
    """The record of a linear model, which goes by the whole design, and by the first level of each factor."""
    design = experiment.study.design
    went_by = {part: design.part(part) for part in ("groupby", "subject", "batch", "covariates")}
    first_levels = [factor.levels[0] for factor in experiment.conditions.factors]
    return design_record(experiment.study.adata, went_by, first_levels)
