"""One record for each method, metric and criterion that a user can name: where it is, and what readers call it.

Nothing heavy is imported, so that the command's help can list them at once. The works that a `phrase` cites are in
`_results/references.py`.
"""

from dataclasses import dataclass
from typing import Literal

MetricName = Literal[
    "correlation",
    "abs_correlation",
    "r_squared",
    "spearman",
    "cosine",
    "abs_cosine",
    "whitened",
    "euclidean",
    "manhattan",
    "cityblock",
    "minkowski",
    "mahalanobis",
    "seuclidean",
    "sqeuclidean",
]
Normalization = Literal["log2", "cpm", "median_of_ratios", "quantile", "tmm", "vst", "median_depth", "glog", "loading"]
Preparation = Literal["auto", "none", Normalization]


@dataclass(frozen=True)
class MethodRecord:
    """Where a clustering method is implemented, and what texts and figures call it."""

    place: str
    """The module of `_core` and the class that implement it."""
    title: str
    """The method's name in a sentence."""
    phrase: str
    """The words in which a methods paragraph names and cites it."""
    label: str | None = None
    """The method's name in a figure, where that is not the `title`."""


@dataclass(frozen=True)
class MetricRecord:
    """What kind of metric a name stands for, and what texts and figures call it."""

    family: Literal["correlation", "cosine", "euclidean", "minkowski"]
    phrase: str
    """The words in which a methods paragraph names it."""
    label: str
    """The metric's formula or name, for the key of a figure."""
    is_linear: bool = False
    """Whether the metric is one minus the product of two prepared rows."""

    @property
    def is_angle(self) -> bool:
        return self.family in ("correlation", "cosine")


@dataclass(frozen=True)
class ScoreRecord:
    """A column of `k_scores`, as figures and tables describe it."""

    title: str
    best: Literal["highest", "lowest"]
    """The direction in which values are better."""
    rule: str
    """How K is chosen, in a few words. That need not be at the best value."""


@dataclass(frozen=True, kw_only=True)
class CriterionRecord(ScoreRecord):
    """A score that can choose K for any method."""

    place: str
    """The module of `_core` and the function that compute it."""
    phrase: str
    """The words in which a methods paragraph names and cites it."""


METHODS = {
    "cluster": MethodRecord(
        "auto.choice:Pooled",
        "The pooled search",
        "genecluster's automatic search, which pools the partitions of PAM (Kaufman and Rousseeuw 1990), Ward's "
        "method (Ward 1963) and shared nearest neighbours",
        label="Clustering",
    ),
    "pam": MethodRecord("medoids.pam:Pam", "PAM", "partitioning around medoids (PAM; Kaufman and Rousseeuw 1990)"),
    "pamsil": MethodRecord(
        "medoids.pamsil:PamSil",
        "PAMSIL",
        "PAMSIL, which seeks the medoids with the highest average silhouette (van der Laan, Pollard and Bryan 2003)",
    ),
    "pammedsil": MethodRecord(
        "medoids.pammedsil:PamMedSil",
        "PAMMEDSIL",
        "PAMMEDSIL, which seeks the highest medoid silhouette (van der Laan, Pollard and Bryan 2003; Lenssen and "
        "Schubert 2022)",
    ),
    "clara": MethodRecord(
        "medoids.clara:Clara", "CLARA", "CLARA, which finds medoids on subsamples (Kaufman and Rousseeuw 1990)"
    ),
    "hopach": MethodRecord(
        "trees.hopach:Hopach", "HOPACH", "HOPACH, an ordered tree of medoid partitions (van der Laan and Pollard 2003)"
    ),
    "agnes": MethodRecord(
        "trees.agnes:Agnes", "AGNES", "agglomerative hierarchical clustering (Kaufman and Rousseeuw 1990)"
    ),
    "diana": MethodRecord(
        "trees.diana:Diana", "DIANA", "divisive hierarchical clustering (DIANA; Kaufman and Rousseeuw 1990)"
    ),
    "fanny": MethodRecord("fanny:Fanny", "FANNY", "fuzzy analysis (FANNY; Kaufman and Rousseeuw 1990)"),
    "kmeans": MethodRecord("points.kmeans:KMeans", "k-means", "k-means (Lloyd 1982)"),
    "mixture": MethodRecord(
        "points.mixture:Mixture",
        "EM for a Gaussian mixture",
        "a Gaussian mixture fitted by EM (Dempster et al. 1977)",
        label="Gaussian mixture",
    ),
}

