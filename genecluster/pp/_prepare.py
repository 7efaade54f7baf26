"""Take any expression matrix to values that can be clustered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from anndata import AnnData

from .._advice import argument
from .._core.choices import Normalization, Preparation
from .._core.preprocess.columns import count_where, has_missing, stored_values, totals
from .._core.preprocess.counts import are_sparse, effective_sizes
from .._core.preprocess.loading import loadings
from .._core.preprocess.transform import as_size_factors, median_of_ratios
from .._core.runtime.arrays import Matrix, columns_of, dense
from .._design.expressed import smallest_condition, with_enough_reads
from .._design.roles import design_of
from .._design.study import UNCORRECTED
from .._messages import as_list, check_choice, check_integer, logger, notify, one_or_list, warn
from .._public import public
from .._results.steps.describe import store_step
from .._results.steps.screen import check_screen_writable
from .._store.axes import GENES, SAMPLES, SCREENED, Axis
from .._store.entries import EXPRESSED, our_slots
from .._store.libraries import (
    LIBRARIES,
    Libraries,
    call_before_slicing,
    libraries_before_slicing,
    n_genes_of_whole,
    write_libraries,
)
from .._store.matrix import aggregated_layer
from .._store.scales import (
    Scale,
    are_uneven,
    depends_on_loading,
    holds,
    refuse_infinite_counts,
    scale_of,
    scale_record,
    tell_scanpy,
    without_unmeasured,
)
from .._store.step_fields import LayerParams, PrepareFacts, PrepareParams, ValueKind
from .._store.steps import Step, nest_steps, read_steps, steps_of
from .._store.stored import as_declared
from .._store.stored_design import read_declared
from .._store.transaction import transaction_with_values
from ._batch import conditions_to_protect, read_model, remove_batch
from ._filter import filter_bulk, filter_sparse, filter_tpm
from ._normalize import normalize as normalize_values
from ._screen import screen
from ._values import checked_matrix, library_sizes

_Columns = str | Sequence[str] | None

MOST_MISSING = 0.2
"""The largest share of missing values that a screened gene may have."""
_EDGERS_PRIOR_COUNT = 2
_COUNTS = ("counts", "cells", "gapped_counts")
_AFTER_A_FILTER = ("tmm", "vst")
"""The normalizations that need counts, which are always filtered first."""
_BY_LIBRARY_SIZE = ("cpm", "median_depth", "median_of_ratios", *_AFTER_A_FILTER)
_HIGHEST_IF_SCALED = 1000
"""Values of unknown unit that go higher are neither logged nor scaled."""
_NEGATIVE_IF_CENTRED = 0.45
"""Unlogged values count as centred if at least this share of them is negative."""
_SUITED: dict[ValueKind, Normalization] = {
    "counts": "vst",
    "cells": "median_depth",
    "gapped_counts": "median_depth",
    "tpm": "log2",
    "intensities": "loading",
    "logged_intensities": "loading",
    "uneven": "median_depth",
    "ratios": "log2",
    "signed": "glog",
}
"""The normalization for each kind of values. The other kinds stay as they are."""


@dataclass(frozen=True)
class _Correction:
    """The columns whose effects are to be removed, and those to be protected meanwhile."""

    batches: list[str]
    covariates: list[str]
    protected: list[str]

    @property
    def is_needed(self) -> bool:
        return bool(self.batches or self.covariates)


@dataclass(frozen=True, eq=False)
class _Input:
    """The values that the preparation starts from."""

    layer: str | None
    """The layer that holds them, or None for `.X`."""
    matrix: Matrix
    scale: Scale
    sliced_from: Step | None = None
    """The earlier call, if genes were sliced off its input. What it learnt from the whole still holds."""


@dataclass(frozen=True, eq=False)
class _Plan:
    """What will be done to the input, before the genes are screened."""

    kind: ValueKind
    method: Normalization | None
    correction: _Correction
    libraries: Libraries | None
    """What to keep for a later slice of the genes, if the values depend on the sizes of the libraries."""
    blanks_zeros: bool
    """Whether zeros become missing here. If there is a method, `pp.normalize` sees to that."""

    @property
    def changes_values(self) -> bool:
        return self.method is not None or self.correction.is_needed or self.blanks_zeros


@public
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

    - Read counts, whole or fractional: the filter of :func:`~genecluster.tl.differential`, which goes by the design's
      conditions, and then the variance-stabilizing transformation.
    - Counts that are mostly zero, as of single cells: scaled to the median depth and logged. Sparse stays sparse.
    - TPM and FPKM: log2(x + 1). A gene is expressed at 1 in two samples.
    - Intensities, and the logs of proteins' intensities: corrected for each sample's loading, as log2(x + 1). If some
      are negative, they get a generalized log instead.
    - Ratios, as of SILAC: log2, without a pseudocount.
    - Other logged or scaled values stay as they are.
    - Zeros far below all other values, as in a table of proteins, mean "not measured" and become missing.

    Then batches are removed, and the genes of highest variance are marked, among those with at most 20% missing.
    A second call starts again from the kept input, so call it again after you slice off samples. A slice of the genes
    keeps the library sizes of the whole, here and in :func:`~genecluster.tl.differential`.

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
    `.layers["input"]` if it is not counts. The library sizes of counts are in `.obsm["library_sizes"]`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.prepare(adata)
    >>> int(adata.var["screened"].sum()), int(adata.layers["counts"][0, 0]), round(float(adata.X[0, 0]), 1)
    (1000, 679, 9.4)
    """
    matrix = checked_matrix(adata, layer)
    layer = layer or aggregated_layer(adata)
    check_choice("normalize", normalize, get_args(Preparation))
    if n_top_genes is not None and n_top_genes != "auto":
        n_top_genes = check_integer("n_top_genes", n_top_genes)
    check_screen_writable(adata)  # before the long work
    correction = _plan_correction(adata, batch, covariates, keep)
    params = PrepareParams(
        n_top_genes=n_top_genes,
        normalize=normalize,
        batch=[] if _is_empty_list(batch) else one_or_list(correction.batches),
        covariates=[] if _is_empty_list(covariates) else correction.covariates or None,
        keep=[] if _is_empty_list(keep) else correction.protected or None,
        layer=layer,
    )

    # The input is `.X`, the named layer, or what an earlier call has kept.
    earlier = _earlier_run(adata, matrix) if layer is None else None
    if earlier is None:
        source = _Input(layer, matrix, scale_of(adata, matrix, layer), call_before_slicing(adata, matrix, layer))
    elif _is_repeat(adata, earlier, params):
        logger.info("The values are prepared already, and stay as they are.")
        return
    else:
        earlier_batch = as_declared(PrepareParams, earlier.params)["batch"]
        if earlier_batch and batch is None and not correction.batches:
            warn(f"This starts again from the input, with {earlier_batch!r} in it. Pass {argument('batch')}.")
        source = _kept_input(adata, earlier)

    plan = _make_plan(adata, source, normalize, correction)
    replaces_earlier = layer is None and (source.layer is not None or _has_only_screened(adata))
    with transaction_with_values(adata):
        _record_and_keep_input(adata, source, plan, params)
        _transform(adata, source, plan)
        max_missing = MOST_MISSING if has_missing(checked_matrix(adata, None)) else None
        screen(adata, n_top_genes=n_top_genes, max_missing=max_missing)
        nest_steps(adata, "pp.prepare", replaces=replaces_earlier)


