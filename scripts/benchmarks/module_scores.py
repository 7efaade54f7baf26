"""Found modules against known gene sets, after Saelens, Cannoodt and Saeys (2018)."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import hmean, hypergeom

LEAST_SIZE = 5
SHUFFLES = 20


class Score(NamedTuple):
    score: float
    """The harmonic mean of recovery and relevance, each as a multiple of what shuffled known sets get."""
    excess: float
    """The same, less what the found modules get with their genes shuffled."""
    enriched: float
    """The share of the known sets that some module is enriched in, by Holm's method at 5%."""


def read_sets(path: Path) -> list[list[str]]:
    return [line.split("\t")[2:] for line in path.read_text().splitlines()]


def _indicators(sets: Iterable[Iterable[str]], genes: pd.Index) -> np.ndarray:
    rows = np.array([genes.isin(list(members)) for members in sets], dtype=bool).reshape(-1, genes.size)
    return np.unique(rows[rows.sum(axis=1) >= LEAST_SIZE], axis=0).astype(np.float32)


def _matches(known: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The mean best Jaccard index of the known sets (recovery), and of the found ones (relevance)."""
    shared = known @ found.T
    jaccard = shared / (known.sum(axis=1)[:, None] + found.sum(axis=1) - shared)
    return np.array([jaccard.max(axis=1).mean(), jaccard.max(axis=0).mean()])


def _by_chance(known: np.ndarray, found: np.ndarray) -> np.ndarray:
    rng = np.random.default_rng(0)
    return np.mean([_matches(known, found[:, rng.permutation(found.shape[1])]) for _ in range(SHUFFLES)], axis=0)


def score(labels: pd.Series, sets: list[list[str]]) -> Score:
    """`labels` is by gene, and missing for the unassigned. Only genes of some known set count."""
    genes = pd.Index(sorted(set().union(*sets)))
    known = _indicators(sets, genes)
    found = _indicators(labels.groupby(labels, observed=True).groups.values(), genes)
    if not len(found):
        return Score(0, 0, 0)
    usual = _by_chance(known, known)
    value = hmean(_matches(known, found) / usual)
    chance = hmean(_by_chance(known, found) / usual)
    shared = known @ found.T
    sizes = known.sum(axis=1)
    module_sizes = found.sum(axis=1)
    rows, columns = np.nonzero(shared >= 2)
    cases = np.column_stack([shared[rows, columns], sizes[rows], module_sizes[columns]]).astype(int)
    cases, which = np.unique(cases, axis=0, return_inverse=True)
    p = hypergeom.sf(cases[:, 0] - 1, genes.size, cases[:, 1], cases[:, 2])[which.ravel()]
    order = np.argsort(p)
    passes = np.maximum.accumulate(p[order] * (shared.size - np.arange(p.size))) <= 0.05
    return Score(float(value), float(value - chance), np.unique(rows[order][passes]).size / len(known))
