"""Sharing work out among threads, with a cache that they share. Results never depend on how many there are."""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from ..._context import setting
from ..._settings import settings

Item = TypeVar("Item")
Result = TypeVar("Result")
Value = TypeVar("Value")

_CACHED_VALUES = 2**16

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_pools: dict[int, ThreadPoolExecutor] = {}

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pools.clear)  # a child has none of the parent's threads


class _StoppedError(Exception):
    """Ends a worker whose caller has failed or was interrupted."""


@cache
def _cores() -> int:
    import joblib

    return joblib.cpu_count()  # knows affinity masks and container quotas


@cache
def _native_pools() -> Any:
    """The controller of the thread pools of BLAS and other native libraries."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def resolve_n_jobs(n_jobs: int | None) -> int:
    """The number of threads. As in joblib, -1 is all cores, and -2 all but one."""
    if n_jobs is None:
        n_jobs = settings.n_jobs
    if isinstance(n_jobs, bool) or not hasattr(n_jobs, "__index__") or n_jobs == 0:
        msg = f"`n_jobs` must be a number of threads, or -1 for all cores, not {n_jobs!r}."
        raise ValueError(msg)
    if n_jobs > 0:
        return min(int(n_jobs), _cores())
    return max(1, _cores() + 1 + int(n_jobs))


def thread_count() -> int:
    """How many threads the running call may use: 1 inside a worker."""
    return _threads.get() or resolve_n_jobs(None)


@contextmanager
def use_threads(n_jobs: int | None) -> Iterator[None]:
    """Allow this many threads in the block. BLAS gets one: its last bits can depend on its number of threads."""
    count = thread_count() if n_jobs is None else resolve_n_jobs(n_jobs)
    with setting(_threads, count), _native_pools().limit(limits=1, user_api="blas"):
        yield


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[function(item) for item in items]` on the allowed threads. Ctrl-C takes effect between items."""
    work = list(items)
    count = min(thread_count(), len(work))
    if count <= 1:
        return [_unless_stopped(function, item) for item in work]

    results: list[Any] = [None] * len(work)
    positions = iter(range(len(work)))
    stop = threading.Event()

    def drain() -> None:
        """Take items until none is left. The first failure stops the other threads."""
        _threads.set(1)
        _stop.set(stop)
        try:
            for position in positions:
                results[position] = _unless_stopped(function, work[position])
        except _StoppedError:
            pass
        except BaseException:
            stop.set()
            raise

    if count not in _pools:
        _pools[count] = ThreadPoolExecutor(count - 1, thread_name_prefix="genecluster")
    futures = [_pools[count].submit(copy_context().run, drain) for _ in range(count - 1)]
    try:
        copy_context().run(drain)  # the caller works too, which saves a hand-over
        for future in futures:
            if not future.cancel():
                future.result()
    finally:
        stop.set()
        wait([future for future in futures if not future.cancel()])
    return results


def _unless_stopped(function: Callable[[Item], Result], item: Item) -> Result:
    check_stop()
    return function(item)


def check_stop() -> None:
    """Call between the steps of a long loop, so that a worker ends when its caller is interrupted."""
    stop = _stop.get()
    if stop is not None and stop.is_set():
        raise _StoppedError


def spans(total: int, size: int) -> list[slice]:
    """Cut `range(total)` into pieces of `size`."""
    size = max(1, size)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def in_cache(n_rows: int, n_columns: int) -> list[slice]:
    """Cut the rows into pieces that stay in the processor's cache, where numpy's passes over them are much quicker."""
    return spans(n_rows, _CACHED_VALUES // max(1, n_columns))


class Cache:
    """Values that several threads need and only one should compute.

    It pickles as empty, so that it never travels to another process.
    """

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Cache, ()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value under this key, which is computed if no thread has done so yet."""
        if key not in self._values:
            with self._locks.setdefault(key, threading.Lock()):
                if key not in self._values:
                    self._values[key] = compute()
        return self._values[key]

    def peek(self, key: Hashable) -> Any:
        """The value if it is there already, else None."""
        return self._values.get(key)

    def put(self, key: Hashable, value: Any) -> None:
        self._values[key] = value
