"""`gcl.run`."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from anndata import AnnData

from .. import tl
from .._advice import addressing, audience
from .._core.choices import Preparation
from .._core.runtime.compiled import at_first_compiling
from .._messages import brief_log, notify
from .._notebook import kernel_shell
from .._public import public
from .._settings import settings
from .._store.matrix import aggregated_layer, check_anndata
from .._store.seeds import Seed, resolve_seed
from .._store.source import MetricArgument
from .._store.transaction import transaction_with_values
from .audience import RunAudience
from .checks import check_data, check_options
from .clusters import cluster_genes, study_samples
from .genes import find_responding, seek_modules, seek_patterns
from .naming import explain_missing_names
from .parts import LEAST_ELEMENTS
from .plan import Plan
from .preparation import add_symbols, prepare_and_check, sum_to_genes
from .summary import show_summary


@public
def run(
    adata: AnnData,
    *,
    method: str | None = None,
    metric: MetricArgument = None,
    axis: str = Plan.axis,
    k: int | str | None = None,
    sample_k: int | str | None = None,
    gene_k: int | str | None = None,
    max_k: int | None = None,
    option: Mapping[str, Any] | None = None,
    genes: int | str = Plan.genes,
    gene_list: Any = None,
    tx2gene: Any = None,
    drop: str | Sequence[str] | None = None,
    groupby: str | Sequence[str] | None = None,
    subject: str | Sequence[str] | None = None,
    batch: str | Sequence[str] | None = None,
    covariate: str | Sequence[str] | None = None,
    reference: Any = None,
    contrasts: Sequence[Any] | None = None,
    min_fold: float = Plan.min_fold,
    keep: str | Sequence[str] | None = None,
    normalize: Preparation = Plan.normalize,
    max_missing: float = Plan.max_missing,
    resamples: int = Plan.resamples,
    recluster: bool | None = None,
    consensus: int | None = None,
    time: str | Sequence[str] | None = None,
    event: str | None = None,
    event_value: Any = None,
    biclusters: int | None = None,
    annotate: str | Sequence[str] | None = None,
    gene_symbols: str | None = None,
    gene_table: Any = None,
    organism: str = Plan.organism,
    gene_sets: Any = None,
    modules: bool = Plan.modules,
    rng: Seed = Plan.rng,
    n_jobs: int | None = None,
) -> list[str]:
    """Do the whole analysis of `genecluster run`: prepare, check, test, cluster, find modules, and name them.

    Where the design has replicated conditions, the clusters of genes are the :func:`~genecluster.tl.patterns` of those
    that respond, unless you name a `method`, a `metric` or a criterion for K.

    The keywords are the command's options, with `rng` for its seed and `n_jobs` for its threads. A part that the data
    do not allow is left out, with a warning. If the run fails, the object is as it was. In a notebook, it logs
    only its guesses, and ends with the :func:`~genecluster.summary`.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns, as :func:`~genecluster.read` gives them.
    method
        The name of a clustering function of `tl`. By default `"cluster"`, or `"pam"` if K is a criterion.
    metric
        By default that of the method.
    axis
        What to cluster: `"both"`, `"samples"` or `"genes"`.
    k, sample_k, gene_k
        The number of clusters, or a criterion that picks it: for both axes, or for one.
    max_k
        The largest K to try. By default the method decides, and the range of `"cluster"` grows with the data.
    option
        Options of the method, such as `{"linkage": "ward"}`.
    genes
        How many of the genes that vary most to cluster, or `"all"`. Patterns take all that respond.
    gene_list
        Cluster these genes instead, as :func:`~genecluster.pp.screen` takes them.
    tx2gene
        First sum transcripts to genes, by this table of :func:`~genecluster.pp.sum_transcripts`, or by their `"names"`.
    drop
        Samples to leave out. They are removed from the object.
    groupby, subject, batch, covariate, reference
        The study's :func:`~genecluster.pp.design`. By default as you declared it there, or else as proposed.
    contrasts
        Pairs of conditions to compare, such as `[("ko,6wk", "wt,2wk")]`, besides each level against its reference.
    min_fold
        Patterns and volcanoes take only the genes that change so many times.
    keep, normalize
        As for :func:`~genecluster.pp.prepare`.
    max_missing
        Genes with a larger share of missing values are not clustered.
    resamples
        The bootstrap's resamples; 0 for none.
    recluster
        Whether it clusters each anew. By default up to 200 elements.
    consensus
        Also cluster the samples by the consensus of this many resamples.
    time, event, event_value
        Compare the sample clusters' survival, as :func:`~genecluster.tl.survival` does.
    biclusters
        Also look for this many blocks of genes and samples.
    annotate
        The annotations to test the clusters and modules against.
    gene_symbols, gene_table, organism
        The column of `.var` with the symbols; or what :func:`~genecluster.pp.annotate_genes` finds them by.
    gene_sets
        What names the clusters, as for :func:`~genecluster.tl.enrich`. By default GO, Hallmark and cell types.
    modules
        Whether to look for gene modules.
    rng
        A seed or a Generator.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The results do not depend on it.

    Returns
    -------
    The keys of the results: `"qc"`, `"sample_clusters"`, `"gene_modules"` and `"gene_clusters"`; with replicated
    conditions `"differential"`; and on request `"consensus"` and `"biclusters"`. A key gets a number if you have a
    column of that name. `.X` is prepared in place.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.run(adata, genes=500, resamples=10, modules=False)
    ['qc', 'differential', 'gene_clusters', 'sample_clusters']
    """
    plan = Plan(
        method=method,
        metric=metric,
        axis=axis,
        k=k,
        sample_k=sample_k,
        gene_k=gene_k,
        max_k=max_k,
        option=option,
        genes=genes,
        gene_list=gene_list,
        tx2gene=tx2gene,
        drop=drop,
        groupby=groupby,
        subject=subject,
        batch=batch,
        covariate=covariate,
        reference=reference,
        contrasts=contrasts,
        min_fold=min_fold,
        keep=keep,
        normalize=normalize,
        max_missing=max_missing,
        resamples=resamples,
        recluster=recluster,
        consensus=consensus,
        time=time,
        event=event,
        event_value=event_value,
        biclusters=biclusters,
        annotate=annotate,
        gene_symbols=gene_symbols,
        gene_table=gene_table,
        organism=organism,
        gene_sets=gene_sets,
        modules=modules,
        rng=resolve_seed(rng),
        n_jobs=n_jobs,
    )
    check_anndata(adata)
    caller = audience()
    if caller.calls_steps:  # and not the command, which keeps its own words
        caller = RunAudience()
    ends_with_summary = settings.verbose and kernel_shell() is not None
    with addressing(caller):
        check_options(plan)
        with (
            settings.override(n_jobs=settings.n_jobs if n_jobs is None else n_jobs),
            at_first_compiling(_tell_of_compiling),
            transaction_with_values(adata),
            brief_log() if ends_with_summary else nullcontext(),
        ):
            keys = _analyse(adata, plan)
        return show_summary(adata, keys) if ends_with_summary else keys


def _tell_of_compiling() -> None:
    notify("Compiling the methods for this computer. That is done once, so later runs are quicker.")


def _analyse(adata: AnnData, plan: Plan) -> list[str]:
    if adata.X is None and aggregated_layer(adata) is None:
        msg = "There are no expression values in `.X`. Put them there, as from a layer."
        raise ValueError(msg)
    sum_to_genes(adata, plan)
    check_data(adata, plan)
    add_symbols(adata, plan)
    checks = prepare_and_check(adata, plan)

    tests = find_responding(adata, plan)
    patterns = seek_patterns(adata, plan, tests[0]) if tests else []
    keys = tests + patterns
    if "samples" in plan.axes:
        keys += study_samples(adata, plan)
    if "genes" in plan.axes:
        keys += seek_modules(adata, plan)
        if not patterns:
            keys += cluster_genes(adata, plan)
    if not keys:
        msg = f"There is nothing to cluster: at least {LEAST_ELEMENTS} samples, or genes that vary, are needed."
        raise ValueError(msg)
    explain_missing_names(adata, plan)
    if plan.biclusters:
        tl.bicluster(adata, plan.biclusters, key_added="biclusters", rng=plan.rng)
        keys.append("biclusters")
    return checks + keys
