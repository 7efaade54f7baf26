"""What differs in a notebook. IPython is never imported here: if it runs, it is loaded already."""

import re
import sys
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

from ._context import setting

_START_OF_A_CALL = re.compile(r"\bgcl(\.[\w.]+\()adata\b")
_NUMBER_WITH_EXPONENT = re.compile(r"<td>(?=-?[\d.]+e[-+]\d+</td>)")
_object: ContextVar[object] = ContextVar("object", default=None)


def kernel_shell() -> Any:
    """The shell of the notebook's kernel, or None in a script or a terminal."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell if hasattr(shell, "kernel") else None


def working_on(adata: object) -> AbstractContextManager[None]:
    return setting(_object, adata)


def in_users_names(text: str) -> str:
    """The text, with `gcl` and `adata` in its calls as the notebook names them, so that they can be pasted."""
    if kernel_shell() is None:
        return text
    package = _name_of(sys.modules["genecluster"], "gcl")
    adata = _name_of(_object.get(), "adata")
    text = _START_OF_A_CALL.sub(rf"{package}\g<1>{adata}", text)
    return re.sub(r"\badata(?=\.(obs|var))", adata, text)


def _name_of(wanted: object, usual: str) -> str:
    names = [name for name, value in list(kernel_shell().user_ns.items()) if value is wanted]
    names = [name for name in names if not name.startswith("_")]  # IPython's own, for earlier outputs
    return usual if wanted is None or usual in names or not names else names[0]


def keep_numbers_whole() -> None:
    """Keep the notebook from breaking a p-value such as 1e-05 at its hyphen, unless another package draws tables.

    A subclass of DataFrame could do it too, but anndata would refuse to store it.
    """
    shell = kernel_shell()
    if shell is None:
        return
    import pandas as pd

    def as_html(table: pd.DataFrame) -> str | None:
        html = table._repr_html_()
        return html and _NUMBER_WITH_EXPONENT.sub('<td style="white-space: nowrap">', html)

    formatter = shell.display_formatter.formatters["text/html"]
    if pd.DataFrame not in formatter:
        formatter.for_type(pd.DataFrame, as_html)
