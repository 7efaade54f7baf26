"""How near sampled PAMSIL comes to the exact search's silhouette: the table of docs/validation/clusters.md.

FOLDER holds the studies of `module_accuracy.py`. Beside them come sets of genes with near copies, which trap a search.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import ROOT, golub_genes, quiet
from module_accuracy import studies

import genecluster as gcl


def with_copies(values: np.ndarray) -> AnnData:
    """Each gene six times, with noise of 0.7 of its standard deviation."""
    copies = np.tile(values, 6)
    return AnnData(copies + 0.7 * copies.std(axis=0) * np.random.default_rng(0).normal(size=copies.shape))


def shares(adata: AnnData, k: int, n_seeds: int) -> list[float]:
    def silhouette(search: str, seed: int = 0) -> float:
        gcl.tl.pamsil(adata, k, axis="genes", search=search, rng=seed)
        return adata.uns["pamsil_genes"]["silhouette"]

    exact = silhouette("exact")
    return [silhouette("sampled", seed) / exact for seed in range(n_seeds)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--ks", type=int, nargs="+", default=list(range(4, 13)))
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    quiet()
    gcl.pp.screen(leukaemia := gcl.read(ROOT / "data" / "all_expression.csv.gz"), n_top_genes=340)
    sets = {
        "340 Golub genes × 6": with_copies(golub_genes(340).X),
        "340 ALL genes × 6": with_copies(leukaemia.X[:, leukaemia.var["screened"].to_numpy()]),
    }
    print("The mean and the lowest share, by K")
    for name, adata in (sets | (studies(arguments.folder) if arguments.folder else {})).items():
        table = pd.DataFrame({k: shares(adata, k, arguments.seeds) for k in arguments.ks})
        print(name, *(f"{k}: {table[k].mean():.1%}, {table[k].min():.1%}" for k in table), sep=" | ", flush=True)
