"""How well `tl.modules` finds known gene sets and planted modules, and how seldom it finds any in noise.

These are the tables of docs/validation/modules.md.
FOLDER holds pairs of NAME.csv.gz, with logged genes in rows, and NAME.gmt.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import ROOT, quiet, time_in_r
from module_scores import read_sets, score
from modules import SIGNED_WGCNA, WGCNA_SETUP, planted

import genecluster as gcl

PLANTED_SIZES = [10, 20, 30, 40, 50]


def ours(adata: AnnData, seed: int = 0) -> pd.Series:
    gcl.tl.modules(adata, rng=seed)
    return adata.var["modules"]


def wgcna(adata: AnnData) -> pd.Series:
    labels = pd.Series(time_in_r(adata.X, SIGNED_WGCNA, setup=WGCNA_SETUP, repeats=1)[1], adata.var_names)
    return labels.where(labels > 0)


def read_study(path: Path) -> AnnData:
    return AnnData(pd.read_csv(path, index_col=0, keep_default_na=False).T)


def studies(folder: Path) -> dict[str, AnnData]:
    return {path.stem: read_study(path.with_suffix(".csv.gz")) for path in sorted(folder.glob("*.gmt"))}


def known_sets(folder: Path, with_peer: bool) -> pd.DataFrame:
    rows = {}
    for name, adata in studies(folder).items():
        for method in (ours, wgcna) if with_peer else (ours,):
            labels = method(adata)
            sizes = {"samples": adata.n_obs, "modules": labels.nunique(), "assigned": labels.notna().mean()}
            rows[method.__name__, name] = sizes | score(labels, read_sets(folder / f"{name}.gmt"))._asdict()
    table = pd.DataFrame(rows).T.sort_index()
    return pd.concat([table, table.groupby(level=0).mean().assign(study="mean").set_index("study", append=True)])


def recovery(n_samples: int, correlation: float, seed: int) -> dict[str, float]:
    adata, truth = planted(PLANTED_SIZES, 3000, n_samples, correlation, seed)
    labels = ours(adata, seed).cat.codes.to_numpy()
    table = pd.crosstab(truth, labels)
    jaccard = table / (table.sum(axis=1).to_numpy()[:, None] + table.sum().to_numpy() - table)
    best = jaccard.drop(index=-1).drop(columns=-1).max(axis=1).fillna(0)
    return {"jaccard": best.mean(), "modules": labels.max() + 1, "unrelated assigned": np.mean(labels[truth < 0] >= 0)}


def planted_modules(repeats: int) -> pd.DataFrame:
    designs = [(60, 0.6), (30, 0.6), (20, 0.6), (60, 0.5), (200, 0.3)]
    runs = {design: pd.DataFrame([recovery(*design, 100 + seed) for seed in range(repeats)]) for design in designs}
    return pd.DataFrame({design: table.mean() for design, table in runs.items()}).T.rename_axis(["samples", "r"])


def permuted_data(folder: Path | None, repeats: int) -> pd.Series:
    """For each study, how many of its permutations had a module."""
    airway = gcl.datasets.airway()
    cells = gcl.read(ROOT / "data" / "hsmm_fpkm.csv.gz")
    for adata in (airway, cells):
        gcl.pp.prepare(adata)
    whole = {"Golub": gcl.datasets.golub(), "whole airway": airway[:, airway.var["expressed"]], "myoblasts": cells}
    rng = np.random.default_rng(100)
    counts = {}
    for name, adata in (whole | (studies(folder) if folder else {})).items():
        shuffles = (AnnData(rng.permuted(np.asarray(adata.X), axis=0)) for _ in range(repeats))
        counts[name] = sum(ours(shuffled, seed).notna().any() for seed, shuffled in enumerate(shuffles))
    return pd.Series(counts, name=f"with a module, of {repeats}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=20, help="of the planted and the permuted data; 0 for neither")
    parser.add_argument("--wgcna", action="store_true", help="also score signed WGCNA, which needs R")
    arguments = parser.parse_args()
    quiet()
    if arguments.folder:
        print(known_sets(arguments.folder, arguments.wgcna).round(3).to_string(), flush=True)
    if arguments.repeats:
        print(planted_modules(arguments.repeats).round(4).to_string(), flush=True)
        print(permuted_data(arguments.folder, arguments.repeats).to_frame().to_string())
