"""How far a group of genes stands above chance.

Its evidence is the log-likelihood ratio of "all pairs share one correlation" against "all are independent", divided
by the log of the number of groups of its size that could have been picked. That ratio hardly depends on the number of
genes or samples, so a few small permuted data sets tell how high chance can take it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..dissimilarity.nearest import nearest_rows
from ..dissimilarity.whitening import MOST_AXES
from ..linalg import directions, unit_length
from ..nulls.spaces import SampleSpace
from ..runtime.arrays import Flags, Floats, Indices, Singles, dense
from ..runtime.jobs import map_jobs
from .genes import GeneRows
from .linkage import NEIGHBOURS, grow

SAMPLED_GENES = 2000
"""The most genes in a permuted data set."""
_PERMUTED_GENES = 20_000
"""The genes in all permutations together, of which there are 10 to 50."""
_MOST_PERMUTATIONS = 50
_MARGIN = 1.15
"""A large group needs so many times the evidence of the best chance group."""
_SIZE_SLACK = 0.7
"""A group is held against the chance groups from this share of its size up."""
_LEAST_BAR = 0.3
"""The least evidence that any group needs."""
_OWN_AXIS = 0.8
"""A sample is an axis of its own if this share of it lies in the axes that stand above noise."""


@dataclass(frozen=True, eq=False)
class Tightness:
    """How closely the genes of each of some groups follow each other."""

    sizes: Indices
    correlation: Floats
    """The mean correlation over the group's pairs."""
    robust: Floats
    """The mean without the sample that weighs most in it. Genes with a spike in one sample agree by chance."""

    @staticmethod
    def of(
        blocks: Iterable[Singles], add_up: Callable[[Singles], Singles], sizes: Indices, room: Floats
    ) -> "Tightness":
        """Measure the groups. `blocks` are the genes' rows, a few samples at a time, and `add_up` sums rows by group.

        A spike shows only by its sample's `room` there, and the rest is spread over the samples of its mean.
        """
        products = np.zeros(sizes.size)
        # By group, for the sample that adds most to its correlation: the square of the sum, and the sum of squares.
        peak = np.full(sizes.size, -np.inf)
        peak_squares = np.zeros(sizes.size)
        groups = np.arange(sizes.size)
        start = 0

        for block in blocks:
            shares = room[start : start + block.shape[1]].astype(np.float32)
            start += block.shape[1]
            squares = np.square(add_up(block))
            products += squares.sum(axis=1, dtype=np.float64)
            squares /= shares
            top = squares.argmax(axis=1)
            is_higher = squares[groups, top] > peak
            peak[is_higher] = squares[groups, top][is_higher]
            peak_squares[is_higher] = (add_up(np.square(block))[groups, top] / shares[top])[is_higher]

        pairs = np.maximum(sizes * (sizes - 1), 1)
        correlation = (products - sizes) / pairs
        share_left = 1 - peak_squares / sizes
        without_peak = correlation - (peak - peak_squares) / pairs
        robust = np.where(share_left > 1e-3, without_peak / np.maximum(share_left, 1e-3), 0)
        return Tightness(sizes, correlation, robust)

    def evidence(self, n: int, freedom: int) -> Floats:
        """Each group's evidence, as the module's docstring defines it, for groups picked from n genes."""
        from scipy.special import gammaln

        choices = gammaln(n + 1) - gammaln(self.sizes + 1) - gammaln(n - self.sizes + 1) + np.log(n)
        return freedom * information(self.sizes, self.robust) / choices


def information(sizes: Indices, correlation: Floats) -> Floats:
    """The mutual information of this many normal variables that share one correlation."""
    correlation = np.clip(correlation, 0, 1 - 1e-6)
    return -(np.log1p((sizes - 1) * correlation) + (sizes - 1) * np.log1p(-correlation)) / 2


def correlation_at(share: Floats, freedom: int) -> Floats:
    """The correlation with a given profile that this share of unrelated genes reaches."""
    from scipy.special import betaincinv

    return 1 - 2 * betaincinv((freedom - 1) / 2, (freedom - 1) / 2, share)


