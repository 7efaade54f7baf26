"""The tables of `tl.compare`, with the clusters under their current names."""

import pandas as pd
from anndata import AnnData

from .._messages import check_integer, suggest, warn
from .._public import public
from .._results.kinds.comparison import ComparisonKind
from .._results.records.clustering import Clustering
from .._results.records.comparison import COMPARE, ComparisonParams, most_significant_first, read_comparison
from .._results.records.lookup import take_best
from .._results.records.markers import N_MARKERS, find_markers
from .._results.records.reading import find_clustering, read_clustering_or_column
from .._store.axes import SAMPLES
from .._store.entries import keys_of
from .._store.matrix import check_anndata
from .._store.stored import as_declared


@public
def compare(adata: AnnData, key: str | None = None, against: str | None = None) -> pd.DataFrame:
    """The tests of :func:`~genecluster.tl.compare`, or its table for one annotation.

    Parameters
    ----------
    adata
        An object with a comparison.
    key
        The clustering. By default the one that fits best.
    against
        One of the annotations or results that it was compared with.

    Returns
    -------
    A row for each annotation, the most significant first: its `type`, the `n` elements with a value, `ari`, `effect`
    (0 to 1), `test`, `statistic`, `p_value` and `p_adjusted`. The test is `"circular"`, with no p-value, where
    agreement would be no finding. With `against`, a column for each cluster instead: the count of each group, or the
    quantiles of a number.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.tl.compare(adata)
    >>> gcl.get.compare(adata, against="diagnosis").sum(axis=1).to_dict()
    {'ALL': 27, 'AML': 11}
    """
    comparison = read_comparison(adata, key)
    if against is not None and against not in comparison.tables:
        msg = f"{comparison.result.key!r} was not compared with {against!r}. {suggest(against, comparison.tables)}"
        raise KeyError(msg)
    if comparison.outdated:
        warn(comparison.outdated)
    if against is None:
        return most_significant_first(comparison.tests).copy()
    return comparison.tables[against].rename_axis(index=against, columns="cluster")


@public
def markers(adata: AnnData, key: str | None = None, n_genes: int | None = None) -> pd.DataFrame:
    """The genes that are highest in each cluster of samples.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or a column of your own groups. By default the best of samples.
    n_genes
        How many for each cluster. By default those that :func:`~genecluster.tl.compare` stored, or else 10.

    Returns
    -------
    A table indexed by gene, by cluster and the best first: the `cluster`, `t` and the `difference` of the means against
    all other samples, `p_value` and `p_adjusted`. The p-values only rank, as the same values made the clusters.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.tl.compare(adata, n_markers=2)
    >>> gcl.get.markers(adata)["cluster"].tolist()
    ['0', '0', '1', '1']
    """
    check_anndata(adata)
    if n_genes is not None:
        n_genes = check_integer("n_genes", n_genes)
    result = read_clustering_or_column(adata, _default_key(adata) if key is None else key)
    table, outdated = _markers_of(result, n_genes)
    if table is None:
        msg = (
            f"{result.key!r} has no markers. Two or more clusters of samples have them, unless `gcl.tl.compare` ran "
            "with `n_markers=0`. For clusters of genes, use `gcl.get.members`."
        )
        raise ValueError(msg)
    if outdated:
        warn(outdated)

    clusters = pd.Categorical(table["cluster"], list(dict.fromkeys(result.cluster_names)))
    return table.assign(cluster=clusters).set_index("gene")


def _default_key(adata: AnnData) -> str:
    """The best of the groups of samples that were compared, or else of all their clusterings."""
    compared = [name for name in keys_of(adata) if ComparisonKind.is_at(adata, name) and name in adata.obs]
    return take_best(adata, compared) if compared else find_clustering(adata, None, SAMPLES)


def _markers_of(result: Clustering, n_genes: int | None) -> tuple[pd.DataFrame | None, str | None]:
    """The markers, if there are any, and a warning if they are outdated. Those that are not stored are found now."""
    layer = None
    mask_var = None
    if result.follow_up(COMPARE) is not None:
        comparison = read_comparison(result.adata, result.key)
        params = as_declared(ComparisonParams, result.follow_up(COMPARE)["params"])
        if n_genes in (None, params["n_markers"]):
            return comparison.markers, comparison.outdated_markers()
        layer = params["layer"]
        mask_var = params["mask_var"]
        if mask_var == "<array>":
            msg = f"The mask of its comparison is not stored. Pass `n_markers={n_genes}` to `gcl.tl.compare` instead."
            raise ValueError(msg)

    table = find_markers(result, n_genes or N_MARKERS, layer, mask_var).get("markers")
    if table is None:
        return None, None
    return table.assign(cluster=[result.cluster_names[int(code)] for code in table["cluster"]]), None
