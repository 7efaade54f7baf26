"""A problem that knows how its samples depend on each other."""

from dataclasses import replace

from anndata import AnnData

from .._core.partitions.problem import Problem
from .._design.study import Study, study_of
from .._store.axes import SAMPLES
from .._store.selection import Selection


def study_behind(adata: AnnData, selection: Selection) -> Study | None:
    """None for genes whose features are no samples."""
    if selection.axis == SAMPLES:
        return study_of(adata, selection.params, selection.positions)
    if selection.features is None or selection.params.get("use_rep") is not None:
        return None
    return study_of(adata, selection.params, selection.features)


def with_sampling(adata: AnnData, selection: Selection) -> Problem:
    study = study_behind(adata, selection)
    return replace(selection.problem, sampling=None if study is None else study.sampling())
