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
    "fanny": "fuzzy.fanny:Fanny",
    "kmeans": "points.kmeans:KMeans",
    "mixture": "points.mixture:Mixture",
}
CRITERIA = {
    "mss": "validation.widths:mss",
    "silhouette": "validation.widths:silhouette",
    "medoid_silhouette": "validation.widths:medoid_silhouette",
    "calinski_harabasz": "validation.scatter:calinski_harabasz",
    "hartigan": "validation.scatter:hartigan",
    "krzanowski_lai": "validation.scatter:krzanowski_lai",
    "elbow": "validation.scatter:elbow",
    "gap": "validation.gap:gap",
    "clest": "validation.clest:clest",
    "stability": "validation.stability:stability",
    "bic": "validation.criteria:bic",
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
