"""`tl.traits`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice
from .._core.meaning.traits import against_groups, against_quantity
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Floats, Indices, indices
from .._messages import as_list, warn
from .._results.groups import label_text
from .._results.traits import ANOVA, COLUMNS, CORRELATION, TWO_GROUPS, Traits
from .._store.axes import SAMPLES, Mask
from .._store.entries import annotation_columns
from .._store.inputs import columns_record
from ._eigengenes import summarize

_LEAST_VALUES = 3


def traits(
    adata: AnnData,
    key: str | None = None,
    against: str | Sequence[str] | None = None,
    *,
    layer: str | None = None,
    mask_obs: Mask = None,
    n_jobs: int | None = None,
) -> None:
    """Test which cluster of genes follows which annotation of the samples, by its eigengene.

    Numbers get Pearson's correlation, two groups the t test, and more groups an analysis of variance. Samples count as
    independent, and those without a value are left out. P-values are adjusted over all the tests, by Benjamini and
    Hochberg's method.

    Parameters
    ----------
    adata
        An object with a clustering of genes.
    key
        The clustering, or any column of `.var` with groups. It may be left out if there is only one of genes.
    against
        Columns of `.obs`. By default every annotation that varies and is no identifier. Make a column categorical if
        its numbers are labels, as of batches.
    layer, mask_obs
        The values and samples, as for :func:`eigengenes`.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`.

    Returns
    -------
    Nothing. Stores the table of :func:`~genecluster.get.traits`, in place of an earlier one.
    :func:`~genecluster.get.clusters` gains each cluster's most significant `trait`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.traits(adata, against="diagnosis")
    >>> bool(gcl.get.traits(adata)["p_adjusted"].min() < 1e-6)
    True
    """
    summary = summarize(adata, key, layer, mask_obs, n_jobs)
    columns, names = _choose_columns(adata, summary.samples, against), summary.groups.cluster_names
    parts = [
        pd.DataFrame({"cluster": names, "annotation": name, **_test(summary.found.profiles, column)}, range(len(names)))
        for name, column in (columns.items() if names else ())
    ]
    tests = pd.concat(parts).sort_index(kind="stable") if parts else pd.DataFrame(columns=list(COLUMNS))
    tests = tests.assign(p_adjusted=adjust_bh(tests["p"]))[list(COLUMNS)].astype(COLUMNS).reset_index(drop=True)
    Traits.store(
        adata,
        summary.groups.key,
        summary.params | {"against": list(columns)},
        summary.fields
        | {"tests": tests, "last_groups": np.array(list(map(_last_group, columns.values())), dtype=object)},
        inputs=summary.inputs | columns_record(adata, SAMPLES, columns),
        where="See `gcl.get.traits`.",
    )


def usable_annotations(adata: AnnData, samples: Indices | slice = slice(None)) -> list[str]:
    """The user's columns that are numbers, or groups of two samples or more on average."""
    columns = {name: _column(adata, name, samples) for name in annotation_columns(adata, SAMPLES)}
    return [
        name
        for name, column in columns.items()
        if not _fault_of(column) and (_is_numeric(column) or column.nunique() <= max(2, column.count() / 2))
    ]


def _choose_columns(adata: AnnData, samples: Indices, against: Any) -> dict[str, pd.Series]:
    names = usable_annotations(adata, samples) if against is None else as_list(against)
    if isinstance(against, pd.Series | pd.Categorical) or not all(isinstance(name, str) for name in names):
        msg = "`against` takes the names of columns. Put the values in `.obs` first."
        raise TypeError(msg)
    columns = {name: _column(adata, name, samples) for name in names}
    faults = {name: f"{name!r} {fault}" for name, column in columns.items() if (fault := _fault_of(column))}
    if len(faults) == len(columns):
        cause = next(iter(faults.values()), "No annotation of the samples varies in groups or numbers")
        way_out = advice(
            "Add one to `.obs`, or name another as `against`.", "Give the samples annotations, with a sample sheet."
        )
        raise ValueError(f"{cause}, so there is nothing to test. {way_out}")
    for fault in faults.values():
        warn(f"{fault}, so it is not tested.")
    return {name: column for name, column in columns.items() if name not in faults}


def _column(adata: AnnData, name: str, samples: Indices | slice) -> pd.Series:
    column = SAMPLES.column(adata, name).iloc[samples]
    if not _is_numeric(column):
        return column
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan))


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _fault_of(column: pd.Series) -> str:
    try:
        count = column.nunique()
    except TypeError:
        return "holds neither numbers nor labels"
    if column.count() < _LEAST_VALUES:
        return f"has fewer than {_LEAST_VALUES} values"
    if count < 2:
        return "is the same in all samples"
    return "differs in every sample, like an identifier" * bool(count == column.count() and not _is_numeric(column))


def _last_group(column: pd.Series) -> str:
    """Of two groups, the one in which a positive effect is higher."""
    return "" if _is_numeric(column) else label_text(pd.Categorical(column).remove_unused_categories().categories[-1])


def _test(profiles: Floats, column: pd.Series) -> dict[str, Any]:
    profiles, column = profiles[column.notna().to_numpy()], column.dropna()
    if _is_numeric(column):
        found = against_quantity(profiles, column.to_numpy())
        return {"effect": found.effect, "p": found.p, "test": CORRELATION, "highest": "", "n": column.size}
    groups = pd.Categorical(column).remove_unused_categories()
    found, labels = against_groups(profiles, indices(groups.codes)), list(map(label_text, groups.categories))
    test, highest = TWO_GROUPS if len(labels) == 2 else ANOVA, np.array(labels, dtype=object)[found.highest]
    return {"effect": found.effect, "p": found.p, "test": test, "highest": highest, "n": column.size}