def _make_plan(adata: AnnData, source: _Input, normalize: Preparation, correction: _Correction) -> _Plan:
    """Tell what kind of values the input holds, and choose what to do with them."""
    # A call that changed no value has no witnesses, so other values may have taken the place of its input.
    if source.sliced_from is None or not source.sliced_from.values:
        kind = _kind_of_values(adata, source)
    else:
        kind = as_declared(PrepareFacts, source.sliced_from.facts)["kind"]
    if kind in _COUNTS:
        refuse_infinite_counts(adata, source.matrix)
    method = _method_for(kind, normalize, source.scale)
    if method == "quantile" and source.sliced_from is not None:
        warn("Quantiles of a slice of the genes remove any change that most of them share. Prepare first, then slice.")
    if kind == "centred" and method is None:
        _warn_of_centred(source.matrix)

    libraries = None
    is_scaled = method == "loading" or (method in _BY_LIBRARY_SIZE and kind in ("tpm", "intensities", "uneven"))
    if kind in _COUNTS or is_scaled:
        libraries = libraries_before_slicing(adata, source.matrix, source.layer)
        libraries = libraries or _measure_libraries(adata, source, kind, method)
    stays_unnormalized = normalize == "auto" and method is None
    return _Plan(kind, method, correction, libraries, blanks_zeros=source.scale.is_zero_missing and stays_unnormalized)


