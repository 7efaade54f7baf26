"""As many patterns as the replicates support.

Each profile is drawn again with its own errors, as a repeat of the experiment would give it. Patterns that differ by
little more than such noise are merged. Of the partitions that are left, the one wins of which a repeat would confirm
most.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..differential.estimates import Estimates
from ..medoids.pam import classic_fit
from ..runtime.arrays import Flags, Floats, Indices
from ..runtime.threads import check_stop, spans
from .grouping import Grouping, first_for_pam, sums_by_label, unit_profiles

_FEWEST_GENES = (3, 10)
_LEAST_SPREAD = 4
"""Along the line between two patterns, their genes must vary so many times more than noise makes them."""
_FIRM = 0.1
_BY_CHANCE = 0.01
"""A firm hit has at most this share of the largest p-value, so at most this share of the false hits are firm."""
_STARTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20)
_JUDGED = 4000
_JUDGING_DRAWS = 16_000
N_DRAWS = 50


@dataclass(frozen=True, eq=False)
class Judge:
    """On a random part of the genes."""

    profiles: Floats
    errors: Floats
    """Draws × genes × conditions: how noise moves each profile."""
    repeats: Floats
    """The same shape: the means in a repeat."""
    p_adjusted: Floats

    @staticmethod
    def of(estimates: Estimates, p_adjusted: Floats, rng: np.random.Generator) -> "Judge":
        noise = estimates.noise(int(np.clip(_JUDGING_DRAWS // len(estimates.means), 4, 100)), rng)
        centred = estimates.means - estimates.means.mean(axis=1, keepdims=True)
        # Part of a profile's size is noise, the more so as its size got it picked.
        true_share = 1 - np.vecdot(noise, noise).mean(axis=0) / np.maximum(np.vecdot(centred, centred), 1e-30)
        shrunk = centred * np.sqrt(np.maximum(true_share, 0.1))[:, None]
        profiles = unit_profiles(centred)
        return Judge(profiles, unit_profiles(shrunk + noise) - profiles, _repeated(centred, noise), p_adjusted)

    @property
    def fewest_genes(self) -> int:
        """Of a pattern: a tenth of all, within limits."""
        return int(np.clip(len(self.profiles) // 10, *_FEWEST_GENES))

    @cached_property
    def _error_products(self) -> Floats:
        by_gene = self.errors.transpose(1, 0, 2).astype(np.float32)
        return (by_gene.mT @ by_gene).reshape(len(by_gene), -1) / len(self.errors)

    def _are_false_hits(self, labels: Indices, sizes: Indices) -> Flags:
        """Patterns that the test's false hits could fill, with no more firm hits than those would have."""
        from scipy.special import bdtrc, pdtrc

        limit = self.p_adjusted.max()
        n_firm = np.bincount(labels[self.p_adjusted <= _FIRM * limit], minlength=sizes.size)
        return np.minimum(pdtrc(sizes - 1, limit * labels.size), bdtrc(n_firm - 1, sizes, _FIRM)) > _BY_CHANCE

    def weakest(self, grouping: Grouping) -> int | None:
        """The pattern to give up, if one is too small, could be false hits, or is too like its neighbour."""
        labels = grouping.labels
        k = grouping.k
        width = self.profiles.shape[1]
        sizes = np.bincount(labels)
        if k == 1:
            return None
        if (doubtful := np.flatnonzero((sizes < self.fewest_genes) | self._are_false_hits(labels, sizes))).size:
            return int(doubtful[sizes[doubtful].argmin()])
        centres = sums_by_label(self.profiles, labels, k) / sizes[:, None]
        likeness = unit_profiles(centres) @ unit_profiles(centres).T
        np.fill_diagonal(likeness, -np.inf)
        errors = (sums_by_label(self._error_products, labels, k) / sizes[:, None]).reshape(k, width, width)
        spreads = np.empty(k)
        for own, other in enumerate(likeness.argmax(axis=1)):
            line = unit_profiles(centres[own] - centres[other])
            places = self.profiles @ line
            spread = (places[labels == own].var() + places[labels == other].var()) / 2
            spread += np.square((centres[own] - centres[other]) @ line / 2)
            noise = line @ (errors[own] + errors[other]) @ line / 2
            # The line was picked for its spread. This is the most that noise alone would then show.
            picked = np.square(1 + np.sqrt((width - 2) * (1 / sizes[own] + 1 / sizes[other]) / 4))
            spreads[own] = spread / max(noise * picked, 1e-30)
        pair = np.array([worst := spreads.argmin(), likeness[worst].argmax()])
        return int(pair[sizes[pair].argmin()]) if spreads[worst] < _LEAST_SPREAD else None

    def pruned(self, grouping: Grouping) -> Grouping:
        while (weakest := self.weakest(grouping)) is not None:
            grouping = Grouping.around(self.profiles, np.delete(grouping.medoids, weakest))
        return grouping

    def merit(self, grouping: Grouping) -> float:
        """The information that a repeat would share with it, times the share of genes that would return."""
        k = grouping.k
        again = (self.repeats @ self.profiles[grouping.medoids].T).argmax(axis=2)
        table = np.bincount((grouping.labels * k + again).ravel(), minlength=k * k).reshape(k, k) / again.size
        by_chance = np.outer(table.sum(axis=1), table.sum(axis=0))
        is_seen = table > 0
        return float(table[is_seen] @ np.log2(table[is_seen] / by_chance[is_seen]) * np.trace(table))


