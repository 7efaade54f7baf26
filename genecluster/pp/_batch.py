"""Take out the differences between batches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.points.pca import principal_components
from .._core.preprocess import batches
from .._core.preprocess.columns import highest, moments
from .._core.preprocess.transform import dense_copy
from .._core.runtime.arrays import Floats, Indices
from .._core.runtime.threads import use_threads
from .._messages import as_list, check_choice, listed, logger, warn
from .._results.batch import COMPONENTS
from .._store.axes import SAMPLES, SCREENED
from .._store.expressed import expressed_or_all
from .._store.scales import scale_of, take_logs_first
from .._store.steps import Step
from ._values import name_some, read_for_rewriting, store_values

_GENES_SHOWN = 1000


@dataclass(frozen=True)
class Design:
    batches: Indices
    protected: Floats


def remove_batch(
    adata: AnnData,
    batch: str,
    *,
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
        The column of `.obs` that names each sample's batch.
    keep
        Columns of `.obs` whose effects must not be taken for the batch's: groups, or numbers, which count as a
        straight line. Needed where the batches hold the groups in different shares. The samples will then tend to
        cluster by these groups even in noise (Nygaard, Rødland and Hovig 2016), which a warning says.
        A batch that can't be told from them is refused.
    method
        `"combat"` evens out each gene's mean and variance, borrowing strength across the expressed genes, as sva's
        `ComBat` does (Johnson, Li and Rabinovic 2007). `"linear"` subtracts each batch's mean, as limma's
        `removeBatchEffect` does. A gene that is constant within a batch, which sva skips, gets the latter.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer. `.obsm["remove_batch"]` has the first two principal components before and
    after, which the report draws.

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
    design = read_design(adata, batch, keep := as_list(keep))
    scale = scale_of(adata, matrix, layer)
    if scale.log_base is None and scale.is_raw:
        msg = f"Batches are removed from logged values, but these are not: {scale.evidence}. {take_logs_first()}"
        raise ValueError(msg)
    values = dense_copy(matrix, "Slice the object to the screened genes first.")
    before, expressed = values.astype(np.float64, copy=False), expressed_or_all(adata)
    with use_threads(None):
        if method == "combat":
            after = batches.combat(before, design.batches, design.protected, expressed)
        else:
            after = batches.remove_linear(before, design.batches, design.protected)
        sizes, components = np.bincount(design.batches), pd.DataFrame(index=adata.obs_names)
        facts: dict[str, object] = {"n_batches": sizes.size, "smallest": sizes.min()}
        for when, stage in (("before", before), ("after", after)):
            shown = stage[:, highest(moments(stage).variance, expressed, _GENES_SHOWN)]
            components[[f"{when}_1", f"{when}_2"]], facts[f"explained_{when}"] = principal_components(shown)
            facts[f"share_{when}"] = batches.share_of_batches(stage[:, expressed], design.batches)
    if keep:
        warn(
            f"Protecting {listed(map(repr, keep))} biases later clustering toward it: samples tend to group by a "
            "protected annotation even where it has no effect. Do not take such clusters as evidence for it."
        )
    params = {"batch": batch, "keep": keep or None, "method": method, "layer": layer, "key_added": key_added}
    step = Step("pp.remove_batch", params, facts=facts)
    store_values(adata, after.astype(values.dtype, copy=False), scale, step, obsm={COMPONENTS: components})
    if SCREENED in adata.var and key_added is None:
        logger.info(f"The genes were screened before this.{advice(' Call `gcl.pp.screen` again.', '')}")


def read_design(adata: AnnData, batch: str, keep: list[str]) -> Design:
    """Refuses a design from which the batches' effect can't be estimated."""
    codes = pd.factorize(_complete_column(adata, batch))[0]
    if codes.max() in (0, codes.size - 1):
        found = "All samples have the same" if codes.max() == 0 else "Each sample has its own"
        msg = f"{found} value of {batch!r}, so it does not describe batches. Choose another {argument('batch')}."
        raise ValueError(msg)
    effects = {name: _effects(_complete_column(adata, name)) for name in keep}
    protected = np.column_stack([np.empty((codes.size, 0)), *effects.values()])
    if batches.lost_contrasts(codes, protected):
        guilty = [name for name, columns in effects.items() if batches.lost_contrasts(codes, columns)] or keep
        msg = (
            f"The batch {batch!r} is confounded with {listed(map(repr, guilty))}: a difference between batches can't "
            "be told from a difference between those groups, so removing one would remove the other. "
            f"Leave out {argument('batch')}, or correct only samples whose groups span the batches."
        )
        raise ValueError(msg)
    return Design(codes, protected)


def is_measurement(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _complete_column(adata: AnnData, name: str) -> pd.Series:
    column = SAMPLES.column(adata, name)
    if (missing := column.isin([np.inf, -np.inf]).to_numpy(dtype=bool) | column.isna().to_numpy()).any():
        way_out = advice("slice those samples off the object", f"leave those samples out with {argument('drop')}")
        msg = f"{name!r} has no value for {name_some(adata, SAMPLES, missing)}. Fill it in, or {way_out}."
        raise ValueError(msg)
    return column


def _effects(column: pd.Series) -> Floats:
    if is_measurement(column):
        numbers = column.to_numpy(dtype=np.float64)
        return ((numbers - numbers.mean()) / (numbers.std() or 1))[:, None]
    codes = pd.factorize(column)[0]
    return np.eye(codes.max() + 1)[codes, 1:]