def _measure_libraries(adata: AnnData, source: _Input, kind: ValueKind, method: Normalization | None) -> Libraries:
    """The sizes of the libraries. The total stands in for a measure that these values do not allow."""
    values = source.matrix
    depths = library_sizes(adata, values, source.layer)
    sizes = depths
    factors = None
    if method == "loading":
        factors = np.exp2(loadings(dense(values), source.scale.log_base))
    elif kind != "cells":
        expressed = with_enough_reads(values, depths, _smallest_condition(adata))[0]
        if expressed.sum() > 1:
            sizes = effective_sizes(columns_of(values, np.flatnonzero(expressed)))
        factors = median_of_ratios(values)
    if factors is None:
        factors = as_size_factors(depths)
    return Libraries(depths, sizes, factors)


def _record_and_keep_input(adata: AnnData, source: _Input, plan: _Plan, params: PrepareParams) -> None:
    """Record and log the step. If `.X` is the input and will change, keep it in a layer."""
    scale = source.scale
    input_layer = source.layer
    if input_layer is None and plan.changes_values:
        input_layer = _layer_for_input(adata, source.matrix, scale)
    is_new_layer = input_layer is not None and input_layer not in adata.layers

    facts = PrepareFacts(
        kind=plan.kind,
        unit=scale.unit,
        log_base=scale.log_base,
        evidence=scale.evidence,
        input_layer=input_layer,
        shape=adata.shape,
        has_lost_zeros=plan.blanks_zeros,
    )
    if source.sliced_from is not None:
        facts["n_genes_of_whole"] = n_genes_of_whole(source.sliced_from)
    slots = [f"layers/{input_layer}"] if is_new_layer else []
    if plan.libraries is not None:
        slots.append(f"obsm/{LIBRARIES}")
    record = scale_record(adata, source.matrix, scale) if plan.changes_values or source.layer else {}
    line = store_step(adata, Step("pp.prepare", params, facts=facts, slots=slots, values=record))
    notify(line)

    if is_new_layer:
        adata.layers[input_layer] = adata.X
    if plan.libraries is not None:
        write_libraries(adata, plan.libraries)


def _transform(adata: AnnData, source: _Input, plan: _Plan) -> None:
    """Put the input into `.X`, and there filter it, normalize it and remove the batches."""
    if source.layer is not None:
        _start_from(adata, source.layer, source.scale)
    if plan.blanks_zeros:
        adata.X = without_unmeasured(checked_matrix(adata, None), source.scale)
    if plan.kind == "logged_intensities":  # the log of a 0, which stood for "not measured"
        values = dense(checked_matrix(adata, None))
        adata.X = np.where(np.isneginf(values), np.nan, values).astype(np.result_type(adata.X.dtype, np.float32))

    if not _has_own_filter(adata):
        if source.layer is not None:
            _drop_our_column(adata, GENES, EXPRESSED)
        _filter(adata, plan)
    _normalize(adata, plan.method, source.scale)

    correction = plan.correction
    if correction.is_needed:
        _drop_our_column(adata, GENES, SCREENED)
        remove_batch(adata, correction.batches, covariates=correction.covariates, keep=correction.protected)


def _plan_correction(adata: AnnData, batch: _Columns, covariates: _Columns, keep: _Columns) -> _Correction:
    """The correction that the arguments ask for, or else the design. An impossible correction is refused at once."""
    declared = read_declared(adata)
    batches = declared.get("batch", []) if batch is None else as_list(batch)
    adjusted = declared.get("covariates", []) if covariates is None else as_list(covariates)
    protected = as_list(keep)
    if batches or adjusted:
        if keep is None:
            protected = conditions_to_protect(adata, batches, adjusted)
        read_model(adata, batches, adjusted, protected)  # only for its checks
    elif protected:
        msg = f"{argument('keep')} names what to protect while a batch is removed, so it needs {argument('batch')}."
        raise ValueError(msg)
    return _Correction(batches, adjusted, protected)


