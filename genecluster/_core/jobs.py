"""Independent jobs on one data set: resamples, restarts, and the values of K."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from .progress import progress
from .threads import thread_map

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

        def run(item: Item) -> Result:
            result = function(shared, item)
            advance()
            return result

        return thread_map(run, work)
