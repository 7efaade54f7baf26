"""The medoid searches beside `kmedoids` and R's `cluster`, on Golub's genes under 1 - r.

R's `pam` has `pamonce = 3`, its fastest setting that keeps the original's result.
"""

from collections.abc import Iterator

import kmedoids
import numpy as np
from anndata import AnnData
from harness import Row, faster, golub_genes, main, seconds, threads, time_in_r, timed

import genecluster as gcl

MSS_IN_R = """
    split <- function(members) {
        part <- as.dist(m[members, members])
        max(sapply(2:min(9, length(members) - 1), function(k) pam(part, k, pamonce = 3)$silinfo$avg.width))
    }
    mss <- function(k) {
        labels <- if (k == 1) rep(1, nrow(m)) else pam(d, k, cluster.only = TRUE, pamonce = 3)
        mean(sapply(Filter(function(members) length(members) >= 3, base::split(seq_along(labels), labels)), split))
    }
"""


def with_matrix(n: int) -> tuple[AnnData, np.ndarray]:
    """Genes as the observations, with their stored dissimilarities."""
    adata = golub_genes(n).T.copy()
    adata.uns.clear()
    gcl.tl.dissimilarity(adata)
    return adata, adata.obsp["dissimilarity"]


def run(adata: AnnData, method: str, k: int, start: np.ndarray | None = None, **options: object) -> dict:
    """The whole public call: checks, search, statistics and storing."""
    medoids = None if start is None else adata.obs_names[start].tolist()
    getattr(gcl.tl, method)(adata, k, dissimilarity_key="dissimilarity", medoids=medoids, **options)
    return adata.uns[method]


def same_medoids(adata: AnnData, ours: dict, theirs: np.ndarray) -> tuple[bool, str]:
    agrees = set(ours["medoids"]) == set(adata.obs_names[np.asarray(theirs, dtype=int)])
    return agrees, ", same medoids" if agrees else ", OTHER medoids"


def pamsil_rows(n: int) -> Iterator[Row]:
    adata, matrix = with_matrix(n)
    start = adata.obs_names.get_indexer(run(adata, "pam", 8)["medoids"])
    with threads(1):
        ours, result = timed(lambda: run(adata, "pamsil", 8, start), 9)
        theirs, peer = timed(lambda: kmedoids.pamsil(matrix, start.copy()), 1, warm_up=False)
    work = f"exact PAMSIL, {n:,} genes, K = 8"
    yield faster(work, ours, theirs, "`kmedoids.pamsil`", 1000, *same_medoids(adata, result, peer.medoids))
    pairs = np.empty((21, 2))
    for turn, column in np.ndindex(pairs.shape):  # in turn, so that both see the same machine
        with threads(column + 1):
            pairs[turn, column], again = timed(lambda: run(adata, "pamsil", 8, start), 1, warm_up=False)
    pairs = pairs[np.argsort(gains := pairs[:, 0] / pairs[:, 1])]
    (one, two), (low, high) = pairs[len(pairs) // 2], np.quantile(gains, [0.25, 0.75])
    agrees = again["trace"].equals(result["trace"])
    note = f"; median of {len(pairs)} pairs, quartiles {low:.2f} and {high:.2f}"
    note += "; same result" if agrees else "; ANOTHER result"
    yield faster("the same on two threads", two, one, "one thread", 1.7, agrees, note)


def pam_rows(n: int) -> Iterator[Row]:
    adata, matrix = with_matrix(n)
    work = f"{n:,} genes, K = 10, stored matrix"
    start = np.random.default_rng(0).choice(n, 10, replace=False)
    ours, result = timed(lambda: run(adata, "pam", 10), 7)
    theirs, peer = timed(lambda: kmedoids.fastpam1(matrix, 10, init="build"))
    yield faster(f"PAM, {work}", ours, theirs, "`kmedoids.fastpam1`", 2, *same_medoids(adata, result, peer.medoids))
    theirs, medoids = time_in_r(matrix, "pam(d, 10, pamonce = 3)$id.med - 1")
    yield faster(f"PAM, {work}", ours, theirs, "R's `pam`", 5, *same_medoids(adata, result, np.array(medoids)))

    ours, result = timed(lambda: run(adata, "pam", 10, start, variant="faster"), 7)
    theirs, peer = timed(lambda: kmedoids.fasterpam(matrix, start.copy(), n_cpu=1), 7)
    note = f", objective {result['objective']:.5f} against {peer.loss / n:.5f}"
    is_as_good = result["objective"] <= peer.loss / n + 1e-9
    yield faster(f"FasterPAM, {work}", ours, theirs, "`kmedoids.fasterpam`", 1.5, is_as_good, note)

    ours, result = timed(lambda: run(adata, "pammedsil", 10, start))
    theirs, peer = timed(lambda: kmedoids.fastmsc(matrix, start.copy()))
    note = f", criterion {result['medoid_silhouette']:.5f} against {peer.loss:.5f}"
    is_as_good = result["medoid_silhouette"] >= peer.loss - 1e-9
    yield faster(f"PAMMEDSIL, {work}", ours, theirs, "`kmedoids.fastmsc`", 1.5, is_as_good, note)


def mss_row(n: int) -> Row:
    adata, matrix = with_matrix(n)
    ours, _ = timed(lambda: gcl.tl.choose_k(adata, criteria="mss", dissimilarity_key="dissimilarity"))
    theirs, values = time_in_r(matrix, "sapply(1:9, mss)", setup=MSS_IN_R)
    gap = np.abs(gcl.get.k_scores(adata)["mss"] - values).max()
    note = ", same values" if gap < 1e-9 else f", values differ by up to {gap:.1g}"
    return faster(f"MSS over K = 1 to 9, {n:,} genes", ours, theirs, "the same on R's `pam`", 10, gap < 1e-9, note)


def growth_rows(sizes: list[int]) -> Iterator[Row]:
    for method, options in (("pam", {}), ("pammedsil", {}), ("pamsil", {"search": "exact"})):
        times = []
        for n in sizes:
            adata, _ = with_matrix(n)
            times.append(timed(lambda: run(adata, method, 8, **options), 1, warm_up=n == sizes[0])[0])  # noqa: B023
        curve = ", ".join(f"{n:,}: {seconds(time)}" for n, time in zip(sizes, times, strict=True))
        yield Row(f"growth of exact `{method}` with the genes, K = 8", curve)


def rows(quick: bool) -> Iterator[Row]:
    yield from pamsil_rows(200 if quick else 1000)
    with threads(1):
        yield from pam_rows(500 if quick else 3051)
        yield mss_row(200 if quick else 1000)
        yield from growth_rows([100, 200] if quick else [375, 750, 1500, 3000])


if __name__ == "__main__":
    main(rows)