def _is_empty_list(columns: _Columns) -> bool:
    """Whether an empty list was passed, which overrules the design, as None would not."""
    return columns is not None and not as_list(columns)


def _earlier_run(adata: AnnData, matrix: Matrix) -> Step | None:
    """The call that wrote the present values, if its input is still there."""
    with_values = [step for step in read_steps(adata) if step.values]
    in_place = [step for step in with_values if not as_declared(LayerParams, step.params)["key_added"]]
    runs = [step for step in in_place if step.function == "pp.prepare"]
    if not runs:
        return None

    last_write = in_place[-1]
    if last_write.within != "pp.prepare" or not holds(last_write.values, adata, matrix):
        return None
    input_layer = as_declared(PrepareFacts, runs[-1].facts)["input_layer"]
    return runs[-1] if input_layer and input_layer in adata.layers else None


def _is_repeat(adata: AnnData, earlier: Step, params: PrepareParams) -> bool:
    """Whether the earlier call had these arguments and this shape, and its filter and screen still stand."""
    before = as_declared(PrepareParams, earlier.params)
    before["layer"] = params["layer"]  # only the first call names the layer of the input
    has_same_arguments = params.items() <= before.items()
    has_same_shape = tuple(as_declared(PrepareFacts, earlier.facts)["shape"]) == adata.shape
    last_marking = steps_of(adata, "pp.screen", "pp.filter_counts")[-1]
    has_same_marks = bool(last_marking.within) and SCREENED in adata.var
    filters = [step.facts for step in steps_of(adata, "pp.filter_counts")[-1:] if step.within]
    has_same_conditions = all(
        facts.get("smallest_condition") == _smallest_condition(adata) for facts in filters if facts["by_depth"]
    )
    return has_same_arguments and has_same_shape and has_same_marks and has_same_conditions


def _kept_input(adata: AnnData, earlier: Step) -> _Input:
    """The input that an earlier call kept in a layer, on the scale that it took the values for."""
    facts = as_declared(PrepareFacts, earlier.facts)
    layer = facts["input_layer"]
    matrix = checked_matrix(adata, layer)
    is_zero_missing = scale_of(adata, matrix, layer).is_zero_missing
    scale = Scale(facts["unit"], facts["log_base"], facts["evidence"], is_zero_missing=is_zero_missing)
    return _Input(layer, matrix, scale, call_before_slicing(adata, matrix, layer))


def _has_only_screened(adata: AnnData) -> bool:
    """Whether no earlier call has changed the values."""
    return not any(as_declared(PrepareFacts, step.facts)["input_layer"] for step in steps_of(adata, "pp.prepare"))


def _kind_of_values(adata: AnnData, source: _Input) -> ValueKind:
    """What the values are, by their recorded or guessed scale and by their range."""
    matrix = source.matrix
    scale = source.scale
    if scale.log_base is not None:
        return "logged_intensities" if depends_on_loading(matrix, scale) else "logged"

    low, high = _extremes(matrix)
    if scale.unit == "counts" and low >= 0:
        library_sizes(adata, matrix, source.layer)  # refuses samples without reads
        if are_sparse(matrix):
            return "cells"
        return "gapped_counts" if has_missing(matrix) else "counts"

    # Above -1, log2(x + 1) is defined.
    if scale.unit == "tpm" and low > -1:
        return "tpm"
    if scale.unit != "unknown" and low > -1:
        if scale.unit == "ratios":
            return "ratios"
        if depends_on_loading(matrix, scale):
            return "intensities"
        depths = totals(matrix.T)
        return "uneven" if low >= 0 and depths.all() and are_uneven(depths) else "tpm"

    if high > _HIGHEST_IF_SCALED or scale.unit != "unknown":
        n_negative = count_where(matrix, lambda x: x < 0).sum()
        return "signed" if n_negative < _NEGATIVE_IF_CENTRED * stored_values(matrix).size else "centred"
    return "scaled"


