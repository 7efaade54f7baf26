"""Recognises a file by its content, and hands it to its reader."""

import tempfile
from pathlib import Path

from anndata import AnnData

from ..._advice import argument
from ..._files.opening import Note, ReadError, naming
from ..._files.records import split_records
from ..._files.text import R_START, as_utf8
from ..._files.unpacking import extract, is_archive, load
from ..._files.workbooks import is_workbook
from .._anndata import is_zarr_store
from .formats import hdf5
from .formats.cbioportal import name_by_entrez
from .formats.excel import read_excel
from .formats.featurecounts import is_featurecounts, shorten_paths
from .formats.folder import read_folder
from .formats.gct import CLS_START, GCT_START, read_gct
from .formats.geo import GEO_START, read_series_matrix
from .formats.quantifiers import read_samples, tool_of_one_sample
from .formats.rds import read_r
from .formats.soft import SOFT_START, read_soft
from .formats.table import read_table
from .formats.tenx import read_matrix_market
from .reading import Options, Reading


def read_path(path: Path, options: Options) -> AnnData | Reading:
    """Read a file or a folder. AnnData's own formats give the object as it was saved."""
    if is_zarr_store(path):
        return hdf5.read_zarr(path, options)
    if path.is_dir():
        return _read_folder(path, options)
    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            if file.read(len(hdf5.MAGIC)) == hdf5.MAGIC:
                return hdf5.read_hdf5(path, options)

    data = load(path, options)
    if data.startswith(hdf5.MAGIC):
        return hdf5.read_hdf5(data, options)
    if R_START.match(data):
        return read_r(data, options)
    if is_workbook(data, options):
        return _refine(read_excel(data, options))
    if is_archive(data):
        return _read_archive(data, path, options)

    notes: list[Note] = []
    data = as_utf8(data, options, notes)
    if data.startswith(b"%%MatrixMarket"):
        table = read_matrix_market(data, path, options)
    elif GCT_START.match(data):
        table = read_gct(data, path, options)
    elif GEO_START.match(data):
        table = read_series_matrix(data, options)
    elif SOFT_START.match(data):
        table = read_soft(data, options)
    elif CLS_START.match(data):
        raise ReadError(
            f"it is a CLS file, which holds classes only. Read the GCT file, and pass this as {argument('samples')}."
        )
    elif tool := tool_of_one_sample(data):
        table = read_samples([path], tool, options)
    else:
        records = split_records(data, options.sep)
        del data  # the records hold a copy
        table = _refine(read_table(records, options))
    table.notes[:0] = notes
    return table


def _read_folder(folder: Path, options: Options) -> AnnData | Reading:
    """Read a folder, or else the one file in it that holds the values."""
    content = read_folder(folder, options)
    if isinstance(content, Reading):
        return content
    with naming(content):
        result = read_path(content, options)
    if isinstance(result, Reading):
        result.notes.insert(0, Note(f"took {content.relative_to(folder).as_posix()!r}"))
    return result


def _refine(table: Reading) -> Reading:
    """Apply the tools' conventions, which outlast merging and saving in another format."""
    if is_featurecounts(table):
        table.format = "featureCounts"
        table.measure = "" if (table.values % 1).any() else "counts"
    shorten_paths(table)
    name_by_entrez(table)
    return table


def _read_archive(data: bytes, path: Path, options: Options) -> AnnData | Reading:
    """Unpack an archive into a temporary folder, and read that folder."""
    with tempfile.TemporaryDirectory(prefix="genecluster-") as scratch:
        folder = Path(scratch) / path.name
        folder.mkdir()
        extract(data, folder, options)
        inside = list(folder.iterdir())
        is_one_folder = len(inside) == 1 and inside[0].is_dir()
        try:
            return read_path(inside[0] if is_one_folder else folder, options)
        except ReadError as error:
            error.args = (str(error).replace(str(folder), str(path)),)  # the user knows only the archive
            raise