@dataclass(frozen=True, eq=False)
class ChanceLevel:
    """The evidence that groups of genes reach in permuted data."""

    highest: Floats
    """The most evidence that any branch of permuted data has, by the least number of genes in the branch."""
    freedom: int
    n_permutations: int
    least_size: int
    least_bar: float

    @staticmethod
    def measure(genes: GeneRows, min_size: int, rng: np.random.Generator) -> "ChanceLevel":
        """Grow trees on permutations of a sample of the genes, and note the evidence of their branches."""
        chosen = np.sort(rng.permutation(genes.n)[:SAMPLED_GENES])
        places = np.sort(rng.permutation(genes.samples.size)[: MOST_AXES + 1])
        space = genes.space.among(places)
        values = dense(genes.values[genes.positions[chosen]][:, space.positions])
        standard, scales = _without_sample_scales(values, space)

        shared = (standard, scales, replace(space, positions=np.arange(space.positions.size)))
        count = min(_MOST_PERMUTATIONS, _PERMUTED_GENES // chosen.size)
        by_size = np.max(map_jobs(_highest_by_size, shared, rng.spawn(count), "Permutations"), axis=0)
        highest = np.maximum.accumulate(by_size[::-1])[::-1]

        # With more samples than axes, the search favours chance groups in a way that the permutations do not see.
        # Evidence of 1 is beyond any search.
        least_bar = _LEAST_BAR if places.size == genes.samples.size else 1.0
        return ChanceLevel(
            highest, genes.freedom, n_permutations=count, least_size=min(min_size, 5), least_bar=least_bar
        )

    def strength(self, groups: Tightness, n: int) -> Floats:
        """The evidence of groups picked from n genes, as a multiple of what they need."""
        sampled = self.highest.size - 1
        rivals = np.clip(_SIZE_SLACK * groups.sizes * sampled / n, self.least_size, sampled).astype(np.intp)
        # The best of the small groups varies most between permutations, and rises with the genes that were not sampled.
        margins = _MARGIN + (1 + np.log10(max(1, n / sampled))) / groups.sizes
        return groups.evidence(n, self.freedom) / np.maximum(margins * self.highest[rivals], self.least_bar)


def _without_sample_scales(values: Floats, space: SampleSpace) -> tuple[Floats, Floats]:
    """The values with all samples equally noisy, and each sample's noise. An odd sample stays odd in the null."""
    residuals = space.residuals(directions(np.array(values, dtype=np.float64)).T).T
    is_odd = _are_axes_of_their_own(residuals, space)
    if space.is_whole and not is_odd.any():
        return values, np.ones(1)

    is_known = ~np.isnan(values)
    n_known = np.maximum(is_known.sum(axis=0), 1)
    scatters = np.ones(values.shape[1])
    for _ in range(5):  # the genes' scales and the samples' each depend on the other
        standard = unit_length(residuals / np.sqrt(scatters))
        scatters = np.maximum(scatters * np.square(standard * is_known).sum(axis=0) / n_known, 1e-12 * scatters.max())
        scatters /= scatters.mean()

    own_scatters = space.own_scatters(scatters)
    if not is_odd.all():  # where the other samples differ in scatter, the cause is shared, and so may be modules
        own_scatters[~is_odd] = own_scatters[~is_odd].mean()
        scatters[~is_odd] = space.room[~is_odd] * np.mean(scatters[~is_odd] / space.room[~is_odd])
    return np.where(is_known, residuals / np.sqrt(scatters), np.nan), np.sqrt(own_scatters)


def _are_axes_of_their_own(residuals: Floats, space: SampleSpace) -> Flags:
    """The samples that lie almost wholly in the axes that stand above noise (Marchenko and Pastur 1967)."""
    scatters, axes = np.linalg.eigh(residuals.T @ residuals)
    edge = scatters.sum() / space.freedom * (1 + np.sqrt(space.freedom / len(residuals))) ** 2
    return np.square(axes[:, scatters > edge]).sum(axis=1) > _OWN_AXIS * space.room


def _highest_by_size(shared: tuple[Floats, Floats, SampleSpace], rng: np.random.Generator) -> Floats:
    """The most evidence of a branch of each size, in one permutation."""
    standard, scales, space = shared
    n = len(standard)
    genes = GeneRows(shuffled(standard, rng) * scales, np.arange(n), space)
    _, rows = genes.coordinates()
    branches = grow(rows, nearest_rows(rows, NEIGHBOURS)[0])
    highest = np.zeros(n + 1)
    tightness = Tightness.of(genes.by_samples(), branches.sums, branches.sizes, space.room)
    np.maximum.at(highest, branches.sizes, tightness.evidence(n, genes.freedom))
    return highest


def shuffled(values: Floats, rng: np.random.Generator) -> Floats:
    """Shuffle each row on its own. Gaps stay where they are, as genes that share them agree more easily."""
    mixed = rng.permuted(values, axis=1)
    result = values.copy()
    result[~np.isnan(values)] = mixed[~np.isnan(mixed)]
    return result
