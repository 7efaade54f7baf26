"""`tl.preservation` beside WGCNA's `modulePreservation`. On Debian that needs r-cran-wgcna and libopenblas0.

GENECLUSTER_PAIRS names a folder with mouse_liver.a.csv.gz and mouse_liver.b.csv.gz: the female and the male mice of
WGCNA's tutorial, with genes in rows. Without it, a pair of the same size is simulated.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import Row, main, threads, time_in_r, timed, within
from modules import SIGNED_WGCNA, WGCNA_SETUP, planted

import genecluster as gcl

N_PERMUTATIONS = 20
"""Of both. WGCNA needs seconds for each, and our other work weighs more with so few than with the default."""
N_NULLS = 5


def simulated_pair(quick: bool) -> tuple[AnnData, AnnData]:
    """The last fifth of the modules is lost in the second cohort."""
    sizes = list(range(10, 90 if quick else 260, 10))
    n_genes = sum(sizes) + 300
    kept = sizes[: len(sizes) * 4 // 5]
    return planted(sizes, n_genes, 134, 0.5, 0)[0], planted(kept, n_genes, 124, 0.5, 1)[0]


def liver_pair(folder: Path) -> tuple[AnnData, AnnData]:
    females, males = (pd.read_csv(folder / f"mouse_liver.{part}.csv.gz", index_col=0).T for part in "ab")
    return AnnData(females), AnnData(males[females.columns])


def in_wgcna(reference: AnnData, second: AnnData, key: str) -> tuple[float, list[float]]:
    """Its time, and the Z summary of each category of the column."""
    labels = reference.var[key].cat.codes.to_numpy() + 1
    setup = f"""{WGCNA_SETUP}
        colnames(m) <- paste0("g", seq_len(ncol(m)))
        first <- 1 + 1:{reference.n_obs}
        cohorts <- list(a = list(data = m[first, ]), b = list(data = m[-c(1, first), ]))
    """
    call = f"""
        capture.output(found <- modulePreservation(cohorts, list(a = m[1, ]), networkType = "signed",
            nPermutations = {N_PERMUTATIONS}, savePermutedStatistics = FALSE, verbose = 0))
        found$preservation$Z[[1]][[2]][as.character(1:max(m[1, ])), "Zsummary.pres"]
    """
    return time_in_r(np.vstack([labels, reference.X, second.X]), call, setup=setup, repeats=1)


def verdicts(reference: AnnData, second: AnnData, key: str) -> pd.DataFrame:
    second = second.copy()
    gcl.tl.preservation(second, key, reference=reference, n_permutations=N_PERMUTATIONS)
    return gcl.get.preservation(second)


def beside_wgcna(reference: AnnData, second: AnnData, key: str, work: str) -> Iterator[Row]:
    with threads(1):
        ours, table = timed(lambda: verdicts(reference, second, key), 1)
    theirs, z = in_wgcna(reference, second, key)
    yield within(f"`tl.preservation`, {work} ({len(table)})", ours, theirs, "`modulePreservation`", 0.05)
    r = table["z_summary"].corr(pd.Series(z, table.index))
    yield Row("the correlation of its `z_summary` with WGCNA's", f"{r:.3f}", "0.9", r >= 0.9)


def false_verdicts(reference: AnnData, second: AnnData, key: str) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    in_shuffled = []
    of_random = []
    for _ in range(N_NULLS):
        shuffled = AnnData(rng.permuted(second.X, axis=0), var=second.var)
        in_shuffled.append(verdicts(reference, shuffled, key))
        reference.var["random"] = reference.var[key].array[rng.permutation(reference.n_vars)]
        of_random.append(verdicts(reference, second, "random"))
    for work, tables in (("modules preserved in shuffled data", in_shuffled), ("random sets preserved", of_random)):
        table = pd.concat(tables)
        measured = f"{table['preserved'].sum()} of {len(table)}; {(table['z_summary'] >= 2).sum()} with Z summary ≥ 2"
        yield Row(work, measured, "at most 5%", table["preserved"].mean() <= 0.05)


def rows(quick: bool) -> Iterator[Row]:
    folder = None if quick else os.environ.get("GENECLUSTER_PAIRS")
    reference, second = liver_pair(Path(folder)) if folder else simulated_pair(quick)
    data = "liver" if folder else "simulated"
    labels = np.array(time_in_r(reference.X, SIGNED_WGCNA, setup=WGCNA_SETUP, repeats=1)[1], dtype=int)
    reference.var["wgcna"] = pd.Categorical.from_codes(labels - 1, range(1, labels.max() + 1))
    gcl.tl.modules(reference)
    yield from beside_wgcna(reference, second, "wgcna", f"WGCNA's {data} modules")
    yield from beside_wgcna(reference, second, "modules", f"our {data} modules")
    yield from false_verdicts(reference, second, "wgcna")


if __name__ == "__main__":
    main(rows)
