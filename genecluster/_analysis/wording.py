"""The advice of `pp`, `tl` and `_core`, in the options of a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from functools import cache

from .._advice import Argument, Audience, Remedy, addressing, audience
from .._core.choices import METHODS
from .plan import Plan

_RENAMED = {"n_top_genes": "genes", "k_range": "max_k", "covariates": "covariate"}
_OF_A_RUN = {option.name for option in fields(Plan)}
_option_for_k: ContextVar[str] = ContextVar("option_for_k", default="k")


@contextmanager
def advising_on(noun: str) -> Iterator[None]:
    """Advice on K then names the option for samples or for genes alone, as `k` would set both."""
    token = _option_for_k.set(f"{noun}_k")
    try:
        with addressing(audience()):
            yield
    finally:
        _option_for_k.reset(token)


@cache
def _options_of_methods() -> set[str]:
    from .._core.methods import find_method  # late, as the command imports this before its help

    return {name for method in METHODS for name in find_method(method).option_names()}


class RunAudience(Audience):
    """Someone who calls `gcl.run`."""

    calls_steps = False

    def argument(self, argument: Argument) -> str:
        name = _option_for_k.get() if argument.name == "k" else _RENAMED.get(argument.name, argument.name)
        value = argument.value[-1] if isinstance(argument.value, range) else argument.value
        if name not in _OF_A_RUN and name in _options_of_methods():
            return self.option_of_method(Argument(name, value))
        return self.option(Argument(name, value))

    def option(self, argument: Argument) -> str:
        return super().argument(argument)

    def option_of_method(self, argument: Argument) -> str:
        value = "..." if argument.value is ... else repr(argument.value)
        return f"`option={{{argument.name!r}: {value}}}`"

    def method(self, name: str) -> str:
        return self.option(Argument("method", name))

    def remedy(self, remedy: Remedy) -> str:
        if remedy in (Remedy.KEEP_FEWER, Remedy.FEWER_FEATURES):
            return f"Keep fewer genes with {self.option(Argument('genes'))}"
        if remedy is Remedy.FILL_GAPS:
            return f"Drop genes with a lower {self.option(Argument('max_missing'))}"
        if remedy is Remedy.TAKE_LOGS:
            auto = self.option(Argument("normalize", "auto"))
            return f"Take logs with {auto} or {self.option(Argument('normalize', 'log2'))}"
        if remedy is Remedy.STAY_SPARSE:
            return f"Keep it sparse with {self.option(Argument('normalize', 'median_depth'))}"
        return super().remedy(remedy)
