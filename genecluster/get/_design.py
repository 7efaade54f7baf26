"""`get.design`."""

import pandas as pd
from anndata import AnnData

from .._design.record import design_of
from .._store.matrix import check_anndata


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
    found = design_of(adata)
    named = {name for names in found.declared.values() for name in names}
    rows = [(kind, found.roles[name], name in named) for name, kind in found.kinds.items()]
    return pd.DataFrame(rows, pd.Index(list(found.kinds), name="annotation"), ["kind", "role", "declared"])
