"""Single cells: sparse values beside scikit-learn's k-means, a million cells, and the sizes at which methods switch."""

import io
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import Row, in_new_process, main, seconds, timed, within
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import genecluster as gcl

SHARES = [0.002, 0.258, 0.2, 0.15, 0.14, 0.1, 0.1, 0.05]


def sparse_cells(n: int, n_genes: int) -> tuple[AnnData, np.ndarray]:
    """Logged counts of eight types, about a tenth of them above 0."""
    rng = np.random.default_rng(0)
    truth = rng.integers(8, size=n)
    rates = rng.lognormal(-3, 1.2, n_genes) * np.where(rng.random((8, n_genes)) < 0.08, 6, 1)
    parts = [
        sparse.csr_matrix(np.log1p(rng.poisson(rates[part]), dtype=np.float32)) for part in np.array_split(truth, 20)
    ]
    return AnnData(sparse.vstack(parts, format="csr")), truth


def components(n: int) -> tuple[AnnData, np.ndarray]:
    """Seven common types and one of 0.2%, each 10 standard deviations from the others."""
    rng = np.random.default_rng(0)
    truth = rng.choice(8, n, p=SHARES)
    points = rng.standard_normal((n, 50), dtype=np.float32)
    points[np.arange(n), truth] += 10 / np.sqrt(2)
    return AnnData(points, obs=pd.DataFrame(index=np.arange(n).astype(str))), truth


def sparse_rows(n: int) -> Iterator[Row]:
    adata, truth = sparse_cells(n, 2000)
    peer, _ = timed(lambda: KMeans(8, n_init=10, random_state=0).fit(adata.X), 2)
    ours, _ = timed(lambda: gcl.tl.cluster(adata), 2)
    work = f"{n:,} sparse cells × 2,000, all threads"
    found = f"`tl.cluster` (ARI {adjusted_rand_score(truth, adata.obs['cluster']):.2f})"
    yield within(f"{found}, {work}", ours, peer, "k-means with 10 starts at the true K", 2)
    yield within(f"100 resamples, {work}", timed(lambda: gcl.tl.bootstrap(adata), 2)[0], peer, "the same k-means", 2)


def whole_analysis(n: int) -> dict[str, Any]:
    (adata, truth), start = components(n), time.perf_counter()
    gcl.tl.cluster(adata, metric="euclidean")
    gcl.pl.heatmap(adata, show=False).savefig(io.BytesIO(), format="png")
    with tempfile.TemporaryDirectory() as folder:
        gcl.report(adata, path := Path(folder, "report.html"))
        size = path.stat().st_size
    labels = adata.obs["cluster"].cat.codes.to_numpy()
    is_rare = truth == 0
    is_found = labels == np.bincount(labels[is_rare]).argmax()
    return {
        "time": time.perf_counter() - start,
        "jaccard": (is_found & is_rare).sum() / (is_found | is_rare).sum(),
        "mb": size / 1e6,
    }


def million_row(sizes: list[int]) -> Row:
    runs = [in_new_process(whole_analysis, n) for n in sizes]
    exponent = np.polyfit(np.log(sizes), np.log([run["time"] for run in runs]), 1)[0]
    last = runs[-1]
    curve = ", ".join(f"{n:,}: {seconds(run['time'])}" for n, run in zip(sizes, runs, strict=True))
    measured = f"{last['peak_gb']:.1f} GB; {curve}; Jaccard index with the 0.2% cluster {last['jaccard']:.2f}"
    measured += f"; the report has {last['mb']:.0f} MB"
    is_met = last["peak_gb"] < 4 and exponent < 1.1 and last["jaccard"] > 0.9
    return Row(
        f"`tl.cluster`, a heatmap and the report, {sizes[-1]:,} cells × 50", measured, "4 GB, linear, found", is_met
    )


def threshold_rows(quick: bool) -> Iterator[Row]:
    def on_components(function: Callable[..., None], *k: int) -> Callable[[int], Callable[[], None]]:
        return lambda n: partial(function, components(n)[0], *k, metric="euclidean")

    steps = [
        ("`agnes`", 1000, on_components(gcl.tl.agnes, 8)),
        ("`pamsil`", 2000, on_components(gcl.tl.pamsil, 8)),
        ("`tl.cluster`", 2000, on_components(gcl.tl.cluster)),
        ("`clara`, 4,000 sparse genes", 2**24 // 4000, lambda n: partial(gcl.tl.clara, sparse_cells(n, 4000)[0], 8)),
        ("`mds`", 5000, on_components(gcl.tl.mds)),
        ("`pam`", 15_000, on_components(gcl.tl.pam, 8)),
        ("`pamsil`", 15_000, on_components(gcl.tl.pamsil, 8)),
        ("`clara`", 30_000, on_components(gcl.tl.clara, 8)),
    ]
    for name, limit, call_at in steps[: 2 if quick else None]:
        below, above = (
            timed(call_at(n), 1 if limit > 5000 else 2, warm_up=limit <= 5000)[0] for n in (limit - 20, limit + 20)
        )
        yield within(f"{name}, just above {limit:,} cells", above, below, "just below", 1.5)


def rows(quick: bool) -> Iterator[Row]:
    yield from sparse_rows(3000 if quick else 20_000)
    yield million_row([20_000, 40_000] if quick else [250_000, 500_000, 1_000_000])
    yield from threshold_rows(quick)


if __name__ == "__main__":
    main(rows)
