"""The library's arguments, as the options of the command."""

import shlex
from typing import Any

from .._messages import as_list
from .._run.audience import RunAudience
from ._options import FLAGS


class CommandAudience(RunAudience):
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
