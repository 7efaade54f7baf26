"""Recognises a file by its content, and hands it to its reader."""

from pathlib import Path

from anndata import AnnData

from .._anndata import is_zarr_store
from . import hdf5
from .base import Options, Table
from .delimited import read_delimited
from .excel import read_excel
from .records import split_records
from .source import as_utf8, is_workbook, load


def read_path(path: Path, options: Options) -> AnnData | Table:
    if is_zarr_store(path):
        return hdf5.read_zarr(path, options)
    data = load(path, options)
    if data.startswith(hdf5.MAGIC):
        return hdf5.read_hdf5(path, options)
    if is_workbook(data):
        return read_excel(data, options)
    return read_delimited(split_records(as_utf8(data, options, []), options.sep), options)
