"""`gcl.read` against `pandas.read_csv`, on a plain table and on one with ten times the genes."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from harness import Row, in_new_process, main, seconds, within

import genecluster as gcl

GENES_AT_ONCE = 2000


def write_table(path: Path, n_genes: int, n_samples: int) -> None:
    """Log expression to three decimals. One block of values is repeated, as only the size matters."""
    block = np.random.default_rng(0).normal(8, 2, (GENES_AT_ONCE, n_samples))
    lines = [",".join(f"{value:.3f}" for value in row) for row in block]
    with path.open("w") as file:
        file.write(",".join(["gene", *(f"S{i}" for i in range(n_samples))]) + "\n")
        file.writelines(f"G{i},{lines[i % len(lines)]}\n" for i in range(n_genes))


def read_once(reader: str, path: str) -> dict[str, Any]:
    read = gcl.read  # imports are not timed
    before = psutil.Process().memory_info().rss
    start = time.perf_counter()
    table = read(path) if reader == "ours" else pd.read_csv(path, index_col=0)
    return {"time": time.perf_counter() - start, "before_gb": before / 1e9, "size": table.shape[0] * table.shape[1]}


def measure_again(n_genes: int, n_samples: int) -> tuple[float, float]:
    """The best times in a process that has read a table before, and so has its memory from the system already."""
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "table.csv"), n_genes, n_samples)
        turns = [[read_once(reader, str(path))["time"] for reader in ("ours", "pandas")] for _ in range(9)]
    ours, theirs = np.min(turns, axis=0)
    return ours, theirs


def measure(n_genes: int, n_samples: int, repeats: int) -> list[tuple[float, float]]:
    """Ours, then pandas: the best time, and the gigabytes by which memory rose."""
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "table.csv"), n_genes, n_samples)
        turns = [
            [in_new_process(read_once, reader, str(path)) for reader in ("ours", "pandas")] for _ in range(repeats)
        ]
    if any(run["size"] != n_genes * n_samples for turn in turns for run in turn):
        msg = "A reader returned only part of the table."
        raise RuntimeError(msg)
    return [min((run["time"], run["peak_gb"] - run["before_gb"]) for run in runs) for runs in zip(*turns, strict=True)]


def rows(quick: bool) -> Iterator[Row]:
    n = 2000 if quick else 20_000
    (small_time, small_memory), (small_peer_time, _) = measure(n, 500, 9)
    yield within(f"`read`, a table of {n:,} × 500, all threads", small_time, small_peer_time, "`pandas.read_csv`", 1.5)
    yield within("the same, in a process that has read before", *measure_again(n, 500), "`pandas.read_csv`", 1.5)
    (large_time, large_memory), (peer_time, peer_memory) = measure(10 * n, 500, 3)
    slower = large_time / small_time
    larger = large_memory / small_memory
    measured = (
        f"{slower:.1f}× the time and {larger:.1f}× the memory ({seconds(large_time)} and {large_memory:.2f} GB; "
        f"pandas {peer_time / small_peer_time:.1f}× the time, {seconds(peer_time)} and {peer_memory:.2f} GB)"
    )
    yield Row("the same at ten times the size", measured, "at most 12× of each", max(slower, larger) <= 12)


if __name__ == "__main__":
    main(rows)