def _repeated(means: Floats, noise: Floats) -> Floats:
    """Both this experiment and its repeat are noisy, so the variance is twice that of one."""
    return means.astype(np.float32) + np.float32(np.sqrt(2)) * noise


def choose_patterns(estimates: Estimates, p_adjusted: Floats, most: int | None, rng: np.random.Generator) -> Grouping:
    """The genes stand in a random order."""
    judge = Judge.of(estimates.of_genes(np.arange(min(len(estimates.means), _JUDGED))), p_adjusted[:_JUDGED], rng)
    problem = first_for_pam(judge.profiles)
    limit = problem.count_distinct(min(most or _STARTS[-1], max(1, len(judge.profiles) // judge.fewest_genes)))
    found = [Grouping.around(judge.profiles, np.zeros(1, dtype=np.intp))]
    for k in sorted({min(k, limit) for k in _STARTS} - {1}):
        check_stop()
        found.append(judge.pruned(Grouping.around(judge.profiles, classic_fit(problem, k).medoids)))
        if k > 2 * found[-1].k + 4:  # further starts would only be merged again
            break
    return Grouping.around(unit_profiles(estimates.means), max(found, key=judge.merit).medoids)


def make_patterns(estimates: Estimates, k: int) -> Grouping:
    profiles = unit_profiles(estimates.means)
    return Grouping.around(profiles, classic_fit(first_for_pam(profiles), k).medoids)


def up_and_down(estimates: Estimates) -> Grouping:
    """All that two conditions allow. The genes of either have one profile, so the clearest stands for them."""
    tested = estimates.test(np.array([[-1.0, 1.0]]))
    labels = np.unique(estimates.means[:, 1] < estimates.means[:, 0], return_inverse=True)[1]
    evidence = np.nan_to_num(tested.statistic)
    return Grouping(np.array([np.argmax(np.where(labels == own, evidence, -1)) for own in np.unique(labels)]), labels)


def shares_of_returns(estimates: Estimates, grouping: Grouping, rng: np.random.Generator) -> Floats:
    """For each gene, in what share of repeats it would be nearest to its own medoid."""
    medoids = unit_profiles(estimates.means[grouping.medoids]).T.astype(np.float32)
    shares = np.empty(grouping.labels.size)
    for span in spans(shares.size, 1000):
        check_stop()
        part = estimates.of_genes(np.arange(shares.size)[span])
        again = _repeated(part.means, part.noise(N_DRAWS, rng)) @ medoids
        shares[span] = (again.argmax(axis=2) == grouping.labels[span]).mean(axis=0)
    return shares
