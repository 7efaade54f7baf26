"""10x Genomics: a Matrix Market file, with the features and barcodes beside it."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from ...._files.base import Note, ReadError, naming
from ...._files.files import check_size
from ...._files.records import split_records
from ...._files.text import load_text
from ..base import Options, Reading, names_only, pick_one

_COLUMNS = ("gene_ids", "gene_symbols", "feature_types")


def _beside(matrix: Path, kinds: str, options: Options) -> list[list[str]]:
    prefix = re.sub(r"(?i)(matrix)?\.mtx.*$", "", matrix.name)
    pattern = re.compile(rf"(?i)({re.escape(prefix)})?({kinds})\.(tsv|txt|csv)(\.\w+)?")
    found = sorted(
        (path for path in matrix.parent.iterdir() if pattern.fullmatch(path.name)), key=lambda p: -len(p.name)
    )
    if not found:
        raise ReadError(f"a Matrix Market file has no names, and no {prefix}{kinds.split('|')[0]}.tsv is beside it.")
    with naming(found[0]):
        text = load_text(found[0], options)
        return [record.cells() for record in split_records(text, "," if ".csv" in found[0].name else "\t")]


def read_matrix_market(data: bytes, path: Path, options: Options) -> Reading:
    from scipy.io import mminfo, mmread

    features = _beside(path, "features|genes", options)
    barcodes = _beside(path, "barcodes", options)
    try:
        *shape, n_entries = mminfo(io.BytesIO(data))[:3]
        check_size(16 * n_entries, options)
        wanted = [len(features), len(barcodes)]
        if shape not in (wanted, wanted[::-1]):
            raise ReadError(
                f"the matrix is {shape[0]:,} × {shape[1]:,}, but there are {wanted[0]:,} features "
                f"and {wanted[1]:,} barcodes."
            )
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of its return type
            matrix = mmread(io.BytesIO(data))
    except ReadError:
        raise
    except (ValueError, OverflowError) as error:
        raise ReadError(f"the matrix is cut short or damaged ({error})") from None
    matrix = matrix if shape == wanted else matrix.T
    return tenx_table(matrix, pd.DataFrame(features), [row[0] for row in barcodes], options)


def tenx_table(matrix: Any, features: pd.DataFrame, barcodes: list[str], options: Options) -> Reading:
    """`matrix` is features × barcodes."""
    from scipy import sparse

    notes: list[Note] = []
    var = features.iloc[:, :3].set_axis(_COLUMNS[: features.shape[1]], axis=1)
    values = sparse.csr_matrix(matrix.T, dtype=float)
    if "feature_types" in var:
        kind = pick_one("values", options.values, list(var["feature_types"].unique()), notes, ["Gene Expression"])
        if not (keep := (var["feature_types"] == kind).to_numpy()).all():
            var = var[keep]
            values = values[:, keep]
    wanted = None if options.id_column is None else str(options.id_column)
    names = pick_one("id_column", wanted, list(var.columns[:2]), notes, ["gene_symbols"])
    return Reading(
        values,
        names_only(barcodes),
        var.set_index(names),
        "10x",
        notes,
        measure="" if (values.data % 1).any() else "counts",
    )
