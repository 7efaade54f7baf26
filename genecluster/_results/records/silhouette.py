"""Stored silhouette widths: those of a clustering, or of a column that `tl.silhouette` scored."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Floats, Indices
from ..._core.runtime.threads import use_threads
from ..._core.scores.silhouette import silhouettes
from ..._store.axes import Axis, label_text, resolve_axis
from ..._store.calls import say_again
from ..._store.entries import keys_of, kind_of
from ..._store.inputs import warn_if_outdated
from ..._store.matrix import check_anndata
from ..._store.stored import as_declared
from .clustering import CLUSTERING, Clustering
from .entry import SourceParams, Texts
from .lookup import find_key, take_best
from .problem import rebuild_selection
from .reading import read_clustering, read_clustering_or_column

SILHOUETTE = "silhouette"


class SilhouetteParams(SourceParams):
    groupby: str


class SilhouetteFields(TypedDict):
    silhouette: float
    structure: str
    clusters: pd.DataFrame
    silhouette_se: NotRequired[float]
    estimated: NotRequired[Texts]


@dataclass(frozen=True, eq=False)
class Widths:
    """Silhouette widths. The arrays cover the scored elements that the object still has."""

    axis: Axis
    column: str
    """The column of labels."""
    positions: Indices
    codes: Indices
    cluster_names: list[str]
    values: Floats
    n_scored: int
    """The number of elements that were scored, before any slicing."""
    is_estimate: bool
    result: Clustering | None = None


def read_widths(adata: AnnData, key: str | None = None) -> Widths:
    """The widths of a clustering, of an entry of `tl.silhouette`, or of a column of groups."""
    check_anndata(adata)
    if isinstance(key, str) and key not in keys_of(adata, CLUSTERING, SILHOUETTE):
        # The key may name a column, which `tl.silhouette` may have scored under other keys.
        scored = [name for name in keys_of(adata, SILHOUETTE) if _params(adata, name)["groupby"] == key]
        if scored:
            key = take_best(adata, scored)
        elif key in adata.obs or key in adata.var:
            return _score_column(read_clustering_or_column(adata, key))

    key = find_key(adata, key, CLUSTERING, SILHOUETTE, what="clustering or silhouette", made_by="tl.cluster")
    if kind_of(adata, key) == CLUSTERING:
        return _widths_of_clustering(read_clustering(adata, key))
    return _widths_of_entry(adata, key)


def _params(adata: AnnData, key: str) -> SilhouetteParams:
    return as_declared(SilhouetteParams, adata.uns[key]["params"])


def _widths_of_clustering(result: Clustering) -> Widths:
    result.need_clusters()
    return Widths(
        result.axis,
        result.key,
        result.positions,
        result.codes,
        result.cluster_names,
        values=result.column("silhouette").astype(float),
        n_scored=int(result.sizes.sum()),
        is_estimate="silhouette_se" in result.fields,
        result=result,
    )


def _widths_of_entry(adata: AnnData, key: str) -> Widths:
    """The widths that `tl.silhouette` stored. Raises if the scored labels have changed since."""
    fields: SilhouetteFields = adata.uns[key]
    params = _params(adata, key)
    axis = resolve_axis(params["axis"])
    column = str(params["groupby"])

    values = axis.column(adata, key).to_numpy(dtype=float, na_value=np.nan)
    positions = np.flatnonzero(~np.isnan(values))
    if positions.size == 0:
        msg = f"This object has none of the {axis.noun}s that {key!r} scored. Use the object before it was sliced."
        raise ValueError(msg)

    groups = pd.Categorical(axis.column(adata, column).iloc[positions]).remove_unused_categories()
    sizes = fields["clusters"]["size"].to_numpy()
    is_whole = positions.size == sizes.sum()
    if groups.isna().any() or (is_whole and not _have_sizes(groups, sizes)):
        msg = f"The labels in {column!r} have changed since they were scored. {say_again(adata, key)}."
        raise ValueError(msg)

    warn_if_outdated(adata, key)
    return Widths(
        axis,
        column,
        positions,
        codes=groups.codes.astype(np.intp),
        cluster_names=[label_text(name) for name in groups.categories],
        values=values[positions],
        n_scored=sizes.sum(),
        is_estimate="silhouette_se" in fields,
    )


def _have_sizes(groups: pd.Categorical, sizes: Indices) -> bool:
    """Whether the groups have these sizes, in any order."""
    return sorted(np.bincount(groups.codes)) == sorted(sizes)


def _score_column(result: Clustering) -> Widths:
    """Score a column as `tl.silhouette` does by default, but store nothing."""
    if result.k < 2:
        msg = f"{result.key!r} has one group, and a silhouette needs two. Name another column."
        raise ValueError(msg)

    with use_threads(None):
        problem = rebuild_selection(result, in_figure_order=True).problem
        scores = silhouettes(problem.dissimilarity, result.codes)
    return Widths(
        result.axis,
        result.key,
        result.positions,
        result.codes,
        result.cluster_names,
        values=scores.widths,
        n_scored=result.codes.size,
        is_estimate=scores.error is not None,
    )
