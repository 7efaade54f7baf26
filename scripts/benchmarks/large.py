"""Whole genomes and single cells: the sampled searches, growth and peak memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import ROOT, Row, faster, golub_genes, in_new_process, main, seconds, threads, timed, within
from scipy.spatial.distance import cdist

import genecluster as gcl
from genecluster._store.axes import GENES


def correlation_rows(n: int) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    values = rng.normal(size=(n, 100))
    ours, _ = timed(lambda: gcl.tl.dissimilarity(AnnData(values)))
    theirs, _ = timed(lambda: np.corrcoef(values).shape)
    yield within(f"correlation matrix, {n:,} × 100", ours, theirs, "`numpy.corrcoef`", 1.2)
    values[rng.random(values.shape) < 0.05] = np.nan
    adata = AnnData(values)
    ours, _ = timed(lambda: gcl.tl.dissimilarity(adata))
    theirs, table = timed(pd.DataFrame(values.T).corr, 1, warm_up=False)
    agrees = np.allclose(1 - table.to_numpy(), adata.obsp["dissimilarity"], atol=1e-10)
    yield faster("the same with 5% missing", ours, theirs, "`DataFrame.corr`", 10, agrees)


def sampled_row(name: str, adata: AnnData, k: int, most: float = 1 / 3) -> Row:
    def run(search: str, seed: int = 0) -> tuple[float, float]:
        time, _ = timed(lambda: gcl.tl.pamsil(adata, k, axis="genes", search=search, rng=seed), 1, warm_up=False)
        return time, adata.uns["pamsil_genes"]["silhouette"]

    gcl.tl.pam(adata, k, axis="genes")
    run("sampled")
    (exact_time, exact), (times, scores) = run("exact"), np.transpose([run("sampled", seed) for seed in range(5)])
    share = times.mean() / exact_time
    pam = adata.uns["pam_genes"]["silhouette"]
    measured = (
        f"{scores.mean() / exact:.1%} of the exact silhouette (worst of 5 seeds {scores.min() / exact:.1%}; PAM "
        f"{pam / exact:.0%}), in {share:.2f} of its time ({seconds(times.mean())} against {seconds(exact_time)})"
    )
    is_met = scores.min() >= max(0.98 * exact, pam) and share <= most
    work = f"sampled PAMSIL, {GENES.mask(adata, None).sum():,} {name}, K = {k}"
    return Row(work, measured, f"98% in each run, in {most:.2f}", is_met)


def cluster_cells(method: str, n: int, gap: float) -> dict[str, Any]:
    """Seven common types and one of 1%, each `gap` standard deviations from the others."""
    rng = np.random.default_rng(0)
    truth = rng.choice(8, n, p=[0.01, 0.25, 0.2, 0.15, 0.14, 0.1, 0.1, 0.05])
    points = rng.standard_normal((n, 50), dtype=np.float32)
    off_centre = np.linalg.norm(points, axis=1)
    points[np.arange(n), truth] += gap / np.sqrt(2)
    adata = AnnData(obs=pd.DataFrame(index=np.arange(n).astype(str)), obsm={"X_pca": points})
    time, _ = timed(lambda: getattr(gcl.tl, method)(adata, 8, use_rep="X_pca"), 1, warm_up=False)
    labels = adata.obs[method].cat.codes.to_numpy()
    is_rare = truth == 0
    is_found = labels == np.bincount(labels[is_rare]).argmax()
    centres = [np.where(truth == kind, off_centre, np.inf).argmin() for kind in range(8)]
    return {
        "time": time,
        "jaccard": (is_found & is_rare).sum() / (is_found | is_rare).sum(),
        "objective": adata.uns[method]["objective"],
        "true_objective": cdist(points, points[centres]).min(axis=1).mean(),
    }


def cells_row(method: str, sizes: list[int], gap: float) -> Row:
    in_new_process(cluster_cells, method, 31_000, gap)  # compiles
    runs = [in_new_process(cluster_cells, method, n, gap) for n in sizes]
    exponent = np.polyfit(np.log(sizes), np.log([run["time"] for run in runs]), 1)[0]
    last = runs[-1]
    curve = ", ".join(f"{n:,}: {seconds(run['time'])}" for n, run in zip(sizes, runs, strict=True))
    measured = f"{last['peak_gb']:.2f} GB; {curve}; Jaccard index with the 1% cluster {last['jaccard']:.2f}"
    if method == "pam":
        measured += f"; objective {last['objective']:.3f}, and {last['true_objective']:.3f} for the true clusters"
    is_met = last["peak_gb"] < 2 and exponent < 1.2 and last["jaccard"] > 0.9
    work = f"`{method}`, {sizes[-1]:,} cells × 50, K = 8, {gap} SD apart, all threads"
    return Row(work, measured, "2 GB, linear, found", is_met)


def rows(quick: bool) -> Iterator[Row]:
    with threads(1):
        yield from correlation_rows(1000 if quick else 10_000)
        yield sampled_row("Golub genes", golub_genes(500 if quick else 3051), 8)
        if not quick:
            leukaemia = gcl.read(ROOT / "data" / "all_expression.csv.gz")
            for n, k in ((2000, 4), (2500, 8), (5000, 8), (10_000, 4)):
                gcl.pp.screen(leukaemia, n_top_genes=n)
                yield sampled_row("ALL genes", leukaemia, k, 1 / 3 if n < 10_000 else 1 / 10)
    for method, gap in (("pamsil", 9), ("pam", 9)):
        yield cells_row(method, [32_000, 40_000] if quick else [50_000, 100_000, 200_000], gap)


if __name__ == "__main__":
    main(rows)
