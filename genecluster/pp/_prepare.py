"""From any expression matrix to values that can be clustered."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._advice import advice, argument
from .._core.preprocess.columns import count_where, stored_values, totals
from .._core.preprocess.counts import are_sparse
from .._messages import as_list, check_integer, logger, warn
from .._results.preparation import store_step
from .._store.axes import SCREENED
from .._store.entries import our_slots
from .._store.expressed import EXPRESSED
from .._store.scales import Scale, are_uneven, holds, scale_of, scale_record
from .._store.steps import Step, nest_steps, read_steps
from .._store.transaction import transaction
from ._batch import is_measurement, read_design, remove_batch
from ._filter import filter_bulk, filter_sparse
from ._normalize import normalize
from ._screen import screen
from ._values import checked_matrix, library_sizes

MOST_MISSING = 0.2
_NORMALIZATIONS: dict[str, Any] = {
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
    batch: str | None = None,
    keep: str | Sequence[str] | None = None,
    layer: str | None = None,
) -> None:
    """Filter, normalize and screen, as these values need. It says what it took them for, and what it did.

    It goes by the unit that the reader recorded, or else by the look of the values:

    - Read counts, whole or fractional: a filter for expressed genes, then the variance-stabilizing transformation.
    - Counts that are mostly zero, as of single cells: scaled to the median depth and logged. Sparse stays sparse.
    - TPM, FPKM and intensities: log2(x + 1), or a generalized log if some are negative. Intensities whose
      totals differ over twofold are scaled to the median total first.
    - Logged or scaled values stay as they are.

    Then batches are removed, and the genes of highest variance are marked, among those with at most 20% missing.
    A second call starts again from the kept input, so call it again after you slice off samples.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    n_top_genes
        How many genes to mark. `"auto"` is 1,000, and `None` all that are expressed and vary.
    batch
        A column of `.obs` whose effect to remove, by :func:`~genecluster.pp.remove_batch`.
    keep
        The columns of `.obs` that it protects.
    layer
        Take the input from this layer. The result still replaces `.X`.

    Returns
    -------
    Nothing. Puts `.X` on a log scale and sets `.var["screened"]`, and for counts `.var["expressed"]`, unless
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
    if n_top_genes is not None and n_top_genes != "auto":
        n_top_genes = check_integer("n_top_genes", n_top_genes)
    if batch is not None:
        read_design(adata, batch, as_list(keep))
    elif keep:
        msg = f"{argument('keep')} names what to protect while a batch is removed, so it needs {argument('batch')}."
        raise ValueError(msg)
    params = {"n_top_genes": n_top_genes, "batch": batch, "keep": as_list(keep) or None, "layer": layer}
    source, scale = layer, None
    if layer is None and (earlier := _earlier_run(adata, matrix)):
        if _is_repeat(adata, earlier, params):
            logger.info("The values are prepared already, and stay as they are.")
            return
        if earlier.params["batch"] is not None and batch is None:
            warn(f"This starts again from the input, with {earlier.params['batch']!r} in it. Pass {argument('batch')}.")
        matrix = checked_matrix(adata, source := earlier.facts["input_layer"])
        scale = Scale(earlier.facts["unit"], earlier.facts["log_base"], earlier.facts["evidence"])
    scale = scale or scale_of(adata, matrix, source)
    kind = _kind(adata, matrix, scale)
    changes = kind in _NORMALIZATIONS or batch is not None
    kept_in = source or (_layer_for_input(adata, matrix, scale) if changes else None)

    only_screened = not any(step.facts["input_layer"] for step in read_steps(adata) if step.function == "pp.prepare")
    facts = {"kind": kind, "unit": scale.unit, "log_base": scale.log_base, "evidence": scale.evidence}
    facts |= {"input_layer": kept_in, "shape": adata.shape}
    slots = [f"layers/{kept_in}"] if kept_in and kept_in not in adata.layers else []
    with _all_or_nothing(adata):
        record = scale_record(adata, matrix, scale) if changes else {}
        logger.info(store_step(adata, Step("pp.prepare", params, facts=facts, slots=slots, values=record)))
        if slots:
            adata.layers[kept_in] = adata.X
        if source is not None:
            adata.X = adata.layers[source].copy()
        _run(adata, kind, n_top_genes, batch, as_list(keep))
        nest_steps(adata, "pp.prepare", replaces=layer is None and (source is not None or only_screened))


