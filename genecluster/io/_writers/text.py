"""Names made safe for formats that have no quoting."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import first_few, warn

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def cell_text(value: Any) -> str:
    """Empty for a missing value."""
    return "" if pd.api.types.is_scalar(value) and pd.isna(value) else str(value)


def column_cells(column: pd.Series, cell: Callable[[Any], Any]) -> list[Any]:
    """`cell` of each value. It is not called for finite numbers, which stay, and only once for a category."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        distinct = [*map(cell, column.cat.categories.tolist()), cell(None)]
        return [distinct[code] for code in column.cat.codes.tolist()]
    empty = cell(None)
    is_missing = column.isna().tolist()
    if column.dtype == np.float64 and not np.isinf(column).any():
        cell = float
    return [empty if is_so else cell(value) for value, is_so in zip(column.tolist(), is_missing, strict=True)]


def one_line(value: Any) -> str:
    """Control characters become spaces. A leading quote would make most readers swallow the cells after it."""
    text = CONTROL.sub(" ", cell_text(value)).strip()
    return text.replace('"', "'") if text.startswith('"') else text


def safe_names(names: Iterable[Any]) -> list[str]:
    """Identifiers as cells, with a warning if one had to change."""
    given = [cell_text(name) for name in names]
    safe = [one_line(name) for name in given]
    if changed := [old for old, new in zip(given, safe, strict=True) if old != new]:
        warn(
            f"This format can't hold tabs, line breaks, outer spaces or a leading quote, so the names "
            f"{first_few(changed)} were changed. A workbook (.xlsx) or .csv file keeps them."
        )
    return safe


def number_cells(values: Any) -> Iterator[list[str]]:
    """Each row's numbers in the fewest digits that read back the same. A missing one is empty."""
    for row in values:
        numbers = row.tolist() if row.dtype.itemsize == 8 else row
        yield ["" if number != number else str(number) for number in numbers]


def write_rows(path: Path, rows: Iterable[Sequence[str]], sep: str = "\t") -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(sep.join(row) + "\n" for row in rows)
