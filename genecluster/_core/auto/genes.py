"""The rules for genes. Their profiles mostly shade into each other, so the gaps between clusters say little."""

import numpy as np

from ..dissimilarity.metric import ANGLES
from .candidates import Candidate
from .distinctness import hold_only_noise
from .evidence import SignsOfGroups
from .null_tests import lacks_coexpression
from .rules import Basis, Rules, pick_complete

BROAD_SHARE = 0.8
"""Broad clusters explain this share of the scatter that the largest K explains."""


class GeneRules(Rules):
    """The rules by which a pool of genes is divided."""

    def merit(self, candidate: Candidate, rivals: list[Candidate]) -> tuple[float, ...]:
        """Certainly distinct clusters come first, then complete ones, then those that explain most."""
        return candidate.distinctness.is_certain, candidate.is_complete, candidate.explained

    def seek_signs(self, divisions: list[Candidate], rng: np.random.Generator) -> SignsOfGroups:
        """Co-expression is reason enough to group genes. Under a distance, different levels are reason enough too."""
        is_noise = self._is_noise(divisions, rng)
        return SignsOfGroups(self.pool, {False: "noise" if is_noise else None})

    def _is_noise(self, divisions: list[Candidate], rng: np.random.Generator) -> bool:
        part = self.pool.part
        goes_by_shape = part.profiles is not None and part.profiles.metric.name in ANGLES
        if goes_by_shape and lacks_coexpression(part, rng):
            return True
        if any(division.distinctness.is_certain for division in divisions):
            return False
        return hold_only_noise(self.pool.squares, np.zeros(part.n, dtype=np.intp), self.pool.n_features)

    def pick(self, divisions: list[Candidate], signs: SignsOfGroups) -> tuple[Candidate, Basis]:
        """Pick a complete division. Else pick a few broad clusters, or finer ones that are certainly distinct."""
        complete = pick_complete(divisions)
        if complete is not None:
            return complete
        enough = BROAD_SHARE * max(division.explained for division in divisions)
        broad = next(division for division in divisions if division.explained >= enough)
        finer = [division for division in divisions if division.distinctness.is_certain and division.k >= broad.k]
        if finer:
            return finer[-1], "score"
        return broad, "broad"
