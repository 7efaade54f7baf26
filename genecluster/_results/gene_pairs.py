# SHIM
from ..tl._gene_pairs import GeneList  # noqa: F401
