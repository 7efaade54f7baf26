"""How much more of one sample than of another was loaded, by the intensities that stay the same."""

import warnings

import numpy as np

from ..runtime.arrays import Floats

_ROUNDS = 3
_MOST_GENES = 5000
"""This only bounds the work."""


def loadings(values: Floats, log_base: float | None) -> Floats:
    """Each sample's median log2 ratio to the mean sample. `values` is samples × genes, logged if there is a base.

    Weak proteins go missing where little was loaded, so those with the most values are taken. After a first round only
    the steadier half counts, which keeps changes that go one way from passing for loading.
    """
    is_measured = np.isfinite(values) & (values != 0 if log_base else values > 0)
    n_values = is_measured.sum(axis=0)
    if not n_values.any():
        return np.zeros(len(values))
    genes = np.flatnonzero(n_values >= np.median(n_values[n_values > 0]))
    genes = genes[:: -(-genes.size // _MOST_GENES)]
    measured = np.where(is_measured[:, genes], values[:, genes], np.nan).astype(np.float64)
    logs = measured * np.log2(log_base) if log_base else np.log2(measured)

    shifts = np.zeros(len(logs))
    is_steady = np.ones(genes.size, dtype=bool)
    with warnings.catch_warnings(action="ignore"):  # of a sample without any of these genes
        for _ in range(_ROUNDS):
            ratios = logs - np.nanmean(logs - shifts[:, None], axis=0)
            shifts = np.nan_to_num(np.nanmedian(ratios[:, is_steady], axis=1))
            spreads = np.nanstd(ratios - shifts[:, None], axis=0)
            is_steady = spreads <= np.median(spreads)
    return shifts - shifts.mean()
