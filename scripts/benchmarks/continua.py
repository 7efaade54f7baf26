"""What `tl.cluster` says of smooth courses with no gaps, and of real groups beside them.

This gives a table of docs/validation/clusters.md.
"""

import argparse
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from anndata import AnnData
from cohorts import print_table
from harness import quiet

import genecluster as gcl

N_GENES = 500
Shape = Callable[[np.ndarray, np.random.Generator], np.ndarray]
"""From times between 0 and 1, as a column, to samples × genes."""


def _turning(angle: float) -> Shape:
    return lambda times, rng: np.cos(angle * times + rng.uniform(0, 2 * np.pi, N_GENES))


SHAPES: dict[str, Shape] = {
    "line": lambda times, rng: times * rng.normal(size=N_GENES),
    "arc": _turning(np.pi),
    "cycle": _turning(2 * np.pi),
    "waves of genes": lambda times, rng: np.exp(-(((times - rng.random(N_GENES)) / 0.2) ** 2)),
    "switches": lambda times, rng: np.tanh((times - rng.random(N_GENES)) / 0.15) * rng.choice([-1, 1], N_GENES),
}


def course(shape: str, times: np.ndarray, noise: float, rng: np.random.Generator) -> AnnData:
    """On a log scale. The genes follow the shape with a standard deviation of 1, and `noise` is that of the rest."""
    signal = SHAPES[shape](times[:, None], rng)
    signal = (signal - signal.mean(axis=0)) / signal.var(axis=0).mean() ** 0.5
    return AnnData(rng.normal(8, 2, N_GENES) + signal + rng.normal(0, noise, signal.shape))


TIMES: dict[str, Callable[[int, np.random.Generator], np.ndarray]] = {
    "even": lambda n, rng: np.arange(n) / n,
    "random": lambda n, rng: rng.random(n),
    "four time points": lambda n, rng: np.arange(n) % 4 / 4,
}


def one_run(shape: str, spacing: str, n: int, noise: float, seed: int) -> dict[str, object]:
    rng = np.random.default_rng([seed, n, round(100 * noise), *shape.encode()])
    adata = course(shape, TIMES[spacing](n, rng), noise, rng)
    gcl.tl.cluster(adata)
    entry = adata.uns["cluster"]
    case = {"shape": shape, "times": spacing, "samples": n, "noise": noise}
    return case | {
        "strong": entry["evidence"] == "strong",
        "called a continuum": entry["is_gradient"],
        "K = 1": entry["k"] == 1,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2, help="for each shape, spacing, size and level of noise")
    parser.add_argument("--seed", type=int, default=100, help="the rule was made with seeds below 100")
    arguments = parser.parse_args()
    quiet()
    seeds = range(arguments.seed, arguments.seed + arguments.runs)
    cases = product(SHAPES, TIMES, (12, 24, 60, 200), (0.3, 1.0, 2.0), seeds)
    runs = pd.DataFrame([one_run(*case) for case in cases])
    continua = runs[runs["times"] != "four time points"]
    for table, by in ((runs, "times"), (continua, "shape"), (continua, "samples"), (continua, "noise")):
        shares = table.groupby(by, sort=False)[["strong", "called a continuum", "K = 1"]].mean()
        print_table(shares.map("{:.0%}".format).reset_index(), 1)


if __name__ == "__main__":
    main()
