"""Objects for the figures' tests."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
from support import make_adata

import genecluster as gcl

NOTES = ["group", "age", "treated", "patient"]


def planted(n_samples, n_genes, *, long_names=False):
    """Three groups on each axis, with annotations of every kind."""
    rng = np.random.default_rng(0)
    groups = np.arange(n_samples) % 3
    values = rng.normal(size=(n_samples, n_genes)) + 2 * (groups[:, None] == np.arange(n_genes) % 3)
    stem = "Wide_MMMM name of a tumour biopsy at the second visit " * long_names
    adata = make_adata(values, [f"{stem}s{i}" for i in range(n_samples)], [f"{stem}g{i}" for i in range(n_genes)])
    adata.obs["group"] = pd.Categorical([None, *(f"{stem}{'abc'[group]}" for group in groups[1:])])
    adata.obs["age"] = [np.nan, *rng.uniform(20, 80, n_samples - 1)]
    adata.obs["treated"] = groups == 1
    adata.obs["patient"] = [f"p{i // 2}" for i in range(n_samples)]
    adata.var["chromosome"] = [f"chr{i % 4}" for i in range(n_genes)]
    adata.var["symbol"] = [f"SYM{i}" for i in range(n_genes)]
    return adata


@cache
def clustered(n_samples=24, n_genes=40, k=3, method="pam", long_names=False):
    """Shared between tests: copy it before changing it."""
    adata = planted(n_samples, n_genes, long_names=long_names)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        getattr(gcl.tl, method)(adata, k=k, key_added="samples")
        getattr(gcl.tl, method)(adata, k=k, axis="genes", key_added="genes")
    if long_names:
        for table, key in ((adata.obs, "samples"), (adata.var, "genes")):
            table[key] = table[key].cat.rename_categories(lambda name: f"Germinal centre B-cell-like subtype {name}")
    return adata


@cache
def carried(*shape):
    """Other samples, with the gene clusters of `clustered(*shape)`. Shared between tests."""
    reference = clustered(*shape)
    adata = make_adata(reference.X + np.random.default_rng(1).normal(size=reference.shape), None, reference.var_names)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        gcl.tl.preservation(adata, "genes", reference=reference, n_permutations=20)
    return adata


def in_order(table, key):
    return table[f"{key}_order"].dropna().sort_values().index


def zscores(adata):
    """Genes × samples."""
    frame = adata.to_df()
    return ((frame - frame.mean()) / frame.std()).T
