"""`gcl.read`: from the file a biologist has to samples × genes."""

import numbers
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from anndata import AnnData

from .._advice import argument
from .._files.base import Note, ReadError, naming
from .._messages import as_list, check_choice, check_flag, check_integer, logger, warn
from .._results.annotations import SYMBOL
from .._results.preparation import describe_step, store_step
from .._store.layout import migrate
from .._store.scales import scale_record
from .._store.steps import Step, read_steps
from ._readers.annotation import doubt_spellings
from ._readers.base import Options, Reading
from ._readers.finish import declared_scale, to_anndata
from ._readers.formats.frame import read_frame
from ._readers.formats.gct import add_classes, is_cls
from ._readers.sheets.joining import join_sheet
from ._readers.sheets.loading import load_sheets, sheet_from_frame, sheet_from_records
from ._readers.sniff import read_path

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read(
    path: Source,
    samples: Source | None = None,
    *,
    samples_in_rows: bool | None = None,
    id_column: str | int | None = None,
    annotation_columns: Sequence[str | int] | None = None,
    value_columns: Sequence[str | int] | None = None,
    sample_column: str | None = None,
    values: str | None = None,
    worksheet: str | None = None,
    header: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    na_values: Sequence[str] | None = None,
    max_gb: float = 8,
) -> AnnData:
    """Read expression data in any common format, recognised by its content.

    Reads delimited text, workbooks, GEO's files, GCT and CLS, featureCounts, PCL and CDT, R's `.rds` and
    `.RData`, h5ad, zarr, 10x, the tables of MaxQuant, FragPipe, DIA-NN, Perseus, nSolver and DepMap, and folders or
    archives from HTSeq, STAR, salmon, kallisto, RSEM, StringTie, the GDC and cBioPortal.
    One log line says what was read and guessed, and names the argument that overrides each guess.

    Parameters
    ----------
    path
        A file, which may be compressed, a folder, or a DataFrame laid out like a file.
    samples
        A sample sheet (text, Excel or a DataFrame), joined by name; or a CLS file.
    samples_in_rows
        Whether each row is a sample. By default rows are genes, unless the columns are named like genes, or
        the rows like samples.
    id_column
        The column that names the rows: its heading, or its number from 1.
    annotation_columns, value_columns
        Columns that are annotation, or values, whatever they look like. Headings and values decide for the rest, and
        a warning names the doubtful ones. With `annotation_columns=[]`, every column but the names holds values.
    sample_column
        The sheet's column of sample names. By default the one that matches best.
    values
        Which values to take where there are several: an assay of an R object, a measure of a table such as
        `"TPM"`, a column of salmon's or STAR's output, a cBioPortal file, a 10x feature type, a GEO platform.
    worksheet
        The worksheet. By default the one with the most values.
    header
        The line of the header, from 1, or 0 if there is none.
    sep
        The separator, one character. A space stands for any run of spaces and tabs.
    decimal
        `"."` or `","`. The other one may then group thousands.
    encoding
        The text encoding. By default Unicode, or else Windows-1252.
    na_values
        Words for a missing value, besides the blank, `NA`, `NaN`, `null` and the like.
    max_gb
        Input that unpacks to more gigabytes than this is refused.

    Returns
    -------
    Samples × genes, with names as text and annotation in `.obs` and `.var`.

    Raises
    ------
    ValueError
        If the input is faulty or ambiguous. The message names the file.
    OSError
        If a file is missing or cannot be opened.

    Examples
    --------
    >>> import pathlib, genecluster as gcl
    >>> _ = pathlib.Path("counts.csv").write_text("gene;S1;S2\\nPAX5;8,5;0,25\\nCD3E;1;7\\nLYZ;0;3\\n")
    >>> _ = pathlib.Path("samples.csv").write_text("sample,group\\nS2,T\\nS1,B\\n")
    >>> adata = gcl.read("counts.csv", samples="samples.csv")
    >>> adata.X.tolist(), list(adata.obs["group"])
    ([[8.5, 1.0, 0.0], [0.25, 7.0, 3.0]], ['B', 'T'])
    """
    options = Options(
        samples_in_rows=samples_in_rows,
        id_column=id_column,
        annotation_columns=None if annotation_columns is None else as_list(annotation_columns),
        value_columns=None if value_columns is None else as_list(value_columns),
        sample_column=sample_column,
        values=values,
        worksheet=worksheet,
        header=header,
        sep={"\\t": "\t", "tab": "\t", "\\s+": " "}.get(sep or "", sep),
        decimal=decimal,
        encoding=encoding,
        na_values=None if na_values is None else [str(word) for word in as_list(na_values)],
        max_gb=max_gb,
    )
    _check_options(options)
    params = {"path": _label("path", path)} | ({} if samples is None else {"samples": _label("samples", samples)})
    params |= {name: value for name, value in vars(options).items() if value != getattr(Options, name)}
    has_classes = str(params.get("samples")).lower().endswith(".cls")
    options = replace(options, find_classes=not has_classes, lists_all_annotation=options.annotation_columns == [])

    with naming(params["path"]):
        found = read_frame(path, options) if isinstance(path, pd.DataFrame) else read_path(_existing(path), options)
        if isinstance(found, Reading):
            table = found
            adata = to_anndata(found, options)
        else:
            table = Reading(None, found.obs, found.var, "AnnData")
            adata = found
    migrate(adata)
    if samples is not None:
        with naming(params["samples"]):
            _add_sheet(adata, samples, table, options)

    name = "a table in memory" if isinstance(path, pd.DataFrame) else repr(Path(path).name or params["path"])
    facts = {"n_samples": adata.n_obs, "n_genes": adata.n_vars, "source": name, "format": table.format}
    facts |= {"notes": [note.text for note in table.notes], "set_aside": table.set_aside, "measure": table.measure}
    if not read_steps(adata):
        scale = declared_scale(table, adata.X)
        record = scale_record(adata, adata.X, scale) if scale else {}
        slots = [f"var/{SYMBOL}"] * any(table.symbols)
        store_step(adata, Step("read", params, facts=facts, slots=slots, values=record))
        if slots:
            adata.var[SYMBOL] = pd.Categorical([symbol or None for symbol in table.symbols])
    hinted = [f"{text} ({argument(option)})" if option else text for text, option in table.notes]
    logger.info(describe_step(Step("read", params, facts=facts | {"notes": hinted})))
    if isinstance(found, Reading) or samples is not None:
        table.doubts += doubt_spellings(adata.obs)
    for doubt in table.doubts:
        warn(f"In {name}, {doubt}")
    return adata


