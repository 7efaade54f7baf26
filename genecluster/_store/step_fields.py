"""What each step stores: the arguments that it was called with, and the facts that it found.

A writer fills these types, and a reader gets them back through `as_declared`. The order in which the writer gives the
fields is the order in which they are stored.
"""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, NotRequired, TypeAlias, TypedDict

from .._core.runtime.arrays import Flags, Floats
from .axes import Mask


class LayerParams(TypedDict):
    """The layers that a step reads and writes. Without them it reads `.X`, and writes in place."""

    layer: str | None
    key_added: str | None


class MethodParams(LayerParams):
    """The arguments that the steps which rewrite the values by one of several methods share."""

    method: str


class ReadParams(TypedDict):
    """The arguments of `gcl.read`. Those that were left at their defaults are absent."""

    path: str
    """The path as it was typed, or `"<DataFrame>"`. The same holds for `samples`."""
    samples: NotRequired[str]
    encoding: NotRequired[str]
    max_gb: NotRequired[float]
    samples_in_rows: NotRequired[bool]
    id_column: NotRequired[str | int]
    annotation_columns: NotRequired[Sequence[str | int]]
    value_columns: NotRequired[Sequence[str | int]]
    sample_column: NotRequired[str]
    values: NotRequired[str]
    worksheet: NotRequired[str]
    header: NotRequired[int]
    sep: NotRequired[str]
    decimal: NotRequired[str]
    na_values: NotRequired[Sequence[str]]


class ReadFacts(TypedDict):
    """What was found in the file, and what was guessed."""

    n_samples: int
    n_genes: int
    source: str
    """The file's name in quotes, or "a table in memory"."""
    format: str
    notes: list[str]
    """The guesses that were made, each as a clause."""
    unsent_notes: NotRequired[list[str]]
    """Those of `notes` that quote the sample sheet, and so stay out of the report."""
    set_aside: list[str]
    """The headings of the columns that were not taken as values."""
    measure: str
    """What the file calls the values, such as `TPM`, or ""."""
    not_in_sheet: NotRequired[list[str]]
    """The samples for which the sample sheet has no row."""


class DatasetFacts(TypedDict):
    title: str
    n_samples: int
    n_genes: int


class AnnotateParams(TypedDict):
    table: str | PathLike[str] | None
    organism: str


class AnnotateFacts(TypedDict):
    """What `pp.annotate_genes` found. The texts are empty where they do not apply."""

    organism: str
    source: str
    """The shipped table of that organism's genes."""
    table: str
    """The user's table, in words."""
    caveats: str
    n_genes: int
    n_mapped: int
    column: str | None
    """The column of `.var` that gave symbols."""


DesignParts: TypeAlias = dict[str, list[str]]
"""The columns of `.obs` that play each part, such as `"batch"`. The arguments of `pp.design` are stored so."""


class DesignFacts(TypedDict):
    parts: DesignParts
    proposed: DesignParts | None
    """The parts that the user left out."""
    n_samples: int
    n_subjects: int
    digest: NotRequired[int]
    """A hash of the annotations and the declared parts that the proposal was made for."""
    undecided: NotRequired[list[str]]
    """Where no conditions were proposed, the columns that could each hold them."""
    references: NotRequired[list[str]]
    """The level of each factor that the others are compared with, in words."""
    blanks: NotRequired[list[str]]
    """The factors in which a blank is a level."""


class DropParams(TypedDict):
    names: list[str]


class DropFacts(TypedDict):
    n_after: int


class CollapseParams(TypedDict):
    method: str
    by: str | None
    axis: str
    layer: str | None


class CollapseFacts(TypedDict):
    n_before: int
    n_after: int
    differing: list[str]
    """The annotations in which merged elements differed."""
    is_blanked: bool
    """Whether those became missing. Otherwise the first member's were kept."""


class TranscriptParams(TypedDict):
    table: str | PathLike[str] | None


class TranscriptFacts(TypedDict):
    n_before: int
    n_after: int
    n_unmatched: int
    share_unmatched: float


class PrepareParams(TypedDict):
    """The arguments of `pp.prepare`. An empty list of columns overrules the design, and None does not."""

    n_top_genes: int | str | None
    normalize: str
    batch: str | list[str] | None
    covariates: list[str] | None
    keep: list[str] | None
    layer: str | None


