"""Values as the cells of an export: safe in formats that have no quoting, and safe to open in a spreadsheet."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from ..._advice import advice
from ..._messages import first_few, warn

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# Text that a spreadsheet would run, such as `=A1`, `@SUM` or `-a`. A signed number is safe, as are `---` and `-/-`.
_FORMULA = re.compile(r"\s*(=.|[@+-](?!([\d.]+([eE][+-]?\d+)?|inf)$).*\w)", re.DOTALL)

Cell = TypeVar("Cell")


def cell_text(value: object) -> str:
    """The value as text, which is empty for a missing one."""
    return "" if pd.api.types.is_scalar(value) and pd.isna(value) else str(value)


def without_controls(text: str, keep: str) -> str:
    """The text with a space for each control character, but for those to `keep`."""
    return CONTROL.sub(lambda match: match[0] if match[0] in keep else " ", text)


def column_cells(column: pd.Series, cell: Callable[[object], Cell]) -> list[Cell | float]:
    """Apply `cell` to each value of a column. Finite floats stay as they are, and a category is converted only once."""
    empty = cell(None)
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = column.cat.categories.tolist()
        codes = column.cat.codes.tolist()
        by_code = {code: cell(categories[code]) for code in sorted(set(codes) - {-1})}
        return [by_code.get(code, empty) for code in codes]
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    if column.dtype == np.float64 and not np.isinf(column).any():
        return [empty if is_missing else value for value, is_missing in pairs]
    return [empty if is_missing else cell(value) for value, is_missing in pairs]


def one_line(value: object) -> str:
    """The value without control characters, and without a leading quote, which would swallow the cells after it."""
    text = CONTROL.sub(" ", cell_text(value)).strip()
    return text.replace('"', "'") if text.startswith('"') else text


def safe_names(names: Iterable[object]) -> list[str]:
    """Identifiers as cells, with a warning if one had to change."""
    texts = [cell_text(name) for name in names]
    safe = [one_line(name) for name in texts]
    changed = [old for old, new in zip(texts, safe, strict=True) if old != new]
    if changed:
        warn(
            f"This format can't hold tabs, line breaks, outer spaces or a leading quote, so the names "
            f"{first_few(changed)} were changed. A workbook (.xlsx) or .csv file keeps them."
        )
    return safe


def number_cells(values: np.ndarray) -> Iterator[list[str]]:
    """Each row's numbers in the fewest digits that read back the same. A missing one is empty."""
    for row in values:
        numbers = row.tolist() if row.dtype.itemsize == 8 else row  # a float32 would gain digits as Python's float
        yield ["" if number != number else str(number) for number in numbers]


def write_rows(path: Path, rows: Iterable[Sequence[str]], sep: str = "\t") -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(sep.join(row) + "\n" for row in rows)


@dataclass
class FormulaGuard:
    """Puts an apostrophe before each text that a spreadsheet would run. One guard serves one file, and warns once."""

    """Puts an apostrophe before each text of one file that a spreadsheet would run, and then warns of them all."""

    is_on: bool
    formulas: dict[str, None] = field(default_factory=dict)

    def cell(self, text: str) -> str:
        if not (self.is_on and _FORMULA.match(text)):
            return text
        self.formulas[text] = None
        return f"'{text}"

    def cells(self, texts: Iterable[str]) -> list[str]:
        return [self.cell(text) for text in texts]

    def warn_of_changes(self) -> None:
        if self.formulas:
            also = advice(", and so does `spreadsheet=False`", by_command="")
            warn(
                f"A spreadsheet would run {first_few(self.formulas)} as a formula, so each got an apostrophe in front. "
                f"A workbook (.xlsx) keeps them as they are{also}."
            )


def guard_for_programs(spreadsheet: bool | None) -> FormulaGuard:
    """The guard for the formats that GSEA and TreeView must still be able to read."""
    if spreadsheet:
        msg = "`spreadsheet=True` would spoil this format for the programs that read it. Write an .xlsx or .csv file."
        raise ValueError(msg)
    return FormulaGuard(is_on=spreadsheet is None)
