"""What a section of the page is made of. The template draws each block by its class name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Indices
from .._results import blocks
from .._results.blocks import Text
from ..io._writers.cells import cell_text

_DECIMALS = {
    "t": 1,
    "fold": 1,
    "confidence": 2,
    "strength": 2,
    "correlation": 2,
    "difference": 2,
    "effect": 2,
    "log_fold_change": 2,
    "statistic": 2,
    "membership": 3,
    "silhouette": 3,
}
"""The decimals of the columns of a listing that have a fixed number."""
_SMALL = 0.1
"""The size below which a number in a table gets a third decimal."""
_LARGE = 100
"""The size from which three significant digits would leave a number in a listing no decimal."""


@dataclass(frozen=True)
class Picture:
    """A figure, with its size on the screen in pixels."""

    address: str
    """A data URL."""
    width: int
    height: int
    title: str
    caption: str


@dataclass(frozen=True)
class Gallery:
    """Figures that stand together. The list is filled once all the figures of the page are known."""

    pictures: list[Picture | Text]


@dataclass(frozen=True)
class PageTable:
    """A table that is written into the page whole."""

    headings: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    colors: Sequence[str] = ()
    """A swatch for each row."""
    ranks: Mapping[int, list[str]] = field(default_factory=dict)
    """The numbers to sort by, for the columns of text that have such."""


@dataclass(frozen=True)
class Members:
    """A table for the page's script, which draws a page of rows at a time."""

    noun: str
    data: dict[str, Any]


@dataclass(frozen=True)
class ExplorerData:
    """The data of the explorer."""

    payload: dict[str, Any]


@dataclass(frozen=True)
class QuestionsData:
    """The data of a menu of comparisons."""

    data: dict[str, Any]


Block = Text | Gallery | PageTable | Members | ExplorerData | QuestionsData


@dataclass(frozen=True)
class Part:
    """The blocks under one heading, or a card of the summary."""

    heading: str
    blocks: list[Block]
    is_alarming: bool = False
    details: "Section | None" = None
    """The section that a card links to."""


@dataclass(frozen=True, eq=False)
class Section:
    """A part of the page with a title and an entry in the table of contents."""

    title: str
    parts: list[Part]
    style: str = "folded"
    """How the section shows. `"summary"` and `"explorer"` are always open."""


def table_of(table: blocks.Table, colors: Sequence[str]) -> PageTable:
    """Convert a result's table to text. The columns that have headings come first, in the order of the headings."""
    headed = list(table.headings)
    places = [headed.index(name) if name in headed else len(headed) for name in table.frame]
    frame = table.frame.iloc[:, np.argsort(places, kind="stable")]
    names = list(frame)

    rows = [list(map(_shown, row)) for row in frame.itertuples(index=False)]
    ranks = {}
    for name, column_ranks in table.ranks.items():
        if name in names:
            ranks[names.index(name)] = list(map(cell_text, column_ranks))
    return PageTable(
        headings=[table.headings.get(name, str(name)) for name in names],
        is_number=[column.dtype.kind in "iuf" or name == "p_adjusted" for name, column in frame.items()],
        rows=rows,
        colors=colors,
        ranks=ranks,
    )


def _shown(value: object) -> str:
    """Write a value as the text of a table's cell."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if not isinstance(value, float | np.floating):
        return cell_text(value)
    if np.isnan(value):
        return "–"
    return f"{value:z,.2f}" if abs(float(value)) >= _SMALL else f"{value:z.3f}"


def member_list_of(listing: blocks.Listing, rows: Indices) -> Members:
    """These rows of a listing, as `setUpListing` in page/tables.js takes them."""
    frame = listing.frame.iloc[rows]
    places = {name: place for place, name in enumerate(frame)}
    unsearched = ("neighbor", "is_medoid", listing.group)
    columns = [
        listed_column(name, column, listing.headings.get(name, str(name)), is_searched=name not in unsearched)
        for name, column in frame.items()
    ]
    data = {
        "noun": listing.noun,
        "columns": columns,
        "nLeftOut": listing.n_left_out,
        "group": places[listing.group],
        "symbols": places.get(listing.symbols),
    }
    return Members(listing.noun, data)


def listed_column(name: str, column: pd.Series, title: str, *, is_searched: bool = True) -> dict[str, object]:
    """A `Column` of page/rows.js."""
    is_number = column.dtype.kind in "iuf"
    decimals = None
    values: Sequence[float | str | None]
    if is_number:
        decimals = _DECIMALS.get(str(name))
        values = [_rounded(number, decimals) for number in column.to_numpy(dtype=float, na_value=np.nan).tolist()]
    elif name == "is_medoid":
        values = [_shown(value) for value in column]
    else:
        values = [cell_text(value) for value in column]
    return {
        "title": title,
        "isNumber": is_number,
        "digits": decimals,
        "isSearched": is_searched,
        "values": values,
    }


def _rounded(number: float, decimals: int | None) -> float | None:
    """The number for JSON: to these decimals, or else to three significant digits and at least one decimal."""
    if not math.isfinite(number):
        return None
    if number.is_integer():
        return int(number)
    if decimals:
        return round(number, decimals)
    if abs(number) >= _LARGE:
        return round(number, 1)
    return float(f"{number:.3g}")
