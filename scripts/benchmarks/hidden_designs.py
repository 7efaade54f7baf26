"""False hits where samples are not independent: with the design as proposed, and with the right one declared.

The headings mean nothing, so only the values can show the design. The noise is simulated, or that of the real yeast
replicates in FOLDER, which has `yeast48.csv.gz` and `yeast48.labels.csv`.
"""

import argparse
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from count_studies import EXCLUDED_BY_AUTHORS

import genecluster as gcl

N_GENES = 2000
GROUPS = ["amber", "violet"]
TIMES = ["dawn", "noon", "dusk"]
TELLING = {"amber": "control", "dawn": "0h", "noon": "6h", "dusk": "12h"}
"""Labels that make conditions of their columns, though those have no effect."""
MANY_HITS = 10


def crossed(**factors: object) -> pd.DataFrame:
    return pd.DataFrame(product(*factors.values()), columns=list(factors))


def with_ids(sheet: pd.DataFrame) -> pd.DataFrame:
    """The sheet with a name of its own for each unit, in place of its number within its group."""
    names = np.array(["Kp", "Zr", "Fw", "Qm", "Hx", "Bd", "Tn", "Vc"])
    return sheet.assign(unit=names[pd.MultiIndex.from_frame(sheet[["group", "unit"]]).factorize()[0]])


@dataclass(frozen=True)
class Setting:
    sheet: Callable[[np.random.Generator], pd.DataFrame]
    design: dict[str, list[str]]
    """The right one. Each subject and each batch shifts every gene."""
    are_lanes: bool = False
    """Whether a subject's samples differ by the draw of their reads alone."""
    missing: dict[str, str] = field(default_factory=dict)
    """The condition in which a tenth of the genes have no value. Time then has a real effect on those."""


def lanes(_: np.random.Generator) -> pd.DataFrame:
    return crossed(group=GROUPS, unit=[1, 2, 3], lane=[1, 2, 3, 4])


def mice(_: np.random.Generator) -> pd.DataFrame:
    return crossed(group=GROUPS, unit=[1, 2, 3, 4], time=TIMES)


def telling_mice(rng: np.random.Generator) -> pd.DataFrame:
    return mice(rng).replace(TELLING)


def tanks(_: np.random.Generator) -> pd.DataFrame:
    return crossed(group=GROUPS, unit=[1, 2, 3], fish=range(4)).drop(columns="fish")


