"""What a user can name, listed once. Nothing heavy is imported, so that the command's help can show it at once."""

from typing import Literal

# Each with its place in `_core`.
METHODS = {
    "cluster": "auto.method:Pooled",
    "pam": "medoids.pam:Pam",
    "pamsil": "medoids.pamsil:PamSil",
    "pammedsil": "medoids.pammedsil:PamMedSil",
    "clara": "medoids.clara:Clara",
    "hopach": "trees.hopach:Hopach",
    "agnes": "trees.agnes:Agnes",
    "diana": "trees.diana:Diana",
    "fanny": "fanny:Fanny",
    "kmeans": "points.kmeans:KMeans",
    "mixture": "points.mixture:Mixture",
}
CRITERIA = {
    "mss": "criteria.widths:mss",
    "silhouette": "criteria.widths:silhouette",
    "medoid_silhouette": "criteria.widths:medoid_silhouette",
    "calinski_harabasz": "criteria.scatter:calinski_harabasz",
    "hartigan": "criteria.scatter:hartigan",
    "krzanowski_lai": "criteria.scatter:krzanowski_lai",
    "elbow": "criteria.scatter:elbow",
    "gap": "criteria.gap:gap",
    "clest": "criteria.clest:clest",
    "stability": "criteria.stability:stability",
    "bic": "criteria.criteria:bic",
}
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
Normalization = Literal["log2", "cpm", "median_of_ratios", "quantile", "tmm", "vst", "median_depth", "glog"]
Preparation = Literal["auto", "none", Normalization]
