"""The problem behind a stored clustering, checked against the fingerprint that was taken at the time."""

from collections.abc import Iterator

import numpy as np
from anndata import AnnData

from ..._core.partitions.problem import Problem
from ..._core.runtime.arrays import Indices, Matrix
from ..._store.axes import Axis
from ..._store.calls import say_again
from ..._store.inputs import Hashes, name_hashes, outdated, row_hashes
from ..._store.selection import Selection, make_problem
from ..._store.source import Source, default_features, feature_names, read_values
from .clustering import Clustering, ColumnClustering, Fingerprint
from .groups import Groups
from .reading import read_clustering

_WITNESSES = 16
"""A given matrix is hashed by the distances to this many elements. Hashing all pairs would cost as much as a run."""
_ANY_NAMES = 0
"""The column of `row_hashes` that depends on the values alone."""
_SAME_NAMES = 1
"""The column of `row_hashes` that ties each value to the name of its feature."""


def hashes_by_position(count: int) -> Hashes:
    """Stand-ins for the hashes of features' names, where the features go by their position."""
    return np.arange(count) << 9


def profile_hashes(values: Matrix) -> Hashes:
    """One hash for each row. Two rows get the same hash if they have the same values in the same order."""
    return row_hashes(values, hashes_by_position(values.shape[1]))[:, _SAME_NAMES]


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
    values = problem.need_profiles("A fingerprint of the features").values
    return {"features": features, "rows": row_hashes(values, features)[order]}


def _matrix_hashes(problem: Problem, order: Indices) -> Hashes:
    """A hash for each element of a given matrix, of its distances to a few evenly spaced elements."""
    witnesses = order[np.linspace(0, order.size - 1, _WITNESSES).astype(np.intp)]
    return row_hashes(problem.dissimilarity.block(witnesses).T[order], hashes_by_position(_WITNESSES))


def rebuild_selection(result: Clustering, *, in_figure_order: bool = False, with_unassigned: bool = False) -> Selection:
    """The result's problem, on the elements that are still there. Raises if their values or features have changed.

    The elements are in the object's order, or with `in_figure_order` in that of the result's own arrays. Unassigned
    elements come last.
    """
    if isinstance(result, ColumnClustering):
        return select_on_values(result, in_figure_order=in_figure_order)

    source = Source.among(result.params)
    if str(source.metric).startswith("<"):
        msg = (
            f"{result.key!r} used a function as its metric, which is stored by name only and can't be run again. "
            "Store its matrix with `gcl.tl.dissimilarity`, and cluster with `dissimilarity_key`."
        )
        raise ValueError(msg)
    result.need_clusters()
    if source.dissimilarity_key is not None and result.is_source_replaced:
        raise _changed(result, f"The matrix {source.dissimilarity_key!r} has")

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

    # The hashes of a given matrix can be checked only on all of its elements.
    has_all_elements = result.is_whole and not result.n_unassigned
    if features is None and has_all_elements:
        expected = result.fields["genecluster"]["fingerprint"]["rows"]
        if not np.array_equal(_matrix_hashes(problem, np.argsort(sequence)), expected):
            raise _changed(result, f"The matrix {source.dissimilarity_key!r} has")
    return Selection(problem, result.axis, positions, features, dict(vars(source)))


def select_on_values(result: Clustering, *, in_figure_order: bool) -> Selection:
    """The problem of all labelled elements, by 1 - r on the values as they are now."""
    result.need_clusters()
    positions = result.positions if in_figure_order else np.sort(result.positions)
    source = Source(result.axis.name, "correlation")
    features = default_features(result.adata, source)
    problem = make_problem(result.adata, source, positions, features)
    return Selection(problem, result.axis, positions, features, dict(vars(source)))


def _find_features(result: Clustering, source: Source) -> Indices:
    """The features on which the elements still have the values that were clustered. Raises if there are none."""
    fingerprint = result.fields["genecluster"]["fingerprint"]
    stored_names = fingerprint["features"]
    names = name_hashes(feature_names(result.adata, source))
    expected = fingerprint["rows"][result.ranks]

    noun = "features" if source.use_rep else f"{result.axis.other.noun}s"
    cause = f"The {noun} in use have"
    by_name = np.flatnonzero(np.isin(names, stored_names))
    for features in _candidates(result, source, by_name):
        if features.size != stored_names.size:
            continue
        values = read_values(result.adata, source, result.positions, features)
        rows = row_hashes(values, names[features])
        # The lowest byte of a name's hash only counts the repeats of that name.
        is_renamed = not np.array_equal(np.sort(names[features] >> 8), np.sort(stored_names >> 8))
        column = _ANY_NAMES if is_renamed else _SAME_NAMES
        if np.array_equal(rows[:, column], expected[:, column]):
            return features
        if not is_renamed:
            cause = "The expression values have"
    raise _changed(result, cause)


def _candidates(result: Clustering, source: Source, by_name: Indices) -> Iterator[Indices]:
    """The sets of features to try: those with the stored names, and then, in case of renaming, those of the mask."""
    yield by_name
    try:
        yield default_features(result.adata, source)
    except (KeyError, TypeError, ValueError):  # the mask was an array, or its column is gone
        return


def _changed(result: Clustering, cause: str) -> ValueError:
    return ValueError(
        f"{cause} changed since {result.key!r} was computed, so its dissimilarities can't be computed again. "
        f"{say_again(result.adata, result.key)}, or use the object as it was then."
    )


def have_values_changed(result: Clustering) -> bool:
    """Whether the clustered values, or the given matrix, differ from what they were at the time."""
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
    """The samples over which these genes were clustered. For a column of groups, that is all samples."""
    if isinstance(groups, Clustering):
        if design := groups.design_order():
            return np.sort(design.positions)
        if groups.params["mask_obs"] is not None and groups.positions.size:
            return np.asarray(rebuild_selection(groups).features)
    return np.arange(groups.adata.n_obs)


def names_in_mask(adata: AnnData, key: str, axis: Axis) -> list[str] | None:
    """The names of the samples or genes that a clustering used, if they can still be told."""
    result = read_clustering(adata, key)
    if axis == result.axis:
        used: Indices | None = np.append(result.positions, result.unassigned)
    else:
        used = rebuild_selection(result).features

    has_unique_names = axis.table(adata).index.is_unique
    if used is None or not result.is_whole or not has_unique_names:
        return None
    return axis.names(adata)[np.sort(used)].tolist()
