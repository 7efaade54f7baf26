"""What a run finds among the genes besides plain clusters: those that respond, their patterns, and modules."""

import numpy as np
from anndata import AnnData

from .. import tl
from .._advice import advising_on
from .._core.modules.search import LEAST_SAMPLES
from .._design.comparisons import listed_contrasts, named_comparison
from .._design.roles import design_of
from .._design.study import study_of_annotations
from .._messages import logger, notify
from .._results.annotations import chosen_columns
from .._results.records.differential import differential_slots
from .._results.records.gene_clusterings import module_slots, pattern_slots
from .._results.records.reading import read_clustering
from .._store.axes import SAMPLES
from ..tl._cells import CellsError
from ..tl._experiment import read_experiment
from ..tl._traits import usable_annotations
from .naming import name_clusters, name_comparisons
from .parts import free_key, optional
from .plan import Plan


def find_responding(adata: AnnData, plan: Plan) -> list[str]:
    """Test the genes and return the key, if there are conditions and the design can tell them apart."""
    _check_contrasts(adata, plan)
    if "genes" not in plan.axes or not design_of(adata).conditions:
        return []
    key = free_key(adata, "differential", differential_slots)
    with optional("The test of which genes respond"):
        try:
            tl.differential(adata, contrasts=plan.contrasts, key_added=key)
        except CellsError as error:
            notify(f"No genes are tested. {error}")
            return []
        name_comparisons(adata, plan, key)
        return [key]
    return []


def _check_contrasts(adata: AnnData, plan: Plan) -> None:
    """A comparison that was asked for is no optional part, so a faulty one ends the run."""
    if plan.contrasts is not None:
        experiment = read_experiment(adata, None, None)
        for contrast in listed_contrasts(experiment.conditions, plan.contrasts):
            comparison, _ = named_comparison(experiment.conditions, contrast)
            experiment.testable(comparison.weights[None], f"The comparison of {comparison.name}")


def seek_patterns(adata: AnnData, plan: Plan, test_key: str) -> list[str]:
    """Find patterns and return their key, unless the plan asks for other clusters of genes."""
    k = plan.k_of("genes")
    if not plan.leaves_genes_to_patterns or isinstance(k, str):
        return []
    if k is not None:
        n_conditions = len(read_experiment(adata, None, None).conditions.cells)
        if n_conditions <= 2:  # the only patterns are up and down
            return []
    key = free_key(adata, "gene_clusters", pattern_slots)
    logger.info("Looking for patterns among the genes that respond...")
    with optional("The search for patterns"), advising_on("gene"):
        tl.patterns(
            adata,
            "auto" if k is None else k,
            min_fold=plan.min_fold,
            max_k=plan.max_k if k is None else None,
            test_key=test_key if plan.gene_list is None else None,
            key_added=key,
            rng=plan.rng,
        )
        if read_clustering(adata, key).k:
            tl.eigengenes(adata, key)
            name_clusters(adata, plan, key)
        return [key]
    return []


_LEAST_GENES = 20


def seek_modules(adata: AnnData, plan: Plan) -> list[str]:
    """Find modules, with as much of their meaning as the data allow, and return their key."""
    if not plan.modules:
        return []
    if adata.n_obs < LEAST_SAMPLES or adata.n_vars < _LEAST_GENES:
        notify(f"Modules need {LEAST_SAMPLES} samples and {_LEAST_GENES} genes, so none are sought.")
        return []
    key = free_key(adata, "gene_modules", module_slots)
    logger.info("Looking for gene modules...")
    with optional("The search for modules"):
        tl.modules(adata, key_added=key, rng=plan.rng)
        if read_clustering(adata, key).k:
            tl.eigengenes(adata, key)
            name_clusters(adata, plan, key)
            _test_traits(adata, plan, key)
        return [key]
    return []


def _test_traits(adata: AnnData, plan: Plan, key: str) -> None:
    if plan.annotations:
        against = chosen_columns(adata, SAMPLES, plan.annotations)
    else:
        against = usable_annotations(study_of_annotations(adata, np.arange(adata.n_obs)))
    if against:
        with optional("The test of the modules against the annotations"):
            tl.traits(adata, key, against)
