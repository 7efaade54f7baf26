"""The library's log lines, warnings and errors, in the words of the command line."""

import logging
import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import click

from .._messages import logger
from .._settings import settings
from ._options import READER_OPTIONS, flag

_FLAGS = {name: flag(name) for name in (*READER_OPTIONS, "samples", "metric", "k", "axis", "max_missing")}
_FLAGS |= {"n_top_genes": "--genes", "k_range": "--max-k", "rng": "--seed", "n_jobs": "--threads"}
_METHOD_OPTIONS = "alpha|min_cluster_size|n_init|max_iter|exponent|linkage|height|covariance|variant|search|level"
_REWORDINGS = (
    (r" (Labels|Tables|Members|Coordinates) are in \.(obs|var|uns).*", ""),
    (r" `gcl\.pp\.collapse_duplicates\(.*\)` merges them\.", ""),
    (r" of '(sample|gene)_clusters'", ""),
    (r"'(sample|gene)_clusters'", r"the \1 clustering"),
    (r"Slice such samples off the object", "Remove such samples from the file"),
    (r"Leave them out with `mask_\w+`", "Remove them from the file"),
    (r"Leave them out with `gcl\.pp\.screen\(adata, max_missing=([^)]*)\)`", r"Leave them out with --max-missing \1"),
    (r"(Call|Take logs first, with) `gcl\.pp\.normalize.*", "Pass --normalize cpm for counts, or --normalize log2."),
    (r"If those are logs of 0, take logs .*", "If those are logs of 0, start from the unlogged values."),
    (r"Skip the log, or else raise `pseudocount`.*", "Pass --normalize none."),
    (r", or pass a few principal components through `use_rep`", ""),
    (r"`gcl\.settings\.max_memory`; by default ", ""),
    (r"`\.obs` has no column", "The samples have no annotation"),
    (r"`\.var` has no column", "The genes have no annotation"),
    (r"`k_range=range\(\d+, (\d+)\)`", lambda found: f"--max-k {int(found[1]) - 1}"),
    (r"`samples_in_rows=True`", "--samples-in-rows"),
    (r"`samples_in_rows=False`", "--genes-in-rows"),
    (r"`samples_in_rows`", "--samples-in-rows or --genes-in-rows"),
    (r"`method='(\w+)'`", r"--normalize \1"),
    (r"`gcl\.pp\.screen[^`]*`", "--genes"),
    (r"`gcl\.pp\.normalize[^`]*`", "--normalize"),
    (r"`gcl\.tl\.(pam|pamsil|clara|mixture|kmeans|agnes|cluster)`", r"--method \1"),
    (rf"`({_METHOD_OPTIONS})(?:='?([^`']*)'?)?`", lambda found: f"--option {found[1]}={found[2] or '...'}"),
)


def reword(message: str) -> str:
    """`decimal=','` becomes `--decimal ,`, and advice that only Python can follow gives way to an option."""
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)  # type: ignore[call-overload]

    def as_option(found: re.Match[str]) -> str:
        if found[1] not in _FLAGS:
            return found[0]
        return _FLAGS[found[1]] + ("" if found[2] is None else " " + shlex.quote(found[2].strip("'")))

    return re.sub(r"`(\w+)(?:=([^`]*))?`", as_option, message)


def printable(text: str) -> str:
    """A name from a file must not move the cursor or recolour the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


@dataclass(eq=False)
class Voice:
    """Progress and warnings go to stderr, and the summary to stdout."""

    quiet: bool
    warnings: list[str] = field(default_factory=list)

    def tell(self, message: str) -> None:
        if not self.quiet:
            _echo(reword(message), err=True)

    def warn(self, message: Any, *_: Any) -> None:
        if (text := reword(str(message))) not in self.warnings:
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
    def __init__(self, voice: Voice) -> None:
        super().__init__()
        self.voice = voice

    def emit(self, record: logging.LogRecord) -> None:
        self.voice.tell(record.getMessage())


def describe(error: BaseException) -> str:
    if isinstance(error, KeyError) and error.args:
        return reword(str(error.args[0]))
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename!r}." if error.filename else f"{error.strerror}."
    if isinstance(error, ValueError | TypeError | OSError | ImportError | MemoryError):
        return reword(str(error)) or "There is not enough memory. Keep fewer genes with --genes."
    return f"genecluster met a fault of its own ({type(error).__name__}: {error}). --debug shows where."


@contextmanager
def speaking(*, quiet: bool, debug: bool) -> Iterator[Voice]:
    """Inside, the library speaks through the voice, and any failure ends in one message."""
    voice = Voice(quiet)
    logger.addHandler(handler := _Handler(voice))
    try:
        with warnings.catch_warnings(), settings.override(verbose=False):
            warnings.simplefilter("always" if debug else "ignore")
            warnings.filterwarnings("always", category=UserWarning)
            warnings.showwarning = voice.warn  # type: ignore[assignment]
            yield voice
    except KeyboardInterrupt:
        click.echo("\nStopped. No file was left half-written.", err=True)
        raise click.exceptions.Exit(130) from None
    except Exception as error:
        if debug or isinstance(error, click.ClickException | BrokenPipeError):
            raise
        raise click.ClickException(printable(describe(error))) from error
    finally:
        logger.removeHandler(handler)