def _run(adata: AnnData, kind: str, n_top_genes: Any, batch: str | None, keep: list[str]) -> None:
    steps = [step for step in read_steps(adata) if step.function == "pp.filter_counts"]
    if not (EXPRESSED in adata.var and steps and steps[-1].within is None):
        if kind == "cells":
            filter_sparse(adata, None)
        elif kind in ("counts", "gapped_counts"):
            filter_bulk(adata, None, next((name for name in keep if not is_measurement(adata.obs[name])), None))
    if method := _NORMALIZATIONS.get(kind):
        normalize(adata, method, log=method == "median_depth")
    if batch is not None:
        if SCREENED in adata.var and f"var/{SCREENED}" in our_slots(adata):
            del adata.var[SCREENED]
        remove_batch(adata, batch, keep=keep)
    screen(
        adata, n_top_genes=n_top_genes, max_missing=MOST_MISSING if _has_missing(checked_matrix(adata, None)) else None
    )


def _kind(adata: AnnData, matrix: Any, scale: Scale) -> str:
    if scale.log_base is not None:
        return "logged"
    values = stored_values(matrix)
    low, high = (extreme(values, where=np.isfinite(values), initial=0) for extreme in (np.min, np.max))
    if scale.unit == "counts" and low >= 0:
        library_sizes(adata, matrix)
        return "cells" if are_sparse(matrix) else "gapped_counts" if _has_missing(matrix) else "counts"
    if scale.unit != "unknown" and low > -1:
        depths = totals(matrix.T)
        is_uneven = low >= 0 and depths.all() and are_uneven(depths)
        return "tpm" if scale.unit == "tpm" else "uneven" if is_uneven else "intensities"
    if high > 1000 or scale.unit != "unknown":
        if count_where(matrix, lambda x: x < 0).sum() < 0.45 * values.size:
            return "signed"
        warn(
            f"The values run from {low:,.0f} to {high:,.0f}. They seem centred but unlogged, so they are used as they "
            f"are, and the most abundant genes will dominate. {advice('Start', 'Run')} from the values as measured."
        )
    return "scaled"


def _has_missing(matrix: Any) -> bool:
    return bool(np.isnan(stored_values(matrix)).any())


def _earlier_run(adata: AnnData, matrix: Any) -> Step | None:
    """The call that wrote the present values, if its input is still there."""
    steps = [step for step in read_steps(adata) if step.values and not step.params["key_added"]]
    runs = [step for step in steps if step.function == "pp.prepare"]
    if not runs or steps[-1].within != "pp.prepare" or not holds(steps[-1].values, adata, matrix):
        return None
    return runs[-1] if (kept_in := runs[-1].facts["input_layer"]) and kept_in in adata.layers else None


def _is_repeat(adata: AnnData, earlier: Step, params: dict[str, Any]) -> bool:
    last = [step for step in read_steps(adata) if step.function in ("pp.screen", "pp.filter_counts")][-1]
    is_same = all(earlier.params[name] == params[name] for name in ("n_top_genes", "batch", "keep"))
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


@contextmanager
def _all_or_nothing(adata: AnnData) -> Iterator[None]:
    if adata.isbacked:
        msg = "`.X` of a backed object is in its file, which is never changed. Load it with `adata.to_memory()`."
        raise ValueError(msg)
    with transaction(adata):
        values, layers = adata.X, set(adata.layers)
        try:
            yield
        except BaseException:
            adata.X = values
            for name in set(adata.layers) - layers:
                del adata.layers[name]
            raise
