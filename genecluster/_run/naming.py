"""Names for a run's clusters and comparisons, from gene sets."""

from anndata import AnnData

from .. import tl
from .._advice import argument
from .._genes.organisms import FILE_TO_FETCH, say_unknown
from .._messages import notify
from .._results.annotations import symbol_column
from .._results.records.contrasts import Contrasts
from .._results.records.differential import find_differential
from .._results.records.reading import read_clustering
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import SAMPLES
from .parts import optional
from .plan import Plan


def _has_gene_sets(adata: AnnData, plan: Plan) -> bool:
    return bool(plan.gene_sets or identify_genes(adata, given_symbols(adata, plan.gene_symbols), plan.organism).count)


def name_clusters(adata: AnnData, plan: Plan, key: str) -> None:
    """Name clusters of genes by their members, and clusters of samples by their markers."""
    result = read_clustering(adata, key)
    fewest = 2 if result.axis == SAMPLES else 1  # markers take a second cluster to compare with
    if result.k >= fewest and _has_gene_sets(adata, plan):
        with optional(f"The naming of the {result.noun}s of {result.axis.noun}s"):
            tl.enrich(adata, key, plan.gene_sets, organism=plan.organism, gene_symbols=plan.gene_symbols)


def name_comparisons(adata: AnnData, plan: Plan, key: str) -> None:
    if _has_gene_sets(adata, plan) and len(Contrasts(find_differential(adata, key))):
        with optional("The test of terms in the comparisons"):
            tl.enrich(adata, key, plan.gene_sets, organism=plan.organism, gene_symbols=plan.gene_symbols)


def explain_missing_names(adata: AnnData, plan: Plan) -> None:
    if "genes" not in plan.axes or _has_gene_sets(adata, plan):
        return
    sentences = [f"The clusters get no names, as {say_unknown(list(adata.var_names[:2]), plan.organism)}."]
    if not symbol_column(adata):
        sentences.append(f"For probes or transcripts, pass a table of their symbols as {argument('gene_table')}.")
    sentences.append(f"{FILE_TO_FETCH} Pass that file as {argument('gene_sets')}.")
    notify(" ".join(sentences))
