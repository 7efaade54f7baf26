"""Tools: each computes something, and writes it into the object."""

from ._agnes import agnes
from ._bicluster import bicluster
from ._bootstrap import bootstrap
from ._choose_k import choose_k
from ._clara import clara
from ._cluster import cluster
from ._compare import compare
from ._consensus import consensus
from ._diana import diana
from ._differential import differential
from ._dissimilarity import dissimilarity
from ._eigengenes import eigengenes
from ._enrich import enrich
from ._fanny import fanny
from ._hopach import hopach
from ._kmeans import kmeans
from ._mds import mds
from ._mixture import mixture
from ._modules import modules
from ._pam import pam
from ._pammedsil import pammedsil
from ._pamsil import pamsil
from ._patterns import patterns
from ._predict import predict
from ._preservation import preservation
from ._qc import qc
from ._silhouette import silhouette
from ._survival import survival
from ._traits import traits
from ._two_way import two_way

__all__ = [
    "agnes",
    "bicluster",
    "bootstrap",
    "choose_k",
    "clara",
    "cluster",
    "compare",
    "consensus",
    "diana",
    "differential",
    "dissimilarity",
    "eigengenes",
    "enrich",
    "fanny",
    "hopach",
    "kmeans",
    "mds",
    "mixture",
    "modules",
    "pam",
    "pammedsil",
    "pamsil",
    "patterns",
    "predict",
    "preservation",
    "qc",
    "silhouette",
    "survival",
    "traits",
    "two_way",
]
