"""Whether patterns, their descriptions and their names are true.

The folder has `NAME.csv.gz` and `NAME.samples.csv` for each study. A sheet's column `label` joins its conditions.
`index.csv` has each study's `name`, and its columns as an R formula in `design`, or under `conditions`, `subject` and
`batch`. The parts on yeast take the folder of count_studies.py instead. docs/validation/patterns.md names the studies.
"""

import argparse
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from blocked_fit import sound_yeast
from harness import quiet
from pattern_studies import (
    TIMES,
    are_counts,
    find_patterns,
    logs_of,
    plant,
    real_studies,
    triplicates,
    with_made_up_strains,
    with_replicates,
)
from scipy.spatial.distance import pdist
from scipy.stats import zscore
from sklearn.metrics import mutual_info_score

import genecluster as gcl

STRAINS = ["wt", "ko"]
Rows = Iterator[dict[str, object]]


def names_strain(description: str) -> bool:
    return bool(re.search(r"\b(wt|ko)\b", description))


def own_pattern(labels: np.ndarray, genes: np.ndarray) -> int | None:
    """The pattern that has most of these genes, and consists mostly of them."""
    for label in set(labels[genes]) - {-1}:
        if 2 * np.sum(labels[genes] == label) > max(genes.size, np.sum(labels == label)):
            return int(label)
    return None


def splittable(folder: Path) -> Iterator[tuple[str, AnnData]]:
    for name, whole in real_studies(folder):
        adata = with_replicates(whole, 4)
        if adata.obs["label"].nunique() > 1:
            yield name, adata


def is_cut_by_strain(adata: AnnData, labels: np.ndarray) -> bool:
    """Whether some two patterns differ mostly between wt and ko, which stand side by side in the stored profiles."""
    centres = zscore(pd.DataFrame(adata.varm["patterns_profiles"]).groupby(labels).mean().drop(-1), axis=1)
    if len(centres) < 2:
        return False
    by_strain = np.diff(np.reshape(centres, (len(centres), -1, 2)))[:, :, 0]
    return bool((pdist(by_strain, "sqeuclidean") > pdist(centres, "sqeuclidean")).any())


