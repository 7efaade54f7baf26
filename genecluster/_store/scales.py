"""What expression values are: from the record of the step that read or wrote them, or else from their look."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._advice import take_logs
from .._core.preprocess.columns import moments, stored_values, totals
from .._core.runtime.arrays import dense
from .axes import GENES, SAMPLES
from .matrix import read_matrix
from .steps import read_steps

Unit = Literal["counts", "tpm", "intensities", "unknown"]
"""`"tpm"` is any abundance that is scaled for depth already: TPM, FPKM, CPM."""

_LARGEST_LOG = 25  # 2**25 is beyond any intensity or count of one gene in one sample
_LARGEST_PROTEIN_LOG = 45  # and Ct values end there too
_FAINTEST_SIGNAL = 10_000
_FEWEST_FOR_A_BULK = 20
_WITNESSES = 64


@dataclass(frozen=True)
class Scale:
    unit: Unit = "unknown"
    log_base: float | None = None
    evidence: str = ""
    """How this is known, as a clause for messages."""
    is_raw: bool = False
    """Whether they are unlogged and span so much that the most abundant genes would decide a clustering."""
    is_zero_missing: bool = False
    """Whether there are zeros that stand for "not measured", as in tables of proteins."""


def guess_scale(matrix: Any) -> Scale:
    """From the bulk of the values alone. The base of a log is taken as 2."""
    values = matrix.data if sparse.issparse(matrix) else matrix.ravel(order="K")
    values = values[:: max(1, values.size // 1_000_003) | 1]
    values = values[np.isfinite(values)].astype(np.float64)
    sizes = np.abs(values[values != 0])
    if sizes.size == 0:
        return Scale()
    low = values.min()
    high = values.max()
    if low > 1 and high > 1000 and np.sum(values == low) > max(10, 0.01 * values.size):
        return Scale("intensities", None, f"they are cut off at {low:g}", True)
    bulk = _Bulk(sizes)
    has_gap_above_zero = low == 0 and not sparse.issparse(matrix) and bulk.has_gap_above_zero
    if has_gap_above_zero and not bulk.are_logs:
        evidence = f"next to 0 they start at about {bulk.least:,.0f}, as from a mass spectrometer"
        return Scale("intensities", None, evidence, True, is_zero_missing=True)
    if (values == np.round(values)).all():
        return _of_whole_numbers(matrix, bulk, low)
    evidence = f"they are fractions from about {low:.3g} to {high:.3g}"
    if bulk.are_logs:
        return Scale("unknown", 2, evidence, is_zero_missing=has_gap_above_zero)
    is_raw = bool(low >= 0 and high > max(1000, 10 * np.median(values)))
    if low >= 0 and high > 50 and (found := _counts_or_tpm(matrix, values)):
        return Scale(found[0], None, found[1], is_raw)
    return Scale("intensities" if low > -1 and high > 50 else "unknown", None, evidence, is_raw)


class _Bulk:
    """Of the sizes of the values that are not 0."""

    def __init__(self, sizes: Any) -> None:
        sizes = np.sort(sizes)  # quicker than finding each quantile
        self.least, self.middle, self.top, self.greatest = sizes[
            (np.array([0.01, 0.5, 0.99, 1]) * (sizes.size - 1)).astype(int)
        ]
        is_high_and_narrow = self.top <= min(3 * self.least, _LARGEST_PROTEIN_LOG)
        has_bulk_of_logs = sizes.size >= _FEWEST_FOR_A_BULK and (is_high_and_narrow or self._has_only_strays(sizes))
        self.are_logs = self.greatest <= _LARGEST_LOG or has_bulk_of_logs
        # Where reads give a 0, they also give 1 and 2. A mass spectrometer's faintest signal is in the thousands.
        self.has_gap_above_zero = bool(self.least > (np.log2(_FAINTEST_SIGNAL) if self.are_logs else _FAINTEST_SIGNAL))

    def _has_only_strays(self, sizes: Any) -> bool:
        """A few cells beyond any log don't count, unless the rest thin out towards them, as unlogged values do."""
        if self.top > _LARGEST_LOG:
            return False
        upper, crest = np.quantile(sizes[sizes <= _LARGEST_LOG], [0.9, 0.999])
        return bool(crest <= 3 * upper)


def _of_whole_numbers(matrix: Any, bulk: _Bulk, low: float) -> Scale:
    if low < 0 or bulk.greatest <= 2:  # up to 2 they are more likely calls or genotypes than counts
        return Scale()
    if bulk.middle > 1e6:
        return Scale("intensities", None, "most are in the millions, which no gene's reads are", True)
    is_narrow = bulk.are_logs and bulk.middle >= 3 and np.prod(matrix.shape) >= _FEWEST_FOR_A_BULK
    if is_narrow and not _scatter_as_counts(matrix):
        return Scale("unknown", 2, f"they are whole numbers up to about {bulk.top:g}, and so rounded logs")
    return Scale("counts", None, "they are whole numbers", bool(bulk.greatest > 50))


