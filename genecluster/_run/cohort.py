"""What a run adds for a cohort of patients: consensus clustering and survival."""

from functools import partial

from anndata import AnnData

from .. import tl
from .._messages import as_list, logger
from .._results.clustering.writing import label_slots
from .._store.axes import SAMPLES
from .parts import free_key, optional
from .plan import Plan


def cluster_by_consensus(adata: AnnData, plan: Plan) -> list[str]:
    """Returns its key, if it was made."""
    if not plan.consensus:
        return []
    k = plan.k_of("samples")
    key = free_key(adata, "consensus", partial(label_slots, SAMPLES))
    logger.info(f"Clustering {plan.consensus:,} subsamples, and those of data without clusters...")
    with optional("The consensus clustering"):
        tl.consensus(
            adata,
            "pac" if k is None or isinstance(k, str) else k,
            method="pam" if plan.method is None or plan.method == "cluster" else plan.method,
            method_kwds=plan.option or None,
            k_range=None if plan.max_k is None else (2, plan.max_k),
            n_resamples=plan.consensus,
            metric=plan.metric,
            key_added=key,
            rng=plan.rng,
        )
        return [key]
    return []


def compare_survival(adata: AnnData, plan: Plan, key: str) -> None:
    if plan.event is not None:
        with optional("The comparison of survival"):
            tl.survival(adata, key, time=plan.time, event=plan.event, event_value=as_list(plan.event_value) or None)
