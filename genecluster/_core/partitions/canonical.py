"""Orders that the data decide, so that a search gives one answer however the file was sorted."""

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats, Indices
from .problem import Problem


def element_hashes(problem: Problem, salt: int = 0) -> NDArray[np.uint64]:
    """A number for each element that depends on its name and the salt alone."""
    from pandas.util import hash_array

    return hash_array(hash_array(np.asarray(problem.elements.names), categorize=False) ^ np.uint64(salt))


def central_first(problem: Problem) -> Indices:
    """The elements by their summed dissimilarities. Names break the ties."""
    sums = problem.dissimilarity.matrix().sum(axis=1, dtype=np.float64)
    return np.lexsort((element_hashes(problem), _rounded(sums)))


def variable_first(values: Floats) -> Indices:
    """The columns by falling variance. The rows break the ties, so the data must have decided their order too."""
    filled = np.nan_to_num(values)
    tie_breaks = np.sqrt(np.arange(len(filled))) @ filled
    return np.lexsort((_rounded(tie_breaks), -_rounded(filled.var(axis=0))))


def _rounded(values: Floats) -> NDArray[np.float32]:
    """The values without their last bits, which depend on the order of the sums."""
    return (values / (np.abs(values).max() or 1.0)).astype(np.float32)
