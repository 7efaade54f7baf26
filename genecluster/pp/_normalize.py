"""Make samples comparable, and take logs."""

from typing import get_args

import numpy as np
from anndata import AnnData

from .._advice import advice, argument, stay_sparse
from .._core.choices import Normalization
from .._core.preprocess import counts, transform, vst
from .._core.preprocess.loading import loadings
from .._core.runtime.arrays import Floats, Matrix, dense
from .._core.runtime.threads import use_threads
from .._messages import check_choice, check_flag, check_number, warn
from .._public import public
from .._store.libraries import libraries_before_slicing
from .._store.scales import Scale, scale_of, without_unmeasured
from .._store.step_fields import NormalizeFacts, NormalizeParams, TrendFacts
from .._store.steps import Step
from .._store.stored import as_declared
from ._repeats import say_done, steps_since
from ._values import library_sizes, read_for_rewriting, refuse_values, store_values

_LOGS_OF_THEIR_OWN = ("vst", "glog")
_NEED_EVERY_COUNT = ("tmm", "vst")


@public
def normalize(
    adata: AnnData,
    method: Normalization = "log2",
    *,
    log: bool = False,
    pseudocount: float = 1,
    layer: str | None = None,
    key_added: str | None = None,
) -> None:
    """Take logs, or make the samples comparable.

    :func:`~genecluster.pp.prepare` picks the method for you. All genes are used, screened or not, and missing values
    stay missing. It warns if the values seem to be logged already.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    method
        `"log2"` only takes logs. `"cpm"` scales each sample to a total of a million. `"median_of_ratios"` divides
        it by the size factor of Anders and Huber (2010), as DESeq2 does. `"quantile"` gives all samples
        the same distribution (Bolstad et al. 2003), and makes a sparse matrix dense.
        `"tmm"` gives edgeR's counts per million, of library sizes corrected by the trimmed mean of M values
        (Robinson and Oshlack 2010). `"vst"` is DESeq2's variance-stabilizing transformation, blind to the design and
        fitted on all genes (Love, Huber and Anders 2014); it is dense, and always on a log2 scale.
        `"median_depth"` scales each sample to the median total, which suits single cells. `"glog"` is a log2 that
        turns linear near 0, for intensities of which some are negative (Durbin et al. 2002).
        `"loading"` centres intensities, or their logs, by each sample's median ratio among the steadier proteins.
    log
        Take logs after one of the other methods.
    pseudocount
        Added before the log. A sparse matrix stays sparse only with 1. For `"tmm"` it is edgeR's prior count, which is
        scaled to each library and makes the matrix dense; edgeR's default is 2. Ratios, as of SILAC, get none.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer. The methods for counts set `.obs["normalize_factor"]`
    to the number that each sample was divided by.

    Examples
    --------
    >>> import anndata, numpy as np, genecluster as gcl
    >>> adata = anndata.AnnData(np.array([[10, 30, 60], [40, 120, 240]]))
    >>> gcl.pp.normalize(adata, "median_of_ratios", log=True)
    >>> adata.obs["normalize_factor"].round(2).tolist()
    [0.5, 2.0]
    """
    check_choice("method", method, get_args(Normalization))
    pseudocount = check_number("pseudocount", pseudocount, minimum=0)
    has_own_log = method in _LOGS_OF_THEIR_OWN
    takes_plain_log = (check_flag("log", log) or method == "log2") and not has_own_log
    if pseudocount != 1 and not takes_plain_log:
        way_out = "Leave it out." if has_own_log else "Pass `log=True` too, or leave it out."
        msg = f"`pseudocount` is only used for a plain log. {way_out}"
        raise ValueError(msg)

    matrix = read_for_rewriting(adata, layer, key_added)
    before = scale_of(adata, matrix, layer)
    is_logged = before.log_base is not None
    # The start of every warning and error below, if the values are logged.
    already = f"The values seem to be logged already: {before.evidence}. " if is_logged else ""
    named = _as_argument(method)
    if before.unit == "ratios" and pseudocount == 1 and takes_plain_log:
        pseudocount = 0
    params = NormalizeParams(method=method, log=bool(log), pseudocount=pseudocount, layer=layer, key_added=key_added)
    needs_unlogged = takes_plain_log or method not in ("quantile", "loading")
    if is_logged and needs_unlogged and key_added is None and steps_since(adata, "pp.normalize", params):
        say_done("pp.normalize")
        return

    obs = {}
    facts = NormalizeFacts(took_log=takes_plain_log or has_own_log)
    if before.is_zero_missing and method not in _NEED_EVERY_COUNT:
        matrix = without_unmeasured(matrix, before)
        facts["has_lost_zeros"] = True

    if method == "quantile":
        matrix = transform.quantile_normalize(matrix)
    elif method == "glog":
        matrix, facts["width"] = transform.generalized_log2(matrix)
    elif method == "loading":
        obs["normalize_factor"] = _loading_factors(adata, matrix, layer, before)
        matrix = _divided(matrix, obs["normalize_factor"], before)
    elif method != "log2":
        refuse_values(adata, matrix, lambda x: x < 0, "negative values", f"{already}{named} needs unlogged counts.")
        if method in _NEED_EVERY_COUNT:
            refuse_values(adata, matrix, np.isnan, "missing values", f"{named} needs every count. {_use_cpm()}")
        with use_threads(None):
            factors = _size_factors(adata, matrix, layer, method)
            obs["normalize_factor"] = factors
            if method == "vst":
                matrix, trend = _stabilize(matrix, factors)
                facts.update(trend)
            elif not (method == "tmm" and takes_plain_log):  # edgeR adds its prior count before it divides
                matrix = transform.divide(matrix, factors, rows=True)

    if takes_plain_log:
        way_out = advice(
            "Skip the log, or else raise `pseudocount` or set a floor with `np.clip`.",
            in_a_run=f"Pass {_as_argument('none')}.",
        )
        what = f"values of {0 - pseudocount:g} or less, which have no log,"
        refuse_values(adata, matrix, lambda x: x <= -pseudocount, what, already + way_out)
        if method == "tmm":
            matrix = counts.log_cpm(matrix, 1e6 * factors, pseudocount)
        else:
            matrix = transform.log2(matrix, pseudocount)

    if is_logged and facts["took_log"]:
        warn(f"{already}This is then a second log, which flattens the differences. Start again from unlogged values.")
    elif is_logged and needs_unlogged:
        warn(f"{already}{named} is meant for unlogged counts.")

    unit = "tpm" if "normalize_factor" in obs and method != "loading" else before.unit
    log_base = 2 if facts["took_log"] else before.log_base
    store_values(adata, matrix, Scale(unit, log_base), Step("pp.normalize", params, facts=facts), obs=obs)


