"""Names for a run's clusters of genes, from gene sets."""

from anndata import AnnData

from .. import tl
from .._advice import argument
from .._messages import first_few, logger
from .._results.annotations import symbol_column
from .._results.clustering.record import read_result
from .._results.symbols import given_symbols, identify_genes
from .parts import optional
from .plan import Plan


def name_clusters(adata: AnnData, plan: Plan, key: str) -> None:
    symbols, nouns = given_symbols(adata, plan.gene_symbols), f"{read_result(adata, key).noun}s"
    if plan.gene_sets is not None or identify_genes(adata, symbols, plan.organism).count:
        gene_sets = "go" if plan.gene_sets is None else plan.gene_sets
        with optional(f"The naming of the {nouns}"):
            tl.enrich(adata, key, gene_sets, organism=plan.organism, gene_symbols=plan.gene_symbols)
        return
    table = "" if symbol_column(adata) else f"their symbols as {argument('gene_table')}, or "
    logger.info(
        f"The {nouns} get no names, as {first_few(adata.var_names[:2])} are no ids of human or mouse genes. "
        f"Pass {table}a file of gene sets as {argument('gene_sets')}."
    )
