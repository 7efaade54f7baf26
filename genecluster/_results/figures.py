"""The figures that several sections of the report ask for, and the clusterings and annotations that go with them."""

from contextlib import suppress
from typing import Any

from anndata import AnnData

from .._design.roles import design_of
from .._design.sharing import shareable
from .._store.axes import GENES, SAMPLES, Axis
from .annotations import chosen_columns
from .blocks import Figure
from .kind import View
from .records.clustering import Clustering
from .records.comparison import associations
from .records.entry import UNAVAILABLE
from .records.lookup import clusterings_on
from .records.reading import read_clustering

_MOST_STRIPS = 4
_MOST_GROUPS = 10
"""An annotation with more groups gets no strip by default."""


def leading_clustering(adata: AnnData, view: View, axis: Axis) -> Clustering | None:
    """The first of the shown clusterings of this axis that can be read and has clusters, or None."""
    for key in view.keys:
        if key not in clusterings_on(adata, axis):
            continue
        with suppress(*UNAVAILABLE):  # the clustering's own section says why it can't be read
            result = read_clustering(adata, key)
            if result.k:
                return result
    return None


def strip_columns(adata: AnnData, view: View, axis: Axis, result: Clustering | None) -> list[str]:
    """The annotations to draw along this axis: those asked for, or a few that go best with the clusters."""
    if view.annotate is not None or axis == GENES:
        return chosen_columns(adata, axis, view.annotate or [])

    design = design_of(adata)
    candidates = shareable(axis, design.worth_testing())
    most_groups = min(_MOST_GROUPS, adata.n_obs / 2)
    with_few_groups = [name for name in candidates if 1 < design.table[name].nunique() <= most_groups]
    numeric = [name for name in candidates if design.kinds[name] == "number"]

    associated = []
    if result is not None:
        drawable = {*with_few_groups, *numeric}
        associated = [name for name in associations(result).index if name in drawable]
    if not associated:
        return with_few_groups[:_MOST_STRIPS]

    strips = list(dict.fromkeys([*associated, *design.conditions]))
    return strips[:_MOST_STRIPS]


def sample_options(adata: AnnData, view: View) -> dict[str, Any]:
    """The options `annotate` and `gene_symbols`, for a figure that draws genes over the samples."""
    samples = leading_clustering(adata, view, SAMPLES)
    return {"annotate": strip_columns(adata, view, SAMPLES, samples), "gene_symbols": view.symbols}


def heatmap_figure(key: str | None, **options: Any) -> Figure:
    caption = "Genes in rows and samples in columns, each with its like. Each gene is scaled to mean 0 and SD 1."
    return Figure("heatmap", key, "Expression", caption, options, is_main=True)


def silhouette_figure(key: str) -> Figure:
    caption = "Near 1 a member fits its cluster; below 0 it is nearer to another one."
    return Figure("silhouette", key, "Silhouettes", caption)


def k_figure(key: str) -> Figure:
    return Figure("choose_k", key, "Scores of K", "Each criterion against the number of clusters, with its choice.")
