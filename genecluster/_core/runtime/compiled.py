"""The package's one way to compile a function."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_REORDERING = {"reassoc", "contract", "nsz"}


def _compile(function: Function, **options: Any) -> Function:
    # Serial and nogil: numba's own thread pools abort under concurrent calls or after a fork.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache, as in some containers
        return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """Compile with exact floating point. Keep a kernel and its callees in one file: the cache misses other edits."""
    return _compile(function)


def summing_kernel(function: Function) -> Function:
    """Compile with leave to reorder sums, which lets them use vector instructions. NaN and infinity still hold."""
    return _compile(function, fastmath=_REORDERING)


def summing_helper(function: Function) -> Function:
    """Compile as `summing_kernel` does, for a function that kernels call.

    A callee that stays a function of its own is optimized twice: alone, and again within its caller. A process that has
    just compiled them runs the first version, and a process that loads the caller from the cache runs the second. The
    two may order their sums differently, so the helper is always merged into its callers.
    """
    return _compile(function, fastmath=_REORDERING, forceinline=True)


def inlined(function: Function) -> Function:
    """Compile a small helper of kernels into its callers."""
    return numba.njit(inline="always", error_model="numpy")(function)


class _FirstCompiling(event.Listener):
    """Calls an action when the first of our kernels starts to compile."""

    def __init__(self, action: Callable[[], None]) -> None:
        self.pending = [action]

    def on_start(self, started: event.Event) -> None:
        # numba's own helpers are compiled in every process, and take no time.
        if self.pending and started.data["dispatcher"].py_func.__module__.startswith("genecluster."):
            self.pending.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def at_first_compiling(action: Callable[[], None]) -> AbstractContextManager[object]:
    """A context in which `action` is called once if a kernel is not in the cache."""
    return event.install_listener("numba:compile", _FirstCompiling(action))
