"""Which modules are reported: the fine ones that hold, and broad ones where those don't."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dissimilarity.whitening import unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices
from .broad import SAME_PROFILE
from .chance import Chance, Tightness
from .genes import Genes
from .members import adder, module_sums, only, renumbered, sizes_of
from .votes import stability_of

LEAST_STABILITY = 0.45
"""Of the modules above it, two in three were found again in as many other samples."""


def tightness_of(genes: Genes, labels: Indices) -> Tightness:
    return Tightness.of(genes.by_samples(), adder(labels).dot, sizes_of(labels), genes.space.room)


def profiles_of(genes: Genes, labels: Indices) -> Floats:
    """Modules × samples, of length 1."""
    return unit_length(module_sums(genes.pieces(), labels).astype(np.float64))


@dataclass(frozen=True, eq=False)
class Grain:
    """The modules of one grain, and those that each half of the samples gave at that grain."""

    labels: Indices
    in_halves: Sequence[Indices]


def modules_that_hold(genes: Genes, chance: Chance, fine: Grain, broad: Grain, min_size: int) -> tuple[Indices, Floats]:
    """Each gene's module, and each module's stability."""

    def holding(labels: Indices, grain: Grain) -> tuple[Indices, Floats]:
        if labels.max() == UNASSIGNED:
            return labels, np.empty(0)
        stability = stability_of(labels, grain.in_halves)
        holds = (stability >= LEAST_STABILITY) & (chance.strength(tightness_of(genes, labels), genes.n) > 1)
        return only(labels, holds), stability[holds]

    labels, stability = holding(fine.labels, fine)
    whole, whole_stability = holding(broad.labels, broad)
    if stability.size and whole_stability.size:
        is_same = profiles_of(genes, labels) @ profiles_of(genes, whole).T > SAME_PROFILE
        is_mere_piece = (is_same & (whole_stability > stability[:, None])).any(axis=1)
        labels = only(labels, ~is_mere_piece)
        stability = stability[~is_mere_piece]
    # The genes that fine modules took count against a broad one.
    rest, rest_stability = holding(renumbered(np.where(labels == UNASSIGNED, whole, UNASSIGNED), min_size), broad)
    return np.where(rest == UNASSIGNED, labels, rest + stability.size), np.r_[stability, rest_stability]
