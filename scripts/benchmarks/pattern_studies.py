"""The studies on which patterns are judged: real experiments, and replicates that differ in nothing."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import genecluster as gcl

TIMES = ["0h", "2h", "6h", "12h", "24h", "48h"]
LEAST_READS = 100
"""Effects are planted in genes that have so many reads in every sample."""


def real_studies(folder: Path) -> Iterator[tuple[str, AnnData]]:
    """Each study, with its `factors` and at most one `block` in `.uns`. A block varies within a condition."""
    index = pd.read_csv(folder / "index.csv", index_col="name").filter(["design", "conditions", "subject", "batch"])
    for name, parts in index.iterrows():
        sheet = pd.read_csv(folder / f"{name}.samples.csv", index_col=0, dtype=str)
        values = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).dropna()[sheet.index]
        columns = [word for word in re.findall(r"[\w.]+", " ".join(parts.dropna())) if word in sheet]
        factors = [column for column in columns if sheet.groupby("label")[column].nunique().max() == 1]
        blocks = [column for column in columns if column not in factors][:1]
        adata = AnnData(values.to_numpy(float).T, sheet, uns={"factors": factors, "block": blocks})
        adata.var["id"] = values.index.astype(str)
        yield name, adata


def with_replicates(adata: AnnData, fewest: int) -> AnnData:
    """The conditions that have so many samples."""
    return adata[adata.obs.groupby("label")["label"].transform("size") >= fewest].copy()


def with_made_up_strains(adata: AnnData, rng: np.random.Generator) -> AnnData:
    """The real conditions as one factor, each split at random into wt and ko."""
    adata = adata.copy()
    codes = pd.factorize(adata.obs["label"])[0]
    places = pd.Series(rng.random(adata.n_obs)).groupby(codes).rank().to_numpy()
    adata.obs["real"] = [f"c{code}" for code in codes]
    adata.obs["strain"] = np.where(places % 2, "wt", "ko")
    adata.uns["factors"] = ["real", "strain"]
    return adata


def triplicates(yeast: np.ndarray | None, rng: np.random.Generator, **factors: list[str]) -> AnnData:
    """Three samples for each condition: real replicates of yeast, or else negative binomial counts."""
    sheet = pd.MultiIndex.from_product(factors.values(), names=factors).repeat(3).to_frame(index=False)
    if yeast is None:
        shapes = 5 * rng.chisquare(10, 5000)
        counts = rng.poisson(rng.gamma(shapes, 2 ** rng.uniform(5, 11, 5000) / shapes, (len(sheet), 5000)))
    else:
        counts = rng.permutation(yeast)[: len(sheet)]
    return AnnData(counts.astype(float), sheet.rename(index=str), uns={"factors": list(factors), "block": []})


def plant(adata: AnnData, effects: np.ndarray, rng: np.random.Generator, among: np.ndarray | bool = True) -> np.ndarray:
    """Thin the reads of random genes by log2 effects (genes × samples), which keeps their noise. Returns the genes."""
    genes = rng.choice(np.flatnonzero((adata.X.min(axis=0) >= LEAST_READS) & among), len(effects), replace=False)
    kept_shares = 2 ** (effects - effects.max(axis=1, keepdims=True))
    adata.X[:, genes] = rng.binomial(adata.X[:, genes].astype(int), kept_shares.T)
    return genes


def are_counts(adata: AnnData) -> bool:
    return bool(adata.X.min() >= 0 and np.array_equal(adata.X, adata.X.round()))


def logs_of(adata: AnnData) -> pd.DataFrame:
    """Plain logs, which owe nothing to `pp.prepare`."""
    values = adata.to_df()
    if not are_counts(adata):
        return np.log2(values + 1) if adata.X.max() > 100 else values
    always_seen = np.log2(values.loc[:, values.min() > 0])
    return np.log2(values.div(2 ** (always_seen - always_seen.mean()).median(axis=1), axis=0) + 4)


def find_patterns(adata: AnnData) -> tuple[np.ndarray, list[str]]:
    """Each gene's pattern or -1, and the patterns' descriptions."""
    varying = [[name for name in adata.uns[part] if adata.obs[name].nunique() > 1] for part in ("factors", "block")]
    gcl.pp.design(adata, varying[0], batch=varying[1] or None)
    gcl.pp.prepare(adata)
    gcl.tl.patterns(adata)
    return adata.var["patterns"].cat.codes.to_numpy(), list(adata.uns["patterns"]["patterns"]["description"])
