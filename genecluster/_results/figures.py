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
from .records.reading import clusterings_on, read_clustering

_MOST_STRIPS = 4
_MOST_GROUPS = 10


def leading_clustering(adata: AnnData, view: View, axis: Axis) -> Clustering | None:
    """The first clustering of this axis among those shown that can be read, and has clusters."""
    for key in view.keys:
        if key in clusterings_on(adata, axis):
            with suppress(*UNAVAILABLE):  # its own section says why
                result = read_clustering(adata, key)
                if result.k:
                    return result
    return None


def strip_columns(adata: AnnData, view: View, axis: Axis, result: Clustering | None) -> list[str]:
    """The annotations to draw along this axis: those asked for, or a few that go best with the clusters."""
    if view.annotate is not None or axis == GENES:
        return chosen_columns(adata, axis, view.annotate or [])
    design = design_of(adata)
    names = shareable(adata, axis, design.worth_testing())
    most_groups = min(_MOST_GROUPS, adata.n_obs / 2)
    grouped = [name for name in names if 1 < design.table[name].nunique() <= most_groups]
    drawable = {*grouped, *(name for name in names if design.kinds[name] == "number")}
    associated = [] if result is None else [name for name in associations(result).index if name in drawable]
    if not associated:
        return grouped[:_MOST_STRIPS]
    return list(dict.fromkeys([*associated, *design.conditions]))[:_MOST_STRIPS]


def sample_options(adata: AnnData, view: View) -> dict[str, Any]:
    """The options of a figure of genes over the samples."""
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
