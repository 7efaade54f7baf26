"""The arguments of `pp`, `tl` and `_core`, as the options of a run."""

from dataclasses import fields
from functools import cache
from typing import Any

from .._advice import Audience
from .._core.choices import METHODS
from .plan import Plan

_RENAMED = {"n_top_genes": "genes", "k_range": "max_k", "covariates": "covariate"}
_OF_A_RUN = {option.name for option in fields(Plan)}


@cache
def _options_of_methods() -> set[str]:
    from .._core.methods import find_method  # late, as the command imports this before its help

    return {name for method in METHODS for name in find_method(method).option_names()}


class RunAudience(Audience):
    """Someone who calls `gcl.run`."""

    calls_steps = False

    def spell(self, name: str, value: Any) -> str:
        name = _RENAMED.get(name, name)
        if name == "k" and self.clustered:
            name = f"{self.clustered}_k"
        if isinstance(value, range):
            value = value[-1]
        if name not in _OF_A_RUN and name in _options_of_methods():
            return self.spell_option_of_method(name, value)
        return self.spell_option(name, value)

    def spell_option(self, name: str, value: Any) -> str:
        return super().spell(name, value)

    def spell_option_of_method(self, name: str, value: Any) -> str:
        typed = "..." if value is ... else repr(value)
        return f"`option={{{name!r}: {typed}}}`"
