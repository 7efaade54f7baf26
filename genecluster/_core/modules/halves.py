"""The same search in halves of the samples, which shows the borders that are accidents of these samples."""

from dataclasses import dataclass

import numpy as np

from ..nulls.sampling import LEAST_FREEDOM
from ..nulls.spaces import SampleSpace
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Indices
from ..runtime.jobs import map_jobs
from .broad import broad_modules
from .cut import best_cut
from .genes import Genes
from .linkage import grow, nearest_among
from .members import settle_members

_SPLITS = 6


def draw_halves(genes: Genes, rng: np.random.Generator) -> list[SampleSpace]:
    """Both halves of some random splits, but for those that are too small to search."""
    units = np.unique(genes.units)
    halves = []
    for _ in range(_SPLITS):
        is_first = np.isin(genes.units, rng.permutation(units)[::2])
        halves += [genes.space.among(np.flatnonzero(is_in)) for is_in in (is_first, ~is_first) if is_in.any()]
    return [half for half in halves if half.freedom >= LEAST_FREEDOM]


@dataclass(frozen=True, eq=False)
class HalfSearch:
    """What each half takes over from the search in all samples."""

    genes: Genes
    is_related: Flags
    """The genes that follow any others. Among few samples the rest would drown them."""
    candidates: Indices
    """For each related gene, those that may be its neighbours. Seeking them anew takes long, and gives no more."""
    broad: Indices
    min_size: int

    def in_each(self, halves: list[SampleSpace]) -> tuple[list[Indices], list[Indices]]:
        """The fine modules of each half, and its broad ones."""
        found = map_jobs(HalfSearch.in_one, self, halves, "Halves of the samples")
        return [fine for fine, _ in found], [broad for _, broad in found]

    def in_one(self, half: SampleSpace) -> tuple[Indices, Indices]:
        # Half the axes have twice the mean eigenvalue, and would leave the strong ones stronger than the whole does.
        plain, whitened = self.genes.within(half).coordinates(ridge=0.5)
        rows = whitened[self.is_related]
        fine = np.full(self.genes.n, UNASSIGNED)
        branches = grow(rows, nearest_among(rows, self.candidates))
        labels = best_cut(branches, rows, branches.sizes >= self.min_size)
        fine[self.is_related] = settle_members(rows, labels, half.freedom, self.min_size)
        return fine, broad_modules(plain, self.broad, half.freedom, self.min_size)
