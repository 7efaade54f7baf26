"""The library's log lines, warnings and errors, on the terminal."""

import logging
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import click

from .._advice import addressing
from .._messages import as_list, explain, logger
from .._run.audience import RunAudience
from .._run.plan import ConflictError
from .._settings import settings
from ._options import FLAGS


class CommandAudience(RunAudience):
    """Someone who types the command, and so reads the library's arguments as its options."""

    is_in_python = False

    def spell_option(self, name: str, value: Any) -> str:
        flags = FLAGS.get(name)
        if flags is None:
            return super().spell_option(name, value)
        if value is ...:
            return " or ".join(flags)
        if len(flags) == 2:  # a switch
            return flags[0] if value else flags[1]
        return " ".join(f"{flags[0]} {shlex.quote(str(item))}" for item in as_list(value))

    def spell_option_of_method(self, name: str, value: Any) -> str:
        typed = "..." if value is ... else value
        return f"--option {name}={typed}"


def printable(text: str) -> str:
    """The text without control characters, so that a name from a file can't move the cursor or change colours."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


@dataclass(eq=False)
class Console:
    """The terminal. Progress and warnings go to stderr, and the summary to stdout."""

    quiet: bool
    warnings: list[str] = field(default_factory=list)

    def tell(self, message: str) -> None:
        if not self.quiet:
            _echo(message, err=True)

    def warn(self, message: Warning | str, *_: object) -> None:
        text = str(message)
        if text not in self.warnings:
            self.warnings.append(text)
            _echo(f"Warning: {text}", err=True)

    def conclude(self, summary: str) -> None:
        if not self.quiet:
            _echo(summary, err=False)


def _echo(text: str, *, err: bool) -> None:
    try:
        click.echo(printable(text), err=err)
    except UnicodeEncodeError:  # a legacy console
        plain = printable(text).translate({ord("≥"): ">=", ord("≤"): "<=", ord("×"): "x"})
        click.echo(plain.encode("ascii", "replace").decode(), err=err)


class _Handler(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console

    def emit(self, record: logging.LogRecord) -> None:
        self.console.tell(record.getMessage())


def describe_error(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        if error.filename:
            return f"{error.strerror}: {error.filename!r}."
        return f"{error.strerror}."
    if isinstance(error, KeyError | ValueError | TypeError | OSError | ImportError | MemoryError):
        return explain(error)
    return f"genecluster met a fault of its own ({type(error).__name__}: {error}). --debug shows where."


@contextmanager
def open_console(*, quiet: bool, debug: bool) -> Iterator[Console]:
    """Let the library speak through a console, and end any failure in one message."""
    console = Console(quiet)
    handler = _Handler(console)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(), settings.override(verbose=False), addressing(CommandAudience()):
            warnings.simplefilter("always" if debug else "ignore")
            warnings.filterwarnings("always", category=UserWarning)
            warnings.showwarning = console.warn  # type: ignore[assignment]
            yield console
    except KeyboardInterrupt:
        click.echo("\nStopped. No file was left half-written.", err=True)
        raise click.exceptions.Exit(130) from None
    except ConflictError as error:
        raise click.UsageError(str(error)) from None
    except Exception as error:
        if debug or isinstance(error, click.ClickException | BrokenPipeError):
            raise
        raise click.ClickException(printable(describe_error(error))) from error
    finally:
        logger.removeHandler(handler)
