"""The way out that a message offers: as data, and in the words of whoever reads it.

`_core` only builds a `Message`. The layers above it may word their advice at once, with the functions at the end.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


@dataclass(frozen=True)
class Argument:
    """An argument to pass, with its value unless that is `...`."""

    name: str
    value: Any = ...


@dataclass(frozen=True)
class MethodName:
    """A clustering method to use."""

    name: str


class Remedy(Enum):
    """A way out that takes more than one argument. Each is worded as a clause that starts a sentence."""

    KEEP_FEWER = auto()
    FEWER_FEATURES = auto()
    FILL_GAPS = auto()
    TAKE_LOGS = auto()
    STAY_SPARSE = auto()
    ALLOW_MEMORY = auto()


Advice = Argument | MethodName | Remedy


class Message:
    """Text and advice in turn. `str` words it for the present audience, so it may be the argument of an error."""

    def __init__(self, *parts: "str | Advice | Message") -> None:
        nested = (part.parts if isinstance(part, Message) else (part,) for part in parts)
        self.parts: tuple[str | Advice, ...] = tuple(piece for pieces in nested for piece in pieces)

    def __str__(self) -> str:
        return "".join(part if isinstance(part, str) else audience().word(part) for part in self.parts)

    def __repr__(self) -> str:
        return repr(str(self))


class Audience:
    """Someone who calls `pp` and `tl` step by step. `gcl.run` and the command each have a subclass."""

    calls_steps = True
    is_in_python = True

    def word(self, advice: Advice) -> str:
        if isinstance(advice, Argument):
            return self.argument(advice)
        if isinstance(advice, MethodName):
            return self.method(advice.name)
        return self.remedy(advice)

    def argument(self, argument: Argument) -> str:
        return f"`{argument.name}`" if argument.value is ... else f"`{argument.name}={argument.value!r}`"

    def method(self, name: str) -> str:
        return f"`gcl.tl.{name}`"

    def remedy(self, remedy: Remedy) -> str:
        return {
            Remedy.KEEP_FEWER: "Keep fewer with `gcl.pp.screen` or a mask",
            Remedy.FEWER_FEATURES: "Keep fewer with `gcl.pp.screen`, or pass principal components through `use_rep`",
            Remedy.FILL_GAPS: "Fill the gaps with `gcl.pp.impute(adata)`, or drop genes with "
            "`gcl.pp.screen(adata, max_missing=0.2)`",
            Remedy.TAKE_LOGS: "Take logs with `gcl.pp.prepare(adata)` or `gcl.pp.normalize`",
            Remedy.STAY_SPARSE: "Keep it sparse with `gcl.pp.normalize(adata, 'median_depth', log=True)`",
            Remedy.ALLOW_MEMORY: "`gcl.settings.max_memory` sets it; by default half the memory",
        }[remedy]


STEP_BY_STEP = Audience()
_audience: ContextVar[Audience] = ContextVar("audience", default=STEP_BY_STEP)


def audience() -> Audience:
    return _audience.get()


@contextmanager
def addressing(readers: Audience) -> Iterator[None]:
    """An error that leaves the block keeps their words."""
    token = _audience.set(readers)
    try:
        yield
    except Exception as error:
        error.args = tuple(str(part) if isinstance(part, Message) else part for part in error.args)
        raise
    finally:
        _audience.reset(token)


def argument(name: str, value: Any = ...) -> str:
    """`` `sep=';'` `` in Python, and the option for the command."""
    return audience().word(Argument(name, value))


def remedy(which: Remedy) -> str:
    return audience().word(which)


def advice(by_steps: str, in_a_run: str) -> str:
    """Words that differ between single calls and a whole run. The latter names its options through `argument`."""
    return by_steps if audience().calls_steps else in_a_run


def in_python(text: str) -> str:
    """Words that mean nothing to a user of the command."""
    return text if audience().is_in_python else ""
