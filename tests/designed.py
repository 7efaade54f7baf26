"""Simulated experiments, with planted responses."""

from itertools import product

import numpy as np
import pandas as pd
from support import make_adata

DAYS = ["day 0", "day 2", "day 4", "day 8"]
# By true description: log2 changes over DAYS, in the wild type and then in the knockout.
COURSES = {
    "up from day 4, in ko only": [0, 0, 0, 0, 0, 0, 1, 1],
    "down from day 2": [0, -1, -1, -1, 0, -1, -1, -1],
    "up at day 2": [0, 1, 0, 0, 0, 1, 0, 0],
    "up at day 8, in wt only": [0, 0, 0, 1, 0, 0, 0, 0],
    "higher in ko than in wt": [0, 0, 0, 0, 1, 1, 1, 1],
}


def sheet_of(replicates=3, **factors):
    rows = [(*cell, number) for cell in product(*factors.values()) for number in range(replicates)]
    return pd.DataFrame(rows, columns=[*factors, "replicate"]).rename(index="s{}".format)


def experiment(sheet, shapes, *, size=60, n_null=700, seed=0, offsets=None, counts=True):
    """`shapes` has a value for each condition, in the sheet's order. Each column in `offsets` shifts every gene."""
    rng = np.random.default_rng(seed)
    conditions = pd.factorize(
        sheet.drop(columns=["replicate", *(offsets or ())], errors="ignore").apply(tuple, axis=1)
    )[0]
    planted = np.repeat(np.reshape(list(shapes.values()), (len(shapes), conditions.max() + 1)), size, axis=0)
    effects = np.vstack([planted * rng.uniform(1.5, 3, (len(planted), 1)), np.zeros((n_null, planted.shape[1]))])
    logs = rng.uniform(6, 11, len(effects)) + (effects - effects.mean(axis=1, keepdims=True))[:, conditions].T
    logs += rng.normal(0, 0.25, logs.shape) * rng.lognormal(0, 0.2, len(effects))
    for name in offsets or ():
        codes = pd.factorize(sheet[name])[0]
        logs += rng.normal(0, 1, (codes.max() + 1, len(effects)))[codes]
    values = rng.poisson(2**logs * rng.uniform(0.6, 1.6, (len(sheet), 1))).astype(float) if counts else logs
    adata = make_adata(values, sheet.index)
    adata.obs = sheet.drop(columns="replicate", errors="ignore")
    adata.var["truth"] = pd.Categorical([*np.repeat(list(shapes), size), *[None] * n_null])
    return adata


def time_course(**options):
    return experiment(sheet_of(genotype=["wt", "ko"], time=DAYS), COURSES, **options)
