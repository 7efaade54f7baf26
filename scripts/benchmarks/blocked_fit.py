"""Samples that depend on each other: true and false hits, beside those of limma's blocked fit.

The folder is that of count_studies.py, for its yeast replicates. `power` plants a change in 300 of 2,000 genes, and
needs R with edgeR and statmod. `null` plants none. `real` takes a folder with `NAME.csv.gz` and `NAME.samples.csv` for
the studies of `PAIRED`, and breaks two pairs of each comparison.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from count_studies import EXCLUDED_BY_AUTHORS, load
from harness import quiet

import genecluster as gcl

N_GENES = 2000
N_CHANGED = 300
LEVEL = 0.05
YEAST_SPREAD = 0.2
"""About the standard deviation of a gene's log2 between the yeast replicates."""
LIMMA = """
    suppressMessages(library(edgeR))
    values <- as.matrix(read.csv("values.csv", row.names = 1))
    sheet <- read.csv("sheet.csv", row.names = 1, colClasses = "factor")
    cells <- interaction(sheet$group, sheet$time)
    design <- model.matrix(~ 0 + cells)
    are_counts <- all(values == round(values), na.rm = TRUE)
    if (are_counts) {{
        kept <- calcNormFactors(DGEList(values)[filterByExpr(values, group = cells), , keep.lib.sizes = FALSE])
        first <- duplicateCorrelation(voom(kept, design), design, block = sheet$unit)$consensus
        values <- voom(kept, design, block = sheet$unit, correlation = first)
    }}
    correlation <- duplicateCorrelation(values, design, block = sheet$unit)$consensus
    fit <- lmFit(values, design, block = sheet$unit, correlation = correlation)
    fit <- eBayes(contrasts.fit(fit, {contrast}), trend = !are_counts)
    writeLines(rownames(topTable(fit, NULL, Inf, p.value = 0.05)))
"""


def sheet_of(units: list[str], n_times: int = 1) -> pd.DataFrame:
    """Each unit is a word, with the group of each of its samples. All are taken at every time."""
    rows = [(f"u{i}", group, f"t{time}") for i, unit in enumerate(units) for group in unit for time in range(n_times)]
    return pd.DataFrame(rows, columns=["unit", "group", "time"]).rename(index="s{}".format)


MICE = sheet_of(["a"] * 4 + ["b"] * 4, n_times=3)
SHEETS = {
    "4 pairs, 8 singles": sheet_of(["ab"] * 4 + ["a", "b"] * 4),
    "3 pairs, 8 singles": sheet_of(["ab"] * 3 + ["a", "b"] * 4),
    "2 pairs, 8 singles": sheet_of(["ab"] * 2 + ["a", "b"] * 4),
    "mice, genotype": MICE,
    "mice, interaction": MICE,
    "mice with losses, genotype": MICE.drop(["s1", "s2", "s5", "s14", "s18", "s23"]),
    "mice with losses, interaction": MICE.drop(["s1", "s2", "s5", "s14", "s18", "s23"]),
    "3 tanks of 4": sheet_of(["aaaa", "bbbb"] * 3),
    "tanks of 2 to 8": sheet_of(["aa", "aa", "a" * 8, "bb", "bbb", "b" * 7]),
    "6 libraries, 4 lanes": sheet_of(["aaaa", "bbbb"] * 3),
    "4 pairs, 3 lanes": sheet_of(["aaabbb"] * 4),
}
PAIRED = {"macrophage": ["line_id", "condition_name"], "tcell_exhaustion": ["Donor", "SampleGroup"]}
"""Each study's columns of subjects and of conditions."""
UNIT_EFFECTS = ("none", "alike", "varied")


