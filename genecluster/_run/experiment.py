"""What a run adds for replicated conditions: which genes respond, and in which patterns."""

from anndata import AnnData

from .. import tl
from .._advice import advising_on
from .._core.preprocess.columns import stored_values
from .._core.preprocess.counts import are_sparse
from .._design.record import design_of
from .._messages import logger
from .._results.clustering.record import read_result
from .._results.differential import differential_slots
from .._results.patterns import pattern_slots
from .._store.matrix import read_matrix
from ..tl._experiment import read_experiment
from .naming import name_clusters
from .parts import free_key, optional
from .plan import Plan


def find_responding(adata: AnnData, plan: Plan) -> list[str]:
    """Returns the key, if there are conditions and the design can tell them apart."""
    if "genes" not in plan.axes or not design_of(adata).conditions:
        return []
    matrix = read_matrix(adata)
    if (stored_values(matrix) >= 0).all() and are_sparse(matrix):
        logger.info("The values look like single cells, which are no replicates, so no genes are tested.")
        return []
    key = free_key(adata, "differential", differential_slots)
    with optional("The test of which genes respond"):
        tl.differential(adata, key_added=key)
        return [key]
    return []


def seek_patterns(adata: AnnData, plan: Plan, test_key: str) -> list[str]:
    """Returns their key, unless the plan asks for other clusters of genes."""
    k = plan.k_of("genes")
    if plan.method is not None or plan.metric is not None or plan.option or isinstance(k, str):
        return []
    if k is not None and len(read_experiment(adata, None, None).conditions.cells) < 3:  # there are only up and down
        return []
    key = free_key(adata, "gene_clusters", pattern_slots)
    logger.info("Looking for patterns among the genes that respond...")
    with optional("The search for patterns"), advising_on("gene"):
        tl.patterns(
            adata,
            "auto" if k is None else k,
            max_k=plan.max_k if k is None else None,
            test_key=test_key if plan.gene_list is None else None,
            key_added=key,
            rng=plan.rng,
        )
        if read_result(adata, key).k:
            tl.eigengenes(adata, key)
            name_clusters(adata, plan, key)
        return [key]
    return []
