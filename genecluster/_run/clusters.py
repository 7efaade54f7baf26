"""A run's clusters of samples or genes, with defaults that suit the data at hand, and their checks."""

import inspect
from functools import partial

from anndata import AnnData

from .. import tl
from .._advice import advising_on, argument
from .._core.methods import find_method
from .._messages import as_list, counted, logger, notify, warn
from .._results.annotations import chosen_columns
from .._results.records.clustering import label_slots
from .._results.records.reading import read_clustering
from .._store.axes import GENES, SAMPLES, Axis
from ..tl._call import clustering_function
from .naming import name_clusters
from .parts import LEAST_ELEMENTS, free_key, optional
from .plan import Plan

_MOST_RECLUSTERED = 200


def study_samples(adata: AnnData, plan: Plan) -> list[str]:
    """Cluster the samples, check and name the clusters, and return the keys."""
    key = _cluster_axis(adata, plan, SAMPLES)
    if key is None:
        return []
    keys = [key, *_cluster_by_consensus(adata, plan)]
    if plan.time is not None and plan.event is not None:
        event_values = as_list(plan.event_value) or None
        for clustering in keys:
            with optional("The comparison of survival"):
                tl.survival(adata, clustering, time=plan.time, event=plan.event, event_value=event_values)
    _check_clusters(adata, plan, key)
    name_clusters(adata, plan, key)
    return keys


def cluster_genes(adata: AnnData, plan: Plan) -> list[str]:
    """Cluster the genes, check and name the clusters, and return the key."""
    key = _cluster_axis(adata, plan, GENES)
    if key is None:
        return []
    _check_clusters(adata, plan, key)
    name_clusters(adata, plan, key)
    return [key]


def _size(adata: AnnData, axis: Axis) -> int:
    return int(axis.mask(adata, None).sum())


def _cluster_axis(adata: AnnData, plan: Plan, axis: Axis) -> str | None:
    """Cluster one axis and return the key, unless its elements are too few."""
    name = f"{axis.noun}s"
    elements = counted(_size(adata, axis), axis.noun)
    if _size(adata, axis) < LEAST_ELEMENTS:
        warn(f"With only {elements}, the {name} are not clustered.")
        return None
    logger.info(f"Clustering {elements}...")
    method = find_method(plan.method_of(name))
    metric = plan.metric
    if metric is None and _size(adata, axis.other) < LEAST_ELEMENTS and method.default_metric != "euclidean":
        metric = "euclidean"
        notify(f"A correlation needs 3 values, so the {name} are compared by Euclidean distance.")

    function = clustering_function(method.name)
    options = dict(plan.option or {})
    k = plan.k_of(name)
    if k is None:
        k = inspect.signature(function).parameters["k"].default
    else:
        options["k"] = k
    if plan.max_k is not None and isinstance(k, str):
        options["k_range"] = range(1, plan.max_k + 1)
    elif plan.max_k is not None:
        warn(f"{argument('max_k')} has no effect on the {name}, whose K is not chosen from a range.")
    key = free_key(adata, f"{axis.noun}_clusters", partial(label_slots, axis))
    with advising_on(axis.noun):
        function(adata, axis=name, metric=metric, key_added=key, rng=plan.rng, **options)
    return key


def _check_clusters(adata: AnnData, plan: Plan, key: str) -> None:
    """Measure the clusters' stability, and find the annotations that they go with."""
    result = read_clustering(adata, key)
    axis = result.axis
    if result.k == 1:
        return
    if plan.resamples:
        recluster = plan.recluster
        if recluster is None:
            recluster = _size(adata, axis) <= _MOST_RECLUSTERED
        with optional(f"The stability of the {axis.noun} clusters"):
            tl.bootstrap(adata, key, n_resamples=plan.resamples, recluster=recluster, rng=plan.rng)
    named = chosen_columns(adata, axis, plan.annotations)
    if axis == SAMPLES or named:
        with optional(f"The comparison of the {axis.noun} clusters"):
            tl.compare(adata, key, named if plan.annotations else None, rng=plan.rng)


def _cluster_by_consensus(adata: AnnData, plan: Plan) -> list[str]:
    if not plan.consensus:
        return []
    k = plan.k_of("samples")
    method = plan.method
    if method is None or method == "cluster":
        method = "pam"
    key = free_key(adata, "consensus", partial(label_slots, SAMPLES))
    logger.info(f"Clustering {plan.consensus:,} subsamples, and those of data without clusters...")
    with optional("The consensus clustering"):
        tl.consensus(
            adata,
            "pac" if k is None or isinstance(k, str) else k,
            method=method,
            method_kwds=plan.option or None,
            k_range=None if plan.max_k is None else (2, plan.max_k),
            n_resamples=plan.consensus,
            metric=plan.metric,
            key_added=key,
            rng=plan.rng,
        )
        return [key]
    return []
