"""The way out that a message offers, in the words of whoever made the call.

A message is plain text. It spells each argument through `argument`, and takes a clause from `advice` where single
calls, a whole run and the command need different words:

    leave_out = advice("slice them off", in_a_run=f"name them in {argument('drop')}")
    raise ValueError(f"Two samples are empty. Lower {argument('k')}, or {leave_out}.")

The words are chosen at once, so advice can't be a constant of a module.
"""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ._context import setting


@dataclass(frozen=True)
class Audience:
    """Someone who calls `pp` and `tl` step by step. `gcl.run` and the command each have a subclass."""

    calls_steps: ClassVar[bool] = True
    is_in_python: ClassVar[bool] = True

    clustered: str | None = None
    """`"sample"` or `"gene"`, if the advice is on their clusters alone. A run has an option for the K of each."""

    def spell(self, name: str, value: Any) -> str:
        """An argument as this audience types it, with its value unless that is `...`."""
        return f"`{name}`" if value is ... else f"`{name}={value!r}`"


STEP_BY_STEP = Audience()
_audience: ContextVar[Audience] = ContextVar("audience", default=STEP_BY_STEP)


def audience() -> Audience:
    return _audience.get()


def addressing(readers: Audience) -> AbstractContextManager[None]:
    return setting(_audience, readers)


def advising_on(noun: str) -> AbstractContextManager[None]:
    """Make advice on `k` name a run's option for samples or for genes alone, as its `k` would set both."""
    return addressing(replace(audience(), clustered=noun))


def argument(name: str, value: Any = ...) -> str:
    """An argument to pass: `` `sep=';'` `` in Python, and the option for the command."""
    return audience().spell(name, value)


def advice(by_steps: str, *, in_a_run: str | None = None, by_command: str | None = None) -> str:
    """The words for the present audience. The command defaults to those of a run, and a run to those of the steps."""
    if by_command is not None and not audience().is_in_python:
        return by_command
    if in_a_run is not None and not audience().calls_steps:
        return in_a_run
    return by_steps


def call(function: str, *arguments: Any, **options: Any) -> str:
    """A whole call on `adata`, to paste."""
    spelled = ["adata", *map(repr, arguments), *(f"{name}={value!r}" for name, value in options.items())]
    return f"gcl.{function}({', '.join(spelled)})"


# Advice that many messages give. All but the first are clauses that start a sentence.


def method_call(name: str) -> str:
    return advice(f"`gcl.tl.{name}`", in_a_run=argument("method", name))


def keep_fewer() -> str:
    return advice("Keep fewer with `gcl.pp.screen` or a mask", in_a_run=f"Keep fewer genes with {argument('genes')}")


def use_fewer_features() -> str:
    by_steps = "Keep fewer with `gcl.pp.screen`, or pass principal components through `use_rep`"
    return advice(by_steps, in_a_run=keep_fewer())


def fill_gaps() -> str:
    by_steps = "Fill the gaps with `gcl.pp.impute(adata)`, or drop genes with `gcl.pp.screen(adata, max_missing=0.2)`"
    return advice(by_steps, in_a_run=f"Drop genes with a lower {argument('max_missing')}")


def take_logs() -> str:
    in_a_run = f"Take logs with {argument('normalize', 'auto')} or {argument('normalize', 'log2')}"
    return advice("Take logs with `gcl.pp.prepare(adata)` or `gcl.pp.normalize`", in_a_run=in_a_run)


def stay_sparse() -> str:
    in_a_run = f"Keep it sparse with {argument('normalize', 'median_depth')}"
    return advice("Keep it sparse with `gcl.pp.normalize(adata, 'median_depth', log=True)`", in_a_run=in_a_run)