def made_up(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """A factor without any effect."""
    for name, adata in splittable(folder):
        for _ in range(tries):
            split = with_made_up_strains(adata, rng)
            labels, descriptions = find_patterns(split)
            yield {"case": name, "named": any(map(names_strain, descriptions)), "cut": is_cut_by_strain(split, labels)}


def rare(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """Five genes that were flat follow that factor, 16-fold."""
    for name, whole in splittable(folder):
        is_flat = logs_of(whole).groupby(whole.obs["label"]).mean().std().to_numpy() < 0.25
        for _ in range(tries if are_counts(whole) else 0):
            adata = with_made_up_strains(whole, rng)
            genes = plant(adata, np.tile(4.0 * (adata.obs["strain"] == "ko"), (5, 1)), rng, is_flat)
            yield {"case": name, "own pattern": own_pattern(find_patterns(adata)[0], genes) is not None}


def back(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """Patterns are made without the last replicate of each condition, whose genes then go to the nearest pattern."""
    for name, whole in real_studies(folder):
        adata = with_replicates(whole, 3)
        conditions = adata.obs["label"]
        if conditions.nunique() < 3:
            continue
        is_aside = ~conditions.duplicated(keep="last")
        rest = adata[~is_aside].copy()
        labels, _ = find_patterns(rest)
        members = labels >= 0
        if not members.any():
            yield {"case": name, "patterns": 0, "bits": 0}
            continue

        logs = logs_of(adata).loc[:, members]
        seen, unseen = (logs[rows].groupby(conditions).mean().apply(zscore).T for rows in (~is_aside, is_aside))
        centres = zscore(seen.groupby(labels[members]).mean().to_numpy(), axis=1)
        again = (unseen.fillna(0).to_numpy() @ centres.T).argmax(axis=1)
        yield {
            "case": name,
            "with a pattern": members.sum() / rest.uns["patterns"]["n_responding"],
            "patterns": len(centres),
            "bits": mutual_info_score(labels[members], again) / np.log(2),
            "back": np.mean(again == labels[members]),
            "confidence": rest.var["patterns_confidence"].mean(),
        }


def names(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """The share of patterns that a term names, and of random sets of the same sizes. It prints the names."""
    for name, adata in real_studies(folder):
        adata.var_names = adata.var.pop("id").to_numpy()
        adata.var_names_make_unique()
        labels, _ = find_patterns(adata)
        try:
            gcl.tl.enrich(adata, "patterns")
        except ValueError:  # no gene sets ship for the organism
            continue
        terms = gcl.get.clusters(adata, "patterns")["term"]
        print(f"{name}: {'; '.join(terms.dropna())}")
        tested = np.flatnonzero(adata.varm["differential"]["p"].notna())
        for _ in range(tries):
            shuffled = labels.copy()
            shuffled[tested] = rng.permutation(labels[tested])
            adata.var["random"] = pd.Categorical.from_codes(shuffled, terms.index).remove_unused_categories()
            gcl.tl.enrich(adata, "random")
            by_chance = gcl.get.clusters(adata, "random")["term"]
            yield {"case": name, "named": terms.notna().mean(), "random sets named": by_chance.notna().mean()}


def noises(folder: Path) -> dict[str, np.ndarray | None]:
    return {"yeast": sound_yeast(folder), "simulated": None}


def nothing(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """Made-up times among real replicates."""
    yeast = sound_yeast(folder)
    for n_times in (2, 4):
        for _ in range(20 * tries):
            _, descriptions = find_patterns(triplicates(yeast, rng, time=TIMES[:n_times]))
            yield {"case": f"{n_times} times", "a pattern": bool(descriptions)}


def one(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """Sixty genes go up fourfold from the third time on."""
    for case, noise in noises(folder).items():
        for _ in range(3 * tries):
            adata = triplicates(noise, rng, time=TIMES[:4])
            genes = plant(adata, np.tile(np.repeat([0.0, 2], 6), (60, 1)), rng)
            labels, descriptions = find_patterns(adata)
            found = {descriptions[label] for label in set(labels[genes]) - {-1}}
            yield {"case": case, "split": len(set(labels[genes]) - {-1}) > 1, "right words": found == {"up from 6h"}}


def planted(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """One to six profiles that correlate below 0.7, of 5 to 300 genes and 2 to 6-fold. The second is five at 8-fold."""
    designs = [{"time": TIMES[:4]}, {"time": TIMES}, {"strain": STRAINS, "time": TIMES[:3]}]
    for case, noise in noises(folder).items():
        for run in range(6 * tries):
            k = run % 6 + 1
            adata = triplicates(noise, rng, **designs[run // 6 % 3])
            shapes = np.ones((k, 1))
            while shapes.size == k or np.triu(np.atleast_2d(np.corrcoef(shapes)), 1).max() >= 0.7:
                shapes = rng.normal(size=(k, adata.n_obs // 3))
            sizes = np.round(5 * 60 ** rng.random(k)).astype(int)
            sizes[:2] = [max(sizes[0], 20), 5][:k]
            truth = np.repeat(np.arange(k), sizes)
            ranges = np.where(truth == 1, 3, rng.uniform(1, 2.5, truth.size)) / np.ptp(shapes, axis=1)[truth]
            genes = plant(adata, np.repeat(shapes[truth] * ranges[:, None], 3, axis=1), rng)
            labels, descriptions = find_patterns(adata)
            five = own_pattern(labels, genes[truth == 1]) is not None if k > 1 else np.nan
            yield {"case": case, "K right": len(descriptions) == k, "five found": five}


def interaction(folder: Path, tries: int, rng: np.random.Generator) -> Rows:
    """Three hundred genes go up fourfold. A hundred more do so in wt, and further in ko."""
    yeast = sound_yeast(folder)
    for fold in (1.4, 2, 4):
        for _ in range(2 * tries):
            adata = triplicates(yeast, rng, strain=STRAINS, time=TIMES[:3])
            is_late = (adata.obs["time"] != TIMES[0]).to_numpy()
            further = np.log2(fold) * (adata.obs["strain"] == "ko").to_numpy()
            genes = plant(adata, np.repeat([2.0 * is_late, (2 + further) * is_late], [300, 100], axis=0), rng)
            labels, descriptions = find_patterns(adata)
            row: dict[str, object] = {"case": f"{fold}-fold"}
            for heading, own in (("named", genes[300:]), ("wrongly named", genes[:300])):
                label = own_pattern(labels, own)
                row[heading] = label is not None and names_strain(descriptions[label])
            yield row


PARTS = {part.__name__: part for part in (made_up, rare, back, names, nothing, one, planted, interaction)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--tries", type=int, default=12, help="for each study; the parts on yeast take a multiple")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    quiet()
    warnings.simplefilter("ignore")
    for part in given.parts:
        rows = PARTS[part](given.folder, given.tries, np.random.default_rng(given.seed))
        runs = pd.DataFrame(rows).set_index("case").astype(float)
        table = pd.concat([runs.groupby("case").mean(), runs.mean().to_frame(f"all {len(runs)} runs").T])
        print(f"\n{part}\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
