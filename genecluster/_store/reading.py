"""What the step "read" stores."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict


class ReadParams(TypedDict):
    """The arguments of `gcl.read`. Those that were left at their defaults are absent."""

    path: str
    """The path as it was typed, or `"<DataFrame>"`. So is `samples`."""
    samples: NotRequired[str]
    encoding: NotRequired[str]
    max_gb: NotRequired[float]
    samples_in_rows: NotRequired[bool]
    id_column: NotRequired[str | int]
    annotation_columns: NotRequired[Sequence[str | int]]
    value_columns: NotRequired[Sequence[str | int]]
    sample_column: NotRequired[str]
    values: NotRequired[str]
    worksheet: NotRequired[str]
    header: NotRequired[int]
    sep: NotRequired[str]
    decimal: NotRequired[str]
    na_values: NotRequired[Sequence[str]]


class ReadFacts(TypedDict):
    """What was found in the file, and what was guessed."""

    n_samples: int
    n_genes: int
    source: str
    """The file's name in quotes, or "a table in memory"."""
    format: str
    notes: list[str]
    """The guesses that were made, each as a clause."""
    set_aside: list[str]
    """The headings of the columns that were not taken as values."""
    measure: str
    """What the file calls the values, such as `TPM`, or ""."""
