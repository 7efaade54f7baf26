"""Whether modules come back in other samples: the first table of docs/validation/modules.md.

STUDIES has NAME.csv.gz, with logged genes in rows. Those with over 30 samples are split in two at random, and each
half is searched as a study of its own. Each PAIR is two such files, of two cohorts.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from harness import quiet
from module_accuracy import ours, read_study, wgcna

_BACK = 0.5
"""The Jaccard index at which two modules count as the same."""


def found_again(own: pd.Series, other: pd.Series) -> pd.Series:
    own = own.astype(object)
    other = other.astype(object)
    sizes = own.value_counts()
    shared = pd.crosstab(own, other)
    unions = np.add.outer(sizes[shared.index].to_numpy(), other.value_counts()[shared.columns].to_numpy()) - shared
    back = shared.index[(shared / unions >= _BACK).any(axis=1)]
    return pd.Series({"modules": sizes.size, "back": back.size, "genes back": sizes[back].sum()})


def both_ways(method: Callable[[AnnData], pd.Series], first: AnnData, second: AnnData) -> pd.Series:
    one = method(first.copy())
    two = method(second.copy())
    return (found_again(one, two) + found_again(two, one)) / 2


def halved(folder: Path, seed: int) -> Iterator[tuple[str, AnnData, AnnData]]:
    for path in sorted(folder.glob("*.csv.gz")):
        name = path.name.split(".")[0]
        adata = read_study(path)
        if adata.n_obs > 30:
            order = np.random.default_rng(seed).permutation(adata.n_obs)
            yield name, adata[np.sort(order[::2])], adata[np.sort(order[1::2])]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="STUDIES")
    parser.add_argument("--pair", type=Path, nargs=2, action="append", default=[], metavar="PAIR")
    parser.add_argument("--seed", type=int, default=0, help="of the split")
    parser.add_argument("--wgcna", action="store_true", help="also score signed WGCNA, which needs R")
    arguments = parser.parse_args()
    quiet()
    cases = list(halved(arguments.folder, arguments.seed))
    cases += [(first.name.split(".")[0], read_study(first), read_study(second)) for first, second in arguments.pair]
    for method in (ours, wgcna) if arguments.wgcna else (ours,):
        table = pd.DataFrame({name: both_ways(method, first, second) for name, first, second in cases}).T
        table.loc["mean"] = table.mean()
        print(method.__name__, table.assign(share=table["back"] / table["modules"]).round(2).to_string(), sep="\n")
