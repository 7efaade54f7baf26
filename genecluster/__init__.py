"""Cluster the genes or samples of an expression matrix around medoids, on AnnData."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._settings import settings

if TYPE_CHECKING:
    from . import datasets, get, pl, pp, tl
    from ._report import report
    from ._run.run import run
    from ._run.summary import summary
    from .io import read, write

__version__ = "0.4.0"
__all__ = ["datasets", "get", "pl", "pp", "read", "report", "run", "settings", "summary", "tl", "write"]

_NAMESPACES = ("datasets", "get", "pl", "pp", "tl")
_FUNCTIONS = {"read": "io", "write": "io", "report": "_report", "run": "_run.run", "summary": "_run.summary"}


def __getattr__(name: str) -> Any:
    # Lazy, so that the command's help does not wait for anndata and numba.
    if name in _NAMESPACES:
        return import_module(f".{name}", __name__)
    if name in _FUNCTIONS:
        return getattr(import_module(f".{_FUNCTIONS[name]}", __name__), name)
    msg = f"module 'genecluster' has no attribute {name!r}"
    raise AttributeError(msg)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
