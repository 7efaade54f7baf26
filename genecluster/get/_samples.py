"""What is known of the samples: their design, their quality and their survival."""

import pandas as pd
from anndata import AnnData

from .._design.roles import design_of
from .._messages import check_flag
from .._public import public
from .._results.kinds.quality import read_quality
from .._results.kinds.survival import read_survival
from .._store.matrix import check_anndata


@public
def design(adata: AnnData) -> pd.DataFrame:
    """What each annotation of the samples is taken for, as declared by :func:`~genecluster.pp.design` or proposed.

    Parameters
    ----------
    adata
        Samples in rows, with their annotations in `.obs`.

    Returns
    -------
    A row for each annotation.

    `kind`
        `"groups"`, `"ordered groups"`, `"number"`, `"date"`, `"identifier"` or `"text"`.
    `role`
        `"condition"`, `"subject"`, `"batch"`, `"covariate"`, `"outcome"`, `"bookkeeping"` or `"other"`.
    `declared`
        Whether you named its role.

    Examples
    --------
    >>> import genecluster as gcl
    >>> gcl.get.design(gcl.datasets.airway())["role"].to_dict()
    {'treatment': 'condition', 'cell_line': 'subject'}
    """
    check_anndata(adata)
    annotations = design_of(adata)
    declared = {name for names in annotations.declared.values() for name in names}
    rows = [(kind, annotations.roles[name], name in declared) for name, kind in annotations.kinds.items()]
    return pd.DataFrame(rows, pd.Index(list(annotations.kinds), name="annotation"), ["kind", "role", "declared"])


@public
def qc(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """Get each sample's verdict from :func:`~genecluster.tl.qc`, with the reason and the measures behind it.

    Parameters
    ----------
    adata
        An object on which it ran.
    key
        Its key. By default the one that fits best.

    Returns
    -------
    A row for each sample, with those of these columns that apply.

    `qc`, `reason`, `group`
        The verdict, its reason in words, and the sample's label.
    `library_size`, `genes_detected`
        The reads, and the genes that have any.
    `nearest`, `closeness`
        The most similar sample, and the distance to it over the usual one. Under 0.25 means a duplicate.
    `isolation`
        The distance to the second nearest sample, over the usual one. An outlier has about 2 or more.
    `shift`, `better_group`
        How far it has gone from its own group (0) to the nearest other (1), if those are distinct; and that group, if
        it is mislabelled.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> adata.obs["treatment"] = adata.obs["treatment"].array[[1, 0, 2, 3, 4, 5, 6, 7]]
    >>> gcl.tl.qc(adata, groupby="treatment")
    >>> gcl.get.qc(adata).loc["SRR1039508", "reason"]
    "is labelled 'dexamethasone' but sits with 'untreated'"
    """
    return read_quality(adata, key).table()


@public
def survival(adata: AnnData, key: str | None = None, *, curves: bool = False) -> pd.DataFrame:
    """Survival by cluster, or the Kaplan–Meier curves.

    Parameters
    ----------
    adata
        An object with a result of `tl.survival`.
    key
        The clustering or the column of groups. By default the one that fits best.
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
    result = read_survival(adata, key)
    return result.curves() if curves else result.clusters()
