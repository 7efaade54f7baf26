"""From any expression matrix to values that can be clustered."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
from anndata import AnnData

from .._advice import argument
from .._core.choices import Normalization, Preparation
from .._core.preprocess.columns import count_where, stored_values, totals
from .._core.preprocess.counts import are_sparse
from .._design.roles import kind_of_annotation
from .._design.study import UNCORRECTED
from .._messages import as_list, check_choice, check_integer, logger, one_or_list, warn
from .._results.steps.describe import store_step
from .._results.steps.screen import check_screen_writable
from .._store.axes import GENES, SAMPLES, SCREENED, Axis
from .._store.entries import EXPRESSED, our_slots
from .._store.matrix import has_missing
from .._store.scales import Scale, are_uneven, holds, scale_of, scale_record, tell_scanpy, without_unmeasured
from .._store.steps import Step, nest_steps, read_steps
from .._store.stored_design import read_declared
from .._store.transaction import transaction_with_values
from ._batch import conditions_to_protect, read_model, remove_batch
from ._filter import filter_bulk, filter_sparse, filter_tpm
from ._normalize import normalize as normalize_values
from ._screen import screen
from ._values import checked_matrix, library_sizes

MOST_MISSING = 0.2
_EDGERS_PRIOR_COUNT = 2
_COUNTS = ("counts", "cells", "gapped_counts")
_AFTER_A_FILTER = ("tmm", "vst")
_SUITED: dict[str, Normalization] = {
    "counts": "vst",
    "cells": "median_depth",
    "gapped_counts": "median_depth",
    "uneven": "median_depth",
    "tpm": "log2",
    "intensities": "log2",
    "signed": "glog",
}


def prepare(
    adata: AnnData,
    *,
    n_top_genes: int | Literal["auto"] | None = "auto",
    normalize: Preparation = "auto",
    batch: str | Sequence[str] | None = None,
    covariates: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    layer: str | None = None,
) -> None:
    """Filter, normalize and screen, as these values need. It says what it took them for, and what it did.

    It goes by the unit that the reader recorded, or else by the look of the values:

    - Read counts, whole or fractional: a filter for expressed genes, then the variance-stabilizing transformation.
    - Counts that are mostly zero, as of single cells: scaled to the median depth and logged. Sparse stays sparse.
    - TPM, FPKM and intensities: log2(x + 1), or a generalized log if some are negative. Intensities whose
      totals differ over twofold are scaled to the median total first. A gene is expressed at 1 TPM in two samples.
    - Logged or scaled values stay as they are.
    - Zeros far below all other values, as in a table of proteins, mean "not measured" and become missing.

    Then batches are removed, and the genes of highest variance are marked, among those with at most 20% missing.
    A second call starts again from the kept input, so call it again after you slice off samples.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    n_top_genes
        How many genes to mark. `"auto"` is 1,000, and `None` all that are expressed and vary.
    normalize
        A method of :func:`~genecluster.pp.normalize` in place of the one that suits the values, or `"none"`. The
        result is on a log scale; `"tmm"` has edgeR's prior count of 2. Counts are filtered for `"tmm"`, `"vst"` and
        whatever `"auto"` would take.
    batch, covariates
        Columns of `.obs` whose effects to remove, by :func:`~genecluster.pp.remove_batch`. By default those that you
        named in :func:`~genecluster.pp.design`.
    keep
        The columns of `.obs` that it protects. By default the conditions that you named there, or else the proposed
        ones that the batches hold in different shares. `[]` protects nothing.
    layer
        Take the input from this layer. The result still replaces `.X`.

    Returns
    -------
    Nothing. Puts `.X` on a log scale and sets `.var["screened"]`, and for counts and TPM `.var["expressed"]`, unless
    :func:`~genecluster.pp.filter_counts` has. If the values change, the input is kept in `.layers["counts"]`, or in
    `.layers["input"]` if it is not counts.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.prepare(adata)
    >>> int(adata.var["screened"].sum()), int(adata.layers["counts"][0, 0]), round(float(adata.X[0, 0]), 1)
    (1000, 679, 9.4)
    """
    matrix = checked_matrix(adata, layer)
    check_choice("normalize", normalize, get_args(Preparation))
    if n_top_genes is not None and n_top_genes != "auto":
        n_top_genes = check_integer("n_top_genes", n_top_genes)
    check_screen_writable(adata)  # before the long work
    declared = read_declared(adata)
    batches = declared.get("batch", []) if batch is None else as_list(batch)
    adjusted = declared.get("covariates", []) if covariates is None else as_list(covariates)
    is_corrected = bool(batches or adjusted)
    protected = as_list(keep)
    if protected and not is_corrected:
        msg = f"{argument('keep')} names what to protect while a batch is removed, so it needs {argument('batch')}."
        raise ValueError(msg)
    if is_corrected:
        protected = conditions_to_protect(adata, batches, adjusted) if keep is None else protected
        read_model(adata, batches, adjusted, protected)
    params: dict[str, Any] = {"n_top_genes": n_top_genes, "normalize": normalize, "batch": one_or_list(batches)}
    params |= {"covariates": adjusted or None, "keep": protected or None, "layer": layer}
    for name, given in (("batch", batch), ("covariates", covariates), ("keep", keep)):
        if given is not None and not as_list(given):  # which overrules the design, as None would not
            params[name] = []

    source = layer
    earlier = _earlier_run(adata, matrix) if layer is None else None
    if earlier is None:
        scale = scale_of(adata, matrix, source)
    elif _is_repeat(adata, earlier, params):
        logger.info("The values are prepared already, and stay as they are.")
        return
    else:
        if earlier.params["batch"] and batch is None and not batches:
            warn(f"This starts again from the input, with {earlier.params['batch']!r} in it. Pass {argument('batch')}.")
        source = earlier.facts["input_layer"]
        matrix = checked_matrix(adata, source)
        scale = Scale(earlier.facts["unit"], earlier.facts["log_base"], earlier.facts["evidence"])
        scale = replace(scale, is_zero_missing=scale_of(adata, matrix, source).is_zero_missing)
    kind = _kind(adata, matrix, scale)
    method = _method_for(kind, normalize, scale)
    if kind == "centred" and method is None:
        _warn_of_centred(matrix)
    is_blanked_here = scale.is_zero_missing and method is None and normalize == "auto"  # else `normalize` does it
    changes = method is not None or is_corrected or is_blanked_here
    kept_in = source or (_layer_for_input(adata, matrix, scale) if changes else None)

    only_screened = not any(step.facts["input_layer"] for step in read_steps(adata) if step.function == "pp.prepare")
    facts = {"kind": kind, "unit": scale.unit, "log_base": scale.log_base, "evidence": scale.evidence}
    facts |= {"input_layer": kept_in, "shape": adata.shape, "has_lost_zeros": is_blanked_here}
    slots = [f"layers/{kept_in}"] if kept_in and kept_in not in adata.layers else []
    with transaction_with_values(adata):
        record = scale_record(adata, matrix, scale) if changes or source else {}
        logger.info(store_step(adata, Step("pp.prepare", params, facts=facts, slots=slots, values=record)))
        if slots:
            adata.layers[kept_in] = adata.X
        if source is not None:
            adata.X = adata.layers[source].copy()
            if scale.log_base is None:
                tell_scanpy(adata, None)
            _drop_ours(adata, SAMPLES, "normalize_factor")
            if source != UNCORRECTED and f"layers/{UNCORRECTED}" in our_slots(adata):
                adata.layers.pop(UNCORRECTED, None)
        if is_blanked_here:
            adata.X = without_unmeasured(checked_matrix(adata, None), scale)
        if not _has_own_filter(adata):
            if source is not None:
                _drop_ours(adata, GENES, EXPRESSED)
            _filter(adata, kind, method, protected)
        _normalize(adata, method, scale)
        if is_corrected:
            _drop_ours(adata, GENES, SCREENED)
            remove_batch(adata, batches, covariates=adjusted, keep=protected)
        max_missing = MOST_MISSING if has_missing(checked_matrix(adata, None)) else None
        screen(adata, n_top_genes=n_top_genes, max_missing=max_missing)
        nest_steps(adata, "pp.prepare", replaces=layer is None and (source is not None or only_screened))


def _method_for(kind: str, normalize: Preparation, scale: Scale) -> Normalization | None:
    if normalize == "auto":
        return _SUITED.get(kind)
    if normalize == "none":
        return None
    if normalize in _AFTER_A_FILTER and kind == "logged":
        msg = (
            f"{argument('normalize', normalize)} needs counts, but these seem to be logged: {scale.evidence}. "
            f"Leave out {argument('normalize')}, or start from the counts."
        )
        raise ValueError(msg)
    return normalize


def _drop_ours(adata: AnnData, axis: Axis, column: str) -> None:
    if column in axis.table(adata) and f"{axis.name}/{column}" in our_slots(adata):
        del axis.table(adata)[column]


def _has_own_filter(adata: AnnData) -> bool:
    steps = [step for step in read_steps(adata) if step.function == "pp.filter_counts"]
    return EXPRESSED in adata.var and bool(steps) and steps[-1].within is None


def _filter(adata: AnnData, kind: str, method: Normalization | None, protected: list[str]) -> None:
    is_usual_for_counts = kind in _COUNTS and method == _SUITED[kind]
    if not is_usual_for_counts and method not in _AFTER_A_FILTER:
        if kind == "tpm" and method is not None:
            filter_tpm(adata)
        return
    if kind == "cells":
        filter_sparse(adata, None)
    else:
        groups = [name for name in protected if kind_of_annotation(adata, SAMPLES, name) != "number"]
        filter_bulk(adata, None, groups[0] if groups else None)


def _normalize(adata: AnnData, method: Normalization | None, scale: Scale) -> None:
    """Always to a log scale."""
    if method == "tmm":
        normalize_values(adata, method, log=True, pseudocount=_EDGERS_PRIOR_COUNT)
    elif method == "quantile":
        normalize_values(adata, method, log=scale.log_base is None and scale.unit != "unknown")
    elif method is not None:
        normalize_values(adata, method, log=method not in ("log2", "vst", "glog"))


def _kind(adata: AnnData, matrix: Any, scale: Scale) -> str:
    if scale.log_base is not None:
        return "logged"
    low, high = _extremes(matrix)
    if scale.unit == "counts" and low >= 0:
        library_sizes(adata, matrix)
        return "cells" if are_sparse(matrix) else "gapped_counts" if has_missing(matrix) else "counts"
    if scale.unit != "unknown" and low > -1:
        depths = totals(matrix.T)
        is_uneven = low >= 0 and depths.all() and are_uneven(depths)
        return "tpm" if scale.unit == "tpm" else "uneven" if is_uneven else "intensities"
    if high > 1000 or scale.unit != "unknown":
        is_mostly_positive = count_where(matrix, lambda x: x < 0).sum() < 0.45 * stored_values(matrix).size
        return "signed" if is_mostly_positive else "centred"
    return "scaled"


def _extremes(matrix: Any) -> tuple[float, float]:
    values = stored_values(matrix)
    finite = np.isfinite(values)
    return np.min(values, where=finite, initial=0), np.max(values, where=finite, initial=0)


def _warn_of_centred(matrix: Any) -> None:
    low, high = _extremes(matrix)
    warn(
        f"The values run from {low:,.0f} to {high:,.0f}. They seem centred but unlogged, so they are used as they "
        "are, and the most abundant genes will dominate. Start from the values as measured."
    )


def _earlier_run(adata: AnnData, matrix: Any) -> Step | None:
    """The call that wrote the present values, if its input is still there."""
    steps = [step for step in read_steps(adata) if step.values and not step.params["key_added"]]
    runs = [step for step in steps if step.function == "pp.prepare"]
    if not runs or steps[-1].within != "pp.prepare" or not holds(steps[-1].values, adata, matrix):
        return None
    return runs[-1] if (kept_in := runs[-1].facts["input_layer"]) and kept_in in adata.layers else None


def _is_repeat(adata: AnnData, earlier: Step, params: dict[str, Any]) -> bool:
    last = [step for step in read_steps(adata) if step.function in ("pp.screen", "pp.filter_counts")][-1]
    is_same = all(
        earlier.params[name] == params[name] for name in ("n_top_genes", "normalize", "batch", "covariates", "keep")
    )
    return is_same and tuple(earlier.facts["shape"]) == adata.shape and bool(last.within) and SCREENED in adata.var


def _layer_for_input(adata: AnnData, matrix: Any, scale: Scale) -> str:
    """The usual name, unless a layer of that name holds something else."""
    name = usual = "counts" if scale.unit == "counts" and scale.log_base is None else "input"
    number = 1
    while name in adata.layers:
        other = checked_matrix(adata, name)
        if type(other) is type(matrix) and (other != matrix).sum() == np.isnan(stored_values(matrix)).sum():
            break
        name = f"{usual}_{(number := number + 1)}"
    return name
