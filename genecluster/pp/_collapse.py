"""One gene for several probes, or one sample for several replicates."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._core.preprocess.columns import moments
from .._core.preprocess.transform import combine_rows
from .._core.runtime.arrays import Indices, Matrix
from .._files.side_tables import as_text
from .._messages import check_choice, first_few, logger, warn
from .._public import public
from .._results.steps.describe import store_step
from .._results.steps.elements import MERGERS
from .._store.axes import GENES, SAMPLES, SCREENED, Axis, AxisName, resolve_axis
from .._store.calls import say_again
from .._store.entries import our_slots
from .._store.matrix import check_anndata
from .._store.scales import scale_of, scale_record
from .._store.step_fields import CollapseFacts, CollapseParams
from .._store.steps import Step
from .._store.transaction import allowing_repeated_names, replace_in_place
from ._values import checked_matrix, put_values, read_for_rewriting, values_as_held

_MOST_NAMED = 8


@public
def collapse_duplicates(
    adata: AnnData,
    method: Literal["mean", "median", "sum", "max_mean", "max_variance"] = "mean",
    *,
    by: str | None = None,
    axis: AxisName = "genes",
    layer: str | None = None,
) -> None:
    """Merge genes, or samples, that share a name. The object shrinks in place.

    Each group takes the place of its first member. Elements without a name (missing, empty, `"NA"`, `"---"`)
    are never merged. Do this before screening and clustering.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    method
        `"mean"`, `"median"` and `"sum"` combine the observed values, in `.X` and in every layer, and keep the first
        member's annotations; one that merged samples differ in becomes missing. Sum counts, and average logs.
        `"max_mean"` and `"max_variance"` keep one member whole.
    by
        A column, such as the gene symbols, to group by in place of the names. Its values become the names.
    axis
        `"genes"`, or `"samples"` for technical replicates.
    layer
        The layer that `"max_mean"` and `"max_variance"` judge by, in place of `.X`.

    Returns
    -------
    Nothing. Shrinks the object, and sets `.var["n_collapsed"]` (`.obs` for samples) to the size of each group.
    With `by`, `"collapsed_from"` lists the former names behind the values.

    Examples
    --------
    >>> import anndata, numpy as np, genecluster as gcl
    >>> adata = anndata.AnnData(np.array([[1.0, 5, 3], [2, 6, 4]]), var={"symbol": ["TP53", "MYC", "TP53"]})
    >>> gcl.pp.collapse_duplicates(adata, by="symbol")
    >>> adata.to_df()
       TP53  MYC
    0   2.0  5.0
    1   3.0  6.0
    """
    check_choice("method", method, MERGERS)
    along = resolve_axis(axis)
    check_anndata(adata)
    if adata.isbacked:
        msg = "A backed object can't shrink. Load it with `adata = adata.to_memory()`."
        raise ValueError(msg)
    matrix = read_for_rewriting(adata, layer, None)

    names, groups = _group(adata, along, by)
    sizes = np.bincount(groups)
    any_merged = sizes.size < groups.size
    picks_one = method.startswith("max_")

    kept = _representatives(matrix, along, groups, method)
    with allowing_repeated_names():
        collapsed = (adata[:, kept] if along is GENES else adata[kept]).copy()
        setattr(collapsed, f"{along.name}_names", pd.Index(names[kept].tolist()))
        along.table(collapsed).index.name = along.table(adata).index.name if by is None else None
    if any_merged and not picks_one:
        _combine_layers(adata, collapsed, along, groups, method)
    else:
        _restore_masked(adata, collapsed, along, kept)

    columns: dict[str, NDArray[Any]] = {"n_collapsed": sizes}
    if by is not None and picks_one:
        columns["collapsed_from"] = along.names(adata)[kept]
    elif by is not None:
        columns["collapsed_from"] = pd.Series(along.names(adata)).groupby(groups).agg("; ".join).to_numpy()
    if not any_merged:  # a second run must not erase the record of the first
        columns = {name: column for name, column in columns.items() if name not in along.table(collapsed)}

    differing = [] if picks_one else _differing_annotations(adata, along, groups, by)
    if differing and along is SAMPLES:
        _blank_mixed_values(adata, collapsed, groups, differing)
    if any_merged and SCREENED in adata.var:
        warn(f"The genes were screened before this merge. {say_again(adata, None, 'pp.screen')}.")

    step = Step(
        "pp.collapse_duplicates",
        CollapseParams(method=method, by=by, axis=axis, layer=layer),
        facts=CollapseFacts(n_before=groups.size, n_after=sizes.size, differing=differing, is_blanked=along is SAMPLES),
        slots=[f"{along.name}/{name}" for name in columns],
        values=scale_record(collapsed, checked_matrix(collapsed, layer), scale_of(adata, matrix, layer)),
    )
    line = store_step(collapsed, step)
    for name, column in columns.items():
        along.table(collapsed)[name] = column
    with allowing_repeated_names():
        replace_in_place(adata, collapsed)  # the one write, so a failure above changes nothing
    logger.info(line)


def _group(adata: AnnData, along: Axis, by: str | None) -> tuple[NDArray[np.object_], Indices]:
    """Each element's new name, and its group, numbered by first appearance."""
    former = along.names(adata)
    labels = former if by is None else along.column(adata, by).to_numpy(dtype=object)
    texts = np.array(as_text(labels), dtype=object)
    unnamed = texts == ""
    own_codes = -1 - np.arange(texts.size)  # so that no two elements without a name are merged
    codes = np.where(unnamed, own_codes, pd.factorize(texts)[0])
    return np.where(unnamed, former, texts), pd.factorize(codes)[0]


