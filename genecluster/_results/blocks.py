"""What a kind of result gives the report: text, tables and the names of figures. The report draws them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""
    """`"lead"`, `"aside"`, `"note"`, or none for a paragraph."""


@dataclass(frozen=True)
class Figure:
    """`gcl.pl.<function>(adata, key, **options)`."""

    function: str
    key: str | None
    title: str
    caption: str
    options: Mapping[str, Any] = field(default_factory=dict)
    is_main: bool = False
    """Whether a paper would take it. The command saves only those, unless it is asked for all."""
    file_prefix: str = ""
    """In place of the key, where it has none."""


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that `headings` names come first, under those names."""

    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    colors_of: str | None = None
    """A clustering whose clusters are the rows, for their swatches."""
    ranks: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """For a column of text, the numbers to sort it by."""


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
    """These clusterings, the first of each axis in front, with these annotations as strips."""

    keys: list[str]
    strips: list[str]


Block = Text | Figure | Table | Listing | ExplorerRequest
Parts = dict[str, Callable[[], Iterable[Block]]]
"""By heading; that of the opening part is empty. If one part can't be made, the others still are."""
