"""How a file is to be opened, and the errors and notes that reading it may give."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

MORE_MEMORY = "Pass a part of it, or use a computer with more memory."


class ReadError(ValueError):
    """A fault in the input. Readers state the fault; `naming` puts the file before it."""

    is_named = False


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put the file's name before a `ReadError` from the block. The innermost block wins."""
    try:
        yield
    except ReadError as error:
        if not error.is_named:
            error.args = (f"Cannot read {str(name)!r}: {error}",)
            error.is_named = True
        raise
    except MemoryError as error:
        if error.args and type(error) is MemoryError:  # one of ours, which has its words
            raise
        raise MemoryError(f"Cannot read {str(name)!r}: there is not enough memory. {MORE_MEMORY}") from None


class Note(NamedTuple):
    """A guess that was made, and the option that overrides it."""

    text: str
    option: str = ""
    quotes_sheet: bool = False
    """Whether it has cells of the sample sheet, which are not for sending."""


@dataclass(frozen=True)
class Opening:
    """The encoding of a file, and the size up to which it is unpacked."""

    encoding: str | None = None
    max_gb: float = 8
    is_adjustable: ClassVar[bool] = False
    """Whether the user's call has arguments for these settings, to which an error message may point."""
