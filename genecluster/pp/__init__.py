"""Preprocessing: choose the genes worth clustering, and put their values on a fitting scale."""

from ._annotate import annotate_genes
from ._batch import remove_batch
from ._collapse import collapse_duplicates
from ._design import design
from ._drop import drop_samples
from ._filter import filter_counts
from ._impute import impute
from ._normalize import normalize
from ._prepare import prepare
from ._scale import scale
from ._screen import screen
from ._transcripts import sum_transcripts

__all__ = [
    "annotate_genes",
    "collapse_duplicates",
    "design",
    "drop_samples",
    "filter_counts",
    "impute",
    "normalize",
    "prepare",
    "remove_batch",
    "scale",
    "screen",
    "sum_transcripts",
]