def _as_argument(method: str) -> str:
    """The argument that picks this method, as the present caller types it."""
    return advice(argument("method", method), in_a_run=argument("normalize", method))


def _use_cpm() -> str:
    return f"Use {_as_argument('cpm')}."


def _size_factors(adata: AnnData, matrix: Matrix, layer: str | None, method: str) -> Floats:
    """The number to divide each sample by."""
    depths = library_sizes(adata, matrix, layer)
    if method == "cpm":
        return depths / 1e6
    if method == "median_depth":
        return depths / np.median(depths)

    whole = libraries_before_slicing(adata, matrix, layer)
    if whole is not None:
        return whole.tmm / 1e6 if method == "tmm" else whole.median_of_ratios
    if method == "tmm":
        return depths * counts.tmm_factors(matrix, depths) / 1e6

    factors = transform.median_of_ratios(matrix)
    if factors is not None:
        return factors
    if method == "median_of_ratios":
        msg = f"The median of ratios needs genes that are above 0 in every sample, and there are none. {_use_cpm()}"
        raise ValueError(msg)
    return transform.as_size_factors(depths)  # the VST falls back on the depths


def _loading_factors(adata: AnnData, matrix: Matrix, layer: str | None, scale: Scale) -> Floats:
    whole = libraries_before_slicing(adata, matrix, layer)
    return np.exp2(loadings(dense(matrix), scale.log_base)) if whole is None else whole.median_of_ratios


def _divided(matrix: Matrix, factors: Floats, scale: Scale) -> Matrix:
    """Each sample divided by its factor, also if the values are logs."""
    if scale.log_base is None:
        return transform.divide(matrix, factors, rows=True)
    logs = transform.dense_copy(matrix, f"{stay_sparse()}.")
    logs -= (np.log(factors) / np.log(scale.log_base))[:, None]
    return logs


def _stabilize(matrix: Matrix, factors: Floats) -> tuple[Matrix, TrendFacts]:
    """The variance-stabilized values, and the facts of the trend that was fitted to the dispersions."""
    if matrix.shape[0] < 2:
        msg = f"The variance-stabilizing transformation needs two or more samples. {_use_cpm()}"
        raise ValueError(msg)
    result = transform.dense_copy(matrix, f"{stay_sparse()}.")
    trend = vst.dispersion_trend(result, factors)
    vst.stabilize(result, factors, trend)
    return result, as_declared(TrendFacts, trend.facts())
