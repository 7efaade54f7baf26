"""`get.survival`."""

import pandas as pd
from anndata import AnnData

from .._messages import check_flag
from .._results.survival import read_survival


def survival(adata: AnnData, key: str | None = None, *, curves: bool = False) -> pd.DataFrame:
    """Survival by cluster, or the Kaplan–Meier curves.

    Parameters
    ----------
    adata
        An object with a result of `tl.survival`.
    key
        The clustering or the column of groups. It may be left out if only one has such a result.
    curves
        Give a row for each cluster and time instead.

    Returns
    -------
    For each cluster its `n` samples, their `events`, the events `expected` if all clusters were alike, and the `median`
    with its 95% interval `median_low` to `median_high`, missing where it is not reached. `.attrs["p"]` is the log-rank
    test's. The curves have `cluster`, `time`, `at_risk`, `events`, `censored`, `survival`, and the band `low`, `high`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> adata.obs["months"], adata.obs["status"] = range(38), ["Dead", "Alive"] * 19  # made up
    >>> gcl.tl.survival(adata, "diagnosis", time="months", event="status")
    >>> gcl.get.survival(adata)["n"].tolist()
    [27, 11]
    """
    curves = check_flag("curves", curves)
    found = read_survival(adata, key)
    return found.curves() if curves else found.clusters()