METRICS = {
    "correlation": MetricRecord("correlation", "one minus the Pearson correlation", "1 − r", is_linear=True),
    "abs_correlation": MetricRecord("correlation", "one minus the absolute Pearson correlation", "1 − |r|"),
    "r_squared": MetricRecord("correlation", "one minus the squared Pearson correlation", "1 − r²"),
    "spearman": MetricRecord("correlation", "one minus the Spearman correlation", "1 − Spearman's ρ", is_linear=True),
    "cosine": MetricRecord("cosine", "one minus the cosine similarity", "1 − cos", is_linear=True),
    "abs_cosine": MetricRecord("cosine", "one minus the absolute cosine similarity", "1 − |cos|"),
    "whitened": MetricRecord(
        "correlation", "one minus the Pearson correlation after ridge whitening", "1 − whitened r", is_linear=True
    ),
    "euclidean": MetricRecord("euclidean", "the Euclidean distance", "Euclidean"),
    "manhattan": MetricRecord("minkowski", "the Manhattan distance", "Manhattan"),
    "cityblock": MetricRecord("minkowski", "the Manhattan distance", "Manhattan"),
    "minkowski": MetricRecord("minkowski", "the Minkowski distance", "Minkowski"),
    "mahalanobis": MetricRecord("euclidean", "the Mahalanobis distance", "Mahalanobis"),
    "seuclidean": MetricRecord("euclidean", "the Euclidean distance between standardized features", "Seuclidean"),
    "sqeuclidean": MetricRecord("euclidean", "the squared Euclidean distance", "Sqeuclidean"),
}

CRITERIA = {
    "mss": CriterionRecord(
        "MSS",
        "lowest",
        "lowest",
        place="criteria.widths:mss",
        phrase="the mean split silhouette (MSS; Pollard and van der Laan 2002a)",
    ),
    "silhouette": CriterionRecord(
        "Average silhouette",
        "highest",
        "highest",
        place="criteria.widths:silhouette",
        phrase="the average silhouette (Rousseeuw 1987)",
    ),
    "medoid_silhouette": CriterionRecord(
        "Medoid silhouette",
        "highest",
        "highest",
        place="criteria.widths:medoid_silhouette",
        phrase="the medoid silhouette (van der Laan, Pollard and Bryan 2003)",
    ),
    "calinski_harabasz": CriterionRecord(
        "Calinski-Harabasz",
        "highest",
        "highest",
        place="criteria.scatter:calinski_harabasz",
        phrase="the variance ratio (Caliński and Harabasz 1974)",
    ),
    "hartigan": CriterionRecord(
        "Hartigan",
        "lowest",
        "first at or below 10",
        place="criteria.scatter:hartigan",
        phrase="Hartigan's rule (Hartigan 1975)",
    ),
    "krzanowski_lai": CriterionRecord(
        "Krzanowski-Lai",
        "highest",
        "highest",
        place="criteria.scatter:krzanowski_lai",
        phrase="the Krzanowski-Lai index (Krzanowski and Lai 1988)",
    ),
    "elbow": CriterionRecord(
        "Cluster index", "lowest", "elbow", place="criteria.scatter:elbow", phrase="the elbow of the cluster index"
    ),
    "gap": CriterionRecord(
        "Gap statistic",
        "highest",
        "first within one SE of the next",
        place="criteria.gap:gap",
        phrase="the gap statistic (Tibshirani et al. 2001)",
    ),
    "clest": CriterionRecord(
        "Clest",
        "highest",
        "highest significant",
        place="criteria.clest:clest",
        phrase="Clest (Dudoit and Fridlyand 2002)",
    ),
    "stability": CriterionRecord(
        "Jaccard stability",
        "highest",
        "last within one SE of the highest",
        place="criteria.stability:stability",
        phrase="the Jaccard stability under resampling (Hennig 2007)",
    ),
    "bic": CriterionRecord(
        "BIC", "lowest", "lowest", place="criteria.bic:bic", phrase="the Bayesian information criterion (Schwarz 1978)"
    ),
}

SCORES: dict[str, ScoreRecord] = {
    **CRITERIA,
    # Those of tl.consensus.
    "pac": ScoreRecord("Ambiguous pairs (PAC)", "lowest", "lowest"),
    "null": ScoreRecord("Nulls' PAC over PAC", "highest", "highest"),
    # Those of tl.cluster.
    "score": ScoreRecord("Score", "highest", "higher is better"),
    "replicate_score": ScoreRecord("Score as replicates", "highest", "highest of the tight ones"),
    "distinctness": ScoreRecord("Distinctness", "highest", "last at or above 1"),
    "explained": ScoreRecord("Scatter explained", "highest", "first at 80% of the highest"),
}


def describe_score(name: str) -> ScoreRecord:
    """The record of a column of `k_scores`. A user's own criterion goes by its name, and its highest value wins."""
    return SCORES.get(name, ScoreRecord(name, "highest", "highest"))
