"""Independent jobs on one data set: resamples, restarts, and the values of K.

They run on this process's threads, or on Dask if that is joblib's active back end.
Work in plain Python can go to a second process.
"""

import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from subprocess import DEVNULL, PIPE, Popen
from typing import TYPE_CHECKING, TypeVar

from .progress import progress
from .threads import thread_map

if TYPE_CHECKING:
    from distributed import Client

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_WORKER = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)"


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

    The process ends with the block. If it fails for any reason, the work is done here, so an error is raised here too.
    """
    # With -P, a script in the user's folder can't pass for a library.
    command = [sys.executable, "-P", "-c", _WORKER]
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, bufsize=0) as process:
        assert process.stdin is not None

        def result() -> Result:
            answer, _ = process.communicate()
            return work() if process.returncode else pickle.loads(answer)

        try:
            with suppress(OSError):  # it has failed already
                process.stdin.write(pickle.dumps(work))
            yield result
        finally:
            process.kill()


def _dask_client() -> "Client | None":
    """The client of joblib's active back end, if that is Dask."""
    if "distributed" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    client = getattr(get_active_backend()[0], "client", None)
    if isinstance(client, sys.modules["distributed"].Client):
        return client
    return None
