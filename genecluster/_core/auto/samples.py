"""The rules for samples and cells, which may be sets of replicates, a continuum, or repeats of a few subjects."""

import numpy as np

from ..runtime.arrays import Indices
from .candidates import SCORE_TIE, Candidate, highest_score
from .continuum import MANY_PIECES, is_continuum
from .evidence import NoGroups, SignsOfGroups
from .neighbours import Neighbourhoods
from .null_tests import MANY_FEATURES, NullTests, run_null_tests
from .rules import USUAL_KS, Basis, Rules, pick_complete
from .separation import typical_gap

TIGHT = 0.6
"""The tightness of sets of replicates. Cuts of tumour cohorts seldom reach it; K perfect triplicates have 1 - 1 / K."""
REPLICATE_SHARE = 0.75
"""Sets of replicates need this share of the best division's gaps, or it has at most this share of their score.

Tight groups with neither are mostly batches within its clusters.
"""
_MOST_IN_PAIRS = 50
"""The largest study in which pairs may be conditions. In a larger one, they are mostly technical repeats."""
_MOST_REPLICATED = 500  # this only bounds the work


def is_tight(candidate: Candidate) -> bool:
    return candidate.tightness >= TIGHT


class SampleRules(Rules):
    """The rules by which a pool of samples or cells is divided."""

    def merit(self, candidate: Candidate, rivals: list[Candidate]) -> tuple[float, ...]:
        """Complete divisions come first, then sets of replicates, then of the near-best scores the least scatter."""
        as_replicates = candidate.replicate_score if is_tight(candidate) else 0.0
        best_score = max(rival.score for rival in rivals if rival.is_complete == candidate.is_complete)
        is_near_best = candidate.score >= SCORE_TIE * best_score
        return candidate.is_complete, as_replicates, is_near_best, candidate.explained

    def seek_signs(self, divisions: list[Candidate], rng: np.random.Generator) -> SignsOfGroups:
        """Samples must cluster better than shuffled values, and than one cloud with their covariance."""
        tests = run_null_tests(self.pool.part, self.pool.squares, rng)
        objections = {is_within: self._objection(divisions, outcome) for is_within, outcome in tests.items()}
        return SignsOfGroups(self.pool, objections, tests)

    def _objection(self, divisions: list[Candidate], tests: NullTests) -> NoGroups | None:
        """What speaks against groups in the space of these tests, if anything does."""
        part = self.pool.part
        if part.sampling is not None and part.sampling.has_effect:
            return None
        # Distinctness takes the samples for independent, so only then can it stand in for the tests.
        trusted = divisions if part.sampling is None else []
        # Shuffling keeps a gap in one feature. Among few features that is a finding, among many a single gene.
        has_few_features = (self.pool.n_features or 0) < part.n
        if has_few_features and any(division.distinctness.is_certain for division in trusted):
            return None
        if tests.is_noise:
            return "noise"
        if tests.has_groups or any(division.is_complete for division in trusted):
            return None
        return "cloud"

    def contenders(self, divisions: list[Candidate], signs: SignsOfGroups) -> list[Candidate]:
        """The divisions to pick from.

        If the best only sets single subjects apart, these are the divisions that part the other subjects too, unless
        they all score much worse.
        """
        best, _ = _pick_complete_or_best(divisions)
        if signs.objection_to(best) != "subjects":
            return divisions
        believable = [division for division in divisions if signs.objection_to(division) is None]
        return [division for division in believable if division.score >= best.score / 2] or divisions

    def pick(self, divisions: list[Candidate], signs: SignsOfGroups) -> tuple[Candidate, Basis]:
        """Pick a complete division, or else the best score, unless the samples are replicates or a continuum."""
        best, basis = _pick_complete_or_best(divisions)
        if basis == "complete":
            return best, basis

        # The score suits a few large clusters, and sets of replicates are finer than that.
        replicates = [division for division in divisions if _wins_as_replicates(division, best, signs)]
        chosen = max(replicates, key=lambda division: division.replicate_score, default=best)
        if is_continuum(self.pool, chosen, MANY_PIECES) and is_continuum(self.pool, best, MANY_PIECES):
            return divisions[0], "gradient"  # a continuum can be cut anywhere, so it gets the fewest cuts
        return chosen, "replicates" if replicates else "score"

    def tightness(self, labels: Indices) -> float:
        return max((mates.fit(labels) for mates in self._mates()), default=0.0)

    def _mates(self) -> list[Neighbourhoods]:
        """The neighbourhoods of duplicates and of triplicates, where the samples could be such."""
        pool = self.pool
        # In a few dimensions, chance alone makes tight clumps.
        has_few_features = pool.n_features is not None and pool.n_features < MANY_FEATURES
        if has_few_features or pool.part.n > _MOST_REPLICATED:
            return []
        counts = (1, 2) if pool.part.n <= _MOST_IN_PAIRS else (2,)
        return pool.part.cache.get("mates", lambda: [Neighbourhoods.of(pool.squares, count) for count in counts])

    def admits_ragged(self, labels: Indices, *, has_rival: bool) -> bool:
        """Admit an odd sample or a pair as a cluster, if the samples look like replicates."""
        sizes = np.bincount(labels)
        is_too_fine = 2 * sizes.size > labels.size or np.count_nonzero(sizes > 1) < 2
        if is_too_fine or not self._mates():
            return False
        return not has_rival or self.tightness(labels) >= TIGHT

    def promising_ks(self, most: int) -> set[int]:
        """Add the cut of Ward's tree with the best score, and the tightest. The scan ends at twice the higher K."""
        pool = self.pool
        scores: dict[int, float] = {}
        tightness: dict[int, float] = {}
        for k in range(USUAL_KS[-1] // 2, most + 1):
            labels = pool.tree.cut(k)
            scores[k] = pool.neighbourhoods.fit(labels) * typical_gap(pool.squares, labels)
            tightness[k] = self.tightness(labels)
            best = max(scores, key=scores.__getitem__)
            tightest = max(tightness, key=tightness.__getitem__)
            if k >= 2 * max(best, tightest):
                break

        ks = super().promising_ks(most) | {best - 1, best, best + 1}
        if tightness[tightest] >= TIGHT:
            ks |= {tightest - 1, tightest, tightest + 1}
        return ks


def _pick_complete_or_best(divisions: list[Candidate]) -> tuple[Candidate, Basis]:
    return pick_complete(divisions) or (highest_score(divisions), "score")


def _wins_as_replicates(finer: Candidate, best: Candidate, signs: SignsOfGroups) -> bool:
    """Whether a finer division, as sets of replicates, should replace the division with the best score."""
    if finer.k <= best.k or not is_tight(finer):
        return False
    if signs.objection_to(finer) or signs.counts_subjects_twice(finer):  # one subject's samples are tight too
        return False
    has_wide_gaps = finer.gap >= REPLICATE_SHARE * best.gap
    wins_outright = REPLICATE_SHARE * finer.replicate_score >= best.score
    return has_wide_gaps or wins_outright
