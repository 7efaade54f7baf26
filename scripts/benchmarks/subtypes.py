"""What follows the clustering of a cohort, on the ALL patients: consensus against R's, and prediction."""

from collections.abc import Iterator

import numpy as np
from anndata import AnnData
from harness import ROOT, Row, faster, main, seconds, threads, time_in_r, timed
from sklearn.metrics import adjusted_rand_score

import genecluster as gcl

KS = range(2, 9)


def patients() -> AnnData:
    adata = gcl.read(ROOT / "data" / "all_expression.csv.gz")
    gcl.pp.prepare(adata)
    return adata[:, adata.var["screened"].to_numpy()].copy()


def consensus_in_r(adata: AnnData, n_resamples: int, seed: int) -> tuple[float, np.ndarray]:
    """At its best: the distances are given, and its plots go nowhere. Debian has it as r-bioc-consensusclusterplus."""
    call = f'ConsensusClusterPlus(d, maxK = {KS[-1]}, reps = {n_resamples}, clusterAlg = "pam", seed = {seed})'
    expression = f'unlist(lapply(suppressMessages({call})[-1], "[[", "consensusMatrix"))'
    setup = "library(ConsensusClusterPlus); pdf(NULL)"
    time, values = time_in_r(1 - np.corrcoef(adata.X), expression, setup=setup, repeats=1)
    return time, np.reshape(values, (len(KS), adata.n_obs, adata.n_obs))


def consensus_rows(adata: AnnData, n_resamples: int) -> Iterator[Row]:
    times, theirs = zip(*(consensus_in_r(adata, n_resamples, seed) for seed in (1, 2, 3)), strict=True)
    work = f"consensus of {n_resamples:,} resamples of PAM, K = 2 to 8, 128 samples"
    peer = "ConsensusClusterPlus"
    with threads(1):
        plain, _ = timed(lambda: gcl.tl.consensus(adata, n_resamples=n_resamples, n_nulls=0))
        with_nulls, _ = timed(lambda: gcl.tl.consensus(adata, n_resamples=n_resamples))
    yield faster(work, plain, min(times), peer, 20)
    yield faster("the same with 20 nulls, which the peer lacks", with_nulls, min(times), peer, 20)
    ours = []
    for seed in (1, 2, 3):
        gcl.tl.consensus(adata, n_resamples=n_resamples, n_nulls=0, rng=seed)
        ours.append(np.array([gcl.get.consensus(adata, k=k) for k in KS]))
    across = [np.abs(a - b).mean() for a in ours for b in theirs]
    within = [np.abs(theirs[a] - theirs[b]).mean() for a in range(3) for b in range(a)]
    measured = f"{np.mean(across):.4f}; between its own seeds {min(within):.4f} to {max(within):.4f}"
    yield Row("mean difference from its matrices", measured, "as its own seeds", np.mean(across) <= max(within))


def prediction_rows(adata: AnnData, n_splits: int) -> Iterator[Row]:
    for k in ("auto", 3, 4):
        kept = []
        fitting = []
        shuffled = []
        for rng in map(np.random.default_rng, range(n_splits)):
            reference, new = (adata[half].copy() for half in np.split(rng.permutation(adata.n_obs), 2))
            gcl.tl.cluster(reference, k)
            other = new[:, rng.permutation(new.n_vars)[: int(0.7 * new.n_vars)]].copy()
            other.X = other.X * rng.uniform(0.5, 1.5, other.n_vars) + rng.normal(0, 2, other.n_vars)
            gcl.tl.predict(new, reference=reference, key_added="p")
            gcl.tl.predict(other, reference=reference, key_added="p", center=True)
            kept.append(adjusted_rand_score(new.obs["p"], other.obs["p"]))
            fitting.append(other.obs["p_fits"].mean())
            for axis in (0, 1):
                noise = AnnData(rng.permuted(other.X, axis=axis), var=other.var[[]])
                gcl.tl.predict(noise, reference=reference, key_added="p", center=True)
                shuffled.append(noise.obs["p_fits"].mean())
        work = (
            f"half of the samples predicted, K = {k}, with 30% of the genes dropped and the rest shifted and rescaled"
        )
        measured = f"ARI {np.mean(kept):.2f}; {np.mean(fitting):.0%} fit, and {np.mean(shuffled):.1%} once shuffled"
        yield Row(work, measured, "ARI 0.9; under 10% once shuffled", np.mean(kept) >= 0.9 and np.mean(shuffled) < 0.1)


def rows(quick: bool) -> Iterator[Row]:
    adata = patients()
    with threads(1):
        yield Row(
            "`tl.cluster` on 128 samples, with its tests", seconds(timed(lambda: gcl.tl.cluster(adata.copy()))[0])
        )
    yield from consensus_rows(adata.copy(), 20 if quick else 1000)
    yield from prediction_rows(adata, 2 if quick else 20)


if __name__ == "__main__":
    main(rows)
