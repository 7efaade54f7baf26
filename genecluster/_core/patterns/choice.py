"""The patterns that the replicates support.

Genes that no medoid fits vote for another. A pattern then claims that it fits its genes better than the next best
does, and is given up unless that claim stands. The genes must be in a random order.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..differential.model import Model
from ..dissimilarity import resolve_metric
from ..linalg import averaging_matrix
from ..medoids.pam import classic_fit
from ..partitions.problem import Problem
from ..runtime.arrays import Flags, Floats, Indices
from ..runtime.threads import check_stop
from .claims import FEWEST_GENES, Claims
from .differences import Differences
from .grouping import Grouping, unit_profiles
from .measures import confidences

MOST_PATTERNS = 20
LEAST_R = 0.85
"""A gene that correlates less with every medoid has no pattern."""
LEAST_CONFIDENCE = 0.75
"""A pattern whose medoid would fit another must keep this share of its genes in a new replicate."""
_STRANGER_R = 0.5
"""If K is given, a gene has no pattern only if it correlates less than this, and significantly departs."""
_BROAD_SHARE = 0.6
"""The broad patterns may take this share of the places. The rest are kept for the rare ones."""

# These only bound the work.
_SAMPLED = 3000
_MOVES_IN_A_STEP = 2
_VOTERS = 500
_RARE_VOTERS = 1000
_RARE_TRIES = 12
_SEARCHED_BY_PAM = 800


@dataclass(frozen=True, eq=False)
class Search:
    """The genes to be grouped."""

    profiles: Floats
    sizes: Floats
    """The variance of each gene's means."""
    claims: Claims
    model: Model
    cells: Indices
    """Conditions × factors: the levels of each condition."""

    def chosen(self, most: int) -> Grouping:
        """Up to `most` patterns: the broad ones in a sample of the genes, and then the rare ones among all."""
        first = slice(_SAMPLED)
        sample = replace(
            self, profiles=self.profiles[first], sizes=self.sizes[first], claims=self.claims.sample(_SAMPLED)
        )
        n_broad = min(most, round(_BROAD_SHARE * max(most, MOST_PATTERNS)))
        broad = sample._pruned(sample._broad_medoids(n_broad), most)
        return self._pruned(np.append(broad.medoids, self._rare_medoids(broad.medoids)), most)

    def given(self, k: int) -> Grouping:
        """K patterns by PAM, with all genes but those that plainly fit none."""
        medoids = classic_fit(self.problem_for_pam(), k).medoids
        medoids = Grouping.around(self.profiles, medoids, -np.inf).medoids
        least_r = np.where(self._depart(self._misfits(medoids)), _STRANGER_R, -np.inf)
        return Grouping.around(self.profiles, medoids, least_r)

    def up_and_down(self) -> Grouping:
        """All that two conditions allow. The genes of either have one profile, so the clearest stands for them."""
        labels = np.unique(self.profiles[:, 1] < 0, return_inverse=True)[1]
        evidence = self.claims.totals
        medoids = [np.argmax(np.where(labels == label, evidence, -1)) for label in np.unique(labels)]
        return Grouping(np.array(medoids), labels)

    def problem_for_pam(self) -> Problem:
        return Problem.from_values(self.profiles[:_SEARCHED_BY_PAM], resolve_metric("cosine", None))

    def _depart(self, misfits: Floats) -> Flags:
        """Which genes depart significantly from their best profile, whose size took one dimension."""
        return self.claims.are_significant(misfits, max(self.claims.axes.shape[1] - 1, 1))

    def _misfits(self, medoids: Indices | list[int]) -> Floats:
        return self.claims.totals - self.claims.explained(self.profiles[medoids]).max(axis=1)

    def _likeness(self, genes: Indices) -> Floats:
        return self.profiles[genes] @ self.profiles[genes].T

    def _broad_medoids(self, most: int) -> Indices:
        """Add the medoid that would bring its voters nearest, while enough genes depart from all medoids so far."""
        medoids: list[int] = []
        voters = np.arange(len(self.profiles))[:_VOTERS]
        best_r = np.zeros(len(self.profiles))
        while not medoids or (len(medoids) < most and voters.size >= self.claims.fewest):
            check_stop()
            gains = np.maximum(self._likeness(voters) - np.maximum(best_r[voters], LEAST_R), 0)
            medoids.append(voters[gains.sum(axis=1).argmax()])
            best_r = np.maximum(best_r, self.profiles @ self.profiles[medoids[-1]])
            voters = np.flatnonzero(self._depart(self._misfits(medoids)) & (best_r < 1 - 1e-9))[:_VOTERS]
        return np.array(medoids)

    def _rare_medoids(self, broad: Indices) -> Indices:
        """Medoids for the genes that depart from the broad ones and have no pattern, from the strongest group on.

        A group is as strong as its few strongest genes, so five can win over hundreds of slight changes.
        """
        shortfalls = LEAST_R - (self.profiles @ self.profiles[broad].T).max(axis=1).clip(min=0)
        voters = np.flatnonzero(self._depart(self._misfits(broad)) & (shortfalls > 0))
        departures = self.sizes[voters] * shortfalls[voters] ** 2
        voters = voters[np.argsort(-departures, kind="stable")[:_RARE_VOTERS]]

        medoids: list[int] = []
        is_near = self._likeness(voters) >= LEAST_R
        is_left = np.ones(voters.size, dtype=bool)
        n_followers = np.zeros(voters.size, dtype=int)
        for voter in range(voters.size):
            if not is_left[voter]:
                continue
            n_followers += is_near[voter] & is_left
            if n_followers.max() < self.claims.fewest:
                continue
            winner = n_followers.argmax()
            medoids.append(voters[winner])
            if len(medoids) == _RARE_TRIES:
                break
            is_left &= ~is_near[winner]
            n_followers = is_near[: voter + 1][is_left[: voter + 1]].sum(axis=0) * is_left
        return np.array(medoids, dtype=np.intp)

    def _pruned(self, medoids: Indices, most: int) -> Grouping:
        """Give up patterns until all stand. If those are too many, the last go."""
        while True:
            check_stop()
            grouping = Grouping.around(self.profiles, medoids, LEAST_R, _MOVES_IN_A_STEP)
            weakest = self._weakest(grouping)
            if weakest is None:
                grouping = Grouping.around(self.profiles, grouping.medoids[:most], LEAST_R)
                weakest = self._weakest(grouping)
            if weakest is None:
                return grouping
            medoids = np.delete(grouping.medoids, weakest)

    def _weakest(self, grouping: Grouping) -> int | None:
        """The pattern to give up, if any."""
        if grouping.k == 1:
            return None
        supports = self._supports(grouping)
        if supports.min() < 1:
            return int(supports.argmin())
        blurred = self._blurred(grouping)
        return self._cut_by_an_idle_factor(grouping) if blurred is None else blurred

    def _blurred(self, grouping: Grouping) -> int | None:
        """The least firm of the patterns with a close neighbour, if a new replicate would keep too few of its genes."""
        # A few genes with one of them as their medoid are sure to fit it, so their confidence says nothing.
        confidence = confidences(self.claims, self.profiles, grouping, self.model.replication)
        firmness = [confidence[own].mean() if own.size >= FEWEST_GENES else 0 for own in grouping.members]
        medoids = self.profiles[grouping.medoids]
        has_neighbour = (medoids @ medoids.T >= LEAST_R).sum(axis=1) > 1
        weakest = int(np.where(has_neighbour, firmness, np.inf).argmin())
        return weakest if has_neighbour.any() and firmness[weakest] < LEAST_CONFIDENCE else None

    def _cut_by_an_idle_factor(self, grouping: Grouping) -> int | None:
        """Of two patterns that differ mostly by a factor that matters to neither, the one that leans on it more."""
        n_conditions, n_factors = self.cells.shape
        if n_factors == 1:
            return None
        patterns = [
            Differences.of(self.claims.of_genes(own), self.model, self.profiles[own]) for own in grouping.members
        ]
        centres = unit_profiles(np.array([pattern.profile for pattern in patterns]))
        for factor, levels in enumerate(self.cells.T):
            others = np.unique(np.delete(self.cells, factor, axis=1), axis=0, return_inverse=True)[1].ravel()
            by_factor = centres - (averaging_matrix(others) @ centres.T)[others].T
            is_idle = [
                pattern.effect([np.arange(n_conditions)], [others])[1] < 1
                and pattern.effect([levels], [0 * levels])[1] < 1
                for pattern in patterns
            ]
            for pair in combinations(np.flatnonzero(is_idle), 2):
                gap, by_this = (np.square(rows[pair[0]] - rows[pair[1]]).sum() for rows in (centres, by_factor))
                if 2 * by_this > gap:
                    return int(max(pair, key=lambda label: by_factor[label] @ by_factor[label]))
        return None

    def _supports(self, grouping: Grouping) -> Floats:
        """For each pattern, the weaker of its claims: that it fits better than the next best, and than a flat line.

        False hits lean together wherever the noise that they share points. It has few directions, so against a flat
        line a profile counts as picked in the square root of the number of dimensions.
        """
        explained = self.claims.explained(self.profiles[grouping.medoids])
        width = round(math.sqrt(self.claims.axes.shape[1]))
        supports = np.empty(grouping.k)
        for label, members in enumerate(grouping.members):
            claims = self.claims.of_genes(members)
            by_own = explained[members, label]
            by_next = np.delete(explained[members], label, axis=1).max(axis=1)
            supports[label] = min(claims.support(by_own - by_next), claims.support(by_own, width))
        return supports
