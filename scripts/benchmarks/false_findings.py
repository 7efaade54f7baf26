"""How often comparisons, terms by rank, trends and absences find something where nothing differs.

FOLDER has `yeast48.csv.gz` and `yeast48.labels.csv`. Sound replicates of one strain get made-up conditions. As
proteins, their counts become intensities that are lost the more often the weaker they are, with 1.3 times as much
loaded in one group.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from count_studies import EXCLUDED_BY_AUTHORS, load
from harness import quiet
from scipy.special import expit

import genecluster as gcl
from genecluster._core.meaning.ranks import Shifts
from genecluster._core.preprocess.group_tests import adjust_bh
from genecluster.tl._enrich_collections import Collections
from genecluster.tl._gene_names import GeneNames

LEVEL = 0.05
MANY = 10
N_PLANTED = 200


def crossed(replicates: int, **factors: list[object]) -> pd.DataFrame:
    return pd.DataFrame(list(product(*factors.values())) * replicates, columns=list(factors))


SHEETS = {
    "3 against 3": crossed(3, group=["wt", "ko"]),
    "6 against 6": crossed(6, group=["wt", "ko"]),
    "2 genotypes at 3 times": crossed(3, group=["wt", "ko"], time=["0h", "2h", "8h"]),
    "trend, 8 times": crossed(1, time=[0, 1, 2, 4, 6, 8, 12, 24]),
    "trend, 2 genotypes at 8 times": crossed(1, group=["wt", "ko"], time=[0, 1, 2, 4, 6, 8, 12, 24]),
    "trend, 40 doses": crossed(1, dose=list(np.linspace(0, 10, 40))),
}


def relabelled(yeast: AnnData, sheet: pd.DataFrame, rng: np.random.Generator) -> AnnData:
    strain = np.flatnonzero(yeast.obs["label"] == rng.choice(yeast.obs["label"].unique()))
    counts = yeast.X[rng.choice(strain, len(sheet), replace=False)]
    return AnnData(counts, sheet.rename(index=str), yeast.var.copy())


def with_random_hits(adata: AnnData, rng: np.random.Generator) -> AnnData:
    """Genes that belong to no term in particular change fourfold, half of them in each direction."""
    genes = rng.choice(np.flatnonzero(adata.X.min(axis=0) > 100), N_PLANTED, replace=False)
    is_thinned = (adata.obs["group"] == "ko").to_numpy()[:, None] == (np.arange(N_PLANTED) % 2 == 0)
    adata.X[:, genes] = rng.binomial(adata.X[:, genes].astype(int), np.where(is_thinned, 0.25, 1))
    return adata


def as_proteins(adata: AnnData, rng: np.random.Generator) -> AnnData:
    adata = adata[:, adata.X.min(axis=0) > 20].copy()
    loads = np.where(adata.obs["group"] == "ko", 1.3, 1)[:, None]
    logs = np.log2(1e11 * loads * adata.X / adata.X.sum(axis=1, keepdims=True))
    limits = np.quantile(logs, 0.2) + rng.normal(size=adata.n_vars)
    adata.X = np.where(rng.random(logs.shape) < 0.02 + expit(2 * (limits - logs)), 0, 2**logs)
    return adata


def has_plain_terms(adata: AnnData) -> bool:
    """Whether the ranks alone, as `cameraPR` tests them, find a term in the first comparison."""
    table = gcl.get.contrasts(adata)
    table = table[table["contrast"] == table["contrast"][0]]
    genes = adata.var_names.get_indexer(table["gene"])
    collections = Collections(GeneNames(adata), None, None).among(genes, only_in_sets=False)
    statistics = table[["statistic"]].to_numpy()
    p = [Shifts.of(own.terms[:, own.background.places[genes]], statistics).p for own in collections]
    return bool((adjust_bh(np.concatenate(p).ravel()) <= LEVEL).any())


def findings(adata: AnnData) -> dict[str, float]:
    gcl.pp.design(adata, list(adata.obs), subject=[], batch=[], covariates=[])
    gcl.tl.differential(adata)
    gcl.tl.enrich(adata, "differential")
    genes = gcl.get.differential(adata)
    is_hit = genes["p_adjusted"] <= LEVEL
    contrasts = gcl.get.contrasts(adata)
    hits = (contrasts["p_adjusted"] <= LEVEL).groupby(contrasts["contrast"]).sum()
    return {
        "a gene": is_hit.any(),
        f"{MANY} genes": is_hit.sum() >= MANY,
        "a gene, by comparison": (hits > 0).mean(),
        "an absence": (is_hit & genes["only_in"].notna()).any() if "only_in" in genes else np.nan,
        "a term": (gcl.get.enrichment(adata, "differential")["p_adjusted"] <= LEVEL).any(),
        "a term by ranks alone": has_plain_terms(adata),
    }


def runs(yeast: AnnData, seeds: range) -> Iterator[dict[str, object]]:
    cases = [(name, sheet, lambda adata, rng: adata) for name, sheet in SHEETS.items()]
    for name in list(SHEETS)[:2]:
        cases += [(f"{name}, as proteins", SHEETS[name], as_proteins)]
        cases += [(f"{name}, with {N_PLANTED} random hits", SHEETS[name], with_random_hits)]
    for (number, (name, sheet, changed)), seed in product(enumerate(cases), seeds):
        rng = np.random.default_rng([seed, number])
        yield {"design": name, **findings(changed(relabelled(yeast, sheet, rng), rng))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=200, help="for each design")
    parser.add_argument("--seed", type=int, default=1000, help="the rules were made with seeds below 1000")
    given = parser.parse_args()
    quiet()
    yeast = load(given.folder, "yeast48")
    yeast = yeast[~yeast.obs_names.isin(EXCLUDED_BY_AUTHORS)].copy()
    table = pd.DataFrame(runs(yeast, range(given.seed, given.seed + given.runs))).set_index("design")
    print(table.astype(float).groupby("design", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
