"""Accuracy on designed experiments: agreement with limma, and whether patterns come back in a replicate set aside.

The folder has `NAME.csv.gz` and `NAME.samples.csv` for each study, and `index.csv` with its `name` and its `design` as
an R formula. A sheet's column `label` joins its conditions. `null` takes the folder of count_studies.py instead.
docs/validation/experiments.md names the studies.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from count_studies import EXCLUDED_BY_AUTHORS, load
from harness import quiet
from scipy.spatial.distance import cdist
from sklearn.metrics import mutual_info_score

import genecluster as gcl

LEAST_REPLICATES = LEAST_CONDITIONS = 3
FEW_GENES = 100
LIMMA = """
    suppressMessages(library(edgeR))
    counts <- as.matrix(read.csv("counts.csv", row.names = 1))
    sheet <- read.csv("sheet.csv", row.names = 1, colClasses = "factor")
    design <- model.matrix({formula}, sheet)
    blocks <- ncol(model.matrix({blocks}, sheet))
    kept <- DGEList(counts)[filterByExpr(counts, group = sheet$label), , keep.lib.sizes = FALSE]
    fit <- eBayes(lmFit(voom(calcNormFactors(kept), design), design))
    writeLines(rownames(topTable(fit, seq(blocks + 1, ncol(design)), Inf, p.value = 0.05)))
"""


def read_study(folder: Path, name: str) -> tuple[AnnData, pd.Series]:
    """With the design left to the proposal, which does not see the labels."""
    adata = gcl.read(folder / f"{name}.csv.gz", folder / f"{name}.samples.csv")
    adata.var_names = [str(number) for number in range(adata.n_vars)]
    return adata, adata.obs.pop("label").astype(str)


def compare_with_limma(adata: AnnData, labels: pd.Series, formula: str) -> dict[str, float]:
    blocks = formula.rpartition("+")[0] or "~ 1"
    with tempfile.TemporaryDirectory() as folder:
        adata.to_df().T.to_csv(Path(folder, "counts.csv"))
        adata.obs.assign(label=labels).to_csv(Path(folder, "sheet.csv"))
        command = ["Rscript", "-e", LIMMA.format(formula=formula, blocks=blocks)]
        theirs = set(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout.split())
    gcl.tl.differential(adata)
    ours = set(gcl.get.differential(adata).query("p_adjusted <= 0.05").index)
    return {"limma": len(theirs), "ours": len(ours), "Jaccard": len(ours & theirs) / max(1, len(ours | theirs))}


def score_patterns(adata: AnnData, labels: pd.Series, most_genes: int | None) -> dict[str, float] | None:
    """Patterns are made without the last replicate of each condition, whose genes then go to the nearest pattern."""
    labels = labels[labels.groupby(labels).transform("size") >= LEAST_REPLICATES]
    if labels.nunique() < LEAST_CONDITIONS:
        return None
    aside = labels.drop_duplicates(keep="last").sort_values().index
    gcl.pp.prepare(rest := adata[labels.index.difference(aside)].copy())
    gcl.tl.differential(rest)
    responding = gcl.get.differential(rest).query("p_adjusted <= 0.05").index.to_series()
    if most_genes is not None:
        responding = responding.sample(min(most_genes, responding.size), random_state=0)
    gcl.tl.patterns(rest, mask_var=rest.var_names.isin(responding))
    patterns = rest.var["patterns"].dropna()
    if patterns.empty:
        return None
    gcl.pp.prepare(adata)
    values = adata[:, patterns.index].to_df()

    def by_pattern(profiles: pd.DataFrame) -> pd.DataFrame:
        return ((profiles - profiles.mean()) / profiles.std()).T.groupby(patterns, observed=True).mean()

    def nearest(profiles: pd.DataFrame) -> pd.Index:
        return centres.index[np.nan_to_num(cdist(profiles, centres, "correlation"), nan=1).argmin(axis=1)]

    centres = by_pattern(values.loc[rest.obs_names].groupby(labels).mean())
    again = nearest(values.loc[aside].T)
    return {
        "genes": patterns.size,
        "patterns": len(centres),
        "bits": mutual_info_score(patterns, again) / np.log(2),
        "genes back": np.mean(again == patterns.to_numpy()),
        "confidence": rest.var["patterns_confidence"].mean(),
        "patterns back": np.mean(nearest(by_pattern(values.loc[aside])) == centres.index),
    }


def made_up_groups(folder: Path, tries: int) -> Iterator[dict[str, object]]:
    """Among the sound wild-type replicates of yeast, which differ in nothing that we know."""
    yeast = load(folder, "yeast48")
    rng = np.random.default_rng(1)
    sound = np.flatnonzero(yeast.obs["label"].str.upper().eq("WT") & ~yeast.obs_names.isin(EXCLUDED_BY_AUTHORS))
    for n_groups, size in ((2, 3), (3, 3), (4, 3), (6, 3), (2, 6), (4, 5)):
        for _ in range(tries):
            adata = yeast[rng.choice(sound, n_groups * size, replace=False)].copy()
            adata.obs = pd.DataFrame({"group": np.repeat(list("abcdef"[:n_groups]), size)}, adata.obs_names)
            gcl.pp.prepare(adata)
            gcl.tl.patterns(adata)
            found = {"a gene": adata.uns["patterns"]["n_responding"] > 0, "a pattern": adata.uns["patterns"]["k"] > 0}
            yield {"design": f"{n_groups} groups of {size}", **found}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", choices=["limma", "patterns", "few", "null"], help=f"few takes {FEW_GENES} genes")
    parser.add_argument("--tries", type=int, default=100, help="for each design of the null")
    parser.add_argument("--without", nargs="+", default=[], metavar="NAME", help="studies to leave out")
    arguments = parser.parse_args()
    quiet()
    if arguments.part == "null":
        print(pd.DataFrame(made_up_groups(arguments.folder, arguments.tries)).groupby("design").mean().to_string())
        return
    rows = {}
    formulas = pd.read_csv(arguments.folder / "index.csv", index_col="name")["design"]
    for name, formula in formulas.drop(arguments.without).items():
        study = read_study(arguments.folder, name)
        if arguments.part == "limma":
            rows[name] = compare_with_limma(*study, formula)
        elif scores := score_patterns(*study, FEW_GENES if arguments.part == "few" else None):
            rows[name] = scores
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(3).to_string())


if __name__ == "__main__":
    main()
