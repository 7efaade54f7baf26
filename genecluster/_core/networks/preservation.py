"""Whether a reference's clusters of genes hold in other samples: Z summary (Langfelder et al. 2011), and a test."""

from dataclasses import dataclass

import numpy as np

from ..linalg import directions
from ..preprocess.group_tests import adjust_bh
from ..runtime.arrays import Floats, Indices, Matrix, Square, dense, indices, members_of
from ..runtime.jobs import map_jobs
from ..runtime.memory import check_fits
from ..runtime.threads import check_stop, spans
from .measures import CONNECTIVITY, DENSITY, ReferenceNetwork
from .odd_samples import odd_samples
from .random_sets import coherence, count_draws, p_against_random_sets

FEWEST_GENES = 4
MOST_GENES = 1000
"""A larger cluster is measured on so many random members, as in WGCNA."""
# The values of Z summary from which a cluster counts as moderately, and as strongly, preserved.
MODERATE_Z = 2
STRONG_Z = 10
_Z_COLUMNS = ("z_summary", "z_without_odd", "z_density", "z_connectivity")
_COLUMNS = (*_Z_COLUMNS, "median_rank", "p", "p_adjusted", *DENSITY, *CONNECTIVITY)
_PIECE = 2**22
_OF_DENSITY = slice(len(DENSITY))
_OF_CONNECTIVITY = slice(len(DENSITY), None)


@dataclass(frozen=True, eq=False)
class _Cluster:
    """A cluster to test: its genes, their rows in the reference, and the seed of its permutations."""

    members: Indices
    in_reference: Square
    seed: np.random.SeedSequence


@dataclass(frozen=True, eq=False)
class _ClusterScores:
    """One cluster's statistics in the new samples, and their Z scores."""

    observed: Floats
    z: Floats
    odd: Indices
    """The samples that `z_without_odd` and `coherence` leave out."""
    z_without_odd: Floats
    coherence: Floats
    has_one_direction: bool


def score_preservation(
    reference: Matrix, new: Matrix, labels: Indices, k: int, n_permutations: int, seed: int
) -> tuple[dict[str, Floats], list[Indices]]:
    """Columns with a value for each cluster, which is NaN for one with too few genes; and each one's odd samples.

    `reference` and `new` are the same genes × each one's samples, and no gene is constant. A label may be -1.
    """
    groups = members_of(labels + 1, k + 1)[1:]
    tested = np.flatnonzero([members.size >= FEWEST_GENES for members in groups])
    table = {name: np.full(k, np.nan) for name in _COLUMNS}
    odd = [indices([])] * k
    if tested.size:
        columns, odd_of_tested = _score_all(reference, new, [groups[code] for code in tested], n_permutations, seed)
        for name, values in columns.items():
            table[name][tested] = values
        for code, samples in zip(tested, odd_of_tested, strict=True):
            odd[code] = samples
    return table, odd


def _score_all(
    reference: Matrix, new: Matrix, groups: list[Indices], n_permutations: int, seed: int
) -> tuple[dict[str, Floats], list[Indices]]:
    """The outcome of `score_preservation`, for clusters that all have enough genes."""
    from scipy.stats import rankdata

    for_sets, *for_clusters = np.random.SeedSequence(seed).spawn(len(groups) + 1)
    genes = _unit_rows(new)
    clusters = [_cluster(reference, members, stream) for members, stream in zip(groups, for_clusters, strict=True)]
    scores = map_jobs(_permute, (genes, n_permutations), clusters, "Permutations")
    observed = np.array([score.observed for score in scores])
    z = np.array([score.z for score in scores])

    # Random sets are drawn in the samples that a cluster was measured in. Most clusters share those.
    p = np.empty(len(groups))
    for odd in dict.fromkeys(tuple(score.odd) for score in scores):
        alike = [place for place, score in enumerate(scores) if tuple(score.odd) == odd]
        p[alike] = p_against_random_sets(
            _without(genes, indices(odd)),
            sizes=np.array([groups[place].size for place in alike]),
            observed=np.array([scores[place].coherence for place in alike]),
            has_one_direction=np.array([scores[place].has_one_direction for place in alike]),
            n_draws=count_draws(len(groups)),
            seed=for_sets,
        )

    ranks = rankdata(-np.nan_to_num(observed), axis=0)
    z_summary, z_density, z_connectivity = _summarized(z)
    z_without_odd, _, _ = _summarized(np.array([score.z_without_odd for score in scores]))
    columns = {
        "z_summary": z_summary,
        "z_without_odd": z_without_odd,
        "z_density": z_density,
        "z_connectivity": z_connectivity,
        "median_rank": np.median(ranks, axis=1),
        "p": p,
        "p_adjusted": adjust_bh(p),
        **dict(zip((*DENSITY, *CONNECTIVITY), observed.T, strict=True)),
    }
    return columns, [score.odd for score in scores]