def _extremes(matrix: Matrix) -> tuple[float, float]:
    """The lowest and the highest finite value. The range always includes 0."""
    values = stored_values(matrix)
    finite = np.isfinite(values)
    return np.min(values, where=finite, initial=0), np.max(values, where=finite, initial=0)


def _warn_of_centred(matrix: Matrix) -> None:
    low, high = _extremes(matrix)
    warn(
        f"The values run from {low:,.0f} to {high:,.0f}. They seem centred but unlogged, so they are used as they "
        "are, and the most abundant genes will dominate. Start from the values as measured."
    )


def _method_for(kind: ValueKind, normalize: Preparation, scale: Scale) -> Normalization | None:
    """The normalization to apply, or None if the values stay as they are."""
    if normalize == "auto":
        return _SUITED.get(kind)
    if normalize == "none":
        return None
    if normalize in _AFTER_A_FILTER and scale.log_base is not None:
        msg = (
            f"{argument('normalize', normalize)} needs counts, but these seem to be logged: {scale.evidence}. "
            f"Leave out {argument('normalize')}, or start from the counts."
        )
        raise ValueError(msg)
    return normalize


def _layer_for_input(adata: AnnData, matrix: Matrix, scale: Scale) -> str:
    """The name under which to keep the input: the usual one, unless a layer of that name holds something else."""
    usual = "counts" if scale.unit == "counts" and scale.log_base is None else "input"
    name = usual
    number = 1
    while name in adata.layers:
        other = checked_matrix(adata, name)
        # NaN differs from itself, so a copy differs in just those cells.
        if type(other) is type(matrix) and (other != matrix).sum() == np.isnan(stored_values(matrix)).sum():
            break
        number += 1
        name = f"{usual}_{number}"
    return name


def _start_from(adata: AnnData, layer: str, scale: Scale) -> None:
    """Put this layer into `.X`, and drop what described the values that were there."""
    adata.X = adata.layers[layer].copy()
    if scale.log_base is None:
        tell_scanpy(adata, None)
    _drop_our_column(adata, SAMPLES, "normalize_factor")
    if layer != UNCORRECTED and f"layers/{UNCORRECTED}" in our_slots(adata):
        adata.layers.pop(UNCORRECTED, None)


def _drop_our_column(adata: AnnData, axis: Axis, column: str) -> None:
    """Delete this column, if a step or a result of ours wrote it."""
    if column in axis.table(adata) and f"{axis.name}/{column}" in our_slots(adata):
        del axis.table(adata)[column]


def _has_own_filter(adata: AnnData) -> bool:
    """Whether the user has called `pp.filter_counts`, whose marks then stand."""
    steps = steps_of(adata, "pp.filter_counts")
    return EXPRESSED in adata.var and bool(steps) and steps[-1].within is None


def _filter(adata: AnnData, plan: _Plan) -> None:
    """Mark the expressed genes, by the rule for this kind of values. Most kinds have none."""
    is_usual_for_counts = plan.kind in _COUNTS and plan.method == _SUITED[plan.kind]
    is_treated_as_counts = is_usual_for_counts or plan.method in _AFTER_A_FILTER
    if is_treated_as_counts and plan.kind == "cells":
        filter_sparse(adata)
    elif is_treated_as_counts:
        filter_bulk(adata, _smallest_condition(adata))
    elif plan.kind == "tpm" and plan.method is not None:
        filter_tpm(adata)


def _smallest_condition(adata: AnnData) -> int | None:
    return smallest_condition(design_of(adata).conditions_among(np.arange(adata.n_obs)).smoothed())


def _normalize(adata: AnnData, method: Normalization | None, scale: Scale) -> None:
    """Apply the method, if there is one, so that the values end on a log scale."""
    if method == "tmm":
        normalize_values(adata, method, log=True, pseudocount=_EDGERS_PRIOR_COUNT)
    elif method in ("quantile", "loading"):
        normalize_values(adata, method, log=scale.log_base is None and scale.unit != "unknown")
    elif method is not None:
        normalize_values(adata, method, log=method not in ("log2", "vst", "glog"))
