"""Progress bars, in a terminal and in Jupyter. Only the outermost loop shows one, and only if it lasts."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from ..._context import setting
from ..._messages import progress_stream
from ..._settings import settings

_DELAY = 2.0
"""The seconds that a loop runs before its bar appears."""
_showing: ContextVar[bool] = ContextVar("showing", default=False)


def _open_bar(description: str, total: int | None, done: int) -> Any:
    from tqdm import tqdm  # as text in a notebook too, where a closed widget would reopen as an error

    return tqdm(desc=description, total=total, initial=done, leave=False, file=progress_stream())


def no_progress() -> AbstractContextManager[None]:
    """Keep the loops inside from showing a bar."""
    return setting(_showing, True)


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Yield a function to call, from any thread, after each step."""
    if _showing.get() or not settings.progress:
        yield lambda: None
        return
    bar = None
    done = 0
    start = time.monotonic()
    lock = threading.Lock()

    def advance() -> None:
        nonlocal bar, done
        with lock:
            done += 1
            if bar is not None:
                bar.update()
            elif time.monotonic() - start >= _DELAY and done != total:
                bar = _open_bar(description, total, done)

    try:
        with no_progress():
            yield advance
    finally:
        if bar is not None:
            bar.close()
