"""Applies a known program's conventions: which rows are controls, where the symbols are, and what marks a gap."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from scipy import sparse

from ..._files.opening import Note
from ..._files.records import from_all_over
from ..._genes.symbols import first_symbols, symbol_beside_id
from ..._messages import counted, listed
from ..._results.annotations import SYMBOL
from ..._store.scales import guess_scale
from .columns.headings import are_symbols_with_ids, is_accession
from .names_and_types import as_name
from .programs import NSOLVER, PROTEINS, Program, first_headed, has_all, heading_pattern
from .reading import Reading

_UNIPROT = re.compile(r"(\w+__|(\w+_)?(sp|tr)\|)?([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})([-;|].*)?")
"""A UniProt accession such as `P04637`, also as `sp|P04637|P53_HUMAN`, `REV__P04637` or `P04637;Q9Y6K9`."""
_PROBED_NAMES = 2000

_WEAK_SIGNAL = 100
"""A value that nearly all intensities of proteins lie above."""
_LOW_QUANTILE = 0.01
_LEAST_ONES_AND_TWOS = 0.01
"""The share of the positive values that are 1 or 2, above which they are counts."""

_NO_CT = 999
_LAST_CYCLE = 50
_MOST_ASSAYS = 5000


def apply_conventions(table: Reading) -> None:
    """Leave out control rows, take the symbols, and blank the values that stand for a gap."""
    if sparse.issparse(table.values):
        return
    names = [as_name(name) for name in from_all_over(table.var.index, _PROBED_NAMES)]
    program = table.program or _program_by_rows(table, names)
    if program:
        _drop_unwanted(table, program)
        _take_each_whole_once(table, program)
        _take_symbols(table, program)
        if program.has_proteins or (program is PROTEINS and _has_only_strong_signals(table.values)):
            _blank_unmeasured_proteins(table)
    if SYMBOL not in table.var and are_symbols_with_ids(names):
        table.symbols = [symbol_beside_id(as_name(name)) for name in table.var.index]
    _blank_failed_reactions(table)


def _program_by_rows(table: Reading, names: list[str]) -> Program | None:
    """Recognise the program of a table that has lost its headings, from the names of its genes."""
    headings = [str(name) for name in (table.var.index.name, *table.var.columns)]
    n_proteins = sum(bool(_UNIPROT.fullmatch(name)) for name in names)
    if has_all(PROTEINS.signs, headings) or 2 * n_proteins > len(names):
        return PROTEINS
    if table.var.index.isin(["POS_A", "POS_A(128)"]).any():
        return NSOLVER
    return None


def _has_only_strong_signals(values: np.ndarray) -> bool:
    """Whether hardly any value lies just above 0, as among intensities. Counts and TPM go all the way down to 0."""
    positive = values[values > 0]
    floor = np.log2(_WEAK_SIGNAL) if guess_scale(values).log_base else _WEAK_SIGNAL
    return bool(positive.size and np.quantile(positive, _LOW_QUANTILE) > floor)


def _drop_unwanted(table: Reading, program: Program) -> None:
    """Leave out the rows that the program marks as decoys, contaminants or controls, and note how many."""
    rows = table.obs if table.has_samples_in_rows else table.var
    reasons = np.full(len(rows), "", dtype=object)
    for noun, heading, cell in program.unwanted:
        if heading:
            columns = [column for name, column in rows.items() if heading_pattern(heading).fullmatch(str(name))]
        else:
            columns = [rows.index]
        for column in columns:
            is_marked = np.array([bool(re.fullmatch(cell, as_name(value))) for value in column], dtype=bool)
            reasons[is_marked & (reasons == "")] = noun

    is_kept = reasons == ""
    if is_kept.all():
        return
    left_out = listed(counted(n, noun) for noun, n in Counter(reasons[~is_kept]).items())
    table.notes.append(Note(f"{left_out} left out"))
    if table.has_samples_in_rows:
        table.values = table.values[is_kept]
        table.obs = table.obs[is_kept]
    else:
        table.keep_genes(is_kept)


def _take_each_whole_once(table: Reading, program: Program) -> None:
    """Keep one row for each protein, where the rows are its precursors or peptides and the values are its own."""
    rows = table.var.reset_index(allow_duplicates=True)
    position = first_headed(program.wholes, [str(name) for name in rows])
    if position is None or table.measure not in program.measures:
        return
    wholes = rows.iloc[:, position].map(as_name)
    is_first = ~wholes.duplicated().to_numpy()
    if is_first.all():
        return

    values = pd.DataFrame(table.values.T).groupby(wholes, sort=False).first()  # a precursor's row may have gaps
    is_of_the_whole = (rows.groupby(wholes).nunique() <= 1).all().to_numpy() & (np.arange(rows.shape[1]) != position)
    table.notes.append(Note(f"{len(rows):,} rows taken as the {len(values):,} proteins whose values they repeat"))
    table.values = values.to_numpy().T
    names = pd.Index(values.index, dtype=object, name=rows.columns[position])
    table.var = rows.loc[is_first, is_of_the_whole].set_axis(names)


def _take_symbols(table: Reading, program: Program) -> None:
    """Take the genes' symbols from the program's column for them, unless that column mostly holds ids."""
    headings = [str(name) for name in table.var.columns]
    position = first_headed(program.symbols, headings)
    if SYMBOL in headings or position is None:
        return
    symbols = first_symbols(table.var.iloc[:, position])
    are_ids = 2 * sum(is_accession(symbol, "genes") for symbol in symbols) > len(symbols)
    table.symbols = [] if are_ids else symbols


def _blank_unmeasured_proteins(table: Reading) -> None:
    """Take zeros as missing, but not among counts of spectra, ratios or centred values, where 0 is a value."""
    values = table.values
    has_small_counts = np.isin(values, (1, 2)).sum() > _LEAST_ONES_AND_TWOS * (values > 0).sum()
    if "count" in table.measure.lower() or has_small_counts or (values < 0).any():
        return
    table.unit = "intensities"
    if n_zeros := int((values == 0).sum()):
        table.values = np.where(values == 0, np.nan, values)
        table.notes.append(Note(f"{counted(n_zeros, 'zero')} taken as not measured"))


def _blank_failed_reactions(table: Reading) -> None:
    """Take a Ct of 999 as missing. Fluidigm and others write it where nothing was amplified."""
    values = table.values
    if values.shape[1] > _MOST_ASSAYS or np.fmax.reduce(values, axis=None, initial=0) != _NO_CT:
        return
    cycles = values[values < _NO_CT]
    are_cycles = cycles.size > 0 and cycles.max() <= _LAST_CYCLE
    if are_cycles and (cycles % 1).any():
        table.values = np.where(values == _NO_CT, np.nan, values)
        table.notes.append(Note(f"{_NO_CT} among Ct values taken as not measured"))
