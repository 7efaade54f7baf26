"""The tests of genes and of their clusters: which respond, what they mean, and whether they hold elsewhere."""

import pandas as pd
from anndata import AnnData

from .._public import public
from .._results.kinds.enrichment import read_enrichment
from .._results.kinds.preservation import read_preservation
from .._results.kinds.ranked_terms import RankedTermsKind, is_of_a_test
from .._results.kinds.traits import read_traits
from .._results.records.contrasts import Contrasts
from .._results.records.differential import read_differential


@public
def differential(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The genes that :func:`~genecluster.tl.differential` tested, from the most significant.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.differential` has run.
    key
        The test. By default the one that fits best.

    Returns
    -------
    By gene: its `symbol`, if the genes have them; the `statistic`, which is F, or t where two are compared; then also
    the `log_fold_change`, to the base 2; `p` and `p_adjusted`; and its mean in each condition, apart from batches and
    subjects, such as `mean_ko, 4h`. For counts those are log2 counts per million. The default test of several factors
    adds an adjusted p for each, and for each interaction of two, such as `p_adjusted_genotype:time`. Where gaps
    are values below detection, `only_in` has the conditions in which a protein was seen, if another lacks it.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.differential(adata)
    >>> list(gcl.get.differential(adata))
    ['symbol', 'statistic', 'log_fold_change', 'p', 'p_adjusted', 'mean_ALL', 'mean_AML']
    """
    return read_differential(adata, key).table()


@public
def contrasts(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """Each gene in each comparison of :func:`~genecluster.tl.differential`, from the most significant.

    Each level is compared with its reference, within each level of the other factors. Where there is no reference, as
    among tissues, it is compared with the mean of the rest. A test with a `contrast` has that comparison alone.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.differential` has run.
    key
        The test. By default the one that fits best.

    Returns
    -------
    The name of the `contrast`, and its `first` and `second` condition; the `gene` and its `symbol`; the
    `log_fold_change` of the first over the second, to the base 2; the t `statistic`; `p`; and `p_adjusted`, within the
    comparison.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.differential(adata)
    >>> gcl.get.contrasts(adata)["contrast"].unique().tolist()
    ['AML against ALL']
    """
    return Contrasts(read_differential(adata, key)).long_table()


@public
def enrichment(adata: AnnData, key: str | None = None, cluster: str | int | None = None) -> pd.DataFrame:
    """The gene sets that :func:`~genecluster.tl.enrich` found: first the significant ones, by cluster.

    Then follow the 20 next best of each cluster. A term that shares more than half of its genes with a better one,
    both in the cluster and in the background, is folded into that.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.enrich` has run.
    key
        The clustering, or a test such as `"differential"`. By default the one that fits best.
    cluster
        Only the terms of this cluster.

    Returns
    -------
    The `cluster` and `term`; their `overlap`; the `term_size` and `cluster_size` within the background; the `fold`
    enrichment; `p` and `p_adjusted`; the shared `genes`; the `background_size`; the `collection` and `term_id`; and
    the `similar` terms folded into it. For a test, the `contrast` and `term`; its `direction`; `p` and `p_adjusted`;
    its leading `genes`; the `term_size`; and the same last three.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.enrich(adata, "diagnosis", {"granules": ["MPO", "ELANE", "AZU1", "CTSG"]})
    >>> gcl.get.enrichment(adata)[["cluster", "term"]].to_numpy().tolist()
    [['AML', 'granules']]
    """
    if is_of_a_test(adata, key):
        if cluster is not None:
            msg = "The terms of a test belong to comparisons, not to clusters. Filter the table by its `contrast`."
            raise ValueError(msg)
        return RankedTermsKind.read(adata, key).terms
    result = read_enrichment(adata, key)
    terms = result.terms
    if cluster is None:
        return terms
    return terms[terms["cluster"] == result.groups.stored_name(cluster)].reset_index(drop=True)


@public
def traits(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The tests of :func:`~genecluster.tl.traits`, with a row for each cluster and annotation.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.traits` has run.
    key
        The clustering. By default the one that fits best.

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


@public
def preservation(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """Whether each of the reference's clusters of genes holds in this object's samples.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.preservation` has run.
    key
        Its result. By default the one that fits best.

    Returns
    -------
    A row for each cluster, by its label: the `size` here and the `reference_size`, `z_summary`, `p_adjusted`, whether
    it is `preserved`, and the `verdict` in words. One with too few matched genes is `"untested"`, and has no numbers.
    The verdict goes by `z_without_odd`, which is Z summary without the cluster's `odd_samples`. Then come `z_density`
    and `z_connectivity`, the `median_rank`, `p`, and the statistics behind the Z values, which :doc:`/preservation`
    explains.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> first, second = adata[::2].copy(), adata[1::2].copy()
    >>> gcl.pp.screen(first, n_top_genes=100)
    >>> gcl.tl.pam(first, k=3, axis="genes")
    >>> gcl.tl.preservation(second, reference=first)
    >>> gcl.get.preservation(second).index.tolist()
    ['0', '1', '2']
    """
    return read_preservation(adata, key).table