def _scatter_as_counts(matrix: Any) -> bool:
    """Small counts have a variance near their mean, within each gene."""
    stats = moments(matrix[:, :: max(1, matrix.shape[1] // 2000)])
    return bool(0.8 < np.nansum(stats.variance) / np.nansum(stats.mean) < 2)


def _counts_or_tpm(matrix: Any, values: Any) -> tuple[Unit, str] | None:
    """Tell the estimated counts of salmon, kallisto or RSEM from other unlogged fractions."""
    depths = totals(matrix.T)
    if np.allclose(depths, 1e6, rtol=0.01):
        return "tpm", "each sample sums to a million"
    above = values[values > values.min()]
    tenths = 10 * (above[above <= np.quantile(above, 0.5)] % 1) if above.size else above
    # Rounding makes as many values end in .3 as in .0. Reads that map to one gene make only the latter.
    if np.sum(tenths == 0) > max(0.1 * tenths.size, 3 * np.sum(np.abs(tenths - 3) < 0.01), 5):
        return "counts", "many are whole numbers, as in estimated counts"
    # A pseudocount moves the zeros up to 1 at most.
    has_zeros = sparse.issparse(matrix) or np.mean(values == 0) > 0.001 or np.mean(values <= 1) > 0.02
    # FPKM and TPM sum to about a million, or less.
    if has_zeros and above.min(initial=np.inf) < 10 and (np.quantile(depths, 0.75) > 2e6 or are_uneven(depths)):
        return "counts", "they start from 0, and sum to library sizes"
    return None


def are_uneven(depths: Any) -> bool:
    """Whether the samples' totals differ by more than any normalized values' do."""
    shallow, deep = np.quantile(depths, [0.25, 0.75])
    return bool(deep > 2 * shallow > 0)


def scale_of(adata: AnnData, matrix: Any, layer: str | None = None) -> Scale:
    """`matrix` is all of `.X`, or of this layer. A record counts only while the values are those that it describes."""
    for step in reversed(read_steps(adata)):
        unit = step.values.get("unit", "unknown")
        base = step.values.get("log_base")
        if (unit != "unknown" or base) and holds(step.values, adata, matrix):
            evidence = "genecluster has taken logs of them" if step.facts.get("took_log") else "their source says so"
            may_lack_values = unit in ("intensities", "unknown")
            guess = guess_scale(matrix) if may_lack_values or base is None else Scale()
            return Scale(unit, base, evidence, guess.is_raw and base is None, guess.is_zero_missing and may_lack_values)
    guess = guess_scale(matrix)
    if layer is None and "log1p" in adata.uns and guess.unit != "counts" and not guess.is_raw:
        evidence = "scanpy has noted a log in `.uns['log1p']`"
        return replace(guess, log_base=adata.uns["log1p"].get("base") or math.e, evidence=evidence)
    return guess


class Counts(NamedTuple):
    layer: str | None
    values: Any


def input_layers(adata: AnnData) -> list[str]:
    """Where `pp.prepare` has kept what was in `.X`, from the latest."""
    kept = (step.facts["input_layer"] for step in read_steps(adata)[::-1] if step.function == "pp.prepare")
    return [name for name in kept if name and name in adata.layers]


def find_counts(adata: AnnData, matrix: Any, layer: str | None) -> Counts | None:
    """The matrix if it holds counts, or else those that `.X` was made from, if a layer has them."""
    others = [name for name in (*input_layers(adata), "counts") if name in adata.layers and layer is None]
    for name in (layer, *others):
        values = matrix if name == layer else read_matrix(adata, name)
        scale = scale_of(adata, values, name)
        if scale.unit == "counts" and scale.log_base is None and not (stored_values(values) < 0).any():
            return Counts(name, values)
    return None


def scale_record(adata: AnnData, matrix: Any, scale: Scale) -> dict[str, Any]:
    """For `Step.values`. A few of the values, by name, tell later whether other code has replaced them."""
    rng = np.random.default_rng(0)
    rows, columns = (rng.integers(max(1, size), size=_WITNESSES * all(matrix.shape)) for size in matrix.shape)
    for number, row in enumerate(rows):  # a zero stays a zero on many scales
        found = np.flatnonzero(np.nan_to_num(dense(matrix[[row]])))
        columns[number] = found[columns[number] % found.size] if found.size else columns[number]
    witnesses = {"samples": SAMPLES.names(adata)[rows], "genes": GENES.names(adata)[columns]}
    return {"unit": scale.unit, "log_base": scale.log_base, "cells": _cells(matrix, rows, columns), **witnesses}


def holds(record: Mapping[str, Any], adata: AnnData, matrix: Any) -> bool | None:
    """Whether the matrix has the recorded values. None if all of those were sliced off or renamed."""
    rows = _places(adata.obs_names, record["samples"])
    columns = _places(adata.var_names, record["genes"])
    if not (found := (rows >= 0) & (columns >= 0)).any():
        return None
    now = _cells(matrix, rows[found], columns[found])
    then = np.array(record["cells"])[found]
    return bool(np.allclose(now, then, rtol=1e-6, atol=0, equal_nan=True))


def _places(names: pd.Index, wanted: list[str]) -> Any:
    """-1 for a name that is gone, or that repeats."""
    single = np.flatnonzero(~names.duplicated(keep=False))
    return np.append(single, -1)[names[single].get_indexer(wanted)]


def _cells(matrix: Any, rows: Any, columns: Any) -> Any:
    return np.asarray(matrix[rows, columns], dtype=np.float64).ravel() if rows.size else np.empty(0)


def tell_scanpy(adata: AnnData, log_base: float | None) -> None:
    """Of `.X`. Without this, scanpy takes any values for natural logs."""
    if log_base is None:
        adata.uns.pop("log1p", None)
    else:
        adata.uns["log1p"] = {"base": log_base}


def without_unmeasured(matrix: Any, scale: Scale) -> Any:
    """With NaN for the zeros that are no values."""
    return np.where(matrix == 0, np.nan, matrix) if scale.is_zero_missing else matrix


def take_logs_first() -> str:
    return f"{take_logs()} first."