ValueKind = Literal[
    "counts",
    "cells",
    "gapped_counts",
    "tpm",
    "intensities",
    "logged_intensities",
    "uneven",
    "ratios",
    "signed",
    "centred",
    "logged",
    "scaled",
]
"""What `pp.prepare` takes its input for."""
Unit = Literal["counts", "tpm", "intensities", "ratios", "unknown"]
"""What the values measure. `"tpm"` is any abundance that is scaled for depth already: TPM, FPKM, CPM."""


class PrepareFacts(TypedDict):
    kind: ValueKind
    unit: Unit
    log_base: float | None
    evidence: str
    input_layer: str | None
    """The layer that keeps the input, if the values were changed."""
    shape: Sequence[int]
    n_genes_of_whole: NotRequired[int]
    """The number of genes that an earlier call had, if this one started again from a slice of them."""
    has_lost_zeros: bool


class FilterParams(TypedDict):
    groupby: str | None
    min_count: float
    min_total: float
    layer: str | None


class FilterFacts(TypedDict):
    n_genes: int
    n_kept: int
    by_depth: bool
    """Whether `min_count` is meant for a sample of median depth."""
    min_samples: int
    smallest_condition: NotRequired[int]
    """The number of its samples, if the design's conditions have set `min_samples`."""
    high_count: NotRequired[float]
    high_samples: NotRequired[int]
    """A gene was also kept for `high_count` reads in this many samples."""
    is_per_million: NotRequired[Literal[True]]


class NormalizeParams(MethodParams):
    log: bool
    pseudocount: float


class TrendFacts(TypedDict, total=False):
    """The dispersion trend of the variance-stabilizing transformation."""

    asymptote: float
    extra_poisson: float
    is_fitted: bool
    is_local: Literal[True]


class NormalizeFacts(TrendFacts):
    took_log: bool
    has_lost_zeros: NotRequired[Literal[True]]
    width: NotRequired[float]
    """The constant of the generalized log."""


class ScaleParams(MethodParams):
    axis: str
    center: bool
    max_value: float | None
    mask_var: Mask


class ScaleFacts(TypedDict):
    n_used: int
    n_genes: int


class ImputeParams(MethodParams):
    n_neighbors: int
    rng: NotRequired[int]


class ImputeFacts(TypedDict):
    n_filled: int
    share: float


class BatchParams(MethodParams):
    batch: str | list[str] | None
    covariates: list[str] | None
    keep: list[str] | None


class BatchFacts(TypedDict):
    """`explained` is the share of the variance in each principal component, and `share` that of the batches."""

    explained_before: Sequence[float] | Floats
    share_before: float
    explained_after: Sequence[float] | Floats
    share_after: float
    n_batches: int
    smallest: int
    """The number of samples in the smallest batch."""


# A screen stores only the fields of the rules that it used, so each rule has types of its own.
class RankingParams(TypedDict):
    n_top_genes: int | None
    by: str | None


class ListParams(TypedDict):
    genes: str | PathLike[str] | list[str] | None
    max_p: float | None


class FoldChangeParams(TypedDict):
    fold_change: float
    fold_share: float
    fold_reference: float | None
    log_base: float | None


class GroupTestParams(TypedDict):
    groupby: str | None
    max_p: float | None
    adjust: bool
    equal_var: bool


class OptionalScreenParams(TypedDict):
    """The arguments that are stored only if they were given."""

    max_missing: float | None
    k_over_a: tuple[int, float] | None
    p_over_a: tuple[float, float] | None
    min_cv: float | None
    max_cv: float | None
    mask_obs: str | Flags | None
    layer: str | None


class ScreenParams(RankingParams, ListParams, FoldChangeParams, GroupTestParams, OptionalScreenParams):
    """All arguments of a screen, as they are read."""


class ListFacts(TypedDict):
    n_listed: int
    unknown: list[str]
    p_column: str


class ScreenFacts(TypedDict):
    n_genes: int
    n_kept: int
    rules: list[str]
    n_removed: list[int]
    """The number of genes that each rule took."""
