"""Whether a slice of the genes keeps its changes, and whether `tl.differential` tells cells from bulk samples.

The folder has `cohorts/`, `designs/` and `sheets/`, each with `NAME.csv.gz`, the samples' labels, and `index.csv`.
"""

import argparse
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import genecluster as gcl

SLICED = ("airway", "bottomly", "yeast48", "dss_colitis", "mammary_law", "fly_imd", "macrophage")
THINNED = ("airway", "bottomly", "yeast48", "prostate_adt", "parathyroid", "macrophage")
DEPTHS = (200_000, 100_000, 50_000, 20_000)
REPLICATES = 40


def studies(folder: Path) -> Iterator[tuple[str, AnnData]]:
    for path in sorted(path for part in ("cohorts", "designs", "sheets") for path in folder.glob(f"{part}/*.csv.gz")):
        name = path.name.removesuffix(".csv.gz")
        labels = pd.read_csv(next(path.parent.glob(f"{name}.[ls]a*s.csv")), index_col=0)["label"]
        yield name, with_labels(pd.read_csv(path, index_col=0).T.to_numpy(dtype=float), labels.to_numpy())


def with_labels(values: np.ndarray, labels: np.ndarray) -> AnnData:
    adata = AnnData(values)
    adata.obs["label"] = labels
    gcl.pp.design(adata, "label", subject=[], batch=[], covariates=[])
    return adata


def is_refused(adata: AnnData) -> bool:
    try:
        gcl.tl.differential(adata)
    except ValueError as error:
        return "single cells" in str(error)
    return False


def slice_of_induced(adata: AnnData) -> str:
    """Test the last condition against the first, and then again on the genes that are up."""
    contrast = tuple(adata.obs["label"].unique()[[-1, 0]])
    gcl.pp.prepare(adata)
    gcl.tl.differential(adata, contrast=contrast)
    whole = gcl.get.differential(adata).query("p_adjusted <= 0.05 and log_fold_change > 0")["log_fold_change"]
    part = adata[:, whole.index].copy()
    gcl.tl.differential(part, contrast=contrast)
    changes = gcl.get.differential(part)["log_fold_change"]
    error = (changes - whole).abs().median()
    return f"of {whole.size} induced genes, {(changes < 0).sum()} are down in the slice; median error {error:.3f}"


def refused_depths(adata: AnnData) -> list[int]:
    """The depths at which two conditions are refused, each with many replicates drawn from the study's samples."""
    rng = np.random.default_rng(0)
    labels = adata.obs["label"].to_numpy()
    rows = np.concatenate([np.resize(np.flatnonzero(labels == label), REPLICATES) for label in pd.unique(labels)[:2]])
    shares = (adata.X / adata.X.sum(axis=1, keepdims=True))[rows]
    return [depth for depth in DEPTHS if is_refused(with_labels(rng.poisson(shares * depth), labels[rows]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    logging.disable(logging.INFO)
    warnings.simplefilter("ignore")

    technologies = pd.read_csv(folder / "cohorts" / "index.csv", index_col="name")["tech"]
    verdicts = {}
    for name, adata in studies(folder):
        verdicts[name] = {"technology": technologies.get(name, "experiment"), "refused": is_refused(adata.copy())}
        if name in THINNED:
            print(f"{name}: with {REPLICATES} replicates, refused at the depths {refused_depths(adata)}")
        if name in SLICED:
            print(f"{name}: {slice_of_induced(adata)}")
    table = pd.DataFrame.from_dict(verdicts, orient="index")
    print(table.groupby("technology")["refused"].agg(["sum", "size"]))
    print("Wrong:", list(table.index[table["refused"] != (table["technology"] == "cell")]))


if __name__ == "__main__":
    main()
