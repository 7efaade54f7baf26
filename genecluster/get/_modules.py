"""What the clusters of genes mean, as tables."""

import pandas as pd
from anndata import AnnData

from .._results.enrichment import read_enrichment
from .._results.traits import read_traits


def enrichment(adata: AnnData, key: str | None = None, cluster: str | int | None = None) -> pd.DataFrame:
    """The gene sets that :func:`~genecluster.tl.enrich` found: first the significant ones, by cluster.

    Then follow the 20 next best of each cluster. A term that shares more than half of its genes with a better one,
    both in the cluster and in the background, is folded into that.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.enrich` has run.
    key
        The clustering. It may be left out if only one was tested.
    cluster
        Only the terms of this cluster.

    Returns
    -------
    The `cluster` and `term`; their `overlap`; the `term_size` and `cluster_size` within the background; the `fold`
    enrichment; `p` and `p_adjusted`; the shared `genes`; the `background_size`; the `collection` and `term_id`; and
    the `similar` terms folded into it.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.enrich(adata, "diagnosis", {"granules": ["MPO", "ELANE", "AZU1", "CTSG"]})
    >>> gcl.get.enrichment(adata)[["cluster", "term"]].to_numpy().tolist()
    [['AML', 'granules']]
    """
    found = read_enrichment(adata, key)
    if cluster is None:
        return found.terms
    return found.terms[found.terms["cluster"] == found.groups.stored_name(cluster)].reset_index(drop=True)


def traits(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The tests of :func:`~genecluster.tl.traits`, with a row for each cluster and annotation.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.traits` has run.
    key
        The clustering. It may be left out if only one was tested.

    Returns
    -------
    The `cluster` and `annotation`, the `effect`, `p` and `p_adjusted`, the `test`, the group in which the eigengene
    is `highest`, and the number of samples `n`. The effect is a correlation: with the numbers; with being in the second
    of two groups; or with the means of several groups, and then it has no sign.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.traits(adata)
    >>> gcl.get.traits(adata)["annotation"].unique().tolist()
    ['diagnosis']
    """
    return read_traits(adata, key).tests
