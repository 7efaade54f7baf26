"""The same search in halves of the samples, which shows the borders that are accidents of these samples.

A half searches only among the related genes: those that vary with any others beyond chance.
"""

from dataclasses import dataclass

import numpy as np

from ..nulls.sampling import LEAST_FREEDOM
from ..nulls.spaces import SampleSpace
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Floats, Indices, indices
from ..runtime.jobs import map_jobs
from .broad import broad_modules
from .genes import GeneRows
from .linkage import Branches, best_cut, grow, nearest_among
from .members import chance_bars, cosines_with_others, settle_members

_SPLITS = 6


def related_genes(branches: Branches, rows: Floats, is_real: Flags, freedom: int) -> Flags:
    """The genes that follow the smallest real branch that they are in.

    The products of `rows` are plain correlations.
    """
    hosts = np.where(is_real, np.arange(is_real.size), UNASSIGNED).tolist()
    for node, pair in reversed(branches.merges()):
        for child in pair:
            if hosts[child] == UNASSIGNED:
                hosts[child] = hosts[node]
    host = indices(hosts[: branches.n])
    cosines = cosines_with_others(rows, branches.sums(rows)[host])
    return (host != UNASSIGNED) & (cosines > chance_bars(branches.sizes[host], branches.n, freedom))


def candidates_among(neighbours: Indices, is_related: Flags) -> Indices:
    """The neighbours of the related genes, by their places among the related genes.

    Where a neighbour is unrelated, the gene itself stands in for it.
    """
    places = np.cumsum(is_related) - 1
    related = np.flatnonzero(is_related)
    candidates = np.where(is_related[neighbours[related]], neighbours[related], related[:, None])
    return places[candidates]


def draw_halves(genes: GeneRows, rng: np.random.Generator) -> list[SampleSpace]:
    """Both halves of some random splits, but for those that are too small to search."""
    units = np.unique(genes.units)
    halves = []
    for _ in range(_SPLITS):
        is_first = np.isin(genes.units, rng.permutation(units)[::2])
        for is_in in (is_first, ~is_first):
            if is_in.any():
                halves.append(genes.space.among(np.flatnonzero(is_in)))
    return [half for half in halves if half.freedom >= LEAST_FREEDOM]


@dataclass(frozen=True, eq=False)
class HalfSearch:
    """What each half takes over from the search in all samples."""

    genes: GeneRows
    is_related: Flags
    """The genes that follow any others. Among few samples the rest would drown them."""
    candidates: Indices
    """The possible neighbours of each related gene. Seeking them anew takes long, and gives no more."""
    broad: Indices
    min_size: int

    def in_each(self, halves: list[SampleSpace]) -> tuple[list[Indices], list[Indices]]:
        """The fine modules of each half, and its broad ones."""
        results = map_jobs(HalfSearch.in_one, self, halves, "Halves of the samples")
        return [fine for fine, _ in results], [broad for _, broad in results]

    def in_one(self, half: SampleSpace) -> tuple[Indices, Indices]:
        """The fine and the broad modules of one half."""
        # Half the axes have twice the mean eigenvalue, and would leave the strong ones stronger than the whole does.
        plain, whitened = self.genes.within(half).coordinates(ridge=0.5)
        rows = whitened[self.is_related]
        fine = np.full(self.genes.n, UNASSIGNED)
        branches = grow(rows, nearest_among(rows, self.candidates))
        labels = best_cut(branches, rows, branches.sizes >= self.min_size)
        fine[self.is_related] = settle_members(rows, labels, half.freedom, self.min_size)
        return fine, broad_modules(plain, self.broad, half.freedom, self.min_size)
