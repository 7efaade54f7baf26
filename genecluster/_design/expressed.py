"""Which genes are expressed: the one rule by which `pp.prepare` marks them and `tl.differential` tests them."""

import numpy as np

from .._core.linalg import basis_of
from .._core.preprocess.columns import count_where
from .._core.preprocess.counts import MIN_COUNT, MIN_TOTAL, SMALL_GROUP, expressed_genes, samples_needed
from .._core.runtime.arrays import Flags, Floats, Matrix
from .._store.step_fields import FilterFacts
from .conditions import Conditions

FEW_SAMPLES = 3
"""The number of samples in which a gene must be seen, where no group sets it."""
SAMPLES_WITH_TPM = 2
"""A condition may have no more."""
_HIGH_COUNT = 10 * MIN_COUNT


def smallest_condition(conditions: Conditions) -> int | None:
    """The number of samples in the smallest condition, or None if there are no conditions to compare.

    Along a trend it is one over the largest leverage, as in edgeR.
    """
    known = np.flatnonzero(conditions.codes >= 0)
    if not conditions.factors or len(conditions.cells) == known.size:
        return None
    if conditions.trend is None:
        return int(np.bincount(conditions.codes[known]).min())
    leverages = np.square(basis_of(conditions.model_columns(known))).sum(axis=1)
    return int(np.ceil(1 / leverages.max() - 1e-9))


def with_enough_reads(
    counts: Matrix, depths: Floats, smallest: int | None, min_count: float = MIN_COUNT, min_total: float = MIN_TOTAL
) -> tuple[Flags, FilterFacts]:
    """Apply edgeR's rule, for conditions of which the smallest has so many samples.

    Large conditions, and samples without any, may hold unknown groups. Genes that are high in a few then count too.
    """
    n_samples = counts.shape[0]
    needed = samples_needed(smallest or n_samples)
    kept = expressed_genes(counts, needed, min_count, min_total, depths)
    facts = filter_facts(kept, needed, by_depth=True)

    few = _at_most_half(max(FEW_SAMPLES, n_samples // 10), counts)
    if few < needed and (smallest is None or smallest > SMALL_GROUP):
        kept |= expressed_genes(counts, few, max(_HIGH_COUNT, min_count), min_total, depths)
        facts.update({"n_kept": int(kept.sum()), "high_count": _HIGH_COUNT, "high_samples": few})
    return kept, facts


def reaching_one(values: Matrix, n_samples: int) -> tuple[Flags, FilterFacts]:
    """The genes with a value of at least 1 in so many samples, or in half of all if that is fewer."""
    needed = _at_most_half(n_samples, values)
    kept = count_where(values, lambda block: block >= 1) >= needed
    return kept, filter_facts(kept, needed, by_depth=False)


def filter_facts(kept: Flags, min_samples: int, *, by_depth: bool) -> FilterFacts:
    return FilterFacts(n_genes=kept.size, n_kept=int(kept.sum()), by_depth=by_depth, min_samples=min_samples)


def _at_most_half(n_samples: int, values: Matrix) -> int:
    return min(n_samples, (values.shape[0] + 1) // 2)
