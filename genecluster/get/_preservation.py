"""`get.preservation`."""

import pandas as pd
from anndata import AnnData

from .._results.preservation import read_preservation


def preservation(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """Whether each of the reference's clusters of genes holds in this object's samples.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.preservation` has run.
    key
        Its result. It may be left out if there is only one.

    Returns
    -------
    A row for each cluster, by its label: the `size` here and the `reference_size`, `z_summary`, `p_adjusted`, whether
    it is `preserved`, and the `verdict` in words. One with too few matched genes is `"untested"`, and has no numbers.
    Then come `z_density` and `z_connectivity`, the `median_rank`, `p`, and the statistics behind the Z values, which
    :doc:`/preservation` explains.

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
