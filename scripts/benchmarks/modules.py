"""`tl.modules` on a whole genome, beside WGCNA. On Debian that needs r-cran-wgcna and libopenblas0."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from anndata import AnnData
from harness import Row, in_new_process, main, seconds, threads, time_in_r, timed, within

import genecluster as gcl

WGCNA_SETUP = "invisible(capture.output(suppressMessages(library(WGCNA))))"
SIGNED_WGCNA = (
    'capture.output(found <- blockwiseModules(m, networkType = "signed", power = 12, minModuleSize = 10, '
    "numericLabels = TRUE)); found$colors"
)


def planted(sizes: list[int], n_genes: int, n_samples: int, correlation: float, seed: int) -> tuple[AnnData, Any]:
    """Modules whose genes share one correlation, among unrelated genes with the label -1."""
    rng = np.random.default_rng(seed)
    truth = np.r_[np.repeat(np.arange(len(sizes)), sizes), np.full(n_genes - sum(sizes), -1)]
    shares = np.where(truth >= 0, correlation, 0)
    profiles = rng.normal(size=(n_samples, len(sizes)))
    noise = rng.normal(size=(n_samples, n_genes))
    return AnnData(np.sqrt(shares) * profiles[:, truth] + np.sqrt(1 - shares) * noise), truth


def genome(n_genes: int) -> AnnData:
    """Three quarters of the genes are in modules of 10 to 190, as many as real data have."""
    return planted(list(range(10, 200, 20)) * (3 * n_genes // 4000), n_genes, 200, 0.5, 0)[0]


def search(n_genes: int) -> dict[str, Any]:
    adata = genome(n_genes)
    with threads(1):
        gcl.tl.modules(genome(1400))  # compiles
        time, _ = timed(lambda: gcl.tl.modules(adata), 1, warm_up=False)
    return {"time": time, "k": adata.uns["modules"]["k"]}


def rows(quick: bool) -> Iterator[Row]:
    n_genes = 2000 if quick else 20_000
    ours = in_new_process(search, n_genes)
    theirs, _ = time_in_r(genome(n_genes).X, SIGNED_WGCNA, setup=WGCNA_SETUP, repeats=1)
    yield within(f"`tl.modules`, {n_genes:,} genes × 200", ours["time"], theirs, "`blockwiseModules`", 0.2)
    yield Row("its peak memory", f"{ours['peak_gb']:.2f} GB", "2 GB", ours["peak_gb"] < 2)
    more = in_new_process(search, 3 * n_genes)
    yield Row(f"the same with {3 * n_genes:,} genes", f"{seconds(more['time'])}, {more['peak_gb']:.2f} GB")


if __name__ == "__main__":
    main(rows)
