"""`gcl.read`: from the file a biologist has to samples × genes."""

import numbers
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, cast

import pandas as pd
from anndata import AnnData

from .._advice import argument
from .._files.opening import Note, ReadError, naming
from .._files.text import R_START
from .._files.unpacking import load
from .._messages import as_list, check_choice, check_flag, check_integer, logger, warn
from .._public import public
from .._results.annotations import SYMBOL
from .._results.steps.describe import describe_step, store_step
from .._store.layout import migrate
from .._store.scales import scale_record
from .._store.step_fields import ReadFacts, ReadParams
from .._store.steps import Step, read_steps
from ._readers.finish import declared_scale, to_anndata
from ._readers.formats.frame import read_frame
from ._readers.formats.gct import add_classes, is_cls
from ._readers.formats.rds import read_r_sheets
from ._readers.names_and_types import doubt_spellings
from ._readers.reading import Options, Reading
from ._readers.sheets.joining import join_sheet
from ._readers.sheets.loading import load_sheets, sheet_from_frame, sheet_from_records
from ._readers.sniff import read_path

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_SPELLED_SEPARATORS = {"\\t": "\t", "tab": "\t", "\\s+": " "}


@public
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
        A sample sheet (text, Excel, an R file or a DataFrame), joined by name; or a CLS file.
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
        sep=_SPELLED_SEPARATORS.get(sep or "", sep),
        decimal=decimal,
        encoding=encoding,
        na_values=None if na_values is None else [str(word) for word in as_list(na_values)],
        max_gb=max_gb,
    )

    _check_options(options)
    params = _params_of(path, samples, options)
    has_classes = "samples" in params and params["samples"].lower().endswith(".cls")
    options = replace(options, find_classes=not has_classes, lists_all_annotation=options.annotation_columns == [])

    with naming(params["path"]):
        if isinstance(path, pd.DataFrame):
            content: AnnData | Reading = read_frame(path, options)
            source = "a table in memory"
        else:
            content = read_path(_existing(path), options)
            source = repr(Path(path).name or params["path"])
        if isinstance(content, Reading):
            table = content
            adata = to_anndata(table, options)
        else:
            adata = content
            table = Reading(adata.X, adata.obs, adata.var, "AnnData")  # only collects the notes and doubts
    migrate(adata)

    if samples is not None:
        with naming(params["samples"]):
            _add_sheet(adata, samples, table, options)

    _record(adata, table, params, source)
    if isinstance(content, Reading) or samples is not None:
        table.doubts += doubt_spellings(adata.obs)
    for doubt in table.doubts:
        warn(f"In {source}, {doubt}")
    return adata


def _check_options(options: Options) -> None:
    if options.header is not None:
        check_integer("header", options.header, 0)
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    sep = options.sep
    is_one_character = isinstance(sep, str) and len(sep) == 1
    is_separator = is_one_character and str(sep).isascii() and sep not in ('"', "\r", "\n")
    if sep is not None and not is_separator:
        msg = f"{argument('sep')} must be one character, such as ',' or '\\t', not {sep!r}."
        raise ValueError(msg)
    if not isinstance(options.max_gb, numbers.Real) or not options.max_gb > 0:
        msg = f"{argument('max_gb')} must be a number above 0, not {options.max_gb!r}."
        raise ValueError(msg)
    if options.samples_in_rows is not None:
        check_flag("samples_in_rows", options.samples_in_rows)


def _params_of(path: Source, samples: Source | None, options: Options) -> ReadParams:
    """The arguments to record, which are those that differ from their defaults."""
    params = ReadParams(path=_label("path", path))
    if samples is not None:
        params["samples"] = _label("samples", samples)
    changed = {name: value for name, value in vars(options).items() if value != getattr(Options, name)}
    return cast(ReadParams, {**params, **changed})


def _label(option: str, source: Source) -> str:
    """What the history and the messages call a source."""
    if isinstance(source, pd.DataFrame):
        return "<DataFrame>"
    if not isinstance(source, str | os.PathLike):
        msg = f"{argument(option)} must be a path or a DataFrame, not {type(source).__name__}."
        raise TypeError(msg)
    return os.fspath(source)


def _existing(source: str | os.PathLike[str]) -> Path:
    """Return the path of a file or folder. Raises if there is none."""
    path = Path(source).expanduser()
    name = os.fspath(source)
    if not name or not path.exists():
        way_out = "Download it first." if "://" in name else "Check the name and the working folder."
        msg = f"Cannot read {name!r}: there is no such file or folder. {way_out}"
        raise FileNotFoundError(msg)
    return path


def _add_sheet(adata: AnnData, samples: Source, table: Reading, options: Options) -> None:
    """Add the columns of a sample sheet, or the classes of a CLS file, to `.obs`."""
    if isinstance(samples, pd.DataFrame):
        sheets = [sheet_from_frame(samples)]
    else:
        path = _existing(samples)
        if path.is_dir():
            raise ReadError(f"it is a folder, and {argument('samples')} takes a sample sheet.")
        data = load(path, options)
        if R_START.match(data):
            sheets = [sheet_from_frame(frame) for frame in read_r_sheets(data)]
        elif is_cls(data, options):
            adata.obs = add_classes(adata.obs, path, options, table.doubts)
            table.notes.append(Note(f"classes from {path.name!r}, in the order of the samples"))
            return
        else:
            sheets = _sheets_in(path, list(adata.obs_names), table, options)

    if adata.obs_names.has_duplicates:
        raise ReadError("the samples' names repeat, so no sheet can be joined to them.")
    adata.obs, doubts, table.not_in_sheet = join_sheet(
        adata.obs, table.aliases, sheets, column=options.sample_column, genes=adata.var_names, notes=table.notes
    )
    table.doubts += doubts


def _sheets_in(path: Path, samples: list[str], table: Reading, options: Options) -> list[pd.DataFrame]:
    """Read the pages of a file that are sample sheets. Other pages, such as a workbook's notes, are passed over."""
    sheets = []
    faults = []
    for records in load_sheets(path, options, table):
        try:
            sheets.append(sheet_from_records(records, [samples, *table.aliases]))
        except ReadError as fault:
            faults.append(fault)
    if not sheets:
        raise faults[0]
    return sheets


def _record(adata: AnnData, table: Reading, params: ReadParams, source: str) -> None:
    """Log what was read, and store it as the first step, unless the object came with a history."""
    facts = ReadFacts(
        n_samples=adata.n_obs,
        n_genes=adata.n_vars,
        source=source,
        format=table.format,
        notes=[note.text for note in table.notes],
        unsent_notes=[note.text for note in table.notes if note.quotes_sheet],
        set_aside=table.set_aside,
        measure=table.measure,
        not_in_sheet=table.not_in_sheet,
    )
    if not read_steps(adata):
        scale = declared_scale(table, adata.X)
        record = scale_record(adata, adata.X, scale) if scale else {}
        has_symbols = any(table.symbols)
        slots = [f"var/{SYMBOL}"] if has_symbols else []
        store_step(adata, Step("read", params, facts=facts, slots=slots, values=record))
        if has_symbols:
            adata.var[SYMBOL] = pd.Categorical([symbol or None for symbol in table.symbols])

    # Only the log names the option that overrides each guess.
    with_options = [f"{text} ({argument(option)})" if option else text for text, option, _ in table.notes]
    logger.info(describe_step(Step("read", params, facts={**facts, "notes": with_options})))
