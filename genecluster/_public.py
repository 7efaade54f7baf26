"""The door of every public function. In a notebook, a user's mistake shows as their line and our sentence."""

import dis
import functools
import inspect
import sys
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from types import FrameType
from typing import Any, ParamSpec, TypeVar

from ._context import setting
from ._messages import explain, is_in_package, suggest
from ._notebook import in_users_names, working_on

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_REFUSALS = (ValueError, KeyError, TypeError, OSError, MemoryError, ImportError)
_RED = "\x1b[31m{}\x1b[0m"
_is_inside: ContextVar[bool] = ContextVar("is_inside", default=False)


def public(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Mark a function that users call. An error keeps its traceback for `%debug`, and shows it if it is our bug."""

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        if _is_inside.get():
            return function(*args, **kwargs)
        with setting(_is_inside, True), working_on(args[0] if args else kwargs.get("adata")):
            try:
                return function(*args, **kwargs)
            except _REFUSALS as error:
                sentence = _say_misfit(function, args, kwargs) or (explain(error) if _is_deliberate(error) else "")
                if sentence:
                    _shorten(error, sys._getframe(1), in_users_names(sentence))
                raise

    return wrapper


def _say_misfit(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> str:
    """Why these arguments don't fit the function, or "" if they do."""
    signature = inspect.signature(function)
    try:
        signature.bind(*args, **kwargs)
    except TypeError as misfit:
        unknown = [name for name in kwargs if name not in signature.parameters]
        if unknown:
            return f"`{function.__name__}` has no argument {unknown[0]!r}. {suggest(unknown[0], signature.parameters)}"
        return f"`{function.__name__}`: {misfit}."
    return ""


def _is_deliberate(error: BaseException) -> bool:
    """Whether the error began at a `raise` of ours, or is the system's word on a file or on the memory."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.filename):
        return True
    last = error.__traceback__
    while last is not None and last.tb_next is not None:
        last = last.tb_next
    if last is None or not is_in_package(last.tb_frame):
        return False
    return dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


def _shorten(error: BaseException, caller: FrameType, sentence: str) -> None:
    """IPython shows these lines in place of the traceback."""
    (place,) = traceback.extract_stack(caller, limit=1)
    lines = [f"----> {place.lineno} {place.line}", f"{_RED.format(type(error).__name__)}: {sentence}"]
    vars(error)["_render_traceback_"] = functools.partial(list, lines)  # unlike a lambda, it can be pickled
