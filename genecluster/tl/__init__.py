"""Tools: each computes something, and writes it into the object."""

from ._choose_k import choose_k
from ._dissimilarity import dissimilarity
from ._pam import pam
from ._pammedsil import pammedsil
from ._pamsil import pamsil
from ._predict import predict
from ._silhouette import silhouette

__all__ = [
    "choose_k",
    "dissimilarity",
    "pam",
    "pammedsil",
    "pamsil",
    "predict",
    "silhouette",
]
