"""What a section of the page is made of. The template draws each block by its class name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._results.blocks import Text
from ..io._writers.text import cell_text

_DIGITS = {"silhouette": 3, "membership": 3, "t": 1, "difference": 2}


@dataclass(frozen=True)
class Picture:
    address: str
    """A data URL."""
    width: int
    height: int
    title: str
    caption: str


@dataclass(frozen=True)
class Gallery:
    pictures: list[Picture | Text]
    """Filled once all the figures of the page are known."""


@dataclass(frozen=True)
class PageTable:
    headings: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    colors: Sequence[str] = ()
    """A swatch for each row."""


@dataclass(frozen=True)
class Members:
    """A table for the page's script, which draws a page of rows at a time."""

    noun: str
    data: dict[str, Any]


@dataclass(frozen=True)
class ExplorerData:
    payload: dict[str, Any]


Block = Text | Gallery | PageTable | Members | ExplorerData


@dataclass(frozen=True)
class Part:
    heading: str
    blocks: list[Block]


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[Part]
    style: str = "folded"
    """`"summary"` and `"explorer"` are always open."""


def table_of(frame: pd.DataFrame, headings: Mapping[str, str] | None = None, colors: Sequence[str] = ()) -> PageTable:
    """With `headings`, those columns that it names come first, under these names."""
    headings = headings or {}
    frame = frame.iloc[:, np.argsort([[*headings, name].index(name) for name in frame], kind="stable")]
    rows = [[_shown(value) for value in row] for row in frame.itertuples(index=False)]
    is_number = [column.dtype.kind in "iuf" or name == "p_adjusted" for name, column in frame.items()]
    return PageTable([headings.get(name, str(name)) for name in frame], is_number, rows, colors)


def _shown(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    if isinstance(value, float | np.floating):
        return "–" if np.isnan(value) else f"{value:z,.2f}" if abs(float(value)) >= 10 else f"{value:z.3f}"
    return f"{value:,}" if isinstance(value, int | np.integer) else cell_text(value)


def member_list_of(
    frame: pd.DataFrame, noun: str, group: str, headings: Mapping[str, str], n_left_out: int = 0
) -> Members:
    """`group` is the column to filter by."""
    columns = []
    for name, column in frame.items():
        values: list[Any]
        if is_number := column.dtype.kind in "iuf":
            numbers = column.to_numpy(dtype=float, na_value=np.nan).tolist()
            digits = _DIGITS.get(str(name))
            values = [_rounded(number, digits) if math.isfinite(number) else None for number in numbers]
        else:
            digits, values = None, [_shown(value) if name == "is_medoid" else cell_text(value) for value in column]
        about = {"title": headings.get(name, str(name)), "isNumber": is_number, "digits": digits}
        columns.append(about | {"isSearched": name not in ("neighbor", "is_medoid", group), "values": values})
    data = {"noun": noun, "columns": columns, "group": list(frame).index(group), "nLeftOut": n_left_out}
    return Members(noun, data)


def _rounded(number: float, digits: int | None) -> float:
    return int(number) if number.is_integer() else round(number, digits) if digits else float(f"{number:.10g}")
