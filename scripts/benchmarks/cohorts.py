"""`tl.cluster` beside its peers on real studies with known classes: the first tables of docs/validation/clusters.md.

The folder has `NAME.csv.gz`, with genes in rows as the source gave them, and a class for each sample: in
`NAME.labels.csv`, or for a designed experiment in the column `label` of `NAME.samples.csv`. Every method gets the genes
that `pp.prepare` screens, and nothing else. A score is the adjusted Rand index.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import count_studies
import numpy as np
import pandas as pd
from anndata import AnnData
from harness import quiet
from sklearn.metrics import adjusted_rand_score

import genecluster as gcl

Cases = dict[tuple[str, int], np.ndarray]
"""Samples × genes, by the kind of case and a number."""
HOLDS = {"one sample left out": "loo", "500 genes": "500", "2,000 genes": "2000", "samples and genes shuffled": "order"}
LEAST_HALVED = 12
NULLS = {"K = 1 on permuted genes": "permuted", "K = 1 on Gaussian data": "gaussian"}


def load(file: Path) -> tuple[AnnData, pd.Series]:
    """A study without its annotations, and its classes."""
    name = file.name.removesuffix(".csv.gz")
    if (sheet := file.with_name(f"{name}.samples.csv")).exists():
        adata = gcl.read(file)
        return adata, pd.read_csv(sheet, index_col=0).loc[adata.obs_names, "label"]
    adata = count_studies.load(file.parent, name)
    return adata, adata.obs.pop(adata.obs.columns[0])


def screened(adata: AnnData, **options: Any) -> np.ndarray:
    gcl.pp.prepare(adata := adata.copy(), **options)
    return np.ascontiguousarray(adata.X[:, adata.var["screened"].to_numpy()], dtype=float)


def _most_variable(values: np.ndarray) -> np.ndarray:
    return values[:, np.argsort(-values.var(axis=0))[:1000]]


def make_cases(adata: AnnData, repeats: int, rng: np.random.Generator) -> tuple[Cases, dict[Any, np.ndarray]]:
    """The cases, and for those that change the samples, which of the study's they hold."""
    n = adata.n_obs
    logged = screened(adata, n_top_genes=None)
    usual = screened(adata)
    cases = {("usual", 0): usual} | {(str(size), 0): screened(adata, n_top_genes=size) for size in (500, 2000)}
    rows = {("order", 0): rng.permutation(n)}
    cases["order", 0] = rng.permutation(usual[rows["order", 0]], axis=1)
    for number, left_out in enumerate(rng.permutation(n)[:repeats]):
        rows["loo", number] = np.delete(np.arange(n), left_out)
        cases["loo", number] = screened(adata[rows["loo", number]])
        cases["permuted", number] = rng.permuted(usual, axis=0)
        mixed = rng.standard_normal((n, n)) @ (logged - logged.mean(axis=0)) / np.sqrt(n - 1)
        cases["gaussian", number] = _most_variable(logged.mean(axis=0) + mixed)
    return cases, rows


def _run(function: Callable[..., None], values: np.ndarray, **options: Any) -> AnnData:
    function(adata := AnnData(np.ascontiguousarray(values)), key_added="found", **options)
    return adata


def labels_of(function: Callable[..., None], values: np.ndarray, **options: Any) -> np.ndarray:
    return _run(function, values, **options).obs["found"].cat.codes.to_numpy()


