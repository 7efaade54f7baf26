"""Modules planted among unrelated genes, and how well they come back."""

from functools import cache

import numpy as np
import pandas as pd
from support import make_adata

import genecluster as gcl


def planted(sizes=(10, 20, 30), n_genes=400, n_samples=40, correlation=0.7, seed=0):
    """`.var["truth"]` is -1 for an unrelated gene, and `.obsm["profiles"]` has what the modules follow."""
    rng = np.random.default_rng(seed)
    truth = np.r_[np.repeat(np.arange(len(sizes)), sizes), np.full(n_genes - sum(sizes), -1)].astype(int)
    shares = np.where(truth >= 0, correlation, 0)
    profiles = rng.normal(size=(n_samples, len(sizes) + 1))
    adata = make_adata(
        np.sqrt(shares) * profiles[:, truth] + np.sqrt(1 - shares) * rng.normal(size=(n_samples, n_genes))
    )
    adata.var["truth"] = truth
    adata.obsm["profiles"] = profiles
    return adata


@cache
def _found():
    adata = planted()
    adata.obs["dose"] = adata.obsm["profiles"][:, 2]
    adata.obs["treated"] = np.where(adata.obsm["profiles"][:, 1] > 0, "yes", "no")
    adata.obs["site"] = list("abcd") * 10
    gcl.tl.modules(adata)
    return adata


def with_modules():
    """Module 0 has 30 genes and follows `dose`, 1 has 20 and follows `treated`, and 2 has 10."""
    return _found().copy()


def jaccards(adata):
    """Each planted module's with its best match."""
    table = pd.crosstab(adata.var["truth"], adata.var["modules"].cat.codes)
    shares = table / (table.sum(axis=1).to_numpy()[:, None] + table.sum().to_numpy() - table)
    return shares.drop(index=-1, errors="ignore").drop(columns=-1, errors="ignore").max(axis=1).fillna(0).to_numpy()
