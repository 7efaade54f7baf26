"""Make samples comparable, and take logs."""

from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._core.preprocess import transform
from .._core.preprocess.columns import Floats, totals
from .._messages import check_choice, warn
from .._store.axes import SAMPLES
from ._logs import find_log_scale
from ._values import check_number, name_some, read_for_rewriting, refuse_values, store_values

_DONE = {
    "log2": "",
    "cpm": "scaled to counts per million",
    "median_of_ratios": "divided by each sample's median-of-ratios size factor",
    "quantile": "quantile-normalized across samples",
}


def normalize(
    adata: AnnData,
    method: Literal["log2", "cpm", "median_of_ratios", "quantile"] = "log2",
    *,
    log: bool = False,
    pseudocount: float = 1,
    layer: str | None = None,
    key_added: str | None = None,
) -> None:
    """Take logs, or make the samples comparable.

    For RNA-seq counts use `normalize(adata, "cpm", log=True)` or `"median_of_ratios"`; for FPKM, TPM or
    intensities, the default. All genes are used, screened or not, and missing values stay missing.
    It warns if the values seem to be logged already.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    method
        `"log2"` only takes logs. `"cpm"` scales each sample to a total of a million. `"median_of_ratios"` divides
        it by the size factor of Anders and Huber (2010), as DESeq2 does. `"quantile"` gives all samples
        the same distribution (Bolstad et al. 2003), and makes a sparse matrix dense.
    log
        Take logs after one of the other methods.
    pseudocount
        Added before the log. A sparse matrix stays sparse only with 1.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer. `"cpm"` and `"median_of_ratios"` set `.obs["normalize_factor"]`
    to the number that each sample was divided by.

    Examples
    --------
    >>> import anndata, numpy as np, genecluster as gcl
    >>> adata = anndata.AnnData(np.array([[10, 30, 60], [40, 120, 240]]))
    >>> gcl.pp.normalize(adata, "median_of_ratios", log=True)
    >>> adata.obs["normalize_factor"].round(2).tolist()
    [0.5, 2.0]
    """
    check_choice("method", method, _DONE)
    pseudocount = check_number("pseudocount", pseudocount, minimum=0)
    takes_log = bool(log) or method == "log2"
    if pseudocount != 1 and not takes_log:
        msg = "`pseudocount` is only used for a log. Pass `log=True` too, or leave it out."
        raise ValueError(msg)
    matrix = read_for_rewriting(adata, layer, key_added)
    logged = find_log_scale(adata, layer, matrix)
    already = f"The values seem to be logged already: {logged.evidence}. " if logged else ""

    done = [_DONE[method]] if _DONE[method] else []
    obs = {}
    if method == "quantile":
        matrix = transform.quantile_normalize(matrix)
    elif method != "log2":
        refuse_values(adata, matrix, lambda x: x < 0, "negative values", f"{already}`{method=}` needs unlogged counts.")
        obs["normalize_factor"] = factors = _size_factors(adata, matrix, method)
        matrix = transform.divide(matrix, factors, rows=True)
    if takes_log:
        advice = already + "Skip the log, or else raise `pseudocount` or set a floor with `np.clip`."
        what = f"values of {0 - pseudocount:g} or less, which have no log,"
        refuse_values(adata, matrix, lambda x: x <= -pseudocount, what, advice)
        matrix = transform.log2(matrix, pseudocount)
        done.append(f"transformed to log2(x + {pseudocount:g})" if pseudocount else "transformed to log2")
    if logged and takes_log:
        warn(f"{already}This is then a second log, which flattens the differences. Start again from unlogged values.")
    elif logged and method != "quantile":
        warn(f"{already}`{method=}` is meant for unlogged counts.")

    params = {"method": method, "log": bool(log), "pseudocount": pseudocount, "layer": layer, "key_added": key_added}
    store_values(adata, matrix, "pp.normalize", params, f"Expression values were {' and '.join(done)}.", obs=obs)


def _size_factors(adata: AnnData, matrix: Any, method: str) -> Floats:
    depths = totals(matrix.T)
    if np.any(depths == 0):
        msg = f"There are no counts in {name_some(adata, SAMPLES, depths == 0)}. Slice such samples off the object."
        raise ValueError(msg)
    factors = depths / 1e6 if method == "cpm" else transform.median_of_ratios(matrix)
    if factors is None:
        msg = (
            "The median of ratios needs genes that are above 0 in every sample, and there are none. Use `method='cpm'`."
        )
        raise ValueError(msg)
    return factors
