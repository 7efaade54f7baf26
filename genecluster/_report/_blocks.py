"""What a section of the page is made of. The template draws each block by its class name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.runtime.arrays import Indices
from .._results import blocks
from .._results.blocks import Text
from ..io._writers.text import cell_text

_DIGITS = {"t": 1, "fold": 1, "membership": 3, "silhouette": 3}
_DIGITS |= dict.fromkeys(("confidence", "correlation", "difference", "effect", "log_fold_change", "statistic"), 2)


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
    ranks: Mapping[int, list[str]] = field(default_factory=dict)
    """For some columns, the numbers to sort them by."""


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
    is_alarming: bool = False
    details: "Section | None" = None
    """For a card of the summary, where the rest is."""


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    parts: list[Part]
    style: str = "folded"
    """`"summary"` and `"explorer"` are always open."""


def table_of(table: blocks.Table, colors: Sequence[str]) -> PageTable:
    frame = table.frame
    headings = table.headings
    frame = frame.iloc[:, np.argsort([[*headings, name].index(name) for name in frame], kind="stable")]
    rows = [[_shown(value) for value in row] for row in frame.itertuples(index=False)]
    is_number = [column.dtype.kind in "iuf" or name == "p_adjusted" for name, column in frame.items()]
    ranks = {list(frame).index(name): list(map(cell_text, own)) for name, own in table.ranks.items() if name in frame}
    return PageTable([headings.get(name, str(name)) for name in frame], is_number, rows, colors, ranks)


def _shown(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    if isinstance(value, float | np.floating):
        return "–" if np.isnan(value) else f"{value:z,.2f}" if abs(float(value)) >= 0.1 else f"{value:z.3f}"
    return f"{value:,}" if isinstance(value, int | np.integer) else cell_text(value)


def member_list_of(listing: blocks.Listing, rows: Indices) -> Members:
    frame = listing.frame.iloc[rows]
    headings = listing.headings
    group = listing.group
    columns = []
    for name, column in frame.items():
        values: list[Any]
        if is_number := column.dtype.kind in "iuf":
            numbers = column.to_numpy(dtype=float, na_value=np.nan).tolist()
            digits = _DIGITS.get(str(name))
            values = [_rounded(number, digits) if math.isfinite(number) else None for number in numbers]
        else:
            digits = None
            values = [_shown(value) if name == "is_medoid" else cell_text(value) for value in column]
        about = {"title": headings.get(name, str(name)), "isNumber": is_number, "digits": digits}
        columns.append(about | {"isSearched": name not in ("neighbor", "is_medoid", group), "values": values})
    places = {name: place for place, name in enumerate(frame)}
    data = {"noun": listing.noun, "columns": columns, "nLeftOut": listing.n_left_out}
    return Members(listing.noun, data | {"group": places[group], "symbols": places.get(listing.symbols)})


def _rounded(number: float, digits: int | None) -> float:
    """With no digits given: three that count, and all before the point."""
    if number.is_integer():
        return int(number)
    return round(number, digits or 1) if digits or abs(number) >= 100 else float(f"{number:.3g}")
