"""What expression values are: from the record of the step that read or wrote them, or else from their look."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .._advice import argument, take_logs
from .._core.preprocess.columns import count_where, moments, stored_values, totals
from .._core.runtime.arrays import Floats, Indices, Matrix, dense
from .._messages import first_few
from .axes import GENES, SAMPLES
from .matrix import read_matrix
from .step_fields import PrepareFacts, Unit
from .steps import read_steps, steps_of
from .stored import as_declared

_LARGEST_LOG = 25
"""2**25 is beyond any intensity or count of one gene in one sample."""
_LARGEST_PROTEIN_LOG = 45
"""The logs of proteins' intensities end here, and so do Ct values."""
_FAINTEST_SIGNAL = 10_000
"""The least that a mass spectrometer measures. Where reads give a 0, they also give 1 and 2."""
_BEYOND_ANY_LOG = 50
"""Values above this are taken for unlogged, unless their bulk says otherwise."""
_MOST_ASSAYS = 800
"""Ct values look like the logs of proteins' intensities, but a panel has no more genes than this."""
_FEWEST_FOR_A_BULK = 20
_VALUES_LOOKED_AT = 1_000_003
_WITNESSES = 64
"""The number of values by which a step knows its matrix again."""
_UNITS = {"counts": "counts", "tpm": "per million", "intensities": "intensity", "ratios": "ratio"}
_LOGS = {2: "log₂", 10: "log₁₀", math.e: "natural log"}


@dataclass(frozen=True)
class Scale:
    """The unit of expression values, and the base of their log if they are logged."""

    unit: Unit = "unknown"
    log_base: float | None = None
    evidence: str = ""
    """How this is known, as a clause for messages."""
    is_raw: bool = False
    """Whether they are unlogged and span so much that the most abundant genes would decide a clustering."""
    is_zero_missing: bool = False
    """Whether there are zeros that stand for "not measured", as in tables of proteins."""

    @property
    def needs_logs(self) -> bool:
        return self.log_base is None and (self.unit != "unknown" or self.is_raw)


class ScaleRecord(TypedDict):
    """The scale of the values that a step read or wrote, with a few of them by name as witnesses."""

    unit: Unit
    log_base: float | None
    cells: Floats
    samples: NDArray[np.object_]
    genes: NDArray[np.object_]


