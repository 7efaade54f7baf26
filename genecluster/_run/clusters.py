"""The clusters of samples or genes, with defaults that suit the data at hand, and their checks."""

import inspect
from functools import partial

from anndata import AnnData

from .. import tl
from .._advice import advising_on, argument
from .._core.methods import find_method
from .._messages import counted, logger, warn
from .._results.annotations import chosen_columns
from .._results.clustering.record import read_result
from .._results.clustering.writing import label_slots
from .._store.axes import SAMPLES, Axis
from ..tl._call import clustering_function
from .parts import LEAST_ELEMENTS, free_key, optional
from .plan import Plan

_MOST_RECLUSTERED = 200


def _size(adata: AnnData, axis: Axis) -> int:
    return int(axis.mask(adata, None).sum())


def cluster_axis(adata: AnnData, plan: Plan, axis: Axis) -> str | None:
    """Returns the key, unless the elements are too few."""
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
        logger.info(f"A correlation needs 3 values, so the {name} are compared by Euclidean distance.")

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


def check_clusters(adata: AnnData, plan: Plan, key: str) -> None:
    """Their stability, and the annotations that they go with."""
    result = read_result(adata, key)
    axis = result.axis
    if result.k == 1:
        return
    if plan.resamples:
        recluster = _size(adata, axis) <= _MOST_RECLUSTERED if plan.recluster is None else plan.recluster
        with optional(f"The stability of the {axis.noun} clusters"):
            tl.bootstrap(adata, key, n_resamples=plan.resamples, recluster=recluster, rng=plan.rng)
    named = chosen_columns(adata, axis, plan.annotations)
    if axis == SAMPLES or named:
        with optional(f"The comparison of the {axis.noun} clusters"):
            tl.compare(adata, key, named if plan.annotations else None, rng=plan.rng)
