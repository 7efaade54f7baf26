"""Parts that several docstrings share."""

import re
import textwrap
from collections.abc import Mapping


def fill_docstring(text: str | None, parts: Mapping[str, str]) -> str | None:
    """Replace each line such as `{source}` by that part, keeping its indent."""
    if text is None:
        return None
    return re.sub(r"^( *)\{(\w+)\}$", lambda line: textwrap.indent(parts[line[2]], line[1]), text, flags=re.M)
