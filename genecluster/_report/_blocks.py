"""What a section of the page is made of. The template draws each block by its class name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._results import blocks
from .._results.blocks import Text
from ..io._writers.cells import cell_text
from ..pl._explorer.labellings import as_base64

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
    columns: list[dict[str, Any]]
    """The stored values, for the script to sort and to save."""
    colors: Sequence[str] = ()
    """A swatch for each row."""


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


@dataclass(frozen=True, eq=False)
class Part:
    """The blocks under one heading, or a card of the summary."""

    heading: str
    blocks: list[Block]
    line: str = ""
    """The finding of a card, for the top of the page."""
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
    titles = {name: table.headings.get(name, str(name)) for name in frame}

    columns = []
    for name, values in frame.items():
        column = listed_column(name, values, titles[name], is_shown=name not in table.saved_only)
        if name in table.ranks:
            column["ranks"] = [None if np.isnan(rank) else float(rank) for rank in table.ranks[name]]
        columns.append(column)

    names = [name for name in frame if name not in table.saved_only]
    texts = [table.shown.get(name) or list(map(_shown, frame[name])) for name in names]
    return PageTable(
        headings=[titles[name] for name in names],
        is_number=[frame[name].dtype.kind in "iuf" for name in names],
        rows=list(map(list, zip(*texts, strict=True))),
        columns=columns,
        colors=colors,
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


def member_list_of(listing: blocks.Listing) -> Members:
    """A listing, as `setUpListing` in page/tables.js takes them."""
    frame = listing.frame
    places = {name: place for place, name in enumerate(frame)}
    unsearched = ("neighbor", "is_medoid", "is_hub", "collection", listing.group)
    columns = [
        listed_column(
            name,
            column,
            listing.headings.get(name, str(name)),
            is_searched=name not in unsearched,
            is_shown=name not in listing.saved_only,
        )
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


def listed_column(
    name: str, column: pd.Series, title: str, *, is_searched: bool = True, is_shown: bool = True
) -> dict[str, Any]:
    """A `PackedColumn` of page/rows.js. Numbers go as they are stored, and the page rounds what it shows."""
    is_number = column.dtype.kind in "iuf"
    packed = {"title": title, "isNumber": is_number, "isSearched": is_searched, "isShown": is_shown}
    if not is_number:
        as_text = _shown if name in ("is_medoid", "is_hub") else cell_text
        return packed | {"values": list(map(as_text, column))}
    if column.dtype.kind in "iu" and not column.hasnans:
        return packed | {"values": column.tolist()}
    numbers = as_base64(column.to_numpy(dtype=float, na_value=np.nan), "<f8")
    return packed | {"digits": _DECIMALS.get(str(name)), "numbers": numbers}
