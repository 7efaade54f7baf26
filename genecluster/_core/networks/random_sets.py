"""Whether a cluster's genes are more correlated than random genes of the same samples.

The correlations of any genes come back in a second data set, so even random sets have a high Z for connectivity. This
test looks at the new samples alone. It draws genes and not samples, so it holds however the samples depend on each
other.
"""

import math

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices, Square
from ..runtime.jobs import map_jobs
from ..runtime.threads import spans

MOST_DRAWN = 100
"""A larger cluster is held against sets of this size. So a faint excess does not pass by the number of its genes."""
_BATCH_ENTRIES = 2**17
_DRAWS_IN_A_JOB = 500
_FEWEST_JOBS = 10
_DRAWS_FOR_A_CLUSTER = 100
"""The draws for each cluster. With fewer, one cluster alone could not stand out once the p-values are adjusted."""


def coherence(rows: Floats) -> Floats:
    """The mean r and the mean r² between these genes, which are centred and of length 1."""
    size = len(rows)
    products = rows @ rows.T if size < rows.shape[1] else rows.T @ rows
    sums = np.array([np.square(rows.sum(axis=0)).sum(), np.square(products).sum()])
    return (sums - size) / (size * (size - 1))


def count_draws(n_clusters: int) -> int:
    """How many random sets are drawn for so many clusters."""
    n_jobs = math.ceil(n_clusters * _DRAWS_FOR_A_CLUSTER / _DRAWS_IN_A_JOB)
    return _DRAWS_IN_A_JOB * max(_FEWEST_JOBS, n_jobs)


def p_against_random_sets(
    genes: Square,
    sizes: Indices,
    observed: Floats,
    has_one_direction: Flags,
    n_draws: int,
    seed: np.random.SeedSequence,
) -> Floats:
    """The p-value of each cluster's `coherence`: by r if its genes move together, and otherwise by r²."""
    shared = (genes, np.minimum(sizes, MOST_DRAWN), observed)
    seeds = seed.spawn(n_draws // _DRAWS_IN_A_JOB)
    reached = np.sum(map_jobs(_count_as_coherent, shared, seeds, "Random sets"), axis=0)
    counts = np.where(has_one_direction, reached[:, 0], reached[:, 1])
    return np.minimum(2 * (counts + 1) / (n_draws + 1), 1)  # twice, as the data chose between two tests


def _count_as_coherent(shared: tuple[Square, Indices, Floats], seed: np.random.SeedSequence) -> Indices:
    """How many random sets are as coherent as each cluster.

    One draw serves all clusters: each takes as many of its first genes as it has itself.
    """
    genes, sizes, observed = shared
    rng = np.random.default_rng(seed)
    largest = int(sizes.max())
    earlier = np.tri(largest, k=-1, dtype=genes.dtype)
    n_pairs = sizes * (sizes - 1) / 2
    counts = np.zeros(observed.shape, dtype=np.intp)

    draws = np.array([rng.choice(len(genes), largest, replace=False) for _ in range(_DRAWS_IN_A_JOB)])
    for batch in spans(len(draws), _BATCH_ENTRIES // (largest * max(largest, genes.shape[1]))):
        rows = genes[draws[batch]]
        correlations = rows @ rows.transpose(0, 2, 1)
        correlations *= earlier
        # Each gene's sums of r and r² with the genes drawn before it. Their running totals serve every size.
        by_gene = np.stack([correlations.sum(axis=2), np.vecdot(correlations, correlations)], axis=2)
        means = by_gene.cumsum(axis=1, dtype=float)[:, sizes - 1] / n_pairs[:, None]
        counts += np.sum(means >= observed - 1e-6, axis=0)  # a tie, in single precision
    return counts
