"""Take out the differences between batches."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.nulls.spaces import indicators_of
from .._core.points.pca import principal_components
from .._core.preprocess import batches
from .._core.preprocess.columns import highest, moments
from .._core.preprocess.transform import dense_copy
from .._core.runtime.arrays import Flags, Floats
from .._core.runtime.threads import use_threads
from .._design.history import UNCORRECTED
from .._messages import as_list, check_choice, logger, one_or_list
from .._results.batch import COMPONENTS
from .._store.axes import SCREENED
from .._store.expressed import expressed_or_all
from .._store.scales import scale_of, take_logs_first
from .._store.steps import Step
from ._batch_model import BatchModel, read_model
from ._values import read_for_rewriting, store_values

_GENES_SHOWN = 1000


def remove_batch(
    adata: AnnData,
    batch: str | Sequence[str],
    *,
    covariates: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    method: Literal["combat", "linear"] = "combat",
    layer: str | None = None,
    key_added: str | None = None,
) -> None:
    """Remove the differences between batches from logged values. Screen afterwards.

    All genes are corrected, and missing values stay missing. A sparse matrix becomes dense.

    Parameters
    ----------
    adata
        Logged values, with samples in rows.
    batch
        The column of `.obs` that names each sample's batch, or several such columns. A measurement counts as a
        covariate.
    covariates
        Further columns whose effects to remove: groups, or numbers, which count as a straight line.
    keep
        Columns of `.obs` whose effects must not be taken for the batch's: groups, or numbers, which count as a
        straight line. Needed where the batches hold the groups in different shares. Noise then comes to look like
        these groups (Nygaard, Rødland and Hovig 2016), so later calls first test that they differ at all.
        A batch that can't be told from them is refused.
    method
        `"combat"` evens out each gene's mean and variance, borrowing strength across the expressed genes, as sva's
        `ComBat` does (Johnson, Li and Rabinovic 2007). `"linear"` subtracts each batch's mean, as limma's
        `removeBatchEffect` does. A gene that is constant within a batch, which sva skips, gets the latter.
        So do the batches after the first, and the covariates.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer. `.obsm["remove_batch"]` has the first two principal components before and
    after, which the report draws. ComBat with `keep` leaves the input in `.layers["uncorrected"]`, for those tests.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.normalize(adata, "tmm", log=True, pseudocount=2)
    >>> gcl.pp.remove_batch(adata, "cell_line", method="linear")
    >>> adata.to_df()["ENSG00000000003"].groupby(adata.obs["cell_line"], observed=True).mean().round(6).nunique()
    1
    """
    check_choice("method", method, ("combat", "linear"))
    matrix = read_for_rewriting(adata, layer, key_added)
    keep = as_list(keep)
    if not as_list(batch) and not as_list(covariates):
        msg = f"Nothing is named to remove. Pass a column of `.obs` as {argument('batch')}."
        raise ValueError(msg)
    model = read_model(adata, as_list(batch), as_list(covariates), keep)
    scale = scale_of(adata, matrix, layer)
    if scale.log_base is None and scale.is_raw:
        msg = f"Batches are removed from logged values, but these are not: {scale.evidence}. {take_logs_first()}"
        raise ValueError(msg)
    values = dense_copy(matrix, "Slice the object to the screened genes first.")
    before = values.astype(np.float64, copy=False)
    expressed = expressed_or_all(adata)
    sizes = np.bincount(model.first)
    is_combat = method == "combat" and sizes.size > 1
    with use_threads(None):
        after = batches.remove_terms(before, model.others, model.first, model.protected)
        if is_combat:
            after = batches.combat(after, model.first, model.protected, expressed)
        else:
            after = batches.remove_linear(after, model.first, model.protected)
        components, facts = _before_and_after(adata, model, {"before": before, "after": after}, expressed)
    facts |= {"n_batches": sizes.size, "smallest": sizes.min()}
    params = {"batch": one_or_list(batch), "covariates": as_list(covariates) or None, "keep": keep or None}
    params |= {"method": method, "layer": layer, "key_added": key_added}
    step = Step("pp.remove_batch", params, facts=facts)
    layers = {UNCORRECTED: values} if is_combat and keep else {}
    after = after.astype(values.dtype, copy=False)
    store_values(adata, after, scale, step, obsm={COMPONENTS: components}, layers=layers)
    if SCREENED in adata.var and key_added is None:
        logger.info(f"The genes were screened before this.{advice(' Call `gcl.pp.screen` again.', in_a_run='')}")


def _before_and_after(
    adata: AnnData, model: BatchModel, stages: dict[str, Floats], expressed: Flags
) -> tuple[pd.DataFrame, dict[str, object]]:
    """The principal components, and the shares of the variance."""
    components = pd.DataFrame(index=adata.obs_names)
    facts: dict[str, object] = {}
    removed = np.column_stack([indicators_of(model.first), model.others])
    for when, stage in stages.items():
        shown = stage[:, highest(moments(stage).variance, expressed, _GENES_SHOWN)]
        components[[f"{when}_1", f"{when}_2"]], facts[f"explained_{when}"] = principal_components(shown)
        facts[f"share_{when}"] = batches.share_of_terms(stage[:, expressed], removed)
    return components, facts
