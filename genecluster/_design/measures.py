"""A study's values on the scale of its tests. Tables, and figures of single genes, all take them from here."""

from dataclasses import dataclass

import numpy as np
from anndata import AnnData

from .._core.differential.voom import log_counts_per_million
from .._core.preprocess.columns import count_where, moments, totals
from .._core.preprocess.counts import MIN_COUNT, MIN_TOTAL, effective_sizes
from .._core.preprocess.loading import loadings
from .._core.runtime.arrays import Flags, Floats, Indices, Matrix, dense
from .._core.runtime.memory import check_fits
from .._messages import counted, first_few
from .._store.axes import SAMPLES
from .._store.entries import expressed_or_all
from .._store.libraries import libraries_before_slicing
from .._store.matrix import read_matrix
from .._store.scales import Scale, as_logs, depends_on_loading, find_counts, name_of_scale, scale_of
from .._store.steps import steps_of
from .conditions import Conditions
from .expressed import SAMPLES_WITH_TPM, reaching_one, smallest_condition, with_enough_reads
from .study import Study

_COPIES = 6
"""A weighted fit holds at most this many copies of the values at once."""


@dataclass(frozen=True, eq=False)
class Measures:
    """The values of a study's samples, and what makes those comparable."""

    matrix: Matrix
    """The samples × all genes, as stored."""
    layer: str | None
    scale: Scale
    is_expressed: Flags
    sizes: Floats | None = None
    """The effective sizes of the libraries, if the values are counts."""
    loadings: Floats | float = 0
    """What to take off each sample's logs."""

    @staticmethod
    def of(study: Study, conditions: Conditions, layer: str | None) -> "Measures":
        """The counts if they are there, and else the values from before any correction that stretched them."""
        adata = study.adata
        counts = find_counts(adata, read_matrix(adata, layer), layer)
        if counts is not None:
            return _of_counts(study, conditions, counts.values, counts.layer)

        layer = study.history.layer
        whole = read_matrix(adata, layer)
        matrix = _of_samples(whole, study.samples)
        scale = scale_of(adata, whole, layer)
        is_expressed = expressed_or_all(adata)
        if is_expressed.all() and scale.unit == "tpm" and scale.log_base is None:
            is_expressed = reaching_one(matrix, SAMPLES_WITH_TPM)[0]
        if depends_on_loading(matrix, scale) and not _is_normalized(study):
            return Measures(matrix, layer, scale, is_expressed, loadings=loadings(dense(matrix), scale.log_base))
        return Measures(matrix, layer, scale, is_expressed)

    def varying(self, among: Flags) -> Indices:
        """Those of these genes that vary and have no infinite value. Raises if there is none."""
        # A protein with one value may still differ from the conditions that lack it.
        may_differ = (moments(self.matrix).variance > 0) | self._has_one_value()
        genes = np.flatnonzero(among & may_differ & (count_where(self.matrix, np.isinf) == 0))
        if not genes.size:
            msg = "No gene varies between these samples, so there is nothing to test."
            raise ValueError(msg)
        return genes

    def _has_one_value(self) -> Flags:
        return count_where(self.matrix, np.isnan) == self.matrix.shape[0] - 1

    def name(self, adata: AnnData) -> str:
        """What `logs` are, to stand beside them."""
        if self.sizes is not None:
            return "log₂ counts per million"
        stored = name_of_scale(adata, self.layer)
        if self.scale.needs_logs:
            return "log₂" if self.scale.unit == "unknown" else f"log₂ {stored}"
        return stored if self.scale.log_base in (None, 2) else "log₂"

    def stored(self, genes: Indices) -> Floats:
        """The dense values, as these genes × samples."""
        return _by_gene(self.matrix, genes)

    def logs(self, genes: Indices) -> Floats:
        """The same as comparable logs, to the base 2."""
        if self.sizes is not None:
            return log_counts_per_million(self.stored(genes), self.sizes)
        return as_logs(self.stored(genes), self.scale) - self.loadings


def _of_counts(study: Study, conditions: Conditions, whole: Matrix, layer: str | None) -> Measures:
    """Take counts as edgeR and limma advise: filter by condition, then TMM on what is kept.

    A slice of the genes goes by the libraries of the whole.
    """
    adata = study.adata
    counts = _of_samples(whole, study.samples)
    libraries = libraries_before_slicing(adata, whole, layer)
    depths = totals(counts.T) if libraries is None else libraries.total[study.samples]
    if not depths.all():
        names = SAMPLES.names(adata)[study.samples[depths == 0]]
        msg = f"There are no counts in {first_few(names)}. Leave such samples out."
        raise ValueError(msg)

    filters = steps_of(adata, "pp.filter_counts")
    own = filters[-1].params if filters and filters[-1].within is None else {}
    min_count = own.get("min_count", MIN_COUNT)
    is_expressed, facts = with_enough_reads(
        counts, depths, smallest_condition(conditions), min_count, own.get("min_total", MIN_TOTAL)
    )
    if is_expressed.sum() < 2:
        samples = counted(facts["min_samples"], "sample")
        msg = f"Hardly any gene has {min_count:g} reads in {samples}. Sum each sample's cells or runs."
        raise ValueError(msg)

    if libraries is None:
        sizes = effective_sizes(_by_gene(counts, np.flatnonzero(is_expressed)).T)
    else:
        sizes = libraries.tmm[study.samples]
    return Measures(counts, layer, Scale("counts"), is_expressed, sizes)


def _is_normalized(study: Study) -> bool:
    """Whether a step has made the samples comparable, or was told not to."""
    methods = [step.params.get("method") for step in steps_of(study.adata, "pp.prepare", "pp.normalize")]
    return any(method != "log2" for method in methods)


def _of_samples(matrix: Matrix, samples: Indices) -> Matrix:
    return matrix if np.array_equal(samples, np.arange(matrix.shape[0])) else matrix[samples]


def _by_gene(matrix: Matrix, genes: Indices) -> Floats:
    what = f"A test of {counted(genes.size, 'gene')} in {counted(matrix.shape[0], 'sample')}"
    check_fits(8 * _COPIES * genes.size * matrix.shape[0], what, "Slice off some of the samples.")
    return np.ascontiguousarray(dense(matrix[:, genes]).T, dtype=np.float64)
