"""The problem behind a stored clustering, checked against the fingerprint that was taken at the time."""

from collections.abc import Iterator

import numpy as np
from anndata import AnnData

from ..._core.partitions.problem import Problem
from ..._core.runtime.arrays import Indices
from ..._store.axes import Axis
from ..._store.inputs import Hashes, name_hashes, outdated, row_hashes
from ..._store.selection import Selection, make_problem
from ..._store.source import Source, default_features, feature_names, read_values
from .clustering import Clustering, ColumnClustering, Fingerprint
from .groups import Groups
from .reading import read_clustering

_WITNESSES = 16
"""A given matrix is hashed by the distances to so many elements, since a hash of all pairs would cost a run."""


def hashes_by_position(count: int) -> Hashes:
    """Stand-ins for the hashes of features' names, where the features go by their position."""
    return np.arange(count) << 9


def take_fingerprint(adata: AnnData, selection: Selection, order: Indices) -> Fingerprint:
    """Hash what is being clustered. `order` has the elements by their rank."""
    problem = selection.problem
    if selection.features is None:
        return {"rows": _matrix_hashes(problem, order)}
    source = Source.among(selection.params)
    if source.use_rep is None or source.use_rep in selection.axis.arrays(adata):
        names = feature_names(adata, source)
    else:  # the representation is stored with the result
        names = selection.features.astype(str).astype(object)
    features = name_hashes(names)[selection.features]
    return {"features": features, "rows": row_hashes(problem.need_profiles("").values, features)[order]}


def _matrix_hashes(problem: Problem, order: Indices) -> Hashes:
    witnesses = order[np.linspace(0, order.size - 1, _WITNESSES).astype(np.intp)]
    return row_hashes(problem.dissimilarity.block(witnesses).T[order], hashes_by_position(_WITNESSES))


def rebuild_selection(result: Clustering, *, in_figure_order: bool = False, with_unassigned: bool = False) -> Selection:
    """The result's problem, on the elements that are still there. Refused if their values or features have changed.

    The elements are in the object's order, or else in that of the result's own arrays. The unassigned come last.
    """
    if isinstance(result, ColumnClustering):
        return select_on_values(result, in_figure_order)
    source = Source.among(result.params)
    if str(source.metric).startswith("<"):
        msg = (
            f"{result.key!r} used a function as its metric, which is stored by name only and can't be run again. "
            "Store its matrix with `gcl.tl.dissimilarity`, and cluster with `dissimilarity_key`."
        )
        raise ValueError(msg)
    result.need_clusters()
    sequence = np.arange(result.positions.size) if in_figure_order else np.argsort(result.positions)
    positions = result.positions[sequence]
    features = _find_features(result, source) if source.dissimilarity_key is None else None

    # What a metric learns from the data, it learnt from the unassigned elements too.
    looked_at = np.concatenate([positions, result.unassigned])
    problem = make_problem(result.adata, source, looked_at, features)
    if with_unassigned:
        positions = looked_at
    elif result.unassigned.size:
        problem = problem.subset(np.arange(positions.size))

    if features is None and result.is_whole and not result.n_unassigned:
        expected = result.fields["genecluster"]["fingerprint"]["rows"]
        if not np.array_equal(_matrix_hashes(problem, np.argsort(sequence)), expected):
            raise _changed(result, f"The matrix {source.dissimilarity_key!r} has")
    return Selection(problem, result.axis, positions, features, dict(vars(source)))


def select_on_values(result: Clustering, in_figure_order: bool) -> Selection:
    """Every labelled element, on the values as they are now."""
    result.need_clusters()
    positions = result.positions if in_figure_order else np.sort(result.positions)
    source = Source(result.axis.name, "correlation")
    features = default_features(result.adata, source)
    problem = make_problem(result.adata, source, positions, features)
    return Selection(problem, result.axis, positions, features, dict(vars(source)))


def _find_features(result: Clustering, source: Source) -> Indices:
    """The features on which the elements still have the values that were clustered. Refused if there are none."""
    fingerprint = result.fields["genecluster"]["fingerprint"]
    stored_names = fingerprint["features"]
    names = name_hashes(feature_names(result.adata, source))
    expected = fingerprint["rows"][result.ranks]
    noun = "features" if source.use_rep else f"{result.axis.other.noun}s"
    cause = f"The {noun} in use have"
    for features in _candidates(result, source, np.flatnonzero(np.isin(names, stored_names))):
        if features.size != stored_names.size:
            continue
        rows = row_hashes(read_values(result.adata, source, result.positions, features), names[features])
        is_renamed = not np.array_equal(np.sort(names[features] >> 8), np.sort(stored_names >> 8))
        column = 0 if is_renamed else 1
        if np.array_equal(rows[:, column], expected[:, column]):
            return features
        if not is_renamed:
            cause = "The expression values have"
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


def have_values_changed(result: Clustering) -> bool:
    if isinstance(result, ColumnClustering):
        return False
    source = Source.among(result.params)
    if source.dissimilarity_key is not None:
        return outdated(result.adata, source.dissimilarity_key) is not None
    try:
        _find_features(result, source)
    except (KeyError, ValueError):
        return True
    return False


def clustered_layer(groups: Groups) -> str | None:
    """The layer that was clustered. A column of groups has none."""
    return groups.params["layer"] if isinstance(groups, Clustering) else None


def clustered_samples(groups: Groups) -> Indices:
    """The samples over which these genes were clustered. All of them, for a column of groups."""
    if isinstance(groups, Clustering):
        if design := groups.design_order():
            return np.sort(design.positions)
        if groups.params["mask_obs"] is not None and groups.positions.size:
            return np.asarray(rebuild_selection(groups).features)
    return np.arange(groups.adata.n_obs)


def names_in_mask(adata: AnnData, key: str, axis: Axis) -> list[str] | None:
    """The names of the samples or genes that a clustering used, if they can still be told."""
    result = read_clustering(adata, key)
    used: Indices | None = np.append(result.positions, result.unassigned)
    if axis != result.axis:
        used = rebuild_selection(result).features
    if used is None or not result.is_whole or not axis.table(adata).index.is_unique:
        return None
    return axis.names(adata)[np.sort(used)].tolist()
