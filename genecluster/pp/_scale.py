"""Centre and standardize genes or samples."""

from typing import Literal

import numpy as np
from anndata import AnnData

from .._core.preprocess import transform
from .._core.preprocess.columns import stored_values
from .._messages import check_choice, check_flag, check_number
from .._public import public
from .._results.steps.values import SPREADS
from .._store.axes import GENES, SAMPLES, AxisName, Mask, resolve_axis
from .._store.scales import Scale, scale_of
from .._store.step_fields import ScaleFacts, ScaleParams
from .._store.steps import Step
from ._values import name_some, read_for_rewriting, store_values


@public
def scale(
    adata: AnnData,
    method: Literal["zscore", "center", "mean_abs_dev"] = "zscore",
    *,
    axis: AxisName = "genes",
    center: bool = True,
    max_value: float | None = None,
    mask_var: Mask = None,
    layer: str | None = None,
    key_added: str | None = None,
) -> None:
    """Give each gene, or each sample, mean 0 and the same spread.

    Screen first: scaled genes all have the same variance. Missing values stay missing, and a constant
    gene or sample is centred only.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    method
        `"zscore"` divides by the standard deviation (with n - 1, as R's `scale`). `"center"` only subtracts the mean.
        `"mean_abs_dev"` divides by the mean absolute deviation from the mean, which is `stand=TRUE` of R's `pam`.
    axis
        What is standardized. For `stand=TRUE` that is the features: genes if you cluster samples, and the reverse.
    center
        Subtract the mean, which makes a sparse matrix dense. Euclidean and Manhattan distances along the other
        axis are the same without it.
    max_value
        Clip the result at plus and minus this value.
    mask_var
        With `axis="samples"`, the genes from which a sample's mean and spread are taken: by default
        the screened ones, or else all. The other genes are transformed with them.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.scale(adata, key_added="scaled")
    >>> adata.layers["scaled"].std(axis=0, ddof=1)[:3].round(6).tolist()
    [1.0, 1.0, 1.0]
    """
    check_choice("method", method, SPREADS)
    scaled = resolve_axis(axis)
    center = check_flag("center", center)
    if method == "center" and not center:
        msg = "`method='center'` with `center=False` would do nothing. Choose `'zscore'` or `'mean_abs_dev'`."
        raise ValueError(msg)
    if scaled is GENES and mask_var is not None:
        msg = "`mask_var` applies to `axis='samples'` only: each gene is scaled by itself. Leave it out."
        raise ValueError(msg)
    if max_value is not None and check_number("max_value", max_value) <= 0:
        msg = f"`max_value` must be above 0, or None for no clipping, not {max_value}."
        raise ValueError(msg)
    matrix = read_for_rewriting(adata, layer, key_added)
    before = scale_of(adata, matrix, layer)

    # Each column of `measured` is one gene, or one sample over the chosen genes.
    measured = matrix
    genes = np.ones(adata.n_vars, dtype=bool)
    if scaled is SAMPLES:
        genes = GENES.mask(adata, mask_var)
        measured = matrix.T if genes.all() else matrix[:, np.flatnonzero(genes)].T
    mean, spread = transform.centre_and_spread(measured, absolute=method == "mean_abs_dev")
    if not genes.all() and np.isnan(mean).any():
        msg = (
            f"The chosen genes have no values in {name_some(adata, SAMPLES, np.isnan(mean))}. "
            "Widen `mask_var`, or slice such samples off the object."
        )
        raise ValueError(msg)

    if center:
        matrix = transform.dense_copy(matrix, "Pass `center=False`, or slice the object to the screened genes.")
        profiles = matrix.T if scaled is SAMPLES else matrix
        profiles -= mean
        if genes.all():
            profiles[:, spread == 0] *= 0  # rounding error must not pass for variation
    if method != "center":
        matrix = transform.divide(matrix, np.where(spread > 0, spread, 1), rows=scaled is SAMPLES)
    if max_value is not None:
        values = stored_values(matrix)
        np.clip(values, -max_value, max_value, out=values)

    params = ScaleParams(
        method=method,
        axis=axis,
        center=center,
        max_value=max_value,
        mask_var=mask_var,
        layer=layer,
        key_added=key_added,
    )
    step = Step("pp.scale", params, facts=ScaleFacts(n_used=int(genes.sum()), n_genes=genes.size))
    store_values(adata, matrix, Scale("unknown", before.log_base), step)
