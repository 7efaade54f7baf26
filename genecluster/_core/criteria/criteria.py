"""How figures and reports describe the criteria that choose K; and BIC, which a partition brings with it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._advice import method_call
from ..partitions.scan import CriterionScores, Scan, pick_highest


@dataclass(frozen=True)
class Description:
    """A criterion for figures and reports."""

    title: str
    best: Literal["highest", "lowest"]
    """The direction in which values are better. The choice need not be the extreme: see `rule`."""
    rule: str
    """How K is chosen, in a few words."""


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


DESCRIPTIONS = {
    "mss": Description("MSS", "lowest", "lowest"),
    "silhouette": Description("Average silhouette", "highest", "highest"),
    "medoid_silhouette": Description("Medoid silhouette", "highest", "highest"),
    "calinski_harabasz": Description("Calinski-Harabasz", "highest", "highest"),
    "hartigan": Description("Hartigan", "lowest", "first at or below 10"),
    "krzanowski_lai": Description("Krzanowski-Lai", "highest", "highest"),
    "elbow": Description("Cluster index", "lowest", "elbow"),
    "gap": Description("Gap statistic", "highest", "first within one SE of the next"),
    "clest": Description("Clest", "highest", "highest significant"),
    "stability": Description("Jaccard stability", "highest", "last within one SE of the highest"),
    "bic": Description("BIC", "lowest", "lowest"),
    "pac": Description("Ambiguous pairs (PAC)", "lowest", "lowest"),
    "null": Description("Nulls' PAC over PAC", "highest", "highest"),
    "score": Description("Score", "highest", "higher is better"),
    "replicate_score": Description("Score as replicates", "highest", "highest of the tight ones"),
    "distinctness": Description("Distinctness", "highest", "last at or above 1"),
    "explained": Description("Scatter explained", "highest", "first at 80% of the highest"),
}


def describe_criterion(name: str) -> Description:
    """The description of a column of `k_scores`.

    A user's own criterion goes by its name, and its highest value wins.
    """
    return DESCRIPTIONS.get(name, Description(name, "highest", "highest"))
