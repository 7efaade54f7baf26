"""Accuracy on real counts: which normalization recovers the classes, and how well `tl.qc` finds planted faults.

The folder has `index.csv`, and `NAME.csv.gz` with `NAME.labels.csv` for each study.
docs/validation/preprocessing.md names the studies.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import quiet
from sklearn.metrics import adjusted_rand_score, silhouette_score

import genecluster as gcl

EXCLUDED_BY_AUTHORS = ["s021", "s022", "s025", "s028", "s034", "s036", "s054", "s061", "s073", "s083"]
SAME_GENES = {"airway": "prostate_adt", "prostate_adt": "airway"}
METRICS = ("correlation", "euclidean")
READS_PER_CELL = 5000
NORMALIZATIONS = {
    "cpm": {"log": True},
    "median_depth": {"log": True},
    "tmm": {"log": True, "pseudocount": 2},
    "vst": {},
}
Planted = tuple[AnnData, list[int]]


def load(folder: Path, name: str) -> AnnData:
    table = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).T
    labels = pd.read_csv(folder / f"{name}.labels.csv", index_col=0, dtype=str)
    return AnnData(np.array(table, dtype=float, order="C"), labels.loc[table.index], pd.DataFrame(index=table.columns))


def as_droplets(adata: AnnData, kind: str, rng: np.random.Generator) -> AnnData:
    """A few thousand reads from each cell, at unequal depths."""
    values = 10**adata.X - 1 if kind == "tpm-log" else adata.X
    depths = READS_PER_CELL * rng.lognormal(0, 0.5, (adata.n_obs, 1))
    return AnnData(rng.poisson(depths * values / values.sum(axis=1, keepdims=True)).astype(float), adata.obs)


def score_normalizations(adata: AnnData) -> Iterator[dict[str, object]]:
    """Each on the genes that `pp.prepare` takes as expressed, with the true K."""
    gcl.pp.prepare(adata := adata.copy())
    labels = adata.obs["label"]
    for method, options in NORMALIZATIONS.items():
        adata.X = adata.layers["counts"]
        gcl.pp.normalize(adata, method, **options)
        gcl.pp.screen(adata)
        for metric in METRICS:
            gcl.tl.cluster(adata, k=labels.nunique(), metric=metric)
            width = silhouette_score(adata.X[:, adata.var["screened"]], labels, metric=metric)
            yield {"method": method, "ARI": adjusted_rand_score(labels, adata.obs["cluster"]), "silhouette": width}


def score_depths(name: str, study: AnnData, tries: int) -> Iterator[dict[str, object]]:
    """The agreement with the study's own clusters, once a random half of its libraries is five times as deep."""

    def clusters(counts: np.ndarray) -> dict[str, pd.Series]:
        gcl.pp.prepare(adata := AnnData(counts))
        for metric in METRICS:
            gcl.tl.cluster(adata, metric=metric, key_added=metric)
        return {metric: adata.obs[metric] for metric in METRICS}

    rng = np.random.default_rng(0)
    own = clusters(study.X)
    for _ in range(tries):
        deeper = study.X * np.where(rng.permutation(study.n_obs) < study.n_obs // 2, 5, 1)[:, None]
        shared = np.where(rng.random(study.n_vars) < 0.3, rng.uniform(0.97, 1.03, study.shape), 1)
        for counts, values in (("whole", deeper), ("fractional", deeper * shared)):
            for metric, labels in clusters(values).items():
                yield {
                    "study": name,
                    "counts": counts,
                    "metric": metric,
                    "ARI": adjusted_rand_score(own[metric], labels),
                }


def faults_of(foreign: AnnData | None, rng: np.random.Generator) -> dict[tuple[str, str], Callable[..., Planted]]:
    """By verdict and description. Each takes a study, a sound sample and one of another group."""

    def replacing(spoil: Callable[[AnnData, np.ndarray], np.ndarray]) -> Callable[..., Planted]:
        def plant(adata: AnnData, sample: int, other: int) -> Planted:
            adata.X[sample] = spoil(adata, adata.X[sample])
            return adata, [sample]

        return plant

    def adding(copy: Callable[[np.ndarray], np.ndarray]) -> Callable[..., Planted]:
        def plant(adata: AnnData, sample: int, other: int) -> Planted:
            labels = pd.DataFrame({"label": [*adata.obs["label"], adata.obs["label"].iloc[sample]]})
            values = np.vstack([adata.X, copy(adata.X[sample])])
            return AnnData(values, labels.set_axis([*adata.obs_names, "copy"])), [adata.n_obs]

        return plant

    def swap(adata: AnnData, sample: int, other: int) -> Planted:
        adata.obs.iloc[[sample, other], 0] = adata.obs.iloc[[other, sample], 0].to_numpy()
        return adata, [sample, other]

    def another_tissue(adata: AnnData, reads: np.ndarray) -> np.ndarray:
        """A real one where another study has the same genes, and else a third of the genes shuffled."""
        if foreign is not None:
            return foreign.to_df().iloc[rng.integers(foreign.n_obs)].reindex(adata.var_names, fill_value=0).to_numpy()
        return np.where(rng.random(reads.size) < 1 / 3, rng.permutation(reads), reads)

    def degraded(adata: AnnData, reads: np.ndarray) -> np.ndarray:
        return rng.poisson(reads * 2 ** rng.normal(0, 1, reads.size))

    return {
        ("shallow", "a tenth of the reads"): replacing(lambda _, reads: rng.binomial(reads.astype(int), 0.1)),
        ("outlier", "another tissue"): replacing(another_tissue),
        ("outlier", "degraded"): replacing(degraded),
        ("duplicate", "a copy"): adding(np.array),
        ("duplicate", "sequenced again"): adding(rng.poisson),
        ("mislabelled", "two labels swapped"): swap,
    }


def flagged(adata: AnnData) -> pd.Series:
    gcl.tl.qc(adata, groupby="label")
    return adata.obs["qc"]


def score_qc(name: str, study: AnnData, foreign: AnnData | None, tries: int) -> Iterator[dict[str, object]]:
    rng = np.random.default_rng(0)
    labels = study.obs["label"].to_numpy()
    verdicts = flagged(study.copy())
    found = verdicts[verdicts != "ok"]
    is_sound = (verdicts == "ok").to_numpy()
    print(f"{name}, untouched: {len(found)} of {study.n_obs} flagged {found.to_dict()}", flush=True)
    if name == "yeast48":
        print(f"  {found.index.isin(EXCLUDED_BY_AUTHORS).sum()} of them are among the 10 that its authors excluded")
    for (verdict, fault), plant in faults_of(foreign, rng).items():
        for _ in range(tries):
            sample = rng.choice(np.flatnonzero(is_sound))
            other = rng.choice(np.flatnonzero(is_sound & (labels != labels[sample])))
            adata, planted = plant(study.copy(), sample, other)
            verdicts = flagged(adata).to_numpy()
            innocent = np.setdiff1d(np.flatnonzero(is_sound), planted)
            right = (verdicts[planted] == verdict).all()
            wrong = (verdicts[innocent] != "ok").mean()
            yield {"study": name, "fault": fault, "named rightly": right, "others flagged": wrong}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", choices=["normalization", "depth", "qc"])
    parser.add_argument("--tries", type=int, default=20, help="for each study, and each fault")
    arguments = parser.parse_args()
    quiet()
    index = pd.read_csv(arguments.folder / "index.csv", index_col=0)
    bulk = {name: load(arguments.folder, name) for name in index.query("kind == 'counts' and tech == 'bulk'").index}
    if arguments.part == "qc":
        scores = pd.DataFrame(
            row for name in bulk for row in score_qc(name, bulk[name], bulk.get(SAME_GENES.get(name)), arguments.tries)
        )
        print(scores.pivot_table("named rightly", "fault", "study", margins=True).round(2).to_string())
        print(f"Others newly flagged: {scores['others flagged'].mean():.2%}")
    elif arguments.part == "depth":
        scores = pd.DataFrame(row for name in bulk for row in score_depths(name, bulk[name], arguments.tries))
        print(scores.pivot_table("ARI", ["counts", "metric"], "study").round(2).to_string())
        print(f"The same clusters: {(scores['ARI'] == 1).sum()} of {len(scores)}")
    else:
        kinds = index.query("tech == 'cell'")["kind"]
        rng = np.random.default_rng(0)
        cells = [as_droplets(load(arguments.folder, name), kind, rng) for name, kind in kinds.items()]
        for title, studies in (("bulk", bulk.values()), ("sparse cells", cells)):
            scores = pd.DataFrame(row for study in studies for row in score_normalizations(study))
            print(title, scores.groupby("method").mean().round(2), sep="\n", flush=True)
