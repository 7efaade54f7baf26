"""The modules of a run, with as much of their meaning as the data allow."""

import numpy as np
from anndata import AnnData

from .. import tl
from .._core.modules.search import LEAST_SAMPLES
from .._design.study import study_of_annotations
from .._messages import logger
from .._results.annotations import chosen_columns
from .._results.clustering.record import read_result
from .._results.modules import module_slots
from .._store.axes import SAMPLES
from ..tl._traits import usable_annotations
from .naming import name_clusters
from .parts import free_key, optional
from .plan import Plan

_LEAST_GENES = 20


def seek_modules(adata: AnnData, plan: Plan) -> list[str]:
    """Returns their key, if they were sought."""
    if not plan.modules:
        return []
    if adata.n_obs < LEAST_SAMPLES or adata.n_vars < _LEAST_GENES:
        logger.info(f"Modules need {LEAST_SAMPLES} samples and {_LEAST_GENES} genes, so none are sought.")
        return []
    key = free_key(adata, "gene_modules", module_slots)
    logger.info("Looking for gene modules...")
    with optional("The search for modules"):
        tl.modules(adata, key_added=key, rng=plan.rng)
        if read_result(adata, key).k:
            tl.eigengenes(adata, key)
            name_clusters(adata, plan, key)
            _test_traits(adata, plan, key)
        return [key]
    return []


def _test_traits(adata: AnnData, plan: Plan, key: str) -> None:
    usable = usable_annotations(study_of_annotations(adata, np.arange(adata.n_obs)))
    against = chosen_columns(adata, SAMPLES, plan.annotations) if plan.annotations else usable
    if against:
        with optional("The test of the modules against the annotations"):
            tl.traits(adata, key, against)
