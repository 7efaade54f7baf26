"""Independent jobs on one data set: resamples, restarts, and the values of K.

They run on this process's threads, or on Dask if that is joblib's active back end.
"""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from .progress import progress
from .threads import thread_map

if TYPE_CHECKING:
    from distributed import Client

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


def map_jobs(
    function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item], description: str
) -> list[Result]:
    """`[function(shared, item) for item in items]`, in parallel, with a progress bar.

    The jobs may run in other processes: all three arguments must pickle, and the large data belongs in `shared`.
    """
    work = list(items)
    with progress(description, len(work)) as advance:
        client = _dask_client() if len(work) > 1 else None
        if client is not None:
            from .distributed import map_on_cluster

            return map_on_cluster(client, function, shared, work, advance)

        def run(item: Item) -> Result:
            result = function(shared, item)
            advance()
            return result

        return thread_map(run, work)


@contextmanager
def in_another_process(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start work in plain Python, which a thread would not speed up. Yields the function that waits for its result.

    The process ends with the block. If it is lost, as to a lack of memory, the work is done here.
    """
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    # Ctrl-C reaches every process of the terminal, and is this one's to answer.
    executor = ProcessPoolExecutor(1, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        future = executor.submit(work)

        def result() -> Result:
            try:
                return future.result()
            except BrokenProcessPool:
                return work()

        yield result
    finally:
        executor.shutdown(kill_workers=True)


def _dask_client() -> "Client | None":
    """The client of joblib's active back end, if that is Dask."""
    if "distributed" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    client = getattr(get_active_backend()[0], "client", None)
    if isinstance(client, sys.modules["distributed"].Client):
        return client
    return None
