"""Which candidate wins, and which others are worth a look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..runtime.jobs import map_jobs
from ..scores.agreement import adjusted_rand, cross_table
from .candidates import ward_tree
from .centres import narrowest_gap, share_along_main_axis
from .continuum import FEW_PIECES, MANY_PIECES, have_gaps, lies_along_curve
from .evidence import Evidence
from .outliers import is_ragged
from .pool import Candidate, Pool
from .strength import Strength, weigh_strength
from .support import Support, weigh_support
from .verdict import NEARLY

BROAD_SHARE = 0.8
"""Broad clusters of genes explain this share of the scatter that the largest K explains."""
REPLICATE_SHARE = 0.75
"""Sets of replicates need this share of the best division's gaps, or it has at most this share of their score.

Tight groups with neither are mostly batches within its clusters.
"""
MOST_LEVELS = 4

Basis = Literal["given", "complete", "score", "replicates", "gradient", "broad", "noise", "cloud", "subjects"]


@dataclass(frozen=True, eq=False)
class Choice:
    candidates: list[Candidate]
    chosen: Candidate
    basis: Basis
    """What decided. "complete" clusters are distinct, and hold only noise. The last three found no groups."""
    strength: Strength
    tests: Evidence | None
    levels: list[Candidate]
    """From coarse to fine, with `chosen` among them."""
    distinct_levels: list[bool]
    near_miss: Candidate | None
    is_gradient: bool


def _candidates_at(shared: tuple[Pool, int], k: int) -> list[Candidate]:
    pool, seed = shared
    return pool.candidates(k, np.random.default_rng([seed, k]))


def choose_division(pool: Pool, ks: Sequence[int], seed: int) -> Choice:
    by_k = map_jobs(_candidates_at, (pool, seed), ks[::-1], "Clustering at each K")[::-1]  # the slowest first
    leaders = [found[0] for found in by_k]
    divisions = [candidate for candidate in leaders if candidate.has_groups]
    rng = np.random.default_rng(seed)
    support = weigh_support(pool, divisions, rng) if ks[-1] > 1 else Support(pool, {}, {False: None})
    basis: Basis
    if len(ks) == 1:
        chosen = leaders[0]
        basis = "given"
    elif divisions and (support.has_groups or ks[0] > 1):
        divisions = _beyond_subjects(pool, divisions, support)
        chosen, basis = _best_division(pool, divisions)
        if basis == "score" and not pool.are_genes:
            chosen, basis = _at_own_scale(support, divisions, chosen)
    else:
        chosen = leaders[0]
        basis = support.reason(divisions)
    is_gradient = basis == "gradient" or (not support.lack_of(chosen) and _is_continuum(pool, chosen, FEW_PIECES))
    strength = weigh_strength(support, chosen, is_continuum=is_gradient)
    levels = _levels(pool, divisions, chosen, basis)

    def is_distinct(level: Candidate) -> bool:
        if level is chosen:
            return bool(strength.distinct.all())
        return level.verdict.is_distinct and not is_gradient and bool(weigh_strength(support, level).distinct.all())

    return Choice(
        [candidate for found in by_k for candidate in found],
        chosen,
        basis,
        strength,
        support.tests_of(chosen),
        levels,
        [is_distinct(level) for level in levels],
        _near_miss(divisions, chosen, basis),
        is_gradient,
    )


def _beyond_subjects(pool: Pool, divisions: list[Candidate], support: Support) -> list[Candidate]:
    """If the best only sets single subjects apart, those that divide the others too, unless they are much worse."""
    if pool.part.element_sampling is None:
        return divisions
    best = _best_division(pool, divisions)[0]
    others = [one for one in divisions if support.lack_of(one) is None and one.score >= best.score / 2]
    return others if others and support.lack_of(best) == "subjects" else divisions


def _highest_score(divisions: list[Candidate]) -> Candidate:
    return max(divisions, key=lambda candidate: candidate.score)


def _at_own_scale(support: Support, divisions: list[Candidate], best: Candidate) -> tuple[Candidate, Basis]:
    """The score suits a few large clusters. Sets of replicates are finer than that, and a continuum has no scale."""
    finer = [one for one in divisions if one.k > best.k and _rivals_as_replicates(one, best)]
    # The samples of one subject are tight too, but no finding.
    finer = [one for one in finer if support.lack_of(one) is None and not support.counts_twice(one)]
    chosen = max(finer, key=lambda candidate: candidate.replicate_score, default=best)
    # A noisy course falls apart in many pieces. But if it is straight, it can't be the rim of a disc.
    is_straight = best.k > 2 and share_along_main_axis(support.pool.squares, best.labels) >= NEARLY
    n_pieces = FEW_PIECES if is_straight else MANY_PIECES
    if all(_is_continuum(support.pool, one, n_pieces) for one in (chosen, best)):
        return divisions[0], "gradient"  # it can be cut anywhere, so as seldom as may be
    return chosen, "replicates" if finer else "score"


def _rivals_as_replicates(finer: Candidate, best: Candidate) -> bool:
    has_wide_gaps = finer.gap >= REPLICATE_SHARE * best.gap
    wins_outright = REPLICATE_SHARE * finer.replicate_score >= best.score
    return finer.is_tight and (has_wide_gaps or wins_outright)


def _is_continuum(pool: Pool, candidate: Candidate, n_pieces: int) -> bool:
    """Whether the elements lie along a curve, and most of them in clusters with no gap to the next."""
    if not candidate.has_groups or not lies_along_curve(pool.squares, ward_tree(pool.part, pool.squares), n_pieces):
        return False
    return bool(have_gaps(pool.squares, candidate.labels)[candidate.labels].mean() <= 0.5)


def _best_division(pool: Pool, divisions: list[Candidate]) -> tuple[Candidate, Basis]:
    best = _highest_score(divisions)
    if complete := [candidate for candidate in divisions if candidate.is_complete]:
        finest = complete[-1]
        if NEARLY * finest.verdict.certainty < 1:  # it only just passes, so one that only just fails is as good
            finest = [candidate for candidate in divisions if candidate.verdict.certainty >= NEARLY][-1]
        is_finer = best.k > finest.k and (best.verdict.is_distinct or best.verdict.certainty >= NEARLY)
        return (best, "score") if is_finer else (finest, "complete")
    if not pool.are_genes:
        return best, "score"
    enough = BROAD_SHARE * max(candidate.explained for candidate in divisions)
    broad = next(candidate for candidate in divisions if candidate.explained >= enough)
    finer = [candidate for candidate in divisions if candidate.verdict.is_certain and candidate.k >= broad.k]
    return (finer[-1], "score") if finer else (broad, "broad")


def _levels(pool: Pool, divisions: list[Candidate], chosen: Candidate, basis: Basis) -> list[Candidate]:
    """Add, one by one, the division that best stands for the high-scoring ones that no level resembles yet."""
    if basis == "complete":  # finer cuts run through noise, and a coarser one counts if it doubles the narrowest gap
        distinct = [*(one for one in divisions if one.verdict.is_distinct and one.k < chosen.k), chosen]
        gaps = [narrowest_gap(pool.squares, candidate.labels) for candidate in distinct]
        divisions = [*(a for a, own, finer in zip(distinct, gaps, gaps[1:], strict=False) if own > 2 * finer), chosen]
    elif (
        basis in ("cloud", "subjects") and chosen.k == 1
    ):  # the features do vary together, so a division may still be of use
        divisions = [chosen, *divisions]
    divisions = [one for one in divisions if one is chosen or one.is_tight or not is_ragged(one.labels)]
    if chosen not in divisions:
        return [chosen]
    alike = np.array([[adjusted_rand(cross_table(a.labels, b.labels)) for a in divisions] for b in divisions])
    scores = np.nan_to_num([candidate.score for candidate in divisions])
    taken = [divisions.index(chosen)]
    while len(taken) < min(MOST_LEVELS, len(divisions)):
        gains = np.maximum(alike, alike[taken].max(axis=0)) @ scores
        gains[taken] = -np.inf
        taken.append(int(gains.argmax()))
    return [divisions[place] for place in sorted(taken)]


def _near_miss(divisions: list[Candidate], chosen: Candidate, basis: Basis) -> Candidate | None:
    others = [candidate for candidate in divisions if candidate is not chosen]
    if basis in ("cloud", "subjects") and others:
        return _highest_score(others)
    if basis == "score":
        others = [candidate for candidate in others if candidate.score >= NEARLY * chosen.score]
        return max(others, key=lambda candidate: candidate.score, default=None)
    others = [candidate for candidate in others if candidate.k > chosen.k and candidate.verdict.certainty >= NEARLY]
    if basis not in ("complete", "noise"):
        return None
    return max(others, key=lambda candidate: candidate.verdict.certainty, default=None)