def _leiden(adata: AnnData, key_added: str) -> None:
    import scanpy as sc

    adata.X = np.where(np.isnan(adata.X), np.nanmean(adata.X, axis=0), adata.X)  # PCA takes no gaps
    sc.pp.pca(adata, n_comps=min(50, min(adata.shape) - 1))
    sc.pp.neighbors(adata, n_neighbors=min(15, adata.n_obs // 2))
    sc.tl.leiden(adata, flavor="igraph", n_iterations=2)
    adata.obs[key_added] = adata.obs["leiden"]


def label_all(cases: Cases) -> Cases:
    return {case: labels_of(gcl.tl.cluster, values) for case, values in cases.items()}


def robustness(found: Cases, rows: dict[Any, np.ndarray]) -> Iterator[tuple[str, float]]:
    usual = found["usual", 0]
    for title, kind in HOLDS.items():
        cases = [case for case in found if case[0] == kind]
        yield title, np.mean([adjusted_rand_score(usual[rows.get(case, ...)], found[case]) for case in cases])
    for title, kind in NULLS.items():
        if (kind, 0) in found:
            yield title, np.mean([found[case].max() == 0 for case in found if case[0] == kind])


def back_in_halves(adata: AnnData, found: np.ndarray, rng: np.random.Generator) -> float:
    """Each half is prepared and clustered on its own, into as many clusters as it has members of."""
    scores = []
    for half in np.array_split(rng.permutation(adata.n_obs), 2):
        again = labels_of(gcl.tl.cluster, screened(adata[half]), k=np.unique(found[half]).size)
        scores.append(adjusted_rand_score(found[half], again))
    return float(np.mean(scores))


def measure(file: Path, arguments: argparse.Namespace) -> tuple[dict[str, Any], dict[str, float]]:
    """A study's row of scores, and the robustness on it."""
    name = file.name.removesuffix(".csv.gz")
    adata, truth = load(file)
    rng = np.random.default_rng([arguments.seed, *name.encode()])
    cases, rows = make_cases(adata, arguments.repeats, rng)
    usual = cases["usual", 0]
    ours = _run(gcl.tl.cluster, usual)
    ks = {"k_range": (2, 12)}
    row = {"study": name, "samples": adata.n_obs, "classes": truth.nunique(), "K": ours.uns["found"]["k"]}
    row |= {"evidence": ours.uns["found"]["evidence"], "cluster": adjusted_rand_score(truth, ours.obs["found"])}
    row["best level"] = max(adjusted_rand_score(truth, level) for _, level in ours.obsm["found_levels"].items())
    peers = {
        "true K": labels_of(gcl.tl.cluster, usual, k=truth.nunique()),
        "PAM, silhouette": labels_of(gcl.tl.pam, usual, k="silhouette", **ks),
        "PAM, MSS": labels_of(gcl.tl.pam, usual, k="mss", **ks),
    }
    if not arguments.no_leiden:
        peers["Leiden"] = labels_of(_leiden, usual)
    row |= {peer: adjusted_rand_score(truth, labels) for peer, labels in peers.items()}
    found_in = label_all(cases)
    held = dict(robustness(found_in, rows))
    fewer = [adjusted_rand_score(truth.iloc[rows[case]], found_in[case]) for case in rows if case[0] == "loo"]
    held["with the classes, one sample left out"] = float(np.mean(fewer))
    if row["K"] > 1 and adata.n_obs >= LEAST_HALVED:
        found = ours.obs["found"].cat.codes.to_numpy()
        held[f"half of the samples, {row['evidence']} evidence"] = back_in_halves(adata, found, rng)
    return row, held


def print_table(table: pd.DataFrame, digits: int) -> None:
    cells = table.map(lambda cell: f"{cell:z.{digits}f}" if isinstance(cell, float) else str(cell))
    for row in (table.columns, ["---"] * table.shape[1], *cells.to_numpy()):
        print("|", " | ".join(row), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--repeats", type=int, default=2, help="for each study: samples left out, and nulls of a kind")
    parser.add_argument("--seed", type=int, default=100, help="the rule was made with seeds below 100")
    parser.add_argument("--no-leiden", action="store_true", help="where scanpy and igraph are not installed")
    arguments = parser.parse_args()
    quiet()
    if not (files := sorted(arguments.folder.glob("*.csv.gz")) if arguments.folder else []):
        parser.error("Name a folder of studies.")
    rows, held = zip(*(measure(file, arguments) for file in files), strict=True)
    scores = pd.DataFrame(rows)
    means = dict.fromkeys(scores, "") | {"study": "**mean**"} | scores.select_dtypes(float).mean().to_dict()
    print_table(pd.DataFrame([*rows, means], dtype=object), 2)
    print_table(scores.select_dtypes(float).mean().to_frame().T, 3)
    print_table(pd.DataFrame(held).mean().rename_axis("change").reset_index(name="all studies"), 3)


if __name__ == "__main__":
    main()