def _check_options(options: Options) -> None:
    if options.header is not None:
        check_integer("header", options.header, 0)
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    sep = options.sep
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or not sep.isascii() or sep in '"\r\n'):
        msg = f"{argument('sep')} must be one character, such as ',' or '\\t', not {sep!r}."
        raise ValueError(msg)
    if not isinstance(options.max_gb, numbers.Real) or not options.max_gb > 0:
        msg = f"{argument('max_gb')} must be a number above 0, not {options.max_gb!r}."
        raise ValueError(msg)
    if options.samples_in_rows is not None:
        check_flag("samples_in_rows", options.samples_in_rows)


def _label(option: str, source: Any) -> Any:
    if isinstance(source, pd.DataFrame):
        return "<DataFrame>"
    if not isinstance(source, str | os.PathLike):
        msg = f"{argument(option)} must be a path or a DataFrame, not {type(source).__name__}."
        raise TypeError(msg)
    return os.fspath(source)


def _existing(source: str | os.PathLike[str]) -> Path:
    path = Path(source).expanduser()
    name = os.fspath(source)
    if not name or not path.exists():
        way_out = "Download it first." if "://" in name else "Check the name and the working folder."
        msg = f"Cannot read {name!r}: there is no such file or folder. {way_out}"
        raise FileNotFoundError(msg)
    return path


def _add_sheet(adata: AnnData, samples: Source, table: Reading, options: Options) -> None:
    if isinstance(samples, pd.DataFrame):
        sheets = [sheet_from_frame(samples)]
    else:
        path = _existing(samples)
        if path.is_dir():
            raise ReadError(f"it is a folder, and {argument('samples')} takes a sample sheet.")
        if is_cls(path, options):
            adata.obs = add_classes(adata.obs, path, options, table.doubts)
            table.notes.append(Note(f"classes from {path.name!r}, in the order of the samples"))
            return
        sheets = []
        faults = []
        for records in load_sheets(path, options, table):
            try:
                sheets.append(sheet_from_records(records, [list(adata.obs_names), *table.aliases]))
            except ReadError as fault:  # a workbook may have a page of notes
                faults.append(fault)
        if not sheets:
            raise faults[0]
    if adata.obs_names.has_duplicates:
        raise ReadError("the samples' names repeat, so no sheet can be joined to them.")
    adata.obs, doubts = join_sheet(
        adata.obs, table.aliases, sheets, options.sample_column, adata.var_names, table.notes
    )
    table.doubts += doubts
