"""The search from start to end: which candidate wins, and which others are worth a look."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..partitions.method import NamedMethod
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Indices, indices
from ..runtime.jobs import map_jobs
from ..scores.association import adjusted_rand, cross_table
from .candidates import SCORE_TIE, Candidate, highest_score
from .centres import narrowest_gap
from .continuum import FEW_PIECES, is_continuum
from .evidence import Evidence, Grade, SignsOfGroups, weigh_evidence
from .genes import GeneRules
from .null_tests import NullTests
from .outliers import is_ragged
from .pool import Pool
from .rules import Basis, Rules
from .samples import SampleRules, is_tight

_MOST_LEVELS = 4


@dataclass(frozen=True, eq=False)
class Choice:
    """The outcome of a search."""

    candidates: list[Candidate]
    chosen: Candidate
    basis: Basis
    evidence: Evidence
    tests: NullTests | None
    levels: list[Candidate]
    """The divisions to store, from coarse to fine, with `chosen` among them."""
    distinct_levels: list[bool]
    """Whether all clusters of each level are distinct."""
    near_miss: Candidate | None
    is_gradient: bool


def rules_for(pool: Pool) -> Rules:
    return GeneRules(pool) if pool.part.elements.noun == "gene" else SampleRules(pool)


def choose_division(pool: Pool, ks: Sequence[int], seed: int) -> Choice:
    """Make the candidates at each K, pick one, and weigh the evidence for it."""
    rules = rules_for(pool)
    slowest_first = ks[::-1]
    by_k = map_jobs(_candidates_at, (rules, seed), slowest_first, "Clustering at each K")[::-1]
    leaders = [candidates[0] for candidates in by_k]
    divisions = [leader for leader in leaders if leader.is_division]

    if ks[-1] > 1:
        signs = rules.seek_signs(divisions, np.random.default_rng(seed))
    else:  # only K = 1 was asked for, so there is nothing to test
        signs = SignsOfGroups(pool, {False: None})

    chosen = leaders[0]
    basis: Basis
    if len(ks) == 1:
        basis = "given"
    elif divisions and (signs.has_groups or ks[0] > 1):
        divisions = rules.contenders(divisions, signs)
        chosen, basis = rules.pick(divisions, signs)
    else:
        basis = signs.objection_to_all(divisions)

    is_gradient = basis == "gradient"
    if not is_gradient and not signs.objection_to(chosen):
        is_gradient = is_continuum(pool, chosen, FEW_PIECES)
    evidence = weigh_evidence(signs, chosen, is_continuum=is_gradient)
    levels = _levels(pool, divisions, chosen, basis)

    def is_distinct(level: Candidate) -> bool:
        if level is chosen:
            return bool(evidence.distinct.all())
        if is_gradient or not level.distinctness.is_distinct:
            return False
        return bool(weigh_evidence(signs, level).distinct.all())

    return Choice(
        candidates=[candidate for candidates in by_k for candidate in candidates],
        chosen=chosen,
        basis=basis,
        evidence=evidence,
        tests=signs.tests_of(chosen),
        levels=levels,
        distinct_levels=[is_distinct(level) for level in levels],
        near_miss=_near_miss(divisions, chosen, basis),
        is_gradient=is_gradient,
    )


def _candidates_at(shared: tuple[Rules, int], k: int) -> list[Candidate]:
    rules, seed = shared
    return rules.candidates(k, np.random.default_rng([seed, k]))


def _levels(pool: Pool, divisions: list[Candidate], chosen: Candidate, basis: Basis) -> list[Candidate]:
    """The divisions to store as levels, from coarse to fine.

    Starting from `chosen`, keep adding the division that best stands for the high-scoring divisions that no level
    resembles yet.
    """
    if basis == "complete":  # finer cuts run through noise
        divisions = [*_coarser_divisions(pool, divisions, chosen), chosen]
    elif basis in ("cloud", "subjects") and chosen.k == 1:  # the features vary together, so a cut may still be of use
        divisions = [chosen, *divisions]
    offered = [level for level in divisions if level is chosen or is_tight(level) or not is_ragged(level.labels)]
    if chosen not in offered:
        return [chosen]

    likeness = np.empty((len(offered), len(offered)))
    for row, level in enumerate(offered):
        likeness[row] = [adjusted_rand(cross_table(other.labels, level.labels)) for other in offered]
    scores = np.nan_to_num([level.score for level in offered])
    taken = [offered.index(chosen)]
    while len(taken) < min(_MOST_LEVELS, len(offered)):
        gains = np.maximum(likeness, likeness[taken].max(axis=0)) @ scores
        gains[taken] = -np.inf
        taken.append(int(gains.argmax()))
    return [offered[place] for place in sorted(taken)]


def _coarser_divisions(pool: Pool, divisions: list[Candidate], chosen: Candidate) -> list[Candidate]:
    """The distinct divisions with fewer clusters, whose narrowest gap is twice that of the next finer one."""
    coarser = [division for division in divisions if division.distinctness.is_distinct and division.k < chosen.k]
    gaps = [narrowest_gap(pool.squares, division.labels) for division in [*coarser, chosen]]
    return [division for division, (gap, finer_gap) in zip(coarser, pairwise(gaps), strict=True) if gap > 2 * finer_gap]


def _near_miss(divisions: list[Candidate], chosen: Candidate, basis: Basis) -> Candidate | None:
    """The division that came closest to winning, if one came close."""
    others = [division for division in divisions if division is not chosen]
    if not others:
        return None
    if basis in ("cloud", "subjects"):
        return highest_score(others)
    if basis == "score":
        runner_up = highest_score(others)
        return runner_up if runner_up.score >= SCORE_TIE * chosen.score else None
    if basis in ("complete", "noise"):
        finer = [division for division in others if division.k > chosen.k and division.distinctness.is_nearly_certain]
        return max(finer, key=lambda division: division.distinctness.certainty, default=None)
    return None


@dataclass(frozen=True, eq=False)
class Pooled(NamedMethod):
    """`tl.cluster` at a given K, as a method that the criteria and the bootstrap can run."""

    name = "cluster"

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        problem = problem.without_unsupported()
        pool = Pool.of(problem, k, rng)
        labels = rules_for(pool).best_labels(k, rng)
        return Partition(indices(pool.extend(problem, [labels])[:, 0]))


def grade_of(problem: Problem, labels: Indices, seed: int) -> Grade:
    """The grade that `tl.cluster` would give to another method's clusters."""
    pool = Pool.of(problem.without_unsupported(), int(labels.max()) + 1, np.random.default_rng(seed))
    searched = indices(np.unique(labels[pool.sample], return_inverse=True)[1])
    if not searched.any():  # the method only set outliers apart
        return "none"
    rules = rules_for(pool)
    candidate = rules.score("", searched)
    signs = rules.seek_signs([candidate], np.random.default_rng(seed))
    return weigh_evidence(signs, candidate).grade
