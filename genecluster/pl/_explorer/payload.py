"""What the explorer shows, as JSON. js/types.js describes the form."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._core.runtime.threads import spans
from ..._files.side_tables import as_text
from ..._messages import counted
from ..._results.annotations import description_column
from ..._results.clustering.record import Clustering, read_result
from ..._results.groups import Groups
from ..._results.kind import UNAVAILABLE, View
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.matrix import read_matrix
from ..._store.scales import scale_of
from .._drawing.binning import evenly_spaced
from .._drawing.wording import names_from
from .._expression.values import Expression, layer_of
from .labellings import annotations_of, as_base64, clustering_of

MOST_VALUES = 5_000_000
MOST_COLUMNS = 1000
MOST_SAMPLES = 20_000
_DISTANCES_IN_REPORT = 300
_UNITS = {"counts": "counts", "tpm": "per million", "intensities": "intensity"}
_MOST_FINE_VALUES = 1_000_000
"""Up to here a value takes two bytes, and beyond it one."""


def payload_of(
    adata: AnnData,
    clusterings: Sequence[Groups],
    strips: Sequence[str],
    symbols: str | None,
    layer: str | None,
    most_distances: int,
    *,
    with_others: bool = True,
    by_design: bool = True,
) -> dict[str, Any]:
    """The first clustering of each axis is shown at first. Patterns put the order of their design before those.

    `most_distances` is for a side of a distance matrix.
    """
    of_genes, of_samples = ([one for one in clusterings if one.axis == axis and one.k] for axis in (GENES, SAMPLES))
    if of_genes and isinstance(of_genes[0], Clustering) and (design := of_genes[0].design_order()) and by_design:
        of_samples = [design, *of_samples]
        strips = list(dict.fromkeys([*design.conditions.names, *strips]))
    samples = _in_order(of_samples, np.ones(adata.n_obs, dtype=bool))
    notes = [f"This shows {MOST_SAMPLES:,} of the {samples.size:,} samples, evenly spaced."] * (
        samples.size > MOST_SAMPLES
    )
    samples = samples[evenly_spaced(samples.size, MOST_SAMPLES)]
    most_rows = MOST_VALUES // min(max(1, samples.size), MOST_COLUMNS)
    genes, absent = _choose_genes(adata, of_genes, most_rows)
    sides = {
        "genes": _side(adata, GENES, genes, most_rows, of_genes, most_distances),
        "samples": _side(adata, SAMPLES, samples, MOST_COLUMNS, of_samples, most_distances),
    }
    sides["genes"] |= {"absent": absent, "symbols": symbols and names_from(adata, GENES, symbols)[genes].tolist()}
    if (column := description_column(adata)) is not None:
        sides["genes"]["descriptions"] = as_text(adata.var[column].iloc[genes])
    for side, axis, positions, cell in (
        (sides["genes"], GENES, genes, "rows"),
        (sides["samples"], SAMPLES, samples, "columns"),
    ):
        side["strips"] = [name for name in strips if name in axis.table(adata)]
        side["annotations"] = annotations_of(adata, axis, positions, side["strips"], with_others=with_others)
        if side["cells"] < len(side["ids"]):
            elements = counted(len(side["ids"]), side["noun"])
            notes.append(f"The {elements} are averaged, with their neighbours, into {side['cells']:,} {cell}.")
    values = _values(Expression(adata, layer, samples, genes, "zscore"), samples, genes, most_rows)
    values["unit"] = _unit(adata, layer)
    return sides | {"values": values, "notes": [*notes, *filter(None, [absent])]}


def report_payload(adata: AnnData, keys: list[str], strips: Sequence[str], view: View) -> dict[str, Any]:
    """If the user named the annotations, the others may be private, and stay out."""
    results = []
    for key in keys:
        with suppress(*UNAVAILABLE):  # its own section says why
            results.append(read_result(adata, key))
    return payload_of(
        adata,
        results,
        strips,
        view.symbols,
        layer_of(None, *results),
        _DISTANCES_IN_REPORT,
        with_others=view.annotate is None,
    )


def _unit(adata: AnnData, layer: str | None) -> str:
    scale = scale_of(adata, read_matrix(adata, layer), layer)
    if scale.log_base is None:
        return _UNITS.get(scale.unit, "as stored")
    bases = {2: "log₂", 10: "log₁₀", math.e: "natural log"}
    return bases.get(scale.log_base, "log") if "log1p" in adata.uns else "log"  # else the base is a guess


def _in_order(clusterings: list[Groups], is_wanted: Any) -> Indices:
    """Those of the first clustering in its order, and then the other wanted ones."""
    first = clusterings[0].positions if clusterings else np.empty(0, dtype=np.intp)
    return np.concatenate([first, np.setdiff1d(np.flatnonzero(is_wanted), first)])


def _choose_genes(adata: AnnData, clusterings: list[Groups], most_rows: int) -> tuple[Indices, str]:
    """All that are expressed if they fit; and a sentence on those that are left out."""
    is_clustered = np.zeros(adata.n_vars, dtype=bool)
    for clustering in clusterings:
        is_clustered[clustering.positions] = True
    is_expressed = adata.var["expressed"].to_numpy() if "expressed" in adata.var else np.ones(adata.n_vars, dtype=bool)
    wanted = is_clustered | (is_expressed if is_expressed.dtype == bool else True)
    why = "are not expressed"
    if wanted.sum() > most_rows:
        wanted = is_clustered if clusterings else GENES.mask(adata, None)
        why = f"are {'in no cluster' if clusterings else 'not screened'}, as there is room for {most_rows:,} rows"
    return _in_order(
        clusterings, wanted
    ), "" if wanted.all() else f"Left out are {counted(int((~wanted).sum()), 'gene')} that {why}."


def _side(
    adata: AnnData,
    axis: Axis,
    positions: Indices,
    most_cells: int,
    clusterings: list[Groups],
    most_distances: int,
) -> dict[str, Any]:
    usable = clusterings[:1] if positions.size > most_cells else clusterings  # averages fit one order only
    return {
        "noun": axis.noun,
        "ids": axis.names(adata)[positions].tolist(),
        "symbols": None,
        "cells": min(positions.size, most_cells),
        "clusterings": [clustering_of(one, positions, most_distances) for one in usable],
        "absent": "",
    }


def _values(expression: Expression, samples: Indices, genes: Indices, most_rows: int) -> dict[str, Any]:
    # Element i is in cell floor(i × cells / n), as the script has it.
    rows, columns = (
        -(-np.arange(min(n, most) + 1) * n // min(n, most))
        for n, most in ((genes.size, most_rows), (samples.size, MOST_COLUMNS))
    )
    pieces = [rows[span.start : span.stop + 1] for span in spans(rows.size - 1, 2**23 // samples.size)]
    z = np.vstack(
        [expression.cells(samples, genes[edges[0] : edges[-1]], columns, edges - edges[0]) for edges in pieces]
    )
    n_bytes = 2 if z.size <= _MOST_FINE_VALUES else 1
    missing = 256**n_bytes - 1
    low = np.nan_to_num(np.fmin.reduce(z, axis=1))
    step = (np.nan_to_num(np.fmax.reduce(z, axis=1)) - low) / (missing - 1)
    codes = np.nan_to_num(np.round((z - low[:, None]) / np.where(step > 0, step, 1)[:, None]), nan=missing)
    means, sds = expression.means_and_sds(genes[rows[:-1]])
    per_gene = as_base64(np.column_stack([low, step, means, sds]), "<f4")
    return {"bytes": n_bytes, "data": as_base64(codes, f"<u{n_bytes}"), "perGene": per_gene}
