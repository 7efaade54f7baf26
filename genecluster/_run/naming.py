"""Names for a run's clusters, from gene sets."""

from anndata import AnnData

from .. import tl
from .._advice import argument
from .._genes.organisms import FILE_TO_FETCH, KNOWN
from .._messages import first_few, logger
from .._results.annotations import symbol_column
from .._results.clustering.record import read_result
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import SAMPLES
from .parts import optional
from .plan import Plan


def _has_gene_sets(adata: AnnData, plan: Plan) -> bool:
    return bool(plan.gene_sets or identify_genes(adata, given_symbols(adata, plan.gene_symbols), plan.organism).count)


def name_clusters(adata: AnnData, plan: Plan, key: str) -> None:
    """Those of samples by their markers."""
    result = read_result(adata, key)
    if result.k > (result.axis == SAMPLES) and _has_gene_sets(adata, plan):
        with optional(f"The naming of the {result.noun}s of {result.axis.noun}s"):
            tl.enrich(adata, key, plan.gene_sets, organism=plan.organism, gene_symbols=plan.gene_symbols)


def tell_of_no_names(adata: AnnData, plan: Plan) -> None:
    if "genes" in plan.axes and not _has_gene_sets(adata, plan):
        probes = "" if symbol_column(adata) else f" For probes, pass the platform's table as {argument('gene_table')}."
        logger.info(
            f"The clusters get no names, as {first_few(adata.var_names[:2])} are no ids of {KNOWN} genes.{probes} "
            f"{FILE_TO_FETCH} Pass that file as {argument('gene_sets')}."
        )
