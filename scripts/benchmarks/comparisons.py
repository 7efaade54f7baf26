"""All default comparisons of 12 conditions, with their terms, beside limma. On Debian that needs r-bioc-edger."""

import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from counts import simulate
from harness import Row, main, threads, time_in_r, timed, within

import genecluster as gcl
from genecluster._genes.gene_sets import load_gene_sets

GENOTYPES = ["wt", "ko1", "ko2"]
TIMES = ["0h", "2h", "8h", "24h"]
REPLICATES = 3
TERM_SIZES = (5, 500)
FIT = """
    kept <- calcNormFactors(DGEList(m)[filterByExpr(m, design), , keep.lib.sizes = FALSE])
    fit <- eBayes(contrasts.fit(lmFit(voom(kept, design), design), contrasts))
    hits <- sapply(seq_len(ncol(contrasts)), function(i) sum(topTable(fit, i, Inf)$adj.P.Val <= 0.05))
    index <- ids2indices(sets, rownames(fit))
    index <- index[lengths(index) >= {fewest} & lengths(index) <= {most}]
    for (i in seq_len({n_tested})) cameraPR(fit$t[, i], index, use.ranks = {use_ranks})
    sum(hits)
"""


def experiment(n_genes: int) -> tuple[AnnData, dict[str, list[str]]]:
    """Counts under human symbols, and GO's terms. A fifth of the genes respond, and so do 30 whole terms."""
    rng = np.random.default_rng(1)
    go = load_gene_sets("go")
    symbols = pd.Index([*rng.permutation(go.genes), *(f"novel{number}" for number in range(n_genes))][:n_genes])
    sets = {term: list(np.array(go.genes)[row.indices]) for term, row in zip(go.terms, go.members, strict=True)}
    sheet = pd.DataFrame(list(product(GENOTYPES, TIMES)) * REPLICATES, columns=["genotype", "time"]).rename(index=str)

    n_conditions = len(sheet) // REPLICATES
    changes = rng.normal(0, 1, (n_conditions, n_genes)) * (rng.random(n_genes) < 0.2)
    middling = [members for members in sets.values() if 30 <= len(members) <= 300]
    for term in rng.choice(len(middling), 30, replace=False):
        changes[:, symbols.isin(middling[term])] += rng.normal(0, 0.5, (n_conditions, 1))
    counts = rng.poisson(simulate(len(sheet), n_genes) * 2 ** np.tile(changes, (REPLICATES, 1)))
    adata = AnnData(counts.astype(np.float64), sheet, pd.DataFrame(index=symbols))
    gcl.pp.design(adata, ["genotype", "time"], subject=[], batch=[], covariates=[])
    return adata, sets


def ours(adata: AnnData) -> pd.DataFrame:
    gcl.tl.differential(adata)
    gcl.tl.enrich(adata, "differential", "go", term_sizes=TERM_SIZES)
    return gcl.get.contrasts(adata)


def setup_in_r(adata: AnnData, sets: dict[str, list[str]], table: pd.DataFrame, folder: Path) -> str:
    """limma is given the sets and the contrasts ready made."""
    (folder / "genes").write_text("\n".join(adata.var_names) + "\n")
    (folder / "sets").write_text("".join(" ".join(members) + "\n" for members in sets.values()))
    cells = adata.obs["genotype"].astype(str) + ", " + adata.obs["time"].astype(str)
    design = pd.get_dummies(cells).astype(int)
    sides = table[["first", "second"]].drop_duplicates().to_numpy()
    contrasts = [(design.columns == first).astype(int) - (design.columns == second) for first, second in sides]
    np.savetxt(folder / "design", design)
    np.savetxt(folder / "contrasts", np.transpose(contrasts))
    return f"""
        suppressMessages(library(edgeR))
        rownames(m) <- readLines("{folder / "genes"}")
        sets <- strsplit(readLines("{folder / "sets"}"), " ")
        names(sets) <- seq_along(sets)
        design <- unname(as.matrix(read.table("{folder / "design"}")))
        contrasts <- unname(as.matrix(read.table("{folder / "contrasts"}")))
    """


def rows(quick: bool) -> Iterator[Row]:
    adata, sets = experiment(2000 if quick else 20_000)
    with threads(1):
        time, table = timed(lambda: ours(adata))
    n_comparisons = table["contrast"].nunique()
    n_hits = int((table["p_adjusted"] <= 0.05).sum())
    work = f"{n_comparisons} comparisons of {adata.n_vars:,} genes × {adata.n_obs} samples, with GO's terms, one thread"

    with tempfile.TemporaryDirectory() as folder:
        setup = setup_in_r(adata, sets, table, Path(folder))
        for use_ranks, peer in (("TRUE", "limma with `cameraPR` on ranks"), ("FALSE", "the same on t, a quicker test")):
            call = FIT.format(fewest=TERM_SIZES[0], most=TERM_SIZES[1], n_tested=n_comparisons, use_ranks=use_ranks)
            peer_time, (expected,) = time_in_r(adata.X.T, call, setup=setup, repeats=1 if use_ranks == "TRUE" else 3)
            yield within(f"{work}; {n_hits:,} hits, and {expected:,.0f}", time, peer_time, peer, 0.2)


if __name__ == "__main__":
    main(rows)
