"""What the benchmarks share: data, timing, R, peak memory, and the table.

A benchmark file has a function `rows(quick)` that yields `Row`s, and ends in `main(rows)`.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import psutil
from anndata import AnnData
from threadpoolctl import threadpool_limits

import genecluster as gcl

Result = TypeVar("Result")
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Row:
    """`met` is None for a figure that has no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[None if self.met is None else bool(self.met)]
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"


def timed(function: Callable[[], Result], repeats: int = 3, *, warm_up: bool = True) -> tuple[float, Result]:
    """The best wall time, after a run that compiles and fills the caches."""
    if warm_up:
        function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def faster(work: str, ours: float, theirs: float, peer: str, target: float, agrees: bool = True, note: str = "") -> Row:
    """A row for "at least `target` times as fast as the peer"."""
    ratio = f"{theirs / ours:.0f}" if theirs >= 10 * ours else f"{theirs / ours:.2f}"
    measured = f"{ratio}× {peer} ({seconds(ours)} against {seconds(theirs)}){note}"
    return Row(work, measured, f"{target:g}×", agrees and theirs / ours >= target)


def within(work: str, ours: float, theirs: float, peer: str, target: float) -> Row:
    """A row for "at most `target` times the peer's time"."""
    measured = f"{ours / theirs:.3g} of the time of {peer} ({seconds(ours)} against {seconds(theirs)})"
    return Row(work, measured, f"at most {target:g}", ours / theirs <= target)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Hold both us and the peers to this many threads."""
    with gcl.settings.override(n_jobs=count), threadpool_limits(count):
        yield


def golub_genes(n: int) -> AnnData:
    """Golub's n genes of highest variance."""
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata, n_top_genes=n)
    return adata[:, adata.var["screened"].to_numpy()].copy()


def time_in_r(matrix: np.ndarray, expression: str, *, setup: str = "", repeats: int = 3) -> tuple[float, list[float]]:
    """The best time of an R expression, and its value as numbers. It sees the matrix `m`, and `d`, its dist."""
    if shutil.which("Rscript") is None:
        sys.exit("This benchmark needs R's cluster package. On Debian: apt-get install r-cran-cluster")
    with tempfile.TemporaryDirectory() as folder:
        np.ascontiguousarray(matrix, dtype=np.float64).tofile(Path(folder, "matrix"))
        Path(folder, "run.R").write_text(f"""
            library(cluster)
            m <- matrix(readBin("matrix", "double", {matrix.size}), {len(matrix)}, byrow = TRUE)
            if (nrow(m) == ncol(m)) d <- as.dist(m)
            {setup}
            best <- Inf
            for (i in 1:{repeats}) best <- min(best, system.time(value <- {{ {expression} }})[["elapsed"]])
            cat(format(c(best, as.numeric(value)), digits = 15))
        """)
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        run = subprocess.run(["Rscript", "run.R"], cwd=folder, env=environment, stdout=subprocess.PIPE, check=True)
    best, *values = (float("nan" if word == b"NA" else word) for word in run.stdout.split())
    return best, values


def in_new_process(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """Run a benchmark file's top-level function alone. Its result gains `peak_gb`, that of the whole process."""
    module = Path(function.__code__.co_filename)
    code = f"import harness, {module.stem}; harness._report({module.stem}.{function.__name__}, {arguments!r})"
    run = subprocess.run([sys.executable, "-c", code], cwd=module.parent, stdout=subprocess.PIPE, check=True)
    return json.loads(run.stdout.splitlines()[-1])


def _report(function: Callable[..., dict[str, Any]], arguments: tuple[Any, ...]) -> None:
    quiet()
    result = function(*arguments)
    if psutil.LINUX:  # there, ru_maxrss would include the parent's peak
        peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps(result | {"peak_gb": peak / 1e9}))


def quiet() -> None:
    gcl.settings.verbose = gcl.settings.progress = False
    warnings.simplefilter("ignore", UserWarning)


def print_table(rows: Iterable[Row]) -> None:
    quiet()
    print("| work | measured | target | |\n|---|---|---|---|", flush=True)
    for row in rows:
        print(row, flush=True)


def main(rows: Callable[[bool], Iterable[Row]]) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--quick", action="store_true", help="smaller inputs, to check that it runs")
    print_table(rows(parser.parse_args().quick))
