"""The test of each gene against limma, and the patterns of many responding genes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from anndata import AnnData
from counts import simulate
from harness import Row, faster, in_new_process, main, threads, time_in_r, timed, within

import genecluster as gcl

N_CONDITIONS = 10
N_SHAPES = 12
SETUP = f"""
    suppressMessages(library(edgeR))
    group <- factor(seq_len(ncol(m)) %% {N_CONDITIONS}, (seq_len({N_CONDITIONS})) %% {N_CONDITIONS})
    design <- model.matrix(~group)
    kept <- calcNormFactors(DGEList(m)[filterByExpr(m, group = group), , keep.lib.sizes = FALSE])
"""


def experiment(n_samples: int, n_genes: int) -> AnnData:
    """Nine in ten genes respond, each near one of a few shapes."""
    rng = np.random.default_rng(1)
    conditions = np.arange(n_samples) % N_CONDITIONS
    changes = rng.normal(0, 1, (N_SHAPES, N_CONDITIONS))[rng.integers(N_SHAPES, size=n_genes)]
    changes = (changes + rng.normal(0, 0.3, changes.shape)) * (rng.random((n_genes, 1)) < 0.9)
    counts = rng.poisson(simulate(n_samples, n_genes) * 2 ** changes[:, conditions].T).astype(np.float64)
    sheet = pd.DataFrame({"group": np.array(list("abcdefghij"))[conditions]}).rename(index=str)
    return AnnData(counts, sheet)


def cluster(n_samples: int, n_genes: int) -> dict[str, float]:
    gcl.pp.prepare(adata := experiment(n_samples, n_genes))
    gcl.tl.differential(adata)
    with threads(1):
        time, _ = timed(lambda: gcl.tl.patterns(adata))
    return {"time": time, "genes": int(adata.var["patterns"].count()), "k": int(adata.uns["patterns"]["k"])}


def rows(quick: bool) -> Iterator[Row]:
    shape = (30, 2000) if quick else (100, 20_000)
    adata = experiment(*shape)
    with threads(1):
        time, _ = timed(lambda: gcl.tl.differential(adata))
    call = "sum(p.adjust(eBayes(lmFit(voom(kept, design), design))[, -1]$F.p.value, 'BH') <= 0.05)"
    peer_time, (expected,) = time_in_r(adata.X.T, call, setup=SETUP)
    found = adata.uns["differential"]["n_significant"]
    peer = "limma's `voom`, `lmFit` and `eBayes`"
    work = f"`tl.differential` with its filter and TMM, {shape[1]:,} genes × {shape[0]} samples, one thread"
    yield faster(work, time, peer_time, peer, 5, found == expected, f"; {found:,} genes respond, and {expected:,.0f}")
    ours = in_new_process(cluster, *shape)
    yield within(f"`tl.patterns` of {ours['genes']:,} of those, K = {ours['k']}", ours["time"], peer_time, "limma", 1)
    yield Row("the same, with the preparation", f"peak {ours['peak_gb']:.2f} GB", "2 GB", ours["peak_gb"] <= 2)


if __name__ == "__main__":
    main(rows)
