"""`tl.predict`."""

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.dissimilarity import Profiles
from .._core.partitions.assignment import Placement, centred_on, place_elements
from .._core.runtime.threads import use_threads
from .._messages import check_flag, counted, first_few, logger, warn
from .._results.kinds.prediction import SUFFIXES, PredictionFields, PredictionKind, PredictionParams
from .._results.records.clustering import Clustering
from .._results.records.problem import rebuild_selection
from .._results.records.reading import read_clustering
from .._store.entries import check_writable
from .._store.matrix import check_anndata
from .._store.scales import guess_scale
from .._store.selection import Selection
from .._store.stored import storable
from ._predict_features import Match, known_clusters, match_features

_FEW_FOR_A_MEAN = 10
"""Centring a smaller cohort gets a warning."""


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
        The object to label, on a log scale if the reference is.
    key
        The clustering. It may be left out if there is only one.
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
        placement = _place(adata, result, selection, match, center=center)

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
        "n_features": n_found,
        "n_reference_features": n_used,
        "feature_noun": noun,
        "n_by_symbol": match.n_by_symbol,
        "n_unlike": int((is_labelled & ~placement.fits).sum()),
    }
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
    elif guess_scale(values).is_raw != guess_scale(known.values).is_raw:
        warn("One object seems to hold raw counts and the other logs. Normalize both in the same way.")

    if center:
        _check_enough_to_centre(values.shape[0], result.axis.noun)
        values = centred_on(values, known.values)
    new = known.with_values(values)
    new.has_missing = known.has_missing or known.has_gaps(values)
    return place_elements(assigner, known, new, settled)


def _check_enough_to_centre(count: int, noun: str) -> None:
    if count == 1:
        msg = f"Centring one {noun} on its own mean leaves nothing of it. Pass a whole cohort, or `center=False`."
        raise ValueError(msg)
    if count < _FEW_FOR_A_MEAN:
        warn(f"The mean of {counted(count, noun)} depends on their subtypes, so centring may mislead.")
