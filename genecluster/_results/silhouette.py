"""Stored silhouette widths: those of a clustering, or of a column that `tl.silhouette` scored."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.runtime.arrays import Floats, Indices
from .._core.runtime.threads import use_threads
from .._core.scores.silhouette import silhouettes
from .._store.axes import Axis, resolve_axis
from .._store.entries import find_key, keys_of, kind_of
from .._store.inputs import warn_if_outdated
from .._store.labels import label_text
from .._store.matrix import check_anndata
from .blocks import Figure, Parts, Text
from .clustering.column import read_result_or_column
from .clustering.inputs import rebuild_selection
from .clustering.record import CLUSTERING, Clustering, read_result
from .kind import Kind, View
from .phrases import dissimilarity_phrase

SILHOUETTE = "silhouette"


@dataclass(frozen=True, eq=False)
class Widths:
    """The arrays cover the scored elements that the object still has."""

    axis: Axis
    column: str
    """The column of labels."""
    positions: Indices
    codes: Indices
    cluster_names: list[str]
    values: Floats
    n_scored: int
    is_estimate: bool
    result: Clustering | None = None


def read_widths(adata: AnnData, key: str | None = None) -> Widths:
    """`key` is a clustering, an entry of `tl.silhouette`, or a column of groups."""
    check_anndata(adata)
    if isinstance(key, str) and key not in keys_of(adata, CLUSTERING, SILHOUETTE):
        scored = [name for name in keys_of(adata, SILHOUETTE) if adata.uns[name]["params"]["groupby"] == key]
        if len(scored) > 1:
            key = None
        elif scored:
            key = scored[0]
        elif key in adata.obs or key in adata.var:
            return _score_column(read_result_or_column(adata, key))
    key = find_key(adata, key, CLUSTERING, SILHOUETTE, what="clustering or silhouette", made_by="tl.cluster")
    info = adata.uns[key]
    sizes = info["clusters"]["size"].to_numpy()
    is_estimate = "silhouette_se" in info
    if kind_of(adata, key) == CLUSTERING:
        result = read_result(adata, key)
        result.need_clusters()
        names = result.cluster_names
        values = result.column("silhouette").astype(float)
        return Widths(result.axis, key, result.positions, result.codes, names, values, sizes.sum(), is_estimate, result)

    axis = resolve_axis(info["params"]["axis"])
    column = str(info["params"]["groupby"])
    values = axis.column(adata, key).to_numpy(dtype=float, na_value=np.nan)
    positions = np.flatnonzero(~np.isnan(values))
    if positions.size == 0:
        msg = f"This object has none of the {axis.noun}s that {key!r} scored. Use the object before it was sliced."
        raise ValueError(msg)
    groups = pd.Categorical(axis.column(adata, column).iloc[positions]).remove_unused_categories()
    is_whole = positions.size == sizes.sum()
    if groups.isna().any() or (is_whole and sorted(np.bincount(groups.codes)) != sorted(sizes)):
        msg = f"The labels in {column!r} have changed since they were scored. Run `gcl.tl.silhouette` again."
        raise ValueError(msg)
    warn_if_outdated(adata, key)
    names = [label_text(name) for name in groups.categories]
    return Widths(
        axis, column, positions, groups.codes.astype(np.intp), names, values[positions], sizes.sum(), is_estimate
    )


def _score_column(result: Clustering) -> Widths:
    """As `tl.silhouette` does by default, but without storing them."""
    if result.k < 2:
        msg = f"{result.key!r} has one group, and a silhouette needs two. Name another column."
        raise ValueError(msg)
    with use_threads(None):
        scores = silhouettes(rebuild_selection(result, in_figure_order=True).problem.dissimilarity, result.codes)
    groups = (result.axis, result.key, result.positions, result.codes, result.cluster_names)
    return Widths(*groups, scores.widths, result.codes.size, scores.error is not None)


def silhouette_figure(key: str) -> Figure:
    return Figure(
        "silhouette", key, "Silhouettes", "Near 1 a member fits its cluster; below 0 it is nearer to another one."
    )


class ScoredGroups(Kind):
    name = SILHOUETTE
    function = "tl.silhouette"

    def summary(self) -> str:
        fields = self.fields
        error = f" ± {fields['silhouette_se']:.1g}, estimated" if "silhouette_se" in fields else ""
        average = f"an average silhouette of {fields['silhouette']:.3f}{error}"
        return f"The groups of {self.params['groupby']!r} have {average}: {fields['structure']}."

    def methods(self) -> str:
        scored = f"The groups of {self.params['groupby']} were scored by the silhouette (Rousseeuw 1987)"
        return f"{scored}, using {dissimilarity_phrase(self.params)}."

    def parts(self, view: View) -> Parts:
        return {"": lambda: [Text(self.summary()), silhouette_figure(self.key)]}
