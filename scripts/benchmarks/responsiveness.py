"""How long a user waits: for the first result in a new process, and for Ctrl-C."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator

import numpy as np
from anndata import AnnData
from harness import Row, golub_genes, main, seconds

import genecluster as gcl

FIRST_RESULT = """
import time, anndata
start = time.perf_counter()
import genecluster as gcl
gcl.settings.verbose = gcl.settings.progress = False
adata = gcl.datasets.golub()
gcl.pp.screen(adata)
gcl.tl.pamsil(adata, k=2)
print(time.perf_counter() - start)
"""


def first_result_rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", FIRST_RESULT]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        cold, *warm = (float(subprocess.check_output(command, env=environment)) for _ in range(4))
    yield Row("first PAMSIL result after installing, with compiling", seconds(cold), "20 s", cold < 20)
    yield Row("the same in a later process, beyond importing anndata", seconds(min(warm)), "1 s", min(warm) < 1)


def delay_of_interrupt(call: Callable[[], None], after: float) -> float | None:
    """None if the call ends first."""
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    try:
        timer.start()
        call()
        timer.cancel()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    return None


def interrupt_row(n: int) -> Row:
    calls: dict[str, Callable[[AnnData], None]] = {
        "pam": lambda adata: gcl.tl.pam(adata),
        "pamsil": lambda adata: gcl.tl.pamsil(adata, 5, search="exact"),
        "pammedsil": lambda adata: gcl.tl.pammedsil(adata),
        "dissimilarity": lambda adata: gcl.tl.dissimilarity(adata, metric="minkowski", metric_kwds={"p": 3}),
        "cluster": lambda adata: gcl.tl.cluster(adata),
        "choose_k": lambda adata: gcl.tl.choose_k(adata, criteria="gap", metric="euclidean"),
        "hopach": lambda adata: gcl.tl.hopach(adata),
        "diana": lambda adata: gcl.tl.diana(adata),
        "fanny": lambda adata: gcl.tl.fanny(adata, 5),
        "kmeans": lambda adata: gcl.tl.kmeans(adata),
        "mixture": lambda adata: gcl.tl.mixture(adata),
        "bicluster": lambda adata: gcl.tl.bicluster(adata),
    }
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts by ignoring it
    values = np.random.default_rng(0).normal(size=(n, 100))
    worst = {}
    for name, call in calls.items():
        call(golub_genes(20))  # compiles
        for after in (0.7, 2, 4):
            adata = AnnData(values)
            delay = delay_of_interrupt(lambda: call(adata), after)  # noqa: B023
            if delay is not None:
                is_untouched = not adata.uns and adata.obs.columns.empty
                worst[name] = max(worst.get(name, 0), delay if is_untouched else np.inf)
    slowest = sorted(worst, key=worst.__getitem__, reverse=True)
    measured = f"the slowest of {len(worst)} tools: " + ", ".join(
        f"`{name}` {seconds(worst[name])}" for name in slowest[:3]
    )
    return Row(f"Ctrl-C at three moments, {n:,} × 100", measured, "about 1 s", worst[slowest[0]] <= 1.2)


def rows(quick: bool) -> Iterator[Row]:
    yield from first_result_rows()
    yield interrupt_row(3000 if quick else 12_000)


if __name__ == "__main__":
    main(rows)