def partly_paired(_: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame({"group": GROUPS * 8, "unit": [f"u{i}" for i in [0, 0, 1, 1, 2, 2, 3, 3, *range(4, 12)]]})


def with_strays(rng: np.random.Generator) -> pd.DataFrame:
    """Six against six, with columns that mean nothing: a random answer, a flag on one sample, and a numbering."""
    sheet = crossed(group=["control", "violet"], number=range(1, 7))
    return sheet.assign(answer=rng.permutation(["yes", "no"] * 6), flag=(np.arange(12) == 2).astype(int))


NESTED = {"groupby": ["group"], "subject": ["group", "unit"]}
OVER_TIME = NESTED | {"groupby": ["group", "time"]}
SETTINGS = {
    "lanes, libraries named": Setting(lambda rng: with_ids(lanes(rng)), NESTED, are_lanes=True),
    "lanes, libraries numbered": Setting(lanes, NESTED, are_lanes=True),
    "mice over time, named": Setting(lambda rng: with_ids(telling_mice(rng)), OVER_TIME),
    "mice over time, numbered": Setting(telling_mice, OVER_TIME),
    "mice, labels that mean nothing": Setting(mice, OVER_TIME),
    "mice, a condition missing": Setting(telling_mice, OVER_TIME, missing={"group": "violet", "time": "12h"}),
    "tanks, named": Setting(lambda rng: with_ids(tanks(rng)), NESTED),
    "tanks, numbered": Setting(tanks, NESTED),
    "4 pairs and 8 singles": Setting(partly_paired, {"groupby": ["group"], "subject": ["unit"]}),
    "replicates that are batches": Setting(
        lambda _: crossed(group=GROUPS, unit=[1, 2, 3]), {"groupby": ["group"], "batch": ["unit"]}
    ),
    "3 against 3, numbered": Setting(lambda _: crossed(group=GROUPS, number=[1, 2, 3]), {"groupby": ["group"]}),
    "6 against 6, stray columns": Setting(with_strays, {"groupby": ["group"]}),
}


@cache
def yeast(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The mean counts of the first strain, and how each sound replicate differs from its strain's, in logs."""
    counts = pd.read_csv(folder / "yeast48.csv.gz", index_col=0).T.drop(EXCLUDED_BY_AUTHORS)
    strains = pd.read_csv(folder / "yeast48.labels.csv", index_col=0).iloc[:, 0].drop(EXCLUDED_BY_AUTHORS)
    logs = np.log(counts.loc[:, counts.min() > 10])
    logs = logs.sub(logs.mean(axis=1), axis=0) + logs.to_numpy().mean()
    means = logs.groupby(strains).transform("mean")
    return np.exp(means.iloc[0].to_numpy()), (logs - means).to_numpy()


def study(setting: Setting, folder: Path | None, rng: np.random.Generator, shift: float, effect: float) -> AnnData:
    sheet = setting.sheet(rng)
    n = len(sheet)
    if folder is None:
        means = np.exp(rng.normal(5.5, 1.5, N_GENES))
        noise = rng.normal(size=(2 * n, N_GENES)) * rng.lognormal(np.log(0.2), 0.3, N_GENES)
    else:
        means, noise = yeast(folder)
        genes = rng.choice(means.size, N_GENES, replace=False)
        means = means[genes]
        noise = rng.permutation(noise)[:, genes]

    logs = np.zeros((n, N_GENES)) if setting.are_lanes else noise[:n].copy()
    if shared := setting.design.get("subject") or setting.design.get("batch"):
        logs += shift * noise[n:][pd.MultiIndex.from_frame(sheet[shared]).factorize()[0]]
    is_responding = np.arange(N_GENES) % 10 == 0
    logs += np.outer(sheet["group"] == "violet", is_responding * rng.choice([-effect, effect], N_GENES))
    values = rng.poisson(means * np.exp(logs) * rng.lognormal(0, 0.2, (n, 1))).astype(float)
    if setting.missing:
        values = np.log2(values / np.median(values / means, axis=1, keepdims=True) + 1)
        is_late = (sheet["time"] == setting.missing["time"]).to_numpy()
        values[np.ix_(is_late, is_responding)] += 2
        values[np.ix_(is_late & (sheet["group"] == setting.missing["group"]), is_responding)] = np.nan

    sheet = sheet.set_axis([f"s{i}" for i in range(n)]).rename(columns=heading_of)
    return AnnData(values, obs=sheet, var=pd.DataFrame(index=[f"g{i}" for i in range(N_GENES)]))


def heading_of(name: str) -> str:
    return f"x{name[::-1]}x"


def hits(adata: AnnData, setting: Setting, design: dict[str, list[str]]) -> int:
    """The genes that are said to respond; where time has a real effect, to the group. None are if nothing is tested."""
    gcl.pp.design(adata, **{part: list(map(heading_of, names)) for part, names in design.items()})
    conditions = adata.uns["design"]["groupby"]
    test = heading_of("group") if setting.missing else None
    if not conditions or (test and test not in conditions):
        return 0
    gcl.tl.differential(adata, test)
    return int((gcl.get.differential(adata)["p_adjusted"] <= 0.05).sum())


def one_run(case: tuple[str, Path | None, int, float, float]) -> dict[str, object]:
    name, folder, seed, shift, effect = case
    setting = SETTINGS[name]
    adata = study(setting, folder, np.random.default_rng([seed, list(SETTINGS).index(name)]), shift, effect)
    with warnings.catch_warnings(action="ignore"), gcl.settings.override(verbose=False, progress=False, n_jobs=1):
        declared = hits(adata.copy(), setting, {"subject": [], "batch": [], "covariates": []} | setting.design)
        proposed = hits(adata, setting, {})
    return {
        "design": name,
        "noise": "simulated" if folder is None else "yeast",
        "tested": bool(adata.uns["design"]["groupby"]),
        "proposed": proposed,
        "declared": declared,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=100, help="for each design and kind of noise")
    parser.add_argument("--seed", type=int, default=1000, help="the rules were made with seeds below 1000")
    parser.add_argument("--shift", type=float, default=1, help="of subjects and batches, against the samples' noise")
    parser.add_argument("--effect", type=float, default=0, help="plant one in a tenth of the genes, in natural logs")
    parser.add_argument("--processes", type=int)
    given = parser.parse_args()
    seeds = range(given.seed, given.seed + given.runs)
    cases = product(SETTINGS, (None, given.folder), seeds, [given.shift], [given.effect])
    with ProcessPoolExecutor(given.processes, mp_context=get_context("spawn")) as pool:
        runs = pd.DataFrame(pool.map(one_run, cases, chunksize=10)).set_index(["design", "noise"])

    found = runs[["proposed", "declared"]]
    measures = {"mean hits": found} if given.effect else {"any hit": found > 0, "many hits": found >= MANY_HITS}
    table = pd.concat({"runs": runs[["tested"]], **measures}, axis=1)
    print(table.groupby(["design", "noise"], sort=False).mean().round(2).to_string())
    print(table.mean().round(3).to_string())


if __name__ == "__main__":
    main()