def guess_scale(matrix: Matrix) -> Scale:
    """The scale that the bulk of the values suggests. The base of a log is taken as 2."""
    values = stored_values(matrix).ravel(order="K")
    odd_stride = max(1, values.size // _VALUES_LOOKED_AT) | 1
    values = values[::odd_stride]
    values = values[np.isfinite(values)].astype(np.float64)
    sizes = np.abs(values[values != 0])
    if sizes.size == 0:
        return Scale()

    low = values.min()
    high = values.max()
    is_piled_at_lowest = np.sum(values == low) > max(10, 0.01 * values.size)
    if low > 1 and high > 1000 and is_piled_at_lowest:
        return Scale("intensities", None, f"they are cut off at {low:g}", is_raw=True)

    bulk = _Bulk(sizes)
    has_gap_above_zero = low == 0 and not sparse.issparse(matrix) and bulk.has_gap_above_zero
    if has_gap_above_zero and not bulk.are_logs:
        evidence = f"next to 0 they start at about {bulk.least:,.0f}, as from a mass spectrometer"
        return Scale("intensities", None, evidence, is_raw=True, is_zero_missing=True)
    if (values == np.round(values)).all():
        return _scale_of_whole_numbers(matrix, bulk, low)

    evidence = f"they are fractions from about {low:.3g} to {high:.3g}"
    if low > 0 and bulk.are_ratios:
        return Scale("ratios", None, "they are positive and centre on 1, as ratios do")
    if bulk.are_logs:
        are_proteins = bulk.has_gap_above_zero and low >= 0 and matrix.shape[1] > _MOST_ASSAYS
        return Scale("intensities" if are_proteins else "unknown", 2, evidence, is_zero_missing=has_gap_above_zero)
    is_raw = bool(low >= 0 and high > max(1000, 10 * np.median(values)))
    if low >= 0 and high > _BEYOND_ANY_LOG:
        of_reads = _counts_or_tpm(matrix, values)
        if of_reads is not None:
            return replace(of_reads, is_raw=is_raw)
    if low > -1 and high > _BEYOND_ANY_LOG:
        return Scale("intensities", None, evidence, is_raw)
    return Scale("unknown", None, evidence, is_raw)


class _Bulk:
    """The range of the absolute values that are not 0, and what it tells."""

    def __init__(self, sizes: Floats) -> None:
        sizes = np.sort(sizes)  # quicker than finding each quantile
        ranks = (np.array([0.01, 0.5, 0.99, 1]) * (sizes.size - 1)).astype(int)
        self.least, self.middle, self.top, self.greatest = sizes[ranks]
        is_high_and_narrow = self.top <= min(3 * self.least, _LARGEST_PROTEIN_LOG)
        has_bulk_of_logs = sizes.size >= _FEWEST_FOR_A_BULK and (is_high_and_narrow or self._has_only_strays(sizes))
        self.are_logs = self.greatest <= _LARGEST_LOG or has_bulk_of_logs
        faintest = np.log2(_FAINTEST_SIGNAL) if self.are_logs else _FAINTEST_SIGNAL
        self.has_gap_above_zero = bool(self.least > faintest)
        lower, upper = sizes[[sizes.size // 4, 3 * sizes.size // 4]]
        self.are_ratios = sizes.size >= _FEWEST_FOR_A_BULK and 0.5 < lower < 1 < upper < 2 and 0.8 < self.middle < 1.25

    def _has_only_strays(self, sizes: Floats) -> bool:
        """Whether the few values that are too large for logs are strays.

        They are not if the other values thin out towards them, as unlogged values do.
        """
        if self.top > _LARGEST_LOG:
            return False
        upper, crest = np.quantile(sizes[sizes <= _LARGEST_LOG], [0.9, 0.999])
        return bool(crest <= 3 * upper)


def _scale_of_whole_numbers(matrix: Matrix, bulk: _Bulk, low: float) -> Scale:
    """Tell counts from calls, rounded intensities and rounded logs."""
    if low < 0 or bulk.greatest <= 2:  # up to 2 they are more likely calls or genotypes than counts
        return Scale()
    if bulk.middle > 1e6:
        return Scale("intensities", None, "most are in the millions, which no gene's reads are", is_raw=True)
    is_narrow = bulk.are_logs and bulk.middle >= 3 and np.prod(matrix.shape) >= _FEWEST_FOR_A_BULK
    if is_narrow and not _scatter_as_counts(matrix):
        return Scale("unknown", 2, f"they are whole numbers up to about {bulk.top:g}, and so rounded logs")
    return Scale("counts", None, "they are whole numbers", is_raw=bool(bulk.greatest > _BEYOND_ANY_LOG))


def _scatter_as_counts(matrix: Matrix) -> bool:
    """Whether the variance within the genes is near their mean, as it is for small counts."""
    stats = moments(matrix[:, :: max(1, matrix.shape[1] // 2000)])
    return bool(0.8 < np.nansum(stats.variance) / np.nansum(stats.mean) < 2)


def _counts_or_tpm(matrix: Matrix, values: Floats) -> Scale | None:
    """Tell the estimated counts of salmon, kallisto or RSEM from other unlogged fractions."""
    depths = totals(matrix.T)
    if np.allclose(depths, 1e6, rtol=0.01):
        return Scale("tpm", None, "each sample sums to a million")

    above = values[values > values.min()]
    lower_half = above[above <= np.quantile(above, 0.5)] if above.size else above
    tenths = 10 * (lower_half % 1)
    # Rounding makes as many values end in .3 as in .0. Reads that map to one gene make only the latter.
    n_ending_in_3 = np.sum(np.abs(tenths - 3) < 0.01)
    if np.sum(tenths == 0) > max(0.1 * tenths.size, 3 * n_ending_in_3, 5):
        return Scale("counts", None, "many are whole numbers, as in estimated counts")

    # A pseudocount moves the zeros up to 1 at most.
    has_zeros = sparse.issparse(matrix) or np.mean(values == 0) > 0.001 or np.mean(values <= 1) > 0.02
    starts_from_zero = has_zeros and above.min(initial=np.inf) < 10
    if not starts_from_zero:
        return None
    # Counts sum to library sizes, whereas FPKM and TPM sum to about a million, or less.
    if np.quantile(depths, 0.75) > 2e6 or are_uneven(depths):
        return Scale("counts", None, "they start from 0, and sum to library sizes")
    return None


def are_uneven(depths: Floats) -> bool:
    """Whether the samples' totals differ by more than any normalized values' do."""
    shallow, deep = np.quantile(depths, [0.25, 0.75])
    return bool(deep > 2 * shallow > 0)


def scale_of(adata: AnnData, matrix: Matrix, layer: str | None = None) -> Scale:
    """The scale of `matrix`, which is all of `.X` or of this layer.

    A step's record counts only while the values are those that it describes. Otherwise the scale is guessed.
    """
    for step in reversed(read_steps(adata)):
        record = as_declared(ScaleRecord, step.values)
        unit = record["unit"] or "unknown"
        base = record["log_base"]
        if (unit != "unknown" or base) and holds(record, adata, matrix):
            evidence = "genecluster has taken logs of them" if step.took_log else "their source says so"
            may_lack_values = unit in ("intensities", "unknown")
            guess = guess_scale(matrix) if may_lack_values or base is None else Scale()
            is_raw = guess.is_raw and base is None
            return Scale(unit, base, evidence, is_raw, is_zero_missing=guess.is_zero_missing and may_lack_values)

    guess = guess_scale(matrix)
    may_be_logged = guess.unit != "counts" and not guess.is_raw
    if layer is None and "log1p" in adata.uns and may_be_logged:
        evidence = "scanpy has noted a log in `.uns['log1p']`"
        return replace(guess, log_base=adata.uns["log1p"].get("base") or math.e, evidence=evidence)
    return guess


class Counts(NamedTuple):
    """A matrix of counts, and the layer that has it: None for `.X`."""

    layer: str | None
    values: Matrix


def input_layers(adata: AnnData) -> list[str]:
    """The layers in which `pp.prepare` has kept what was in `.X`, the latest first."""
    runs = reversed(steps_of(adata, "pp.prepare"))
    kept = [as_declared(PrepareFacts, step.facts)["input_layer"] for step in runs]
    return [name for name in kept if name and name in adata.layers]


def find_counts(adata: AnnData, matrix: Matrix, layer: str | None) -> Counts | None:
    """The matrix if it holds counts, or else those that `.X` was made from, if a layer has them."""
    others = []
    if layer is None:
        others = [name for name in (*input_layers(adata), "counts") if name in adata.layers]
    for name in (layer, *others):
        values = matrix if name == layer else read_matrix(adata, name)
        scale = scale_of(adata, values, name)
        if scale.unit == "counts" and scale.log_base is None and not (stored_values(values) < 0).any():
            refuse_infinite_counts(adata, values)
            return Counts(name, values)
    return None


def refuse_infinite_counts(adata: AnnData, counts: Matrix) -> None:
    """One would spoil the size of its library, and so every gene."""
    if np.isinf(stored_values(counts)).any():
        genes = first_few(GENES.names(adata)[count_where(counts, np.isinf) > 0])
        way_out = f"Correct the file, or read them as missing with {argument('na_values', 'Inf')}"
        msg = f"The counts of {genes} have infinite values, which no count can be. {way_out}."
        raise ValueError(msg)


def scale_record(adata: AnnData, matrix: Matrix, scale: Scale) -> Mapping[str, Any]:
    """The `ScaleRecord` for `Step.values`. Its witnesses tell later whether other code has replaced the values."""
    rng = np.random.default_rng(0)
    n_witnesses = _WITNESSES if all(matrix.shape) else 0
    rows = rng.integers(max(1, matrix.shape[0]), size=n_witnesses)
    columns = rng.integers(max(1, matrix.shape[1]), size=n_witnesses)
    for number, row in enumerate(rows):  # prefer a cell that is not 0, as a zero stays a zero on many scales
        nonzero = np.flatnonzero(np.nan_to_num(dense(matrix[[row]])))
        if nonzero.size:
            columns[number] = nonzero[columns[number] % nonzero.size]
    return ScaleRecord(
        unit=scale.unit,
        log_base=scale.log_base,
        cells=_cells(matrix, rows, columns),
        samples=SAMPLES.names(adata)[rows],
        genes=GENES.names(adata)[columns],
    )


def holds(stored: Mapping[str, Any], adata: AnnData, matrix: Matrix) -> bool | None:
    """Whether the matrix has the witnesses of this `ScaleRecord`, or None if all were sliced off or renamed."""
    record = as_declared(ScaleRecord, stored)
    rows = _places(adata.obs_names, record["samples"])
    columns = _places(adata.var_names, record["genes"])
    is_there = (rows >= 0) & (columns >= 0)
    if not is_there.any():
        return None
    now = _cells(matrix, rows[is_there], columns[is_there])
    then = np.array(record["cells"])[is_there]
    return bool(np.allclose(now, then, rtol=1e-6, atol=0, equal_nan=True))


def _places(names: pd.Index, wanted: ArrayLike) -> Indices:
    """The position of each wanted name, or -1 if it is gone or repeats."""
    single = np.flatnonzero(~names.duplicated(keep=False))
    return np.append(single, -1)[names[single].get_indexer(wanted)]


def _cells(matrix: Matrix, rows: Indices, columns: Indices) -> Floats:
    if not rows.size:
        return np.empty(0)
    return np.asarray(matrix[rows, columns], dtype=np.float64).ravel()


def tell_scanpy(adata: AnnData, log_base: float | None) -> None:
    """Note the log base of `.X` for scanpy, which would otherwise take any values for natural logs."""
    if log_base is None:
        adata.uns.pop("log1p", None)
    else:
        adata.uns["log1p"] = {"base": log_base}


def without_unmeasured(matrix: Matrix, scale: Scale) -> Matrix:
    """The matrix with NaN in place of its zeros, if those stand for "not measured" on this scale."""
    return np.where(matrix == 0, np.nan, matrix) if scale.is_zero_missing else matrix


def as_logs(values: Floats, scale: Scale) -> Floats:
    """The values as logs to the base 2."""
    values = without_unmeasured(values, scale)
    if scale.needs_logs and scale.unit == "ratios":
        return np.log2(np.where(values > 0, values, np.nan))
    if scale.needs_logs:
        return np.log2(np.maximum(values, 0) + 1)
    return values * np.log2(scale.log_base or 2)


def name_of_scale(adata: AnnData, layer: str | None) -> str:
    """What the values of `.X` or a layer are, to stand beside them."""
    scale = scale_of(adata, read_matrix(adata, layer), layer)
    if scale.log_base is None:
        return _UNITS.get(scale.unit, "as stored")
    normalizations = steps_of(adata, "pp.normalize")
    if scale.unit == "tpm" and normalizations and normalizations[-1].params["method"] == "vst":
        return "variance-stabilized"  # which shrinks the changes of weak genes, unlike a log
    log = _LOGS.get(scale.log_base, "log") if "log1p" in adata.uns else "log"  # or else the base is only a guess
    return f"{log} {_UNITS[scale.unit]}" if scale.unit in ("intensities", "ratios") else log


def take_logs_first() -> str:
    return f"{take_logs()} first."


def depends_on_loading(matrix: Matrix, scale: Scale) -> bool:
    """Whether the values are intensities. Those of single cells may pass for such, but are mostly 0."""
    if scale.unit != "intensities":
        return False
    return scale.is_zero_missing or bool(count_where(matrix, lambda x: x == 0).mean() < matrix.shape[0] / 2)
