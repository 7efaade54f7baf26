"""Studies in which nothing is to be found, in the designs that make noise look like something."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import genecluster as gcl


@dataclass(frozen=True)
class Setting:
    """The sheet always has two conditions, an age and an outcome, none of which the genes know."""

    blocks: str = ""
    """`"pairs"`, `"even"` or `"uneven"` batches, or `"subjects"` with one to many samples. Each shifts every gene."""
    options: dict[str, Any] = field(default_factory=dict)
    picked: str = ""
    """`"test"` or `"list"`: the genes that differ most between the conditions."""
    odd: str = ""
    """The first sample is `"noisy"`, or `"shifted"` in a fifth of its genes."""
    shift: float = 1.0
    """Of the blocks, in standard deviations of the noise."""


SETTINGS = {
    "plain": Setting(),
    "paired": Setting("pairs"),
    "paired, batch": Setting("pairs", {"batch": "donor"}),
    "paired, batch, keep": Setting("pairs", {"batch": "donor", "keep": "condition"}),
    "paired alike, batch, keep": Setting("pairs", {"batch": "donor", "keep": "condition"}, shift=0),
    "even batches": Setting("even", {"batch": "run"}),
    "even batches, keep": Setting("even", {"batch": "run", "keep": "condition"}),
    "uneven batches": Setting("uneven", {"batch": "run"}),
    "uneven batches, keep": Setting("uneven", {"batch": "run", "keep": "condition"}),
    "screened by a test": Setting(picked="test"),
    "listed by a test": Setting(picked="list"),
    "repeated subjects": Setting("subjects"),
    "one noisy sample": Setting(odd="noisy"),
    "one shifted sample": Setting(odd="shifted"),
    "batches and a covariate": Setting("even", {"batch": "run", "covariate": "quality"}),
}
_REAL = {"run", "quality"}
"""The batches do differ, and ComBat leaves a little of that. To say so is no false claim."""


def _sheet(setting: Setting, n: int, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """And each sample's block."""
    places = np.arange(n)
    conditions = places % 2
    blocks = np.zeros(n, dtype=int)
    owners = places
    if setting.blocks == "pairs":
        owners = blocks = places // 2
    elif setting.blocks == "even":
        blocks = places // 2 % (2 if n % 4 == 0 else n // 2)
    elif setting.blocks == "uneven":
        is_stray = places < 2 * max(1, n // 10)
        blocks = np.where(is_stray, 1 - conditions, conditions)
    elif setting.blocks == "subjects":
        sizes = np.r_[max(2, n // 7), rng.choice([1, 2, 3] if n > 8 else [1, 2], n)]
        owners = blocks = np.repeat(np.arange(sizes.size), sizes)[:n]
        conditions = owners % 2
    sheet = pd.DataFrame({"condition": np.array(["control", "treated"])[conditions]}, [f"s{i}" for i in places])
    if setting.blocks:
        sheet[{"pairs": "donor", "subjects": "patient"}.get(setting.blocks, "run")] = [f"b{one}" for one in blocks]
    sheet["age"] = rng.uniform(30, 80, n)[owners]
    sheet["months"] = rng.exponential(20, n)[owners]
    sheet["died"] = ((rng.random(n) < 0.7) | (places == 0))[owners]
    if "covariate" in setting.options:
        sheet["quality"] = rng.normal(size=n)
    if setting.odd:
        sheet["site"] = ["far", *np.resize(["north", "north", "south", "south"], n - 1)]
    return sheet, blocks


def null_study(setting: Setting, n: int, *, counts: bool, seed: int, effect: float = 0, n_genes: int = 2000) -> AnnData:
    """With an `effect`, in standard deviations, the conditions do differ in a tenth of the genes."""
    rng = np.random.default_rng([seed, n, counts])
    sheet, blocks = _sheet(setting, n, rng)
    noise = rng.normal(size=(n, n_genes))
    if setting.blocks:
        noise += setting.shift * rng.normal(size=(n, n_genes))[blocks]
    if "quality" in sheet:
        noise += np.outer(sheet["quality"], rng.normal(size=n_genes))
    if setting.odd == "noisy":
        noise[0] *= 3
    elif setting.odd == "shifted":
        noise[0, : n_genes // 5] += 4
    responding = rng.choice([-effect, effect], n_genes) * (np.arange(n_genes) % 10 == 0)
    noise += np.outer(sheet["condition"] == "treated", responding)
    noise *= rng.lognormal(0, 0.3, n_genes)
    if counts:
        means = np.exp(rng.normal(5, 1.5, n_genes) + 0.25 * noise) * rng.lognormal(0, 0.3, (n, 1))
        values = rng.poisson(means).astype(float)
    else:
        values = rng.normal(8, 2, n_genes) + 0.5 * noise
    return AnnData(values, obs=sheet, var=pd.DataFrame(index=[f"g{i}" for i in range(n_genes)]))


def analyse(adata: AnnData, setting: Setting, seed: int) -> None:
    """The whole analysis, under the keys of `gcl.run`."""
    options = setting.options | {"resamples": 0, "time": "months", "event": "died", "rng": seed}
    if setting.picked:
        screened = adata if setting.picked == "test" else adata.copy()
        gcl.pp.prepare(screened)
        gcl.pp.screen(screened, groupby="condition", max_p=None, by="test", n_top_genes=200)
        options["gene_list"] = list(screened.var_names[screened.var["screened"]])
    if setting.picked != "test":
        gcl.run(adata, **options)
    else:
        gcl.tl.cluster(adata, key_added="sample_clusters", rng=seed)
        gcl.tl.cluster(adata, axis="genes", key_added="gene_clusters", rng=seed)
        gcl.tl.modules(adata, key_added="gene_modules", rng=seed)


def _goes_with_something(adata: AnnData, key: str) -> bool:
    gcl.tl.compare(adata, key, n_markers=0)
    stored = adata.uns[key]["compare"]
    found = {*stored["tests"].index[stored["tests"]["p_adjusted"] < 0.05], *stored["plain"]}
    return bool(found - _REAL)


def _follows_something(adata: AnnData, key: str) -> bool:
    gcl.tl.traits(adata, key)
    return bool(set(gcl.get.traits(adata, key).query("p_adjusted <= 0.05")["annotation"]) - _REAL)


def _survival_differs(adata: AnnData, key: str) -> bool:
    try:
        gcl.tl.survival(adata, key, time="months", event="died")
    except ValueError:  # every subject is divided between the clusters
        return False
    return bool(adata.uns[key]["survival"]["p"] < 0.05)


def claims(adata: AnnData) -> dict[str, bool]:
    """Of an analysed study."""
    found = {"clusters": adata.uns["sample_clusters"]["k"] > 1, "gene clusters": adata.uns["gene_clusters"]["k"] > 1}
    found["modules"] = adata.uns["gene_modules"]["k"] > 0
    found["trait"] = (
        (found["clusters"] and _goes_with_something(adata, "sample_clusters"))
        or (found["modules"] and _follows_something(adata, "gene_modules"))
        or (found["gene clusters"] and _follows_something(adata, "gene_clusters"))
    )
    found["survival"] = found["clusters"] and _survival_differs(adata, "sample_clusters")
    return found


def forced_claims(adata: AnnData) -> dict[str, bool]:
    """The tests alone, on clusters that PAM was told to make."""
    gcl.tl.pam(adata, 2)
    gcl.tl.pam(adata, 4, axis="genes")
    return {
        "PAM: compare": _goes_with_something(adata, "pam"),
        "PAM: traits": _follows_something(adata, "pam_genes"),
        "PAM: survival": _survival_differs(adata, "pam"),
    }
