"""Time `gcl.read` against `pandas.read_csv` on a plain table, and on one with ten times the genes.

    python scripts/benchmarks/reading.py [--genes 20000] [--samples 500] [--factor 10] [--repeats 3] [--cpu-time]

Each reading runs in a fresh process, so that its peak memory is its own. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import genecluster as gcl

GENES_AT_ONCE = 2000


def write_table(path: Path, n_genes: int, n_samples: int) -> None:
    """Log expression to three decimals. One block of values is repeated, as only the size matters."""
    block = np.random.default_rng(0).normal(8, 2, (GENES_AT_ONCE, n_samples))
    rows = [",".join(f"{value:.3f}" for value in row) for row in block]
    with path.open("w") as file:
        file.write(",".join(["gene", *(f"S{i}" for i in range(n_samples))]) + "\n")
        file.writelines(f"G{i},{rows[i % len(rows)]}\n" for i in range(n_genes))


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(reader: str, path: Path, cpu_time: bool) -> tuple[float, int, int]:
    """Seconds, the bytes by which peak memory rose, and the number of values read."""
    gcl.settings.verbose = False
    read = gcl.read  # imports are not timed
    clock = time.process_time if cpu_time else time.perf_counter
    before, start = peak_bytes(), clock()
    table = read(path) if reader == "gcl.read" else pd.read_csv(path, index_col=0)
    return clock() - start, peak_bytes() - before, table.shape[0] * table.shape[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--factor", type=int, default=10, help="size of the second table; 1 leaves it out")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    parser.add_argument("--cpu-time", action="store_true", help="in place of elapsed time, for a busy machine")
    args = parser.parse_args()

    print("| table | file | gcl.read | pandas.read_csv | ratio | memory, gcl.read | memory, pandas |")
    print("|---|---|---|---|---|---|---|")
    ours = []
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        for n_genes in sorted({args.genes, args.genes * args.factor}):
            path = Path(folder) / "table.csv"
            write_table(path, n_genes, args.samples)
            runs: dict[str, list[tuple[float, int, int]]] = {"gcl.read": [], "pandas": []}
            for _ in range(args.repeats):
                for reader, results in runs.items():
                    results.append(pool.apply(measure, (reader, path, args.cpu_time)))
            (seconds, memory, n_values), (peer_seconds, peer_memory, _) = (min(results) for results in runs.values())
            if n_values != n_genes * args.samples:
                sys.exit(f"gcl.read returned {n_values:,} values of {n_genes * args.samples:,}.")
            ours.append((seconds, memory))
            print(
                f"| {n_genes:,} × {args.samples:,} | {path.stat().st_size / 1e6:,.0f} MB | {seconds:.2f} s "
                f"| {peer_seconds:.2f} s | {seconds / peer_seconds:.2f} | {memory / 1e6:,.0f} MB "
                f"| {peer_memory / 1e6:,.0f} MB |",
                flush=True,
            )
    if len(ours) == 2:
        (small_seconds, small_memory), (seconds, memory) = ours
        print(
            f"\nAt {args.factor} times the size: {seconds / small_seconds:.1f} times the time, "
            f"{memory / max(small_memory, 1):.1f} times the memory."
        )


if __name__ == "__main__":
    main()
