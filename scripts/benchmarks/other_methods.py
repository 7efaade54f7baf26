"""HOPACH alone, DIANA and FANNY against R, and the wrapped methods against their libraries. All on one thread."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from anndata import AnnData
from harness import Row, faster, golub_genes, main, seconds, threads, time_in_r, timed, within
from scipy.cluster.hierarchy import linkage
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

import genecluster as gcl
from genecluster._core.dissimilarity import Metric
from genecluster._core.methods import find_method
from genecluster._core.partitions.problem import Problem


def against_r(n: int) -> Iterator[Row]:
    """R is given the dissimilarities. Our time includes them, and the cluster statistics."""
    adata = golub_genes(n)
    ours, _ = timed(lambda: gcl.tl.hopach(adata, axis="genes"))
    yield Row(f"HOPACH, {n:,} Golub genes", seconds(ours))

    matrix = 1 - np.corrcoef(adata.X.T)
    theirs, (coefficient,) = time_in_r(matrix, "diana(d)$dc", repeats=1)
    ours, _ = timed(lambda: gcl.tl.diana(adata, 8, axis="genes"))
    agrees = bool(np.isclose(adata.uns["diana_genes"]["coefficient"], coefficient))
    yield faster(f"DIANA, {n:,} Golub genes, with the optimal leaf order", ours, theirs, "R's `diana`", 1, agrees)

    theirs, (objective,) = time_in_r(matrix, "fanny(d, 4, memb.exp = 1.2, maxit = 5000)$objective[[1]]", repeats=1)
    ours, _ = timed(lambda: gcl.tl.fanny(adata, 4, axis="genes", exponent=1.2))
    reached = adata.uns["fanny_genes"]["fuzzy_objective"]
    note = f"; objective {reached:.4f} against {objective:.4f}"
    agrees = reached <= objective * (1 + 1e-8)
    yield faster(f"FANNY, {n:,} Golub genes, K = 4, exponent 1.2", ours, theirs, "R's `fanny`", 1, agrees, note)


def run_alone(name: str, values: np.ndarray) -> None:
    """The method without the silhouettes and cluster statistics that the public call adds."""
    problem = Problem.from_values(values, Metric("euclidean"))
    find_method(name).with_options(problem, None)(problem, 8, np.random.default_rng(0))


def against_libraries(n: int, n_for_tree: int) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    values = rng.normal(size=(8, 50))[rng.integers(8, size=n)] + rng.normal(size=(n, 50))
    # The number of iterations varies much between starts, so the peers get the seeds that we draw.
    seeds = np.random.default_rng(0).integers(2**32, size=10).tolist()
    cases = [
        ("kmeans", n, "scikit-learn", lambda: [KMeans(8, n_init=1, random_state=seed).fit(values) for seed in seeds]),
        (
            "mixture",
            n,
            "scikit-learn",
            lambda: [GaussianMixture(8, covariance_type="diag", random_state=seed).fit(values) for seed in seeds[:5]],
        ),
        ("agnes", n_for_tree, "scipy", lambda: linkage(values[:n_for_tree], "average")),
    ]
    for name, size, library, peer in cases:
        alone, _ = timed(partial(run_alone, name, values[:size]), 3, warm_up=False)
        theirs, _ = timed(peer, 3, warm_up=False)
        whole, _ = timed(
            partial(getattr(gcl.tl, name), AnnData(values[:size]), 8, metric="euclidean"), 1, warm_up=False
        )
        yield within(f"`{name}`, {size:,} × 50, K = 8 ({seconds(whole)} with statistics)", alone, theirs, library, 1.2)


def rows(quick: bool) -> Iterator[Row]:
    with threads(1):
        yield from against_r(200 if quick else 1000)
        yield from against_libraries(*((3000, 1200) if quick else (100_000, 10_000)))


if __name__ == "__main__":
    main(rows)
