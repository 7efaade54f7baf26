"""What the explorer shows, as JSON. js/types.js describes the form."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from anndata import AnnData

from ..._core.preprocess.counts import are_sparse
from ..._core.runtime.arrays import Flags, Indices
from ..._core.runtime.threads import spans
from ..._design.study import study_of
from ..._files.side_tables import as_text
from ..._messages import counted
from ..._results.annotations import description_column, names_from
from ..._results.kind import View
from ..._results.records.clustering import Clustering
from ..._results.records.entry import UNAVAILABLE
from ..._results.records.groups import Groups
from ..._results.records.reading import read_clustering
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.entries import expressed_or_all
from ..._store.matrix import read_matrix
from ..._store.scales import find_counts, name_of_scale, scale_of
from .._drawing.binning import evenly_spaced
from .._expression.values import Expression, layer_of, on_the_tests_scale
from .gene_plot import course_of
from .labellings import annotations_of, as_base64, clustering_of
from .terms import ranked_terms

MOST_VALUES = 5_000_000
MOST_COLUMNS = 1000
"""The most cells across the matrix. More samples are averaged."""
MOST_SAMPLES = 20_000
_DISTANCES_IN_REPORT = 300
_CELLS_AT_ONCE = 2**23
_MOST_FINE_VALUES = 1_000_000
"""The most values that take two bytes each. If there are more, each takes one."""


def payload_of(
    adata: AnnData,
    clusterings: Sequence[Groups],
    strips: Sequence[str],
    symbols: str | None,
    layer: str | None,
    most_distances: int,
    *,
    keys: Sequence[str],
    with_others: bool = True,
    by_design: bool = True,
) -> dict[str, Any]:
    """Assemble all the data of an explorer.

    The explorer opens with the first clustering of each axis. For patterns it opens with the samples in the order of
    the design, if `by_design`. `most_distances` is the most cells along a side of a distance matrix. The search
    also knows the terms of the tests among `keys`.
    """
    of_genes = [groups for groups in clusterings if groups.axis == GENES and groups.k]
    of_samples = [groups for groups in clusterings if groups.axis == SAMPLES and groups.k]
    design = None
    if of_genes and isinstance(of_genes[0], Clustering):
        design = of_genes[0].design_order()
    if design and by_design:
        of_samples = [design, *of_samples]
        strips = list(dict.fromkeys([*design.columns, *strips]))

    notes = []
    samples = _in_order(of_samples, np.ones(adata.n_obs, dtype=bool))
    if samples.size > MOST_SAMPLES:
        notes.append(f"This shows {MOST_SAMPLES:,} of the {samples.size:,} samples, evenly spaced.")
    samples = samples[evenly_spaced(samples.size, MOST_SAMPLES)]
    most_rows = MOST_VALUES // min(max(1, samples.size), MOST_COLUMNS)
    genes, left_out = _choose_genes(adata, of_genes, most_rows)

    gene_side = _side(adata, GENES, genes, of_genes, most_cells=most_rows, most_distances=most_distances)
    sample_side = _side(adata, SAMPLES, samples, of_samples, most_cells=MOST_COLUMNS, most_distances=most_distances)
    gene_side["leftOut"] = [{"why": why, "names": _names_of(adata, own, symbols)} for why, own in left_out.items()]
    if symbols:
        gene_side["symbols"] = names_from(adata, GENES, symbols)[genes].tolist()
    descriptions = description_column(adata)
    if descriptions is not None:
        gene_side["descriptions"] = as_text(adata.var[descriptions].iloc[genes])

    for side, axis, positions, cells in ((gene_side, GENES, genes, "rows"), (sample_side, SAMPLES, samples, "columns")):
        side["strips"] = [name for name in strips if name in axis.table(adata)]
        side["annotations"] = annotations_of(adata, axis, positions, side["strips"], with_others=with_others)
        if side["cells"] < positions.size:
            elements = counted(positions.size, axis.noun)
            notes.append(f"The {elements} are averaged, with their neighbours, into {side['cells']:,} {cells}.")
    notes += [f"Left out as {why}: {counted(own.size, 'gene')}." for why, own in left_out.items()]

    expression, unit = _expression(adata, layer, samples, genes)
    values = _encoded_values(expression, samples, genes, most_rows) | {"unit": unit}
    course = course_of(adata, samples, of_samples) if samples.size <= MOST_COLUMNS else None
    return {
        "genes": gene_side,
        "samples": sample_side,
        "values": values,
        "course": course,
        "rankedTerms": list(ranked_terms(adata, keys)),
        "notes": notes,
    }


def report_payload(adata: AnnData, keys: list[str], strips: Sequence[str], view: View) -> dict[str, Any]:
    """The payload of a report. If the user named the annotations, the others may be private, and stay out."""
    results = []
    for key in keys:
        with suppress(*UNAVAILABLE):  # its own section says why
            results.append(read_clustering(adata, key))
    return payload_of(
        adata,
        results,
        strips,
        view.symbols,
        layer_of(None, *results),
        _DISTANCES_IN_REPORT,
        keys=view.keys,
        with_others=view.annotate is None,
    )


def _expression(adata: AnnData, layer: str | None, samples: Indices, genes: Indices) -> tuple[Expression, str]:
    """The values, and their scale. Normalized counts give way to those of the test, whose changes the tables have."""
    stored = read_matrix(adata, layer)
    scale = scale_of(adata, stored, layer)
    counts = find_counts(adata, stored, layer) if scale.unit == "tpm" and scale.log_base else None
    if counts is None or are_sparse(counts.values):
        return Expression(adata, layer, samples, genes, "zscore"), name_of_scale(adata, layer)
    study = study_of(adata, {"layer": layer}, samples)
    values, unit = on_the_tests_scale(study, layer, genes, study.removed)
    return Expression(adata, layer, samples, genes, "zscore", given=values), unit


def _in_order(clusterings: list[Groups], is_wanted: Flags) -> Indices:
    """The elements of the first clustering in its order, and then the other wanted ones."""
    first = clusterings[0].positions if clusterings else np.empty(0, dtype=np.intp)
    return np.concatenate([first, np.setdiff1d(np.flatnonzero(is_wanted), first)])


def _choose_genes(adata: AnnData, clusterings: list[Groups], most_rows: int) -> tuple[Indices, dict[str, Indices]]:
    """Choose the genes to show: all expressed genes, if they fit. Also returns the others, by why they are left out."""
    is_clustered = np.zeros(adata.n_vars, dtype=bool)
    for clustering in clusterings:
        is_clustered[clustering.positions] = True

    is_expressed = expressed_or_all(adata)
    wanted = is_clustered | is_expressed
    if wanted.sum() > most_rows:
        wanted = is_clustered if clusterings else GENES.mask(adata, None)

    for_room = f"{'in no cluster' if clusterings else 'not screened'}, since there is room for {most_rows:,} rows"
    left_out = {"not expressed": ~wanted & ~is_expressed, for_room: ~wanted & is_expressed}
    return _in_order(clusterings, wanted), {why: np.flatnonzero(own) for why, own in left_out.items() if own.any()}


def _names_of(adata: AnnData, genes: Indices, symbols: str | None) -> list[str]:
    """The ids and the symbols of these genes, each once."""
    return list(dict.fromkeys([*GENES.names(adata)[genes], *names_from(adata, GENES, symbols)[genes]]))


def _side(
    adata: AnnData,
    axis: Axis,
    positions: Indices,
    clusterings: list[Groups],
    *,
    most_cells: int,
    most_distances: int,
) -> dict[str, Any]:
    """Describe the elements of one axis, with their clusterings."""
    if positions.size > most_cells:  # averages fit one order only
        clusterings = clusterings[:1]
    return {
        "noun": axis.noun,
        "ids": axis.names(adata)[positions].tolist(),
        "symbols": None,
        "cells": min(positions.size, most_cells),
        "clusterings": [clustering_of(groups, positions, most_distances) for groups in clusterings],
        "leftOut": [],
    }


def _encoded_values(expression: Expression, samples: Indices, genes: Indices, most_rows: int) -> dict[str, Any]:
    """Encode the z-scores as integers that span each row's range. The highest integer marks a missing value.

    `perGene` holds the offset, step, mean and SD with which the script turns a row's integers back into values.
    """
    rows = _cell_edges(genes.size, most_rows)
    columns = _cell_edges(samples.size, MOST_COLUMNS)
    pieces = []
    for span in spans(rows.size - 1, _CELLS_AT_ONCE // samples.size):
        edges = rows[span.start : span.stop + 1]
        pieces.append(expression.cells(samples, genes[edges[0] : edges[-1]], columns, edges - edges[0]))
    scores = np.vstack(pieces)

    n_bytes = 2 if scores.size <= _MOST_FINE_VALUES else 1
    missing = 256**n_bytes - 1
    low = np.nan_to_num(np.fmin.reduce(scores, axis=1))
    high = np.nan_to_num(np.fmax.reduce(scores, axis=1))
    step = (high - low) / (missing - 1)
    in_steps = (scores - low[:, None]) / np.where(step > 0, step, 1)[:, None]
    codes = np.nan_to_num(np.round(in_steps), nan=missing)

    means, sds = expression.means_and_sds(genes[rows[:-1]])
    per_gene = as_base64(np.column_stack([low, step, means, sds]), "<f4")
    return {"bytes": n_bytes, "data": as_base64(codes, f"<u{n_bytes}"), "perGene": per_gene}


def _cell_edges(n: int, most_cells: int) -> Indices:
    """The first element of each cell, and then n. Element i is in cell floor(i × cells / n), as the script has it."""
    n_cells = min(n, most_cells)
    return (np.arange(n_cells + 1) * n + n_cells - 1) // n_cells
