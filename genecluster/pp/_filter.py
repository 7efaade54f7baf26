"""Mark the genes that have enough reads to be measured."""

import numpy as np
from anndata import AnnData

from .._core.preprocess.columns import count_where
from .._core.preprocess.counts import MIN_COUNT, MIN_TOTAL, expressed_genes, samples_needed
from .._core.runtime.arrays import Flags
from .._design.expressed import FEW_SAMPLES, SAMPLES_WITH_TPM, filter_facts, reaching_one, with_enough_reads
from .._messages import check_number, logger
from .._public import public
from .._results.steps.describe import describe_step, store_step
from .._store.axes import SAMPLES
from .._store.entries import EXPRESSED
from .._store.scales import scale_of
from .._store.step_fields import FilterFacts, FilterParams
from .._store.steps import Step
from .._store.transaction import transaction
from ._repeats import is_last_call, say_done
from ._values import checked_matrix, library_sizes, refuse_values

_LEAST_SHARE_KEPT = 0.05
"""The least share of the genes with a read that edgeR's thresholds keep, unless the samples are too shallow."""


@public
def filter_counts(
    adata: AnnData,
    *,
    groupby: str | None = None,
    min_count: float = MIN_COUNT,
    min_total: float = MIN_TOTAL,
    layer: str | None = None,
) -> None:
    """Mark the genes with enough reads to be measured, as edgeR's `filterByExpr` does (Chen, Lun and Smyth 2016).

    The logs of a few reads vary by chance alone, and would fill a screen by variance. Nothing is removed:
    :func:`~genecluster.pp.screen` then picks among the marked genes. :func:`~genecluster.tl.differential` applies these
    thresholds to the smallest of its conditions, and marks any further genes that pass.

    Parameters
    ----------
    adata
        Counts, whole or fractional, with samples in rows.
    groupby
        A column of `.obs`. A gene must be seen in as many samples as its smallest group has, and without it in all
        samples. Beyond the first ten samples, 70% are enough.
    min_count
        The reads that a gene needs in a sample of median depth. Other samples need the same counts per million.
    min_total
        The reads that it needs in all samples together.
    layer
        Use this layer in place of `.X`.

    Returns
    -------
    Nothing. Sets `.var["expressed"]`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.filter_counts(adata, groupby="treatment")
    >>> int(adata.var["expressed"].sum())
    15926
    """
    min_count = check_number("min_count", min_count, minimum=0)
    min_total = check_number("min_total", min_total, minimum=0)
    counts = checked_matrix(adata, layer)
    scale = scale_of(adata, counts, layer)
    params = FilterParams(groupby=groupby, min_count=min_count, min_total=min_total, layer=layer)
    if scale.log_base is not None and is_last_call(adata, "pp.filter_counts", params):
        say_done("pp.filter_counts")
        return
    if scale.log_base is not None:
        layers = "layer='counts'" if "counts" in adata.layers else "layer"
        msg = f"The filter needs counts, but these seem to be logged: {scale.evidence}. Name the counts' `{layers}`."
        raise ValueError(msg)
    refuse_values(adata, counts, lambda x: (x < 0) | np.isinf(x), "negative or infinite values", "Pass read counts.")
    depths = library_sizes(adata, counts, layer)

    needed = samples_needed(_smallest_group(adata, groupby))
    kept = expressed_genes(counts, needed, min_count, min_total, depths)
    _store(adata, kept, params, filter_facts(kept, needed, by_depth=True))


def filter_bulk(adata: AnnData, smallest: int | None) -> None:
    """Mark the genes as the test of conditions does, of which the smallest has so many samples."""
    counts = checked_matrix(adata, None)
    kept, facts = with_enough_reads(counts, library_sizes(adata, counts), smallest)

    # If the thresholds keep hardly any gene, the samples are too shallow for them.
    n_seen = (count_where(counts, lambda values: values > 0) > 0).sum()
    if kept.sum() < max(_LEAST_SHARE_KEPT * n_seen, FEW_SAMPLES):
        filter_sparse(adata)
        return
    if smallest is not None:
        facts["smallest_condition"] = smallest
    _store(adata, kept, FilterParams(groupby=None, min_count=MIN_COUNT, min_total=MIN_TOTAL, layer=None), facts)


def filter_sparse(adata: AnnData) -> None:
    """Keep the genes with a read in a few cells, since most genes of a single cell have none."""
    kept, facts = reaching_one(checked_matrix(adata, None), FEW_SAMPLES)
    _store(adata, kept, FilterParams(groupby=None, min_count=1, min_total=0, layer=None), facts)


def filter_tpm(adata: AnnData) -> None:
    """Keep the genes with 1 per million in a few samples."""
    kept, facts = reaching_one(checked_matrix(adata, None), SAMPLES_WITH_TPM)
    if kept.any():
        facts["is_per_million"] = True
        _store(adata, kept, FilterParams(groupby=None, min_count=1, min_total=0, layer=None), facts)


def _smallest_group(adata: AnnData, groupby: str | None) -> int:
    """The number of samples in the smallest group. With no groups, it is the number of all samples."""
    if groupby is None:
        return adata.n_obs
    sizes = SAMPLES.column(adata, groupby).value_counts()
    if not sizes.any():
        msg = f"No sample has a value of {groupby!r}. Choose another `groupby`."
        raise ValueError(msg)
    return int(sizes[sizes > 0].min())


def _store(adata: AnnData, kept: Flags, params: FilterParams, facts: FilterFacts) -> None:
    """Mark the kept genes and record the step. Raises if no gene is kept."""
    step = Step("pp.filter_counts", params, facts=facts, slots=[f"var/{EXPRESSED}"])
    if not kept.any():
        msg = f"No gene has enough reads. {describe_step(step)} Lower `min_count`, or name the groups with `groupby`."
        raise ValueError(msg)
    with transaction(adata):
        line = store_step(adata, step)
        adata.var[EXPRESSED] = kept
    logger.info(line)
