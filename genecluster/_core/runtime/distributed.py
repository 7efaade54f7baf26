"""Jobs on a Dask cluster. What they share travels once, and a worker keeps what it computes from it."""

from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from distributed import Client, as_completed

from ..._advice import Audience, addressing, audience
from ..._settings import settings
from ..partitions.problem import Problem
from .progress import no_progress
from .threads import use_threads

_ATTEMPTS = 4


@dataclass(eq=False)
class _Work:
    """Opaque to Dask, which would take a tuple that starts with a function for a task."""

    function: Callable[[Any, Any], Any]
    shared: Any
    items: list[Any]
    max_memory: float | None
    audience: Audience
    stored: list[bool]


def map_on_cluster(
    client: Client, function: Callable[[Any, Any], Any], shared: Any, items: list[Any], advance: Callable[[], None]
) -> list[Any]:
    """Dask reruns the jobs of a worker that dies. If the last copy of the data dies with it, that is sent again."""
    everything = _Work(function, shared, items, settings.max_memory, audience(), _stored_matrices(shared))
    results: dict[int, Any] = {}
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
        _stored_matrices(shared, np.any([stored for _, stored in results.values()], axis=0))
        return [results[number][0] for number in range(len(items))]
    msg = f"The Dask workers lost the data {_ATTEMPTS} times. Give them more memory, or a longer time limit."
    raise RuntimeError(msg)


def _run(work: _Work, number: int) -> Any:
    settings.max_memory = work.max_memory
    with use_threads(1), no_progress(), addressing(work.audience):
        _stored_matrices(work.shared, work.stored)
        return work.function(work.shared, work.items[number]), _stored_matrices(work.shared)


def _stored_matrices(shared: Any, wanted: Iterable[bool] = ()) -> list[bool]:
    """Which of the shared problems hold their matrix, once the wanted ones do.

    Sums over a stored matrix and over blocks differ in their last bits, so both sides must hold the same ones.
    """
    parts = (getattr(part, "problem", part) for part in (shared if isinstance(shared, tuple) else [shared]))
    found = [part.dissimilarity for part in parts if isinstance(part, Problem)]
    for dissimilarity in compress(found, wanted):
        if dissimilarity.fits:
            dissimilarity.matrix()
    return [dissimilarity.is_stored for dissimilarity in found]
