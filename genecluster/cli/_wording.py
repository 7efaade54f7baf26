"""The library's advice, as options of the command."""

import shlex
from typing import Any

from .._advice import Argument, Remedy
from .._analysis.wording import RunAudience
from .._messages import as_list
from ._options import FLAGS


class CommandAudience(RunAudience):
    is_in_python = False

    def option(self, argument: Argument) -> str:
        flags = FLAGS.get(argument.name)
        if flags is None:
            return super().option(argument)
        if argument.value is ...:
            return " or ".join(flags)
        if len(flags) == 2:  # a switch
            return flags[0] if argument.value else flags[1]
        return " ".join(f"{flags[0]} {_typed(value)}" for value in as_list(argument.value))

    def option_of_method(self, argument: Argument) -> str:
        return f"--option {argument.name}={'...' if argument.value is ... else argument.value}"

    def remedy(self, remedy: Remedy) -> str:
        return "half the memory" if remedy is Remedy.ALLOW_MEMORY else super().remedy(remedy)


def _typed(value: Any) -> str:
    return shlex.quote(str(value))
