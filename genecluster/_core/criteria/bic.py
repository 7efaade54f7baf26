"""The Bayesian information criterion (Schwarz 1978), which a mixture brings with its partition."""

import numpy as np

from ..._advice import method_call
from ..partitions.scan import CriterionScores, Scan, pick_highest


def bic(scan: Scan) -> CriterionScores:
    """The Bayesian information criterion, of which the lowest wins."""
    partitions = scan.partitions()
    if not all("bic" in partition.details for partition in partitions):
        msg = (
            f"BIC needs a likelihood, which only {method_call('mixture')} has. Use that, or a criterion such as 'gap'."
        )
        raise ValueError(msg)
    values = np.array([partition.details["bic"] for partition in partitions], dtype=float)
    return CriterionScores(values, pick_highest(scan.ks, -values))