def unit_effects(sheet: pd.DataFrame, kind: str, spreads: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Samples × genes. The correlation within a unit is 0, or 0.5, or anything from 0 to 0.9 by gene."""
    correlations = {"none": 0, "alike": 0.5, "varied": rng.uniform(0, 0.9, spreads.size)}[kind]
    units = pd.factorize(sheet["unit"])[0]
    draws = rng.normal(size=(units.max() + 1, spreads.size))
    return draws[units] * spreads * np.sqrt(correlations / (1 - correlations))


def changes(sheet: pd.DataFrame, design: str, size: float, rng: np.random.Generator) -> np.ndarray:
    """Samples × genes: the first genes go up or down in group b, or there at the last time only."""
    is_changed = sheet["group"].eq("b") & (sheet["time"].eq("t2") | ("interaction" not in design))
    by_gene = size * rng.choice([-1, 1], N_GENES) * (np.arange(N_GENES) < N_CHANGED)
    return np.outer(is_changed, by_gene)


def made_up_study(design: str, yeast: np.ndarray | None, kind: str, size: float, seed: int) -> AnnData:
    """Logs of Gaussian noise, or real yeast replicates that are thinned. `size` is in standard deviations."""
    rng = np.random.default_rng(seed)
    sheet = SHEETS[design]
    has_lanes = "lanes" in design
    libraries = sheet.groupby(["unit", "group"]).ngroup().to_numpy() if has_lanes else np.arange(len(sheet))
    n_libraries = libraries.max() + 1

    if yeast is None:
        spreads = 0.3 * np.sqrt(4 / rng.chisquare(4, N_GENES))
        logs = rng.uniform(5, 12, N_GENES) + spreads * rng.normal(size=(n_libraries, N_GENES))[libraries]
        logs += has_lanes * rng.normal(0, 0.1, logs.shape)
        return AnnData(logs + unit_effects(sheet, kind, spreads, rng) + changes(sheet, design, 0.3 * size, rng), sheet)

    genes = rng.choice(yeast.shape[1], N_GENES, replace=False)
    counts = yeast[rng.choice(len(yeast), n_libraries, replace=False)][:, genes]
    shifts = unit_effects(sheet, kind, np.full(N_GENES, YEAST_SPREAD), rng)
    shifts += changes(sheet, design, YEAST_SPREAD * size, rng)
    shares = 2 ** (shifts - shifts.max(axis=0))
    thinned = np.empty(shares.shape)
    for library, reads in enumerate(counts):
        lanes = np.flatnonzero(libraries == library)
        kept = rng.binomial(reads, shares[lanes[0]])
        thinned[lanes] = rng.multinomial(kept, rng.dirichlet(np.full(lanes.size, 10))).T
    return AnnData(thinned, sheet)


def our_table(adata: AnnData, design: str) -> pd.DataFrame:
    gcl.pp.design(adata, ["group", "time"] if "mice" in design else "group", subject="unit", batch=[])
    if "interaction" in design:
        gcl.tl.differential(adata, "group:time")
    else:
        gcl.tl.differential(adata, contrast=("b", "a"))
    return gcl.get.differential(adata)


def limma_hits(adata: AnnData, design: str) -> pd.Index:
    contrast = "rep(c(-1, 1), ncol(design) / 2)"
    if "interaction" in design:
        contrast = "cbind(c(1, -1, -1, 1, 0, 0), c(1, -1, 0, 0, -1, 1))"
    script = LIMMA.format(contrast=contrast)
    with tempfile.TemporaryDirectory() as folder:
        adata.to_df().T.to_csv(Path(folder, "values.csv"))
        adata.obs.to_csv(Path(folder, "sheet.csv"))
        done = subprocess.run(["Rscript", "-e", script], cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
    return pd.Index(done.stdout.split())


def sound_yeast(folder: Path) -> np.ndarray:
    yeast = load(folder, "yeast48")
    is_sound = yeast.obs["label"].str.upper().eq("WT") & ~yeast.obs_names.isin(EXCLUDED_BY_AUTHORS)
    counts = yeast.X[is_sound.to_numpy()].astype(int)
    return counts[:, counts.mean(axis=0) >= 20]


def hits_of(table: pd.DataFrame) -> pd.Index:
    return table.index[table["p_adjusted"] <= LEVEL]


def score_power(design: str, yeast: np.ndarray | None, kind: str, seed: int) -> dict[str, float]:
    adata = made_up_study(design, yeast, kind, 4 if "interaction" in design else 3, seed)
    scores = {}
    for name, hits in (("limma", limma_hits(adata, design)), ("ours", hits_of(our_table(adata, design)))):
        is_true = hits.astype(int) < N_CHANGED
        scores |= {f"{name}, true": is_true.sum(), f"{name}, false": (~is_true).sum()}
    return scores


def score_null(design: str, yeast: np.ndarray | None, kind: str, seed: int) -> dict[str, float]:
    table = our_table(made_up_study(design, yeast, kind, 0, seed), design)
    return {"p < 0.05": (table["p"] < LEVEL).mean(), "a hit": hits_of(table).size > 0}


def score_broken_pairs(folder: Path) -> Iterator[dict[str, object]]:
    """Each condition against the first, on some of the genes, once two subjects have each lost a sample."""
    for name, columns in PAIRED.items():
        counts = pd.read_csv(folder / f"{name}.csv.gz", index_col=0)
        counts = counts[counts.mean(axis=1) >= 20].sample(N_GENES, random_state=0).reset_index(drop=True)
        samples = pd.read_csv(folder / f"{name}.samples.csv", index_col=0)
        units, conditions = (samples[column] for column in columns)
        first, *others = conditions.unique()
        for other in others:
            sheet = pd.DataFrame({"unit": units, "group": conditions.map({first: "a", other: "b"}), "time": "t0"})
            is_lost = sheet["group"] == units.map(dict(zip(units.unique(), "ab", strict=False)))
            sheet = sheet[~is_lost].dropna()
            adata = AnnData(counts[sheet.index].T.to_numpy(dtype=float), sheet)
            theirs = limma_hits(adata, "pairs")
            ours = hits_of(our_table(adata, "pairs"))
            found = {"limma": theirs.size, "ours": ours.size, "both": ours.isin(theirs).sum()}
            yield {"study": name, "comparison": f"{other} against {first}", **found}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", choices=["power", "null", "real"])
    parser.add_argument("--tries", type=int, default=3, help="for each design, source of noise and kind of unit effect")
    parser.add_argument("--designs", nargs="+", default=list(SHEETS), choices=SHEETS, metavar="DESIGN")
    arguments = parser.parse_args()
    quiet()
    if arguments.part == "real":
        print(pd.DataFrame(score_broken_pairs(arguments.folder)).to_string())
        return
    sources = {"Gaussian": None, "yeast": sound_yeast(arguments.folder)}
    score = score_power if arguments.part == "power" else score_null
    rows = []
    for design, source, kind, seed in product(arguments.designs, sources, UNIT_EFFECTS, range(arguments.tries)):
        rows.append({"design": design, "noise": source, "units": kind, **score(design, sources[source], kind, seed)})
    print(pd.DataFrame(rows).groupby(["design", "noise", "units"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
