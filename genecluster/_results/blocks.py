"""What a kind of result gives the report: text, tables and the names of figures. The report draws them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    style: str = ""
    """One of `"lead"`, `"aside"` and `"note"`, or "" for plain text."""


@dataclass(frozen=True)
class Figure:
    """The figure that `gcl.pl.<function>(adata, key, **options)` draws."""

    function: str
    key: str | None
    title: str
    caption: str
    options: Mapping[str, Any] = field(default_factory=dict)
    is_main: bool = False
    """Whether the figure would go into a paper. By default the command saves only the main figures."""
    file_prefix: str = ""
    """The start of the file's name, for a figure that has no key."""


@dataclass(frozen=True, eq=False)
class Table:
    """A short table. The columns that `headings` names come first, under those names."""

    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    colors_of: str | None = None
    """The key of the clustering whose clusters are the rows. Each row then shows its cluster's colour."""
    ranks: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The numbers by which to sort a column of text."""
    shown: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The texts that the page has in place of a column's values. A download has the values."""
    saved_only: Collection[str] = ()
    """The columns that only a download has."""


@dataclass(frozen=True, eq=False)
class Listing:
    """A long table, to search and to filter by the column `group`. Its first column names the rows."""

    frame: pd.DataFrame
    noun: str
    group: str
    headings: Mapping[str, str] = field(default_factory=dict)
    n_left_out: int = 0
    """The number of samples or genes of the object that have no row."""
    symbols: str | None = None
    """The column that holds the symbols, if the rows are genes."""
    saved_only: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class Question:
    """A comparison, a factor or an interaction."""

    name: str
    table: pd.DataFrame
    """`log_fold_change`, `p` and `p_adjusted`, with a row for each gene."""
    is_comparison: bool
    terms: Listing | None


@dataclass(frozen=True, eq=False)
class Questions:
    """A menu of questions. The one that a reader picks is shown as a volcano, with its genes and its terms."""

    genes: pd.DataFrame
    """Text about each gene, under its heading."""
    questions: list[Question]
    min_fold: float


@dataclass(frozen=True)
class ExplorerRequest:
    """A request for the interactive heatmap."""

    keys: list[str]
    """The clusterings to choose from. The first of each axis is shown at the start."""
    strips: list[str]
    """The annotations to draw along the heatmap."""


Block = Text | Figure | Table | Listing | Questions | ExplorerRequest
Parts = dict[str, Callable[[], Iterable[Block]]]
"""The parts of a section, by heading. The opening part has the heading "".

Each part is made by a function of its own, so that a part that fails does not stop the others.
"""
