"""Agreement with limma on designed experiments.

The folder has `NAME.csv.gz` and `NAME.samples.csv` for each study, and `index.csv` with its `name` and its `design` as
an R formula. A sheet's column `label` joins its conditions.
docs/validation/experiments.md names the studies.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from anndata import AnnData
from harness import quiet

import genecluster as gcl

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    quiet()
    formulas = pd.read_csv(folder / "index.csv", index_col="name")["design"]
    rows = {name: compare_with_limma(*read_study(folder, name), formula) for name, formula in formulas.items()}
    print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())


if __name__ == "__main__":
    main()
