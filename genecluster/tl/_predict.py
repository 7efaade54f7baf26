"""`tl.predict`."""

import math
from contextlib import nullcontext
from copy import copy

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.dissimilarity import Profiles
from .._core.partitions.assignment import Placement, centred_on, place_elements
from .._core.preprocess.columns import stored_values
from .._core.runtime.arrays import Matrix
from .._core.runtime.threads import use_threads
from .._messages import check_flag, counted, first_few, logger, warn
from .._public import public
from .._results.kinds.prediction import SUFFIXES, PredictionFields, PredictionKind, PredictionParams, say_platform
from .._results.records.clustering import Clustering
from .._results.records.lookup import about_the_reference
from .._results.records.problem import rebuild_selection
from .._results.records.reading import read_clustering
from .._store.axes import SAMPLES
from .._store.entries import check_writable, colors_under
from .._store.matrix import check_anndata, read_matrix
from .._store.scales import scale_of
from .._store.selection import Selection
from .._store.source import Source
from .._store.stored import storable
from ._predict_features import Match, known_clusters, match_features

_FEW_FOR_A_MEAN = 10
"""Centring a smaller cohort gets a warning."""
_MOST_FOR_A_TRIAL = 10**7
"""The most values that are centred only to see whether they would fit then."""
_OTHER_MAGNITUDE = 2
"""Unlogged values reach at least so many times as high as logs."""


@public
def predict(
    adata: AnnData,
    key: str | None = None,
    *,
    reference: AnnData | None = None,
    center: bool = False,
    key_added: str | None = None,
    n_jobs: int | None = None,
) -> None:
    """Give new samples, or the genes that were screened out, the cluster that they are nearest to.

    The medoid methods go by the medoids, and the others by the clusters' centres. An element with the very values of a
    clustered one gets its label. It works on the genes that both objects have, by id or else by symbol.

    Parameters
    ----------
    adata
        The object to label, on a log scale if the reference is. Otherwise it is refused.
    key
        The clustering. By default the one that fits best.
    reference
        The object that holds the clustering. By default `adata` itself.
    center
        For a cohort from another platform or laboratory: remove each cohort's gene means, and match the genes'
        spreads. That assumes a similar mix of subtypes in both. A cohort of one subtype would be spread over them all.
    key_added
        Where to write. By default `key + "_predicted"`.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`.

    Returns
    -------
    Nothing. Sets `.obs[key_added]` (`.var` for genes) to the labels, and three more columns that start with that name:

    - `_distance`, from that medoid or centre;
    - `_confidence`, from 0 for halfway to the next cluster, to 1 for as clear a case as the cluster's median member;
    - `_fits`, false for an element like no cluster: further away than the members are, or without their pattern.

    Label and numbers are missing where the metric is undefined, as for a constant gene.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.predict(adata)
    >>> int(adata.var["pam_genes_predicted"].notna().sum())
    3051
    """
    check_anndata(adata)
    center = check_flag("center", center)
    with nullcontext() if reference is None else about_the_reference():
        result = read_clustering(adata if reference is None else reference, key)
    if not result.k:
        logger.info(f"{result.say_none()}, so there is nothing to assign to.")
        return

    axis = result.axis
    target = f"{result.key}_predicted" if key_added is None else key_added
    slots = [f"{axis.name}/{target}{suffix}" for suffix in SUFFIXES]
    check_writable(adata, target, slots)

    with use_threads(n_jobs):
        selection = rebuild_selection(result, in_figure_order=True)
        n_used = selection.problem.need_profiles("`predict`").values.shape[1]
        match = match_features(adata, result, selection)
        is_foreign = result.adata is not adata
        if is_foreign:
            _check_same_scale(adata, result, selection, match)
        if center:
            _check_enough_to_centre(match.values.shape[0], axis.noun)
        placement = _place(adata, result, selection, match, center=center)
        n_fitting_if_centred = None
        if is_foreign and axis == SAMPLES and not center:
            n_fitting_if_centred = _count_fitting_only_if_centred(adata, result, selection, match, placement)

    noun = selection.problem.elements.feature_noun
    n_found = match.kept.size
    if 2 * n_found < n_used:
        warn(f"Only {n_found:,} of the {counted(n_used, noun)} of {result.key!r} were found. Labels may suffer.")
    is_labelled = placement.labels >= 0
    if not is_labelled.all():
        warn(
            f"No label for {counted(int((~is_labelled).sum()), axis.noun)}, whose values are constant, infinite or too "
            f"few for the metric: {first_few(axis.names(adata)[~is_labelled])}."
        )

    names = np.array([*result.cluster_names, None], dtype=object)  # a label of -1 picks the None
    labels = pd.Categorical(names[placement.labels], categories=list(dict.fromkeys(result.cluster_names)))
    columns = dict(zip(slots, (labels, placement.distances, placement.confidence, placement.fits), strict=True))
    params: PredictionParams = {
        "key": result.key,
        "reference": storable(reference),
        "axis": axis.name,
        "center": center,
    }
    fields: PredictionFields = {
        "rule": result.rule,
        "clusters": np.array(result.cluster_names, dtype=object),
        "n_features": n_found,
        "n_reference_features": n_used,
        "feature_noun": noun,
        "n_by_symbol": match.n_by_symbol,
        "n_unlike": int((is_labelled & ~placement.fits).sum()),
    }
    if n_fitting_if_centred is not None:
        fields["n_fitting_if_centred"] = n_fitting_if_centred
        warn(say_platform(n_fitting_if_centred, adata.n_obs))
    if is_foreign and (colors := colors_under(result.adata, result.key)) is not None:
        columns[f"uns/{target}_colors"] = copy(colors)
    PredictionKind.store(adata, target, params, fields, columns, where=f"Labels are in .{axis.name}[{target!r}].")


