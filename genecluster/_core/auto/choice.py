"""Which candidate wins, which others are worth a look, and how strong the evidence is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..runtime.arrays import Flags
from ..runtime.jobs import map_jobs
from ..validation.agreement import adjusted_rand, cross_table
from .centres import narrowest_gap, share_along_main_axis
from .evidence import Evidence
from .pool import Candidate, Pool
from .separation import nearest_separations
from .support import Support, weigh_support
from .verdict import ERRORS, LEAST_GAP, NEARLY, cluster_verdicts

BROAD_SHARE = 0.8
"""Broad clusters of genes explain this share of the scatter that the largest K explains."""
MOST_LEVELS = 4

Basis = Literal["given", "complete", "score", "gradient", "broad", "noise", "cloud", "subjects"]


@dataclass(frozen=True, eq=False)
class Choice:
    candidates: list[Candidate]
    chosen: Candidate
    basis: Basis
    """What decided. "complete" clusters are distinct, and hold only noise. The last three found no groups."""
    evidence: Literal["strong", "weak", "none"]
    tests: Evidence | None
    distinct: Flags
    """By cluster of `chosen`: whether it is clearly apart from all the others."""
    levels: list[Candidate]
    """From coarse to fine, with `chosen` among them."""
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
        chosen, basis = leaders[0], "given"
    elif divisions and (support.has_groups or ks[0] > 1):
        divisions = _beyond_subjects(pool, divisions, support)
        chosen, basis = _best_division(pool, divisions)
    else:
        chosen, basis = leaders[0], support.reason(divisions)
    lack = support.lack_of(chosen)
    tests = support.tests_of(chosen)

    distinct = np.zeros(chosen.k, dtype=bool)
    # Among a handful of elements, some cut of one cloud looks distinct by luck.
    is_certain = chosen.verdict.is_certain and not support.counts_twice(chosen)
    is_borne_out = tests is None or tests.over_cloud >= ERRORS or is_certain
    if chosen.has_groups and not lack and is_borne_out:
        for cluster, verdict in cluster_verdicts(pool.part, pool.squares, chosen.labels):
            distinct[cluster] = verdict.is_distinct
        distinct &= ~support.lone_subjects(chosen)
    is_strong = distinct[chosen.labels].mean() > 0.5
    return Choice(
        [candidate for found in by_k for candidate in found],
        chosen,
        basis,
        "none" if lack or chosen.k == 1 else "strong" if is_strong else "weak",
        tests,
        distinct,
        _levels(pool, divisions, chosen, basis),
        _near_miss(divisions, chosen, basis),
        basis == "gradient" or (not lack and chosen.has_groups and _is_gradient(pool, chosen)),
    )


def _beyond_subjects(pool: Pool, divisions: list[Candidate], support: Support) -> list[Candidate]:
    """If the best only sets single subjects apart, those that divide the others too, unless they are much worse."""
    if pool.part.element_sampling is None:
        return divisions
    best = _best_division(pool, divisions)[0]
    others = [one for one in divisions if support.lack_of(one) is None and one.score >= best.score / 2]
    return others if others and support.lack_of(best) == "subjects" else divisions


def _highest_score(divisions: list[Candidate]) -> Candidate:
    """Of those that tie, the one with the fewest clusters."""
    enough = NEARLY * max(candidate.score for candidate in divisions)
    return next(candidate for candidate in divisions if candidate.score >= enough)


def _is_gradient(pool: Pool, candidate: Candidate) -> bool:
    """Whether the clusters lie in a row, with no gap between them."""
    gaps = nearest_separations(pool.squares, candidate.labels)
    is_even = np.median(gaps) < LEAST_GAP
    return bool(is_even and share_along_main_axis(pool.squares, candidate.labels) >= NEARLY)


def _best_division(pool: Pool, divisions: list[Candidate]) -> tuple[Candidate, Basis]:
    best = _highest_score(divisions)
    if complete := [candidate for candidate in divisions if candidate.is_complete]:
        finest = complete[-1]
        if NEARLY * finest.verdict.certainty < 1:  # it only just passes, so one that only just fails is as good
            finest = [candidate for candidate in divisions if candidate.verdict.certainty >= NEARLY][-1]
        is_finer = best.k > finest.k and (best.verdict.is_distinct or best.verdict.certainty >= NEARLY)
        return (best, "score") if is_finer else (finest, "complete")
    if not pool.are_genes and _is_gradient(pool, best):  # it can be cut anywhere, so as seldom as may be
        return divisions[0], "gradient"
    if not pool.are_genes or (best.verdict.certainty >= NEARLY and pool.holds_only_noise(best.labels)):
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
    if chosen not in divisions:
        return [chosen]
    alike = np.array([[adjusted_rand(cross_table(a.labels, b.labels)) for a in divisions] for b in divisions])
    scores, taken = np.nan_to_num([candidate.score for candidate in divisions]), [divisions.index(chosen)]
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
