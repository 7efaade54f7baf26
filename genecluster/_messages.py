"""How the package speaks to its user: log lines, warnings and the parts of error messages."""

import contextlib
import difflib
import inspect
import logging
import math
import numbers
import os
import sys
import warnings
from collections.abc import Collection, Iterable
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import Any, TextIO

from ._advice import argument, keep_fewer
from ._context import setting
from ._notebook import in_users_names, kernel_shell
from ._settings import settings

_PACKAGE = f"{Path(__file__).parent}{os.sep}"
_MOST_COMPARED = 50_000  # names, in the search for a close one
_is_brief: ContextVar[bool] = ContextVar("is_brief", default=False)


def progress_stream() -> TextIO:
    """The stream for log lines and bars: stderr, except in Jupyter, which paints that as an error."""
    return sys.stderr if kernel_shell() is None else sys.stdout


class _FallbackHandler(logging.Handler):
    """A handler that prints, unless the application has set up logging of its own."""

    def emit(self, record: logging.LogRecord) -> None:
        is_wanted = getattr(record, "is_notice", False) or not _is_brief.get()
        if settings.verbose and is_wanted and not logging.getLogger().handlers:
            progress_stream().write(f"{in_users_names(record.getMessage())}\n")


logger = logging.getLogger("genecluster")
logger.setLevel(logging.INFO)
logger.addHandler(_FallbackHandler())


def notify(message: str) -> None:
    """Log a line that even a brief log has: a guess that the user should check, or why a part is missing."""
    logger.info(message, extra={"is_notice": True})


def brief_log() -> contextlib.AbstractContextManager[None]:
    """Print only the lines of `notify`. All lines still reach the logger."""
    return setting(_is_brief, True)


def is_in_package(frame: FrameType) -> bool:
    return frame.f_code.co_filename.startswith(_PACKAGE)


def warn(message: str) -> None:
    """Warn of a doubtful result, pointing at the user's own line."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and (is_in_package(frame) or frame.f_code.co_filename == contextlib.__file__):
        frame = frame.f_back
        level = level + 1
    warnings.warn(in_users_names(message), UserWarning, stacklevel=level)


def first_few(names: Iterable[Any], limit: int = 3) -> str:
    """List names for a message: `'a', 'b', 'c' and 9 more`."""
    names = list(names)
    shown = ", ".join(repr(str(name)) for name in names[:limit])
    if len(names) <= limit:
        return shown
    return f"{shown} and {len(names) - limit:,} more"


def counted(number: int, noun: str) -> str:
    """A number with its noun: `1 gene`, `3,051 genes`."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(items: Iterable[str], limit: int = 12) -> str:
    """Join words as a sentence does: `a, b and c`."""
    items = list(items)
    if len(items) > limit:
        items = [*items[: limit - 1], f"{len(items) - limit + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def as_list(names: Any) -> list[Any]:
    """The names in an argument that takes one, several or none."""
    if names is None:
        return []
    if isinstance(names, Iterable) and not isinstance(names, str):
        return list(names)
    return [names]


def one_or_list(names: Any) -> Any:
    """Names as they are stored: one alone, a list of several, or None."""
    names = as_list(names)
    if len(names) == 1:
        return names[0]
    return names or None


def explain(error: BaseException) -> str:
    """An error's message, fit to show to a user."""
    # Python's own MemoryError is empty, and numpy's has no way out.
    if isinstance(error, MemoryError) and (not error.args or type(error) is not MemoryError):
        return f"There is not enough memory. {keep_fewer()}."
    if isinstance(error, KeyError) and error.args:  # whose `str` would be in quotes
        return str(error.args[0])
    return str(error)


def suggest(name: Any, known: Iterable[Any]) -> str:
    """A sentence that offers the closest known name, or else lists some."""
    names = [str(item) for item in known if item is not None]
    close = difflib.get_close_matches(str(name), names[:_MOST_COMPARED], n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {first_few(names, 12)}." if names else "There are none."


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the named choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{argument(name)} must be one of {first_few(choices, 20)}, not {value!r}.")


def check_flag(name: str, value: Any) -> bool:
    """Return True or False, or refuse the value: the text `"no"` would count as true."""
    if getattr(value, "ndim", 0) or value not in (True, False, None):
        raise TypeError(f"{argument(name)} must be True or False, not {value!r}.")
    return bool(value)


def check_integer(name: str, value: Any, minimum: int = 1) -> int:
    """Return a whole number of at least `minimum`, or refuse the value."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{argument(name)} must be a whole number, not {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{argument(name)} must be at least {minimum}, not {value}.")
    return int(value)


def check_number(name: str, value: Any, *, minimum: float = -math.inf) -> float:
    """Return a finite number of at least `minimum`, or refuse the value."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{argument(name)} must be a number, not {value!r}.")
    if not math.isfinite(value) or float(value) < minimum:
        floor = f" and at least {minimum:g}" if minimum > -math.inf else ""
        raise ValueError(f"{argument(name)} must be finite{floor}, not {value}.")
    return float(value)


def check_share(name: str, value: Any) -> float:
    """Return a number from 0 to 1, or refuse the value."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{argument(name)} must be a number from 0 to 1, not {value!r}.")
    if not 0 <= float(value) <= 1:
        raise ValueError(f"{argument(name)} must be from 0 to 1, not {value}.")
    return float(value)
