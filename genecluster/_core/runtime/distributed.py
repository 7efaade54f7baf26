"""Jobs on a Dask cluster. What they share travels once, and a worker keeps what it computes from it."""

from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from itertools import compress
from typing import Any, Protocol, runtime_checkable

import numpy as np
from distributed import Client, as_completed

from ..._advice import Audience, addressing, audience
from ..._settings import settings
from .progress import no_progress
from .threads import use_threads

_ATTEMPTS = 4


@runtime_checkable
class _Problem(Protocol):
    """Shared data that may or may not hold its matrix of dissimilarities.

    Sums over a stored matrix and over blocks differ in their last bits, so the caller and the workers must hold the
    same matrices.
    """

    def has_matrix(self) -> bool: ...

    def store_matrix_if_it_fits(self) -> None: ...


@dataclass(eq=False)
class _Work:
    """All that a worker needs.

    It is opaque to Dask, which would take a tuple that starts with a function for a task.
    """

    function: Callable[[Any, Any], Any]
    shared: object
    items: list[Any]
    max_memory: float | None
    audience: Audience
    has_matrix: list[bool]


def map_on_cluster(
    client: Client, function: Callable[[Any, Any], Any], shared: object, items: list[Any], advance: Callable[[], None]
) -> list[Any]:
    """Run the jobs of `map_jobs` on the cluster.

    Dask reruns the jobs of a worker that dies. If the last copy of the data dies with it, that is sent again.
    """
    everything = _Work(function, shared, items, settings.max_memory, audience(), _which_have_matrices(shared))
    results: dict[int, tuple[Any, list[bool]]] = {}

    for _ in range(_ATTEMPTS):
        client.wait_for_workers(1)
        (work,) = client.scatter([everything], broadcast=True, hash=False)
        pending = {client.submit(_run, work, i, pure=False): i for i in range(len(items)) if i not in results}
        try:
            for future in as_completed(list(pending), loop=client.loop):
                results[pending[future]] = future.result()
                advance()
        except CancelledError:
            continue
        finally:
            client.cancel([future for future in pending if not future.done()])

        # The caller stores each matrix that any worker has come to hold.
        _store_matrices(shared, np.any([has_matrix for _, has_matrix in results.values()], axis=0))
        return [results[number][0] for number in range(len(items))]
    msg = f"The Dask workers lost the data {_ATTEMPTS} times. Give them more memory, or a longer time limit."
    raise RuntimeError(msg)


def _run(work: _Work, number: int) -> tuple[Any, list[bool]]:
    """One job's result, and which of the shared problems hold their matrix after it."""
    settings.max_memory = work.max_memory
    with use_threads(1), no_progress(), addressing(work.audience):
        _store_matrices(work.shared, work.has_matrix)
        result = work.function(work.shared, work.items[number])
        return result, _which_have_matrices(work.shared)


def _problems_in(shared: object) -> list[_Problem]:
    """The problems among the parts of `shared`, and those that the parts have as their `problem`."""
    parts = shared if isinstance(shared, tuple) else (shared,)
    candidates = [getattr(part, "problem", part) for part in parts]
    return [candidate for candidate in candidates if isinstance(candidate, _Problem)]


def _which_have_matrices(shared: object) -> list[bool]:
    return [problem.has_matrix() for problem in _problems_in(shared)]


def _store_matrices(shared: object, wanted: Iterable[bool]) -> None:
    for problem in compress(_problems_in(shared), wanted):
        problem.store_matrix_if_it_fits()