def _summarized(z: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cluster's Z summary, Z density and Z connectivity, from clusters × statistics."""
    density = np.median(z[:, _OF_DENSITY], axis=1)
    connectivity = np.median(z[:, _OF_CONNECTIVITY], axis=1)
    return (density + connectivity) / 2, density, connectivity


def _without(rows: Square, samples: Indices) -> Square:
    """Unit rows, made anew without these samples."""
    return _unit_rows(np.delete(rows, samples, axis=1)) if samples.size else rows


def _unit_rows(values: Matrix) -> Square:
    """The rows centred and of length 1, in single precision. A gap counts as its gene's mean."""
    n_genes, n_samples = values.shape
    what = f"The values of {n_genes:,} genes in {n_samples:,} samples"
    check_fits(4 * n_genes * n_samples, what, "Take fewer with `mask_obs` or `mask_var`.")
    rows = np.empty(values.shape, dtype=np.float32)
    for span in spans(n_genes, _PIECE // n_samples):
        rows[span] = directions(dense(values[span]))
    return rows


def _cluster(reference: Matrix, members: Indices, seed: np.random.SeedSequence) -> _Cluster:
    for_members, for_permutations = seed.spawn(2)
    if members.size > MOST_GENES:
        members = np.sort(np.random.default_rng(for_members).choice(members, MOST_GENES, replace=False))
    return _Cluster(members, _unit_rows(reference[members]), for_permutations)


def _permute(shared: tuple[Square, int], cluster: _Cluster) -> _ClusterScores:
    """Score one cluster. Its network in the reference stays, and random genes take its place in the new samples."""
    genes, n_permutations = shared
    reference = ReferenceNetwork(dense(cluster.in_reference))
    rng = np.random.default_rng(cluster.seed)
    draws = [rng.choice(len(genes), cluster.members.size, replace=False) for _ in range(n_permutations)]

    def measure(picked: Indices, left_out: Indices) -> Floats:
        check_stop()
        return reference.measure(dense(_without(genes[picked], left_out)))

    def score(left_out: Indices) -> tuple[Floats, Floats]:
        observed = measure(cluster.members, left_out)
        return observed, _z_scores(observed, np.array([measure(drawn, left_out) for drawn in draws]))

    observed, z = score(indices([]))
    odd = odd_samples(dense(genes[cluster.members]), reference.gene_signs)
    z_without_odd = score(odd)[1] if odd.size else z
    member_rows = dense(_without(genes[cluster.members], odd))
    return _ClusterScores(observed, z, odd, z_without_odd, coherence(member_rows), reference.has_one_direction)


def _z_scores(observed: Floats, by_chance: Floats) -> Floats:
    """The Z scores. A statistic that is undefined, or that no permutation changes, is no evidence: its Z is 0."""
    by_chance = np.nan_to_num(by_chance)
    spreads = by_chance.std(axis=0, ddof=1)
    return np.nan_to_num((observed - by_chance.mean(axis=0)) / np.where(spreads > 1e-9, spreads, np.inf))
