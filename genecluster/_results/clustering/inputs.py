"""The problem behind a stored result, checked against the fingerprint taken at the time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.partitions.problem import Problem
from ..._core.runtime.arrays import Indices
from ..._store.axes import Axis
from ..._store.fingerprint import Hashes, name_hashes, row_hashes
from ..._store.inputs import outdated
from ..._store.layout import OURS
from ..._store.selection import Selection, make_problem
from ..._store.source import SOURCE_ARGUMENTS, Source, default_features, feature_names, read_values
from ..groups import Groups
from .column import ColumnResult
from .record import Clustering, read_result

_WITNESSES = 16


def take_fingerprint(adata: AnnData, selection: Selection, order: Indices) -> dict[str, Hashes]:
    """Hashes of the features' names, and of each element's values, by its rank."""
    problem = selection.problem
    if selection.features is None:
        return {"rows": _matrix_hashes(problem, order)}
    source = Source.among(selection.params)
    is_stored = source.use_rep is None or source.use_rep in selection.axis.arrays(adata)  # or it comes with the result
    names = feature_names(adata, source) if is_stored else selection.features.astype(str).astype(object)
    features = name_hashes(names)[selection.features]
    return {"features": features, "rows": row_hashes(problem.need_profiles("").values, features)[order]}


def _matrix_hashes(problem: Problem, order: Indices) -> Hashes:
    """Each element's distances to a few elements spread over the order: a hash of all pairs would cost a run."""
    witnesses = order[np.linspace(0, order.size - 1, _WITNESSES).astype(np.intp)]
    return row_hashes(problem.dissimilarity.block(witnesses).T[order], np.arange(_WITNESSES) << 9)


def rebuild_selection(result: Clustering, *, in_figure_order: bool = False, with_unassigned: bool = False) -> Selection:
    """The result's problem, on the elements that are still there. Refused if their values or features have changed.

    The elements are in the object's order, or else in that of the result's own arrays. The unassigned come last.
    """
    if isinstance(result, ColumnResult):
        return select_on_values(result, in_figure_order)
    adata = result.adata
    params = result.params
    source = Source.among(params)
    fingerprint = result.fields[OURS]["fingerprint"]
    if str(source.metric).startswith("<"):
        msg = (
            f"{result.key!r} used a function as its metric, which is stored by name only and can't be run again. "
            "Store its matrix with `gcl.tl.dissimilarity`, and cluster with `dissimilarity_key`."
        )
        raise ValueError(msg)
    result.need_clusters()
    sequence = np.arange(result.positions.size) if in_figure_order else np.argsort(result.positions)
    positions = result.positions[sequence]
    features = None
    if source.dissimilarity_key is None:
        features = _find_features(result, source, fingerprint)
    # What a metric learns from the data, it learnt from the unassigned elements too.
    problem = make_problem(adata, source, np.concatenate([positions, result.unassigned]), features)
    if with_unassigned:
        positions = np.concatenate([positions, result.unassigned])
    elif result.unassigned.size:
        problem = problem.subset(np.arange(positions.size))
    is_checkable = features is None and result.is_whole and not result.n_unassigned
    if is_checkable and not np.array_equal(_matrix_hashes(problem, np.argsort(sequence)), fingerprint["rows"]):
        raise _changed(result, f"The matrix {source.dissimilarity_key!r} has")
    return Selection(problem, result.axis, positions, features, {name: params[name] for name in SOURCE_ARGUMENTS})


def select_on_values(result: Clustering, in_figure_order: bool) -> Selection:
    """Every labelled element, on the values as they are now."""
    result.need_clusters()
    positions = result.positions if in_figure_order else np.sort(result.positions)
    source = Source(result.axis.name, "correlation")
    features = default_features(result.adata, source)
    problem = make_problem(result.adata, source, positions, features)
    return Selection(problem, result.axis, positions, features, dict(vars(source)))


def clustered_layer(groups: Groups) -> str | None:
    return groups.params["layer"] if isinstance(groups, Clustering) else None


def clustered_samples(groups: Groups) -> Indices:
    """The samples over which these genes were clustered. All of them, for a column of groups."""
    if isinstance(groups, Clustering):
        if design := groups.design_order():
            return np.sort(design.positions)
        if groups.params["mask_obs"] is not None and groups.positions.size:
            return np.asarray(rebuild_selection(groups).features)
    return np.arange(groups.adata.n_obs)


def have_values_changed(result: Clustering) -> bool:
    if isinstance(result, ColumnResult):
        return False
    source = Source.among(result.params)
    if source.dissimilarity_key is not None:
        return outdated(result.adata, source.dissimilarity_key) is not None
    try:
        _find_features(result, source, result.fields[OURS]["fingerprint"])
    except (KeyError, ValueError):
        return True
    return False


def names_in_mask(adata: AnnData, key: str, axis: Axis) -> list[str] | None:
    """Those along this axis that the clustering used, if they can still be told."""
    result = read_result(adata, key)
    picked = (
        np.append(result.positions, result.unassigned) if axis == result.axis else rebuild_selection(result).features
    )
    is_known = result.is_whole and picked is not None and axis.table(adata).index.is_unique
    return axis.names(adata)[np.sort(np.asarray(picked))].tolist() if is_known else None


def known_clusters(result: Clustering, selection: Selection, values: Any) -> Indices:
    """For each row of `values`, on the selection's features, the cluster of an element with those values, or -1."""
    weights = np.arange(values.shape[1]) << 9
    theirs = pd.Series(result.codes, row_hashes(selection.problem.need_profiles("").values, weights)[:, 1])
    return theirs[~theirs.index.duplicated()].reindex(row_hashes(values, weights)[:, 1], fill_value=-1).to_numpy()


def _find_features(result: Clustering, source: Source, fingerprint: Mapping[str, Any]) -> Indices:
    stored = fingerprint["features"]
    now = name_hashes(feature_names(result.adata, source))
    expected = fingerprint["rows"][result.ranks]
    noun = "features" if source.use_rep else f"{result.axis.other.noun}s"
    cause = f"The {noun} in use have"
    for features in _candidates(result, source, np.flatnonzero(np.isin(now, stored))):
        if features.size != stored.size:
            continue
        found = row_hashes(read_values(result.adata, source, result.positions, features), now[features])
        is_renamed = not np.array_equal(np.sort(now[features] >> 8), np.sort(stored >> 8))
        column = 0 if is_renamed else 1
        if np.array_equal(found[:, column], expected[:, column]):
            return features
        cause = cause if is_renamed else "The expression values have"
    raise _changed(result, cause)


def _candidates(result: Clustering, source: Source, by_name: Indices) -> Iterator[Indices]:
    """The features by name; then, in case they were renamed, those that the mask picks now."""
    yield by_name
    try:
        yield default_features(result.adata, source)
    except (KeyError, TypeError, ValueError):  # the mask was an array, or its column is gone
        return


def _changed(result: Clustering, cause: str) -> ValueError:
    return ValueError(
        f"{cause} changed since {result.key!r} was computed, so its dissimilarities can't be computed again. "
        f"Run `gcl.tl.{result.method}` again, or use the object as it was then."
    )
