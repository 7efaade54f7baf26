"""What every reader takes, returns and raises."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

import pandas as pd

from ..._advice import argument
from ..._messages import first_few, suggest


class ReadError(ValueError):
    """A fault in the input. Readers state the fault; `naming` puts the file before it."""

    named = False


class OneColumnError(ReadError):
    """The text is no table, as a page of notes is none."""

    def __init__(self) -> None:
        super().__init__(f"it has only one column. If the separator is unusual, name it with {argument('sep')}.")


@contextmanager
def naming(name: object) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        if not error.named:
            error.args, error.named = (f"Cannot read {str(name)!r}: {error}",), True
        raise


@dataclass(frozen=True)
class Options:
    """The arguments of `gcl.read`; None leaves the choice to the reader."""

    samples_in_rows: bool | None = None
    id_column: str | int | None = None
    annotation_columns: Sequence[str | int] | None = None
    sample_column: str | None = None
    values: str | None = None
    worksheet: str | None = None
    header: int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na_values: Sequence[str] | None = None
    max_gb: float = 8
    find_classes: bool = True  # in a CLS file beside a GCT file; not an argument


class Note(NamedTuple):
    """A guess that was made, and the option that overrides it."""

    text: str
    option: str = ""


@dataclass
class Reading:
    """Samples × genes as found, with the guesses made (`notes`) and what deserves a warning (`doubts`)."""

    values: Any
    obs: pd.DataFrame
    var: pd.DataFrame
    format: str
    notes: list[Note] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    measure: str = ""
    """What the format calls the values, such as `NumReads` or `TPM`."""
    set_aside: list[str] = field(default_factory=list)
    """The columns that were not taken as values."""


def names_only(names: Any) -> pd.DataFrame:
    return pd.DataFrame(index=pd.Index(list(names), dtype=object))


def pick_one(
    option: str, wanted: str | None, known: Sequence[str], notes: list[Note], usual: Sequence[str] = ()
) -> str:
    """The user's choice among `known`; else the first `usual` one that is there; else the first."""
    if wanted is not None:
        if wanted not in known:
            raise ReadError(f"{argument(option, wanted)} is not in it. {suggest(wanted, known)}")
        return wanted
    chosen = next((name for name in usual if name in known), known[0])
    if len(known) > 1:
        notes.append(Note(f"took {chosen!r}, not {first_few([name for name in known if name != chosen])}", option))
    return chosen


def import_extra(package: str, purpose: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        raise ReadError(
            f"{purpose} need the package {package}. Run `pip install {package}`, "
            "or `pip install '.[io]'` in genecluster's checkout."
        ) from None
