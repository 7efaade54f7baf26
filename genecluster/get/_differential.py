"""The test of each gene, as a table."""

import pandas as pd
from anndata import AnnData

from .._results.differential import read_differential


def differential(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The genes that :func:`~genecluster.tl.differential` tested, from the most significant.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.differential` has run.
    key
        The test. It may be left out if there is only one.

    Returns
    -------
    By gene: its `symbol`, if the genes have them; the `statistic`, which is F, or t where two are compared; then also
    the `log_fold_change`, to the base 2; `p` and `p_adjusted`; and its mean in each condition, apart from batches and
    subjects, such as `mean_ko, 4h`. For counts those are log2 counts per million. The default test of several factors
    adds an adjusted p for each, and for each interaction of two, such as `p_adjusted_genotype:time`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.differential(adata)
    >>> list(gcl.get.differential(adata))
    ['symbol', 'statistic', 'log_fold_change', 'p', 'p_adjusted', 'mean_ALL', 'mean_AML']
    """
    return read_differential(adata, key).table()
