"""How often true replicates in made-up groups raise an alarm. Each alarm should come in at most 5% of the runs.

The folder has `yeast48.csv.gz` and `yeast48.labels.csv`. docs/validation/preprocessing.md names the study.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from count_studies import EXCLUDED_BY_AUTHORS, load
from harness import quiet
from null_studies import SETTINGS, null_study

import genecluster as gcl

LAYOUTS = ("2x3", "2x4", "4x3", "2x6", "8x3")
"""Groups × replicates."""
SOURCES = ("WT", "Snf2", "simulated")
MODULE = 50
ODD = {"none": (0, 0), "one": (0, 1), "two": (0, 2), "one in the reference": (1, 0), "one in each": (1, 1)}
"""The odd samples in the reference, and in the second cohort."""


def drawn(yeast: AnnData, strain: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """The counts of n random replicates."""
    return rng.permutation(yeast.X[yeast.obs["label"] == strain])[:n]


def alarms(counts: np.ndarray, groups: np.ndarray, *, whole_run: bool) -> dict[str, bool]:
    adata = AnnData(counts)
    adata.obs["group"] = [f"g{group}" for group in groups]
    if whole_run:
        gcl.run(adata, groupby="group", resamples=0)
    else:
        gcl.pp.prepare(adata)
        gcl.tl.qc(adata, groupby="group")
        gcl.tl.cluster(adata, key_added="sample_clusters")
    return {
        "mislabelled": (adata.obs["qc"] == "mislabelled").any(),
        "outlier": (adata.obs["qc"] == "outlier").any(),
        "strong": adata.uns["sample_clusters"]["evidence"] == "strong",
    }


def among_replicates(yeast: AnnData, arguments: argparse.Namespace) -> Iterator[dict[str, object]]:
    for source in arguments.sources:
        for layout in arguments.layouts:
            n_groups, size = map(int, layout.split("x"))
            n = n_groups * size
            for seed in range(arguments.seed, arguments.seed + arguments.runs):
                if source == "simulated":
                    counts = null_study(SETTINGS["plain"], n, counts=True, seed=seed).X
                else:
                    counts = drawn(yeast, source, n, np.random.default_rng([seed, n_groups, size]))
                found = alarms(counts, np.arange(n) // size, whole_run=arguments.whole_run)
                yield {"samples": source, "case": layout, **found}


def between_strains(yeast: AnnData, arguments: argparse.Namespace) -> Iterator[dict[str, object]]:
    """Groups that do differ, with two labels swapped. Here "mislabelled" and "strong" are right."""
    for size in (3, 4, 6):
        groups = np.repeat([0, 1], size)
        groups[[0, -1]] = 1, 0
        for seed in range(arguments.seed, arguments.seed + arguments.runs):
            rng = np.random.default_rng([seed, size])
            counts = np.vstack([drawn(yeast, strain, size, rng) for strain in ("WT", "Snf2")])
            found = alarms(counts, groups, whole_run=arguments.whole_run)
            yield {"samples": "both strains", "case": f"2x{size}", **found}


def cohort(n_odd: int, n_modules: int, rng: np.random.Generator) -> AnnData:
    """40 samples. In odd ones, the second module's genes are raised by 2 to 10 standard deviations."""
    values = rng.normal(8, 1, (40, 12 * MODULE))
    loadings = np.linspace(0.5, 1.5, MODULE)
    for module in range(n_modules):
        values[:, module * MODULE : (module + 1) * MODULE] += np.outer(rng.normal(size=40), loadings)
    values[:n_odd, MODULE : 2 * MODULE] += np.outer(rng.uniform(2, 10, n_odd), loadings)
    adata = AnnData(values)
    adata.var["sets"] = np.repeat(["kept", "lost", *[None] * 10], MODULE)
    return adata


def with_odd_samples(arguments: argparse.Namespace) -> Iterator[dict[str, object]]:
    """Of two modules, one is lost in the second cohort. Where the reference has an odd sample, that alone makes it."""
    for case, (in_reference, in_second) in ODD.items():
        for seed in range(arguments.seed, arguments.seed + arguments.runs):
            rng = np.random.default_rng([seed, in_reference, in_second])
            reference = cohort(in_reference, 1 if in_reference else 2, rng)
            second = cohort(in_second, 1, rng)
            gcl.tl.preservation(second, "sets", reference=reference, key_added="found", n_permutations=20)
            is_preserved = gcl.get.preservation(second)["preserved"]
            yield {"samples": "odd", "case": case, **is_preserved.add_suffix(" module preserved")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", choices=["replicates", "strains", "preservation"])
    parser.add_argument("--runs", type=int, default=100, help="for each row")
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=SOURCES)
    parser.add_argument("--layouts", nargs="+", default=LAYOUTS, help="groups x replicates")
    parser.add_argument("--whole-run", action="store_true", help="call gcl.run, and not only the steps that matter")
    parser.add_argument("--seed", type=int, default=3000, help="the rules were made with lower seeds")
    arguments = parser.parse_args()
    quiet()

    if arguments.part == "preservation":
        rows = with_odd_samples(arguments)
    else:
        yeast = load(arguments.folder, "yeast48")
        yeast = yeast[~yeast.obs_names.isin(EXCLUDED_BY_AUTHORS)].copy()
        rows = (
            among_replicates(yeast, arguments) if arguments.part == "replicates" else between_strains(yeast, arguments)
        )
    shares = pd.DataFrame(rows).groupby(["samples", "case"], sort=False).mean()
    print(shares.map("{:.0%}".format).to_string())


if __name__ == "__main__":
    main()
