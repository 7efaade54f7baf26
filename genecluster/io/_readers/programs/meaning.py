"""What a program's rows and values mean: which rows are controls, where the symbols are, and what stands for a gap."""

import re
from collections import Counter

import numpy as np
from scipy import sparse

from ...._files.base import Note
from ...._files.records import from_all_over
from ...._genes.symbols import first_symbols, symbol_beside_id
from ...._messages import counted, listed
from ...._results.annotations import SYMBOL
from ...._store.scales import guess_scale
from ..annotation import as_name
from ..base import Reading
from ..columns.headings import are_symbols_with_ids, is_accession
from .known import NSOLVER, PROTEINS
from .record import Program, first_headed, has_all, heading_pattern

_UNIPROT = re.compile(r"(\w+__|(\w+_)?(sp|tr)\|)?([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})([-;|].*)?")
_WEAK_SIGNAL = 100
_NO_CT = 999
_LAST_CYCLE = 50
_MOST_ASSAYS = 5000


def apply_meaning(table: Reading) -> None:
    if sparse.issparse(table.values):
        return
    names = [as_name(name) for name in from_all_over(table.var.index, 2000)]
    if program := table.program or _program_by_rows(table, names):
        _drop_unwanted(table, program)
        _take_symbols(table, program)
        if program.has_proteins or (program is PROTEINS and _has_only_strong_signals(table.values)):
            _blank_unmeasured_proteins(table)
    if SYMBOL not in table.var and are_symbols_with_ids(names):
        table.symbols = [symbol_beside_id(as_name(name)) for name in table.var.index]
    _blank_failed_reactions(table)


def _program_by_rows(table: Reading, some: list[str]) -> Program | None:
    """For a table that has lost its program's headings."""
    headings = [str(name) for name in (table.var.index.name, *table.var.columns)]
    if has_all(PROTEINS.signs, headings) or 2 * sum(bool(_UNIPROT.fullmatch(name)) for name in some) > len(some):
        return PROTEINS
    return NSOLVER if table.var.index.isin(["POS_A", "POS_A(128)"]).any() else None


def _has_only_strong_signals(values: np.ndarray) -> bool:
    """Reads and TPM go down to 0 without a gap."""
    positive = values[values > 0]
    floor = np.log2(_WEAK_SIGNAL) if guess_scale(values).log_base else _WEAK_SIGNAL
    return bool(positive.size and np.quantile(positive, 0.01) > floor)


def _drop_unwanted(table: Reading, program: Program) -> None:
    rows = table.obs if table.has_samples_in_rows else table.var
    reasons = np.full(len(rows), "", dtype=object)
    for noun, heading, cell in program.unwanted:
        columns = [column for name, column in rows.items() if heading_pattern(heading).fullmatch(str(name))]
        for column in columns if heading else [rows.index]:
            is_marked = np.array([bool(re.fullmatch(cell, as_name(value))) for value in column], dtype=bool)
            reasons[is_marked & (reasons == "")] = noun
    if (kept := reasons == "").all():
        return
    table.notes.append(Note(f"{listed(counted(n, noun) for noun, n in Counter(reasons[~kept]).items())} left out"))
    if table.has_samples_in_rows:
        table.values, table.obs = table.values[kept], table.obs[kept]
    else:
        table.values, table.var = table.values[:, kept], table.var[kept]


def _take_symbols(table: Reading, program: Program) -> None:
    headings = [str(name) for name in table.var.columns]
    if SYMBOL not in headings and (at := first_headed(program.symbols, headings)) is not None:
        symbols = first_symbols(table.var.iloc[:, at])
        are_ids = 2 * sum(is_accession(symbol, "genes") for symbol in symbols) > len(symbols)
        table.symbols = [] if are_ids else symbols


def _blank_unmeasured_proteins(table: Reading) -> None:
    """0 is a value among counts of spectra, and among ratios and centred values."""
    values = table.values
    are_counts = "count" in table.measure.lower() or np.isin(values, (1, 2)).sum() > 0.01 * (values > 0).sum()
    if are_counts or (values < 0).any():
        return
    table.unit = "intensities"
    if n_zeros := int((values == 0).sum()):
        table.values = np.where(values == 0, np.nan, values)
        table.notes.append(Note(f"{counted(n_zeros, 'zero')} taken as not measured"))


def _blank_failed_reactions(table: Reading) -> None:
    """Fluidigm and others write a Ct of 999 where nothing was amplified."""
    values = table.values
    if values.shape[1] > _MOST_ASSAYS or np.fmax.reduce(values, axis=None, initial=0) != _NO_CT:
        return
    cycles = values[values < _NO_CT]
    if cycles.size and cycles.max() <= _LAST_CYCLE and (cycles % 1).any():
        table.values = np.where(values == _NO_CT, np.nan, values)
        table.notes.append(Note(f"{_NO_CT} among Ct values taken as not measured"))
