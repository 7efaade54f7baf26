"""The tables of `tl.compare`, with the clusters under their current names."""

import pandas as pd
from anndata import AnnData

from .._messages import suggest, warn
from .._results.kinds.comparison import ComparisonKind
from .._results.records.clustering import Clustering
from .._results.records.comparison import most_significant_first, read_comparison
from .._results.records.markers import N_MARKERS, find_markers
from .._results.records.reading import read_clustering_or_column
from .._store.entries import keys_of
from .._store.matrix import check_anndata


def compare(adata: AnnData, key: str | None = None, against: str | None = None) -> pd.DataFrame:
    """The tests of :func:`~genecluster.tl.compare`, or its table for one annotation.

    Parameters
    ----------
    adata
        An object with a comparison.
    key
        The clustering. It may be left out if only one was compared.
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


def markers(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The genes that are highest in each cluster of samples.

    They are those that :func:`~genecluster.tl.compare` stored, or else ten for each cluster, found on the spot.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or a column of your own groups. It may be left out if there is only one, or only one compared.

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
    compared = [name for name in keys_of(adata) if ComparisonKind.is_at(adata, name)]
    if key in compared or (key is None and compared):
        comparison = read_comparison(adata, key)
        result = comparison.result
        table = comparison.markers
        outdated = comparison.outdated_markers()
    else:
        result = read_clustering_or_column(adata, key)
        table = _markers_on_the_spot(result)
        outdated = None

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


def _markers_on_the_spot(result: Clustering) -> pd.DataFrame | None:
    """The markers of a result that was never compared, with the clusters by name, or None if it has none."""
    fields = find_markers(result, N_MARKERS, layer=None, mask_var=None)
    if "markers" not in fields:
        return None
    table = fields["markers"]
    return table.assign(cluster=[result.cluster_names[int(code)] for code in table["cluster"]])
