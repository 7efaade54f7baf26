"""The first steps of a run, which turn the values that were read into checked ones that can be clustered."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .. import pp, tl
from .._core.methods import find_method
from .._core.preprocess.columns import has_missing
from .._messages import as_list
from .._results.kinds.quality import quality_slots
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import SAMPLES
from .._store.entries import annotation_columns
from .._store.matrix import read_matrix
from .._store.stored_design import read_declared, read_references
from ..pp._prepare import MOST_MISSING
from .parts import free_key, means_no_column, optional
from .plan import Names, Plan


def sum_to_genes(adata: AnnData, plan: Plan) -> None:
    if plan.tx2gene is not None:
        goes_by_names = isinstance(plan.tx2gene, str) and plan.tx2gene == "names"
        pp.sum_transcripts(adata, None if goes_by_names else plan.tx2gene)


def add_symbols(adata: AnnData, plan: Plan) -> None:
    """Give the genes their symbols, if the user asks for that or the shipped tables know their ids."""
    is_asked = plan.gene_table is not None or plan.organism != "auto"
    if is_asked or (plan.gene_symbols is None and identify_genes(adata, given_symbols(adata), "auto").count):
        pp.annotate_genes(adata, plan.gene_table, organism=plan.organism)


def prepare_and_check(adata: AnnData, plan: Plan) -> list[str]:
    """Make the values ready to cluster, and return the key of the samples' checks if they could be made."""
    dropped = [name for text in as_list(plan.drop) for name in _names_in(adata, str(text))]
    if dropped:
        pp.drop_samples(adata, dropped)
    _declare_design(adata, plan)
    n_top = None if plan.genes == "all" else int(plan.genes)
    keep = None if plan.keep is None else _columns(adata, plan.keep)
    pp.prepare(adata, n_top_genes=n_top, normalize=plan.normalize, keep=keep)
    keys = _check_samples(adata)

    has_gaps = has_missing(read_matrix(adata))
    max_missing = plan.max_missing if has_gaps else None
    if plan.gene_list is not None:
        pp.screen(adata, genes=plan.gene_list, max_missing=max_missing)
    elif max_missing not in (None, MOST_MISSING):
        pp.screen(adata, n_top_genes=n_top, max_missing=max_missing)
    if has_gaps and _needs_every_value(plan):
        pp.impute(adata)
    return keys


def _names_in(adata: AnnData, text: str) -> list[str]:
    """The samples that a text names: one, or several with commas between them."""
    if text in adata.obs_names:
        return [text]
    return [name.strip() for name in text.split(",")]


def _needs_every_value(plan: Plan) -> bool:
    methods = [find_method(plan.method_of(axis)) for axis in plan.axes]
    return plan.metric == "mahalanobis" or any(method.needs_every_value for method in methods)


def _check_samples(adata: AnnData) -> list[str]:
    key = free_key(adata, "qc", quality_slots)
    with optional("The check of the samples"):
        tl.qc(adata, key_added=key)
        return [key]
    return []


def _declare_design(adata: AnnData, plan: Plan) -> None:
    """Declare the parts that the run names. What an earlier call has declared for the others stays."""
    given = {"groupby": plan.groupby, "subject": plan.subject, "batch": plan.batch, "covariates": plan.covariate}
    named = {part: _columns(adata, names) for part, names in given.items() if names is not None}
    declared = read_declared(adata) | named
    reference = plan.reference
    if not as_list(reference):  # an earlier one holds for as long as the conditions do
        reference = None if "groupby" in named else read_references(adata) or None
    elif not isinstance(reference, Mapping):
        reference = [_with_its_column(adata, level) for level in as_list(reference)]
    if declared or reference is not None or annotation_columns(adata, SAMPLES):
        pp.design(adata, **declared, reference=reference)


def _with_its_column(adata: AnnData, level: Any) -> Any:
    """A level as `pp.design` takes it. The command names its column as in `genotype=wt`."""
    column, _, own = str(level).partition("=")
    return {column: own} if own and column in adata.obs else level


def _columns(adata: AnnData, names: Names) -> list[str]:
    return [name for name in as_list(names) if not means_no_column(adata, name)]
