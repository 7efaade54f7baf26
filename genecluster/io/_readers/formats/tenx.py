"""10x Genomics: a Matrix Market file, with the features and barcodes beside it."""

import io
import re
import warnings
from pathlib import Path

import pandas as pd
from scipy import sparse

from ...._core.runtime.arrays import Matrix
from ...._files.opening import Note, ReadError, naming
from ...._files.records import split_records
from ...._files.text import load_text
from ...._files.unpacking import check_size
from ..reading import Options, Reading, frame_of_names, pick_one

_COLUMNS = ("gene_ids", "gene_symbols", "feature_types")
_BYTES_OF_AN_ENTRY = 16


def _rows_beside(matrix: Path, kinds: tuple[str, ...], options: Options) -> list[list[str]]:
    """Read the file beside the matrix that is named as one of `kinds`. A name with the matrix's prefix is preferred."""
    prefix = re.sub(r"(?i)(matrix)?\.mtx.*$", "", matrix.name)
    pattern = re.compile(rf"(?i)({re.escape(prefix)})?({'|'.join(kinds)})\.(tsv|txt|csv)(\.\w+)?")
    candidates = [path for path in matrix.parent.iterdir() if pattern.fullmatch(path.name)]
    if not candidates:
        raise ReadError(f"a Matrix Market file has no names, and no {prefix}{kinds[0]}.tsv is beside it.")
    path = max(candidates, key=lambda candidate: len(candidate.name))
    sep = "," if ".csv" in path.name else "\t"
    with naming(path):
        return [record.cells() for record in split_records(load_text(path, options), sep)]


def read_matrix_market(data: bytes, path: Path, options: Options) -> Reading:
    """Read a Matrix Market file, either way round, with the features and the barcodes from the files beside it."""
    from scipy.io import mminfo, mmread

    features = _rows_beside(path, ("features", "genes"), options)
    barcodes = _rows_beside(path, ("barcodes",), options)
    wanted = [len(features), len(barcodes)]

    try:
        *shape, n_entries = mminfo(io.BytesIO(data))[:3]
        check_size(_BYTES_OF_AN_ENTRY * n_entries, options)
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

    if shape != wanted:
        matrix = matrix.T
    return tenx_table(matrix, pd.DataFrame(features), [row[0] for row in barcodes], options)


def tenx_table(matrix: Matrix, features: pd.DataFrame, barcodes: list[str], options: Options) -> Reading:
    """The table of one type of feature, from a matrix of features × barcodes."""
    notes: list[Note] = []
    var = features.iloc[:, : len(_COLUMNS)].set_axis(_COLUMNS[: features.shape[1]], axis=1)
    values = sparse.csr_matrix(matrix.T, dtype=float)
    if "feature_types" in var:
        kind = pick_one("values", options.values, list(var["feature_types"].unique()), notes, ["Gene Expression"])
        is_kept = (var["feature_types"] == kind).to_numpy()
        if not is_kept.all():
            var = var[is_kept]
            values = values[:, is_kept]

    wanted = None if options.id_column is None else str(options.id_column)
    id_column = pick_one("id_column", wanted, list(var.columns[:2]), notes, ["gene_symbols"])
    measure = "" if (values.data % 1).any() else "counts"
    return Reading(values, frame_of_names(barcodes), var.set_index(id_column), "10x", notes, measure=measure)
