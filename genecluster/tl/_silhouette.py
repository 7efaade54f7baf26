"""`tl.silhouette`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.runtime.threads import use_threads
from .._core.scores.silhouette import describe_structure, silhouettes
from .._messages import logger
from .._public import public
from .._results.kinds.users_column import SilhouetteKind
from .._results.records.clustering import CLUSTERING
from .._results.records.entry import source_params
from .._results.records.silhouette import SilhouetteFields, SilhouetteParams
from .._store.axes import AxisName, Mask, axis_of_column
from .._store.entries import check_writable, keys_of
from .._store.matrix import check_anndata
from .._store.selection import select
from .._store.source import SOURCE_ARGUMENTS, MetricArgument, Source
from ._docs import shared_docs


@public
@shared_docs
def silhouette(
    adata: AnnData,
    groupby: str,
    *,
    axis: AxisName | None = None,
    metric: MetricArgument = None,
    metric_kwds: Mapping[str, Any] | None = None,
    dissimilarity_key: str | None = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    n_jobs: int | None = None,
) -> None:
    """Score how well each sample or gene sits in its group, for any column of labels (Rousseeuw 1987).

    The width is (b - a) / max(a, b), where a is the mean distance to the rest of the own group, and b that to the
    nearest other group. A group of one scores 0. Above 30,000 elements the widths may be estimates.

    Parameters
    ----------
    {adata}
    groupby
        The column of labels, such as a diagnosis or scanpy's `"leiden"`. Elements without a label are left out.
        It decides the axis, unless both have such a column.
    {source}
    {dissimilarity_key}
    key_added
        Where to write. By default `groupby + "_silhouette"`.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`.

    Returns
    -------
    Nothing. Sets `.obs[key]` (`.var` for genes) to the widths. `.uns[key]` gets the average as `silhouette`, a table
    `clusters`, and `silhouette_se` if the widths are estimates.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.silhouette(adata, "diagnosis")
    >>> adata.obs["diagnosis_silhouette"].size
    38
    """
    check_anndata(adata)
    side = axis_of_column(adata, groupby, axis)
    source = Source(side.name, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    key = f"{groupby}_silhouette" if key_added is None else key_added
    has_default_source = all(getattr(source, name) is None for name in SOURCE_ARGUMENTS if name != "axis")
    if has_default_source and key_added is None and groupby in keys_of(adata, CLUSTERING):
        logger.info(f"The clustering {groupby!r} has its silhouettes already, in .{side.name}[{key!r}].")
        return

    check_writable(adata, key, [f"{side.name}/{key}"])
    column = side.column(adata, groupby)
    with use_threads(n_jobs):
        selection = select(adata, source, among=column.notna().to_numpy())
        groups = pd.Categorical(column.iloc[selection.positions]).remove_unused_categories()
        if not 2 <= len(groups.categories) < len(groups):
            msg = (
                f"A silhouette needs at least 2 groups, and fewer groups than {side.noun}s, but {groupby!r} has "
                f"{len(groups.categories):,} among {selection.problem.elements.counted()}. Name a column of labels."
            )
            raise ValueError(msg)
        scores = silhouettes(selection.problem.dissimilarity, groups.codes)

    average = float(scores.widths.mean())
    sizes = np.bincount(groups.codes)
    clusters = pd.DataFrame(
        {"size": sizes, "silhouette": np.bincount(groups.codes, scores.widths) / sizes},
        pd.Index([str(name) for name in groups.categories], name="cluster"),
    )

    fields: SilhouetteFields = {"silhouette": average, "structure": describe_structure(average), "clusters": clusters}
    if scores.error is not None:
        fields["silhouette_se"] = scores.error
        fields["estimated"] = ["silhouette"]
    params: SilhouetteParams = {"groupby": groupby, **source_params(selection)}
    slots = {f"{side.name}/{key}": selection.spread(scores.widths, len(column))}
    SilhouetteKind.store(adata, key, params, fields, slots, inputs=selection.inputs(adata))
