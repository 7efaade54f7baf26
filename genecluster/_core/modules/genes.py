"""The genes as the search sees them: centred, of length 1, in an order of their own, and never all dense at once."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..dissimilarity.whitening import Whitening
from ..linalg import directions, unit_length
from ..nulls.sampling import Sampling
from ..nulls.spaces import SampleSpace
from ..runtime.arrays import Floats, Indices, Matrix, Selector, Singles, dense, is_sparse
from ..runtime.threads import check_stop, in_cache, spans

_HELD_VALUES = 2**26
"""The most values of prepared rows that are kept. More are prepared anew, a piece at a time."""
_PIECE_VALUES = 2**22
_GENES_IN_A_PRODUCT = 2048
_NOTHING_LEFT = 1e-6
"""A gene with less than this share of its length left by the projection counts as constant."""
_STEPS = 2**11
"""The steps of the grid.

Products are then multiples of 2**-22 that add up to about 1 at most, which single precision holds in any order.
"""


def exact_rows(rows: NDArray[np.floating]) -> Singles:
    """The rows at length 1, rounded to a grid on which their products are the same with every library and processor.

    The search takes millions of decisions between near ties, and one that goes the other way can change a module.
    """
    exact = np.empty(rows.shape, dtype=np.float32)
    for span in in_cache(*rows.shape):
        exact[span] = np.rint(unit_length(rows[span].astype(np.float64)) * _STEPS) / _STEPS
    return exact


@dataclass(frozen=True, eq=False)
class GeneRows:
    """The genes' rows in one space of the samples."""

    values: Matrix
    """Genes × samples, dense or CSR."""
    positions: Indices
    """The rows of `values` in use."""
    space: SampleSpace
    """The columns in use, and what is projected out of each gene."""
    subjects: Indices | None = None
    """The subject of each column of `values`, where a subject's samples must stay together."""

    @staticmethod
    def in_each_space(values: Matrix, sampling: Sampling | None) -> "list[GeneRows]":
        """The genes in each space that the sampling has.

        Genes and samples are sorted by their values, so that the order of the table does not matter. A copy of a
        sample, as in a bootstrap, is no new evidence, and is left out.
        """
        by_sample = values.T.tocsr() if is_sparse(values) else values.T
        _, distinct = np.unique(_digests(by_sample, lambda rows: rows), return_index=True)
        samples = np.sort(distinct)
        samples = samples[np.argsort(_digests(by_sample, np.sort)[samples], kind="stable")]
        order = np.argsort(_digests(values, lambda rows: rows[:, samples]), kind="stable")

        if sampling is None:
            spaces = [SampleSpace.whole(samples.size)]
            subjects = None
        else:
            spaces = sampling.subset(samples).spaces()
            subjects = sampling.subjects if sampling.can_draw_subjects else None
        # The spaces count among `samples`, and the rows need positions among the columns of `values`.
        spaces = [replace(space, positions=samples[space.positions]) for space in spaces]
        return [GeneRows(values, order, space, subjects) for space in spaces]

    def within(self, space: SampleSpace) -> "GeneRows":
        return replace(self, space=space)

    @property
    def units(self) -> Indices:
        """The unit that each sample is drawn with, given as the place of the unit's first sample."""
        if self.subjects is None:
            return np.arange(self.samples.size)
        _, firsts, owners = np.unique(self.subjects[self.samples], return_index=True, return_inverse=True)
        return firsts[owners]

    @property
    def samples(self) -> Indices:
        return self.space.positions

    @property
    def n(self) -> int:
        return self.positions.size

    @property
    def freedom(self) -> int:
        return self.space.freedom

    def raw(self, genes: Selector) -> Floats:
        return dense(self.values[self.positions[genes]]).take(self.samples, axis=1)

    def rows(self, genes: Selector) -> Singles:
        return self._directions(genes) if self._held is None else self._held[genes]

    def pieces(self, genes: Indices | None = None) -> Iterator[Singles]:
        """The rows of these genes, or of all, a few at a time."""
        genes = np.arange(self.n) if genes is None else genes
        for span in self._spans(genes.size):
            check_stop()
            yield self.rows(genes[span])

    def coordinates(self, ridge: float = 1.0) -> tuple[Floats, Singles]:
        """The genes along the principal axes of the samples: as they are, and whitened."""

        def precise() -> Iterator[Floats]:
            return (rows.astype(np.float64) for rows in self.pieces())

        whitening = Whitening.fit(precise, self.n, self.samples.size, ridge)
        plain = np.empty((self.n, whitening.weights.size))
        whitened = np.empty(plain.shape, dtype=np.float32)
        for span, rows in zip(self._spans(self.n), precise(), strict=True):
            np.matmul(rows, whitening.axes, out=plain[span])
            whitened[span] = exact_rows(plain[span] * whitening.weights)
        return plain, whitened

    def _spans(self, n_genes: int) -> list[slice]:
        return spans(n_genes, min(_GENES_IN_A_PRODUCT, _PIECE_VALUES // self.samples.size))

    def by_samples(self) -> Iterator[Singles]:
        """The rows of all genes, a few samples at a time."""
        chunks = spans(self.samples.size, _PIECE_VALUES // self.n)
        if self._held is not None:
            yield from (self._held[:, chunk] for chunk in chunks)
            return

        # The rows are too many to hold, so each block is prepared from every gene's mean, effects and scale.
        fits = [self._fit(span) for span in self._spans(self.n)]
        centres, effects, scales = (np.concatenate(parts) for parts in zip(*fits, strict=True))
        values = self.values.tocsc() if is_sparse(self.values) else self.values
        for chunk in chunks:
            check_stop()
            block = np.nan_to_num(dense(values[:, self.samples[chunk]])[self.positions] - centres[:, None])
            yield ((block - effects @ self.space.taken[chunk].T) * scales[:, None]).astype(np.float32)

    def _fit(self, genes: slice) -> tuple[Floats, Floats, Floats]:
        """Each gene's mean, its coordinates along what is projected out, and one over the length of the rest."""
        rows = self.raw(genes)
        centres = np.nansum(rows, axis=1) / np.maximum(np.count_nonzero(rows == rows, axis=1), 1)
        rows = np.nan_to_num(rows - centres[:, None])
        effects = rows @ self.space.taken
        lengths = np.linalg.norm(rows - effects @ self.space.taken.T, axis=1)
        has_rest = lengths > _NOTHING_LEFT * np.linalg.norm(rows, axis=1)
        return centres, effects, 1 / np.where(has_rest, lengths, np.inf)

    def _directions(self, genes: Selector) -> Singles:
        rows = directions(self.raw(genes))
        if not self.space.is_whole:
            rows = np.ascontiguousarray(self.space.residuals(rows.T).T)
            rows[np.vecdot(rows, rows) < _NOTHING_LEFT**2] = 0
            rows = unit_length(rows)
        return rows.astype(np.float32)

    @cached_property
    def _held(self) -> Singles | None:
        """All prepared rows, or None if they are too many to keep."""
        if self.n * self.samples.size > _HELD_VALUES:
            return None
        held = np.empty((self.n, self.samples.size), dtype=np.float32)
        for span in in_cache(*held.shape):
            held[span] = self._directions(span)
        return held


def _digests(values: Matrix, arranged: Callable[[Floats], Floats]) -> NDArray[np.uint64]:
    """A number for each row that depends on its values alone: not on their storage, nor on their last digits."""
    digests = []
    for span in in_cache(*values.shape):
        fractions, powers = np.frexp(arranged(dense(values[span])))
        rows = np.ldexp(fractions.astype(np.float32), powers, dtype=np.float64) + 0.0  # makes -0 into 0
        rows[np.isnan(rows)] = np.inf
        digests += [hashlib.blake2b(row.tobytes(), digest_size=8).digest() for row in rows]
    return np.frombuffer(b"".join(digests), dtype="<u8")
