"""Single cells, which are no replicates: how to tell them from samples, and how to sum them."""

import numpy as np
from anndata import AnnData

from .._advice import advice, argument
from .._core.preprocess.cells import look_like_cells
from .._core.runtime.arrays import Indices
from .._design.annotations import GROUPED
from .._design.roles import Design
from .._design.study import Study
from .._store.axes import GENES
from .._store.entries import CELLS_SUMMED, annotation_columns
from .._store.libraries import libraries_before_slicing
from .._store.matrix import read_matrix
from .._store.scales import Counts, find_counts, guess_scale, scale_of
from .._store.step_fields import PrepareFacts
from .._store.steps import steps_of
from .._store.stored import as_declared

_FEWEST_CELLS = 20
"""A condition with fewer rows is taken for samples, as a very shallow library looks like a cell."""
_CONDITIONS_LOOKED_AT = 5
_ROWS_LOOKED_AT = 500


class CellsError(ValueError):
    """The rows are single cells. A run catches this, and goes on without a test."""


def refuse_cells(study: Study, layer: str | None) -> None:
    """Raise `CellsError` if the rows are single cells, with the calls that turn them into samples."""
    adata = study.adata
    crowded = _crowded_conditions(study)
    if not crowded or _are_declared_samples(study):
        return

    matrix = read_matrix(adata, layer)
    counts = find_counts(adata, matrix, layer)
    if counts is None and scale_of(adata, matrix, layer).is_zero_missing:
        return
    if counts is not None and _is_slice_of_bulk(adata, counts):
        return
    values = matrix if counts is None else counts.values
    n_like_cells = sum(look_like_cells(values[rows]) for rows in crowded)
    if n_like_cells > len(crowded) / 2:
        raise CellsError(_say_how_to_sum(study, counts, layer))


def _crowded_conditions(study: Study) -> list[Indices]:
    """Some rows of each of the largest conditions, among those with enough rows to be cells."""
    if not study.design.conditions:
        return []
    samples = study.samples[study.design.has_condition[study.samples]]
    codes = study.design.conditions_among(samples).codes
    sizes = np.bincount(codes)
    largest = np.argsort(-sizes, kind="stable")[:_CONDITIONS_LOOKED_AT]
    crowded = [samples[codes == code] for code in largest if sizes[code] >= _FEWEST_CELLS]
    return [rows[:: -(-rows.size // _ROWS_LOOKED_AT)] for rows in crowded]


def _are_declared_samples(study: Study) -> bool:
    """Whether the rows are sums of cells, or the user has said that no two in a condition share a subject."""
    if any(name in study.adata.obs for name in CELLS_SUMMED):
        return True
    design = study.design
    subject = design.declared.get("subject")
    if not subject:
        return False
    return not design.table.iloc[study.samples].duplicated(list({*subject, *design.conditions})).any()


def _is_slice_of_bulk(adata: AnnData, counts: Counts) -> bool:
    """Whether these are some genes of samples that `pp.prepare` has seen whole. Faint genes alone look like cells."""
    if libraries_before_slicing(adata, counts.values, counts.layer) is None:
        return False
    return all(as_declared(PrepareFacts, step.facts)["kind"] != "cells" for step in steps_of(adata, "pp.prepare"))


def _say_how_to_sum(study: Study, counts: Counts | None, layer: str | None) -> str:
    """The refusal, with calls that can be pasted. They are the indented lines."""
    adata = study.adata
    design = study.design
    sample_columns = design.part("subject") or _nested_columns(design)
    by = list(dict.fromkeys([*sample_columns, *design.conditions, *design.batches]))
    subject = f", subject={sample_columns!r}" if sample_columns else ""

    func = "sum"
    way_out = "Sum the counts of each sample, and test the sums"
    if counts is not None:
        source = _say_object(adata, counts.layer)
    elif adata.raw is not None and guess_scale(adata.raw[:_ROWS_LOOKED_AT].X).unit == "counts":
        source = "adata.raw.to_adata()"
    else:  # a sum of normalized or logged values would grow with the number of cells
        source = _say_object(adata, layer)
        func = "mean"
        way_out = "There are no counts to sum, so test each sample's mean"

    cause = "The rows look like single cells. Cells of one sample are no replicates, and testing them gives false hits."
    name_them = advice("`subject` in `gcl.pp.design`", in_a_run=argument("subject"))
    if_samples = f"If the rows are samples after all, name a column that tells them apart as {name_them}."
    lines = [
        f"{cause} {way_out}:",
        "",
        "    import scanpy",
        f"    bulk = scanpy.get.aggregate({source}, by={by!r}, func={func!r})",
        f"    gcl.pp.design(bulk, {design.conditions!r}{subject})",
        "",
    ]
    if not sample_columns:
        lines.append("Add to `by` the column that names each cell's donor, animal or library.")
    lines.append("To test each cell type by itself, add its column to `by`, and pick each with `mask_obs`.")
    return advice("\n".join([*lines, if_samples]), by_command=f"{cause} {way_out}. {if_samples}")


def _say_object(adata: AnnData, layer: str | None) -> str:
    """The code for an object with this layer as `.X`, and without our marks on the genes, which describe the cells.

    The releases of scanpy have no common argument for a layer.
    """
    own = annotation_columns(adata, GENES)
    var = "adata.var" if own == list(adata.var) else f"adata.var[{own!r}]"
    if layer is None and var == "adata.var":
        return "adata"
    values = "adata.X" if layer is None else f"adata.layers[{layer!r}]"
    return f"scanpy.AnnData({values}, adata.obs, {var})"


def _nested_columns(design: Design) -> list[str]:
    """The column with the fewest groups among those that lie within the conditions, as samples do. It may be none."""
    table = design.table
    conditions = table.groupby(design.conditions, observed=True, dropna=False).ngroup()
    nested = []
    for name, kind in design.kinds.items():
        if kind not in (*GROUPED, "identifier") or not table[name].duplicated().any():
            continue
        lies_within = conditions.groupby(table[name], observed=True).nunique().max() == 1
        if lies_within and table[name].nunique() > conditions.nunique():
            nested.append(name)
    return sorted(nested, key=lambda name: table[name].nunique())[:1]