def _representatives(matrix: Matrix, along: Axis, groups: Indices, method: str) -> Indices:
    """The member that stands for each group: the one that `method` picks, or else the first."""
    scores = np.zeros(groups.size)
    if method.startswith("max_"):
        stats = moments(matrix if along is GENES else matrix.T)
        scores = stats.mean if method == "max_mean" else stats.variance
    # Single precision, so that rounding error does not break ties; NaN sorts last.
    best_first = np.lexsort((-scores.astype(np.float32), groups))
    sizes = np.bincount(groups)
    return best_first[np.cumsum(sizes) - sizes]


def _combine_layers(adata: AnnData, collapsed: AnnData, along: Axis, groups: Indices, method: str) -> None:
    """Put each group's combined values into `.X` and every layer of `collapsed`."""
    layers = [name for name in adata.layers if name is not None]
    if adata.X is not None:
        layers.insert(0, None)
    for layer in layers:
        matrix = checked_matrix(adata, layer)
        if along is GENES:
            by_gene = matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()
            combined = combine_rows(by_gene, groups, method).T
        else:
            combined = combine_rows(matrix, groups, method)
        put_values(collapsed, layer, combined, like=values_as_held(collapsed, layer))


def _restore_masked(adata: AnnData, collapsed: AnnData, along: Axis, kept: Indices) -> None:
    """Make the masked values missing in `collapsed`, as anndata's slicing drops the mask of an array."""
    for layer, values in [(None, adata.X), *adata.layers.items()]:
        if np.ma.isMaskedArray(values):
            sliced = checked_matrix(adata, layer).take(kept, axis=1 if along is GENES else 0)
            put_values(collapsed, layer, sliced, like=values)


def _differing_annotations(adata: AnnData, along: Axis, groups: Indices, by: str | None) -> list[str]:
    """The user's columns in which the members of some group differ."""
    our_columns = our_slots(adata)
    first_member = np.unique(groups, return_index=True)[1][groups]
    table = along.table(adata)
    differing = []
    for name in table:
        if name != by and f"{along.name}/{name}" not in our_columns:
            texts = table[name].to_numpy(dtype=object).astype(str)
            if (texts != texts[first_member]).any():
                differing.append(str(name))
    return differing


def _blank_mixed_values(adata: AnnData, collapsed: AnnData, groups: Indices, differing: list[str]) -> None:
    """Make an annotation missing for each merged sample whose members differ in it, with a warning."""
    warn(
        f"Samples that were merged differ in {first_few(differing, _MOST_NAMED)}, so those values are now missing. "
        "Check that they are replicates."
    )
    for name in differing:
        is_mixed = adata.obs[name].groupby(groups).nunique(dropna=False).to_numpy() > 1
        column = collapsed.obs[name]
        if column.dtype == bool:
            column = column.astype("boolean")
        collapsed.obs[name] = column.mask(is_mixed)
