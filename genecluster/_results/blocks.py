"""What a kind of result gives the report: text, tables and the names of figures. The report draws them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""
    """The style is `"lead"`, `"aside"`, `"note"`, or "" for a paragraph."""


@dataclass(frozen=True)
class Figure:
    """The figure that `gcl.pl.<function>(adata, key, **options)` draws."""

    function: str
    key: str | None
    title: str
    caption: str
    options: Mapping[str, Any] = field(default_factory=dict)
    is_main: bool = False
    """Whether a paper would take it. The command saves only those, unless it is asked for all."""
    file_prefix: str = ""
    """What its file's name starts with, where it has no key."""


@dataclass(frozen=True, eq=False)
class Table:
    """A short table. The columns that `headings` names come first, under those names."""

    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    colors_of: str | None = None
    """A clustering whose clusters are the rows, for their swatches."""
    ranks: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The numbers by which to sort a column of text."""


@dataclass(frozen=True, eq=False)
class Listing:
    """A long table, to search and to filter by the column `group`. Its first column names the rows."""

    frame: pd.DataFrame
    noun: str
    group: str
    headings: Mapping[str, str] = field(default_factory=dict)
    n_left_out: int = 0
    symbols: str | None = None
    """The column with the symbols of the genes that are its rows."""


@dataclass(frozen=True)
class ExplorerRequest:
    """An explorer of these clusterings, the first of each axis in front, with these annotations as strips."""

    keys: list[str]
    strips: list[str]


Block = Text | Figure | Table | Listing | ExplorerRequest
Parts = dict[str, Callable[[], Iterable[Block]]]
"""The parts of a section by their headings, the opening one's being "". If one can't be made, the others still are."""
