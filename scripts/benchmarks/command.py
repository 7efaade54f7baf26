"""`genecluster run` from start to end, beside DESeq2 and the time that importing its libraries takes.

GENECLUSTER_STUDIES names the folder that holds the studies of `BESIDE_DESEQ2`. Without it, their rows are left out.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from subprocess import DEVNULL

import numpy as np
import pandas as pd
from harness import Row, main, seconds, within

import genecluster as gcl

IMPORTS = "import anndata, matplotlib.pyplot, numba, scipy.stats"
RUN = ("-m", "genecluster.cli", "run")
PLAIN = (*RUN, "counts.csv", "--overwrite")
DESIGNED = (*PLAIN, "--samples", "sheet.csv")

BESIDE_DESEQ2 = {
    "designs/worm_intestine": ("samples", "~ stage * fraction", "~ 1"),
    "sheets/macrophage": ("sheet", "~ line_id + condition_name", "~ line_id"),
}
"""For each study the name of its sheet, and the full and the reduced model."""
DESEQ2 = """
    library(DESeq2)
    counts <- as.matrix(read.csv("{counts}", row.names = 1, check.names = FALSE))
    sheet <- read.csv("sheet.csv", row.names = 1, colClasses = "factor")[colnames(counts), ]
    fit <- DESeq(DESeqDataSetFromMatrix(counts, sheet, {full}), test = "LRT", reduced = {reduced})
    tests <- results(fit)
    stabilized <- vst(fit)
"""


def write_study(folder: Path, n_genes: int, n_samples: int, n_annotations: int = 1, n_expressed: int = 0) -> None:
    """Counts in four groups, with 40 modules of 10 to 200 genes, under airway's gene ids.

    Genes beyond `n_expressed` have next to no reads, as most rows of a whole genome's table do.
    """
    rng = np.random.default_rng(0)
    ids = gcl.datasets.airway().var_names
    n_expressed = n_expressed or n_genes
    groups = np.arange(n_samples) % 4
    names = [f"sample{number}" for number in range(n_samples)]
    responses = rng.normal(size=(40, 4))[:, groups] * (np.arange(40) < 12)[:, None]
    factors = rng.normal(size=(40, n_samples)) * 0.5 + responses
    modules = np.repeat(np.arange(40), np.geomspace(10, 200, 40).astype(int))[: n_genes // 4]
    logs = rng.normal(5, 1.5, (n_genes, 1)) + rng.normal(0, 0.3, (n_genes, n_samples))
    logs[rng.permutation(n_expressed)[: modules.size]] += 0.6 * factors[modules]
    logs[n_expressed:] -= 8
    index = pd.Index([*ids, *(f"gene{number}" for number in range(n_genes))][:n_genes], name="gene")
    pd.DataFrame(rng.poisson(np.exp(logs)), index, names).to_csv(folder / "counts.csv")
    sheet = {"sample": names, "group": np.array(list("abcd"))[groups]}
    sheet |= {f"measure{number}": rng.integers(20, 80, n_samples) for number in range(n_annotations)}
    pd.DataFrame(sheet).to_csv(folder / "sheet.csv", index=False)


class Machine:
    """A folder to run Python in, with a cache of compiled code of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.compiled = folder / "compiled"
        self.environment = os.environ | {"NUMBA_CACHE_DIR": str(self.compiled)}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

    def measure(self, *arguments: str, program: str = sys.executable) -> tuple[float, float]:
        """The seconds, and the peak memory in the system's own unit."""
        options = {"cwd": self.folder, "env": self.environment, "stdout": DEVNULL, "stderr": DEVNULL}
        start = time.perf_counter()
        with subprocess.Popen([program, *arguments], **options) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status and "--typo" not in arguments:
            sys.exit(f"This failed: {program} {' '.join(arguments)}")
        return time.perf_counter() - start, usage.ru_maxrss

    def beside_imports(self, work: str, arguments: tuple[str, ...], target: float) -> Row:
        self.measure(*arguments)
        turns = [[self.measure(*these)[0] for these in (arguments, ("-c", IMPORTS))] for _ in range(5)]
        return within(work, *np.median(turns, axis=0), f"`{IMPORTS}`", target)

    def beside_deseq2(self, study: Path, sheet: str, full: str, reduced: str) -> Row:
        counts = f"{study}.csv.gz"
        samples = pd.read_csv(f"{study}.{sheet}.csv", index_col=0)
        samples.drop(columns="label", errors="ignore").to_csv(self.folder / "sheet.csv")  # the label is the answer
        (self.folder / "peer.R").write_text(DESEQ2.format(counts=counts, full=full, reduced=reduced))
        ours = (*RUN, counts, "--samples", "sheet.csv", "--overwrite")
        self.measure(*ours)
        turns = [[self.measure(*ours)[0], self.measure("peer.R", program="Rscript")[0]] for _ in range(3)]
        peer = "DESeq2's likelihood-ratio test and `vst`"
        return within(f"`genecluster run` on {study.name}", *np.median(turns, axis=0), peer, 0.5)

    def first_run(self) -> Row:
        turns = []
        for _ in range(3):
            shutil.rmtree(self.compiled, ignore_errors=True)
            turns.append([self.measure(*DESIGNED)[0] for _ in range(2)])
        return within("the first run after installing", *np.median(turns, axis=0), "the second", 2)

    def growth(self, what: str, small: tuple[int, ...], large: tuple[int, ...]) -> Row:
        costs = []
        for shape in (small, large):
            write_study(self.folder, *shape)
            costs.append(np.min([self.measure(*DESIGNED, "--no-modules") for _ in range(2)], axis=0))
        times, memory = costs[1] / costs[0]
        measured = f"{times:.1f} times the time ({seconds(costs[1][0])}), and {memory:.1f} times the memory"
        return Row(f"ten times the {what}, without modules", measured, "at most 12", max(times, memory) <= 12)


def rows(quick: bool) -> Iterator[Row]:
    n_genes = 2000 if quick else 20_000
    with tempfile.TemporaryDirectory() as folder:
        machine = Machine(Path(folder))
        if studies := os.environ.get("GENECLUSTER_STUDIES"):
            for name, design in BESIDE_DESEQ2.items():
                yield machine.beside_deseq2(Path(studies, name).resolve(), *design)
        write_study(machine.folder, n_genes, 100)
        work = f"`genecluster run`, {n_genes:,} genes × 100 samples"
        yield machine.beside_imports(f"{work} in four conditions", DESIGNED, 4)
        yield machine.beside_imports("the same with no design", PLAIN, 4)
        yield machine.first_run()
        write_study(machine.folder, 3 * n_genes, 12, n_expressed=3 * n_genes // 4)
        yield machine.beside_imports(f"{3 * n_genes:,} rows, a quarter expressed, × 12 in four conditions", DESIGNED, 3)
        yield machine.growth(f"genes, to {3 * n_genes:,}", (3 * n_genes // 10, 24), (3 * n_genes, 24))
        yield machine.growth("samples, to 1,000", (n_genes // 2, 100), (n_genes // 2, 1000))
        yield machine.growth("annotations, to 200", (n_genes // 4, 100, 20), (n_genes // 4, 100, 200))
        slowest = max(min(machine.measure(*RUN, option)[0] for _ in range(3)) for option in ("--help", "--typo"))
        yield Row("`--help`, or a mistyped option", seconds(slowest), "0.3 s", slowest < 0.3)


if __name__ == "__main__":
    main(rows)
