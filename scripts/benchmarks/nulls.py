"""How often the whole analysis claims a finding in noise, in each design. It should be in at most 5% of the runs."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from typing import Any

import pandas as pd
from null_studies import SETTINGS, analyse, claims, forced_claims, null_study
from scipy.stats import binom

import genecluster as gcl

LEVEL = 0.05


def one_run(case: tuple[str, int, bool, int, float]) -> dict[str, Any]:
    name, n, counts, seed, effect = case
    adata = null_study(SETTINGS[name], n, counts=counts, seed=seed, effect=effect)
    with warnings.catch_warnings(action="ignore"), gcl.settings.override(verbose=False, progress=False, n_jobs=1):
        analyse(adata, SETTINGS[name], seed)
        found = claims(adata) | forced_claims(adata)
    return {"setting": name, "samples": n, "values": "counts" if counts else "Gaussian", **found}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10, help="for each setting, size and kind of values")
    parser.add_argument("--sizes", type=int, nargs="+", default=[6, 8, 12, 24, 100])
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--seed", type=int, default=100, help="the rules were made with seeds below 100")
    parser.add_argument("--effect", type=float, default=0, help="plant one, to see how often it is found")
    arguments = parser.parse_args()
    # Each setting has seeds of its own, or one unlucky sheet would show in all.
    cases = [
        (name, n, counts, arguments.seed + run + 1000 * list(SETTINGS).index(name), arguments.effect)
        for name, n, counts, run in product(arguments.settings, arguments.sizes, (False, True), range(arguments.runs))
    ]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        runs = pd.DataFrame(pool.map(one_run, cases, chunksize=4))
    for by in ("setting", "samples", "values"):
        groups = runs.groupby(by, sort=False)
        found = groups.sum(numeric_only=True).drop(columns="samples", errors="ignore")
        print(found.div(groups.size(), axis=0).map("{:.0%}".format).assign(runs=groups.size()).to_string(), end="\n\n")
    if not arguments.effect:
        groups = runs.groupby(["setting", "samples"], sort=False)
        found = groups.sum(numeric_only=True).stack()
        too_many = found[binom.sf(found - 1, 2 * arguments.runs, LEVEL) < 0.01]
        print(f"Over {LEVEL:.0%} at p < 0.01, among {found.size} counts of {2 * arguments.runs} runs:")
        print(too_many.to_string() if too_many.size else "none")


if __name__ == "__main__":
    main()