def _place(adata: AnnData, result: Clustering, selection: Selection, match: Match, *, center: bool) -> Placement:
    """Assign the object's elements. One that was clustered, or has a clustered one's values, keeps that cluster."""
    assigner = result.assigner()
    known = selection.problem.need_profiles("`predict`")
    values = match.values

    # `settled` is the cluster of each such element, or -1. Values can be recognized only on all features.
    if match.kept.size < known.values.shape[1]:
        known = Profiles(known.values[:, match.kept], known.metric)
        settled = np.full(values.shape[0], -1)
    else:
        settled = known_clusters(result, selection, values)
    if result.adata is adata:
        settled[result.positions] = result.codes

    if center:
        values = centred_on(values, known.values)
    new = known.with_values(values)
    new.has_missing = known.has_missing or known.has_gaps(values)
    return place_elements(assigner, known, new, settled)


def _count_fitting_only_if_centred(
    adata: AnnData, result: Clustering, selection: Selection, match: Match, uncentred: Placement
) -> int | None:
    """How many samples fit once they are centred, if most fit only then. The cohorts then differ in their baselines."""
    share = uncentred.fits.mean()
    if share >= 0.5 or adata.n_obs == 1 or math.prod(match.values.shape) > _MOST_FOR_A_TRIAL:
        return None
    fits = _place(adata, result, selection, match, center=True).fits
    return int(fits.sum()) if fits.mean() > max(0.5, 2 * share) else None


def _check_same_scale(adata: AnnData, result: Clustering, selection: Selection, match: Match) -> None:
    """Refuse unlogged values for a reference of logs, and the reverse. Centring does not make up for that."""
    source = Source.among(selection.params)
    if source.use_rep is not None:
        return
    new = scale_of(adata, read_matrix(adata, source.layer), source.layer)
    old = scale_of(result.adata, read_matrix(result.adata, source.layer), source.layer)

    # A scale may be a guess, so the values must bear it out.
    new_top = _top(match.values)
    old_top = _top(selection.problem.required_profiles.values)
    if new.log_base is None and old.log_base is not None and new_top > _OTHER_MAGNITUDE * old_top:
        msg = (
            f"The values of `adata` are not on a log scale, and the reference's are: they reach about {new_top:,.0f} "
            f"against {old_top:,.0f}, so the labels would be wrong. Prepare `adata` as the reference was, with "
            "`gcl.pp.prepare(adata)` or `gcl.pp.normalize`. A single sample must be prepared together with others."
        )
        raise ValueError(msg)
    if old.log_base is None and new.log_base is not None and old_top > _OTHER_MAGNITUDE * new_top:
        msg = (
            f"The values of `adata` are on a log scale, and the reference's are not: they reach about {new_top:,.0f} "
            f"against {old_top:,.0f}, so the labels would be wrong. Take logs of the reference with "
            "`gcl.pp.prepare(reference)` and cluster it again, or pass the unlogged values of `adata`."
        )
        raise ValueError(msg)


def _top(values: Matrix) -> float:
    """How high the values reach, but for a few strays."""
    sizes = np.abs(stored_values(values))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.quantile(sizes, 0.99, method="lower")) if sizes.size else np.nan


def _check_enough_to_centre(count: int, noun: str) -> None:
    if count == 1:
        msg = f"Centring one {noun} on its own mean leaves nothing of it. Pass a whole cohort, or `center=False`."
        raise ValueError(msg)
    if count < _FEW_FOR_A_MEAN:
        warn(f"The mean of {counted(count, noun)} depends on their subtypes, so centring may mislead.")
