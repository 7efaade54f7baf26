"""The genes as the search sees them: centred, of length 1, in an order of their own, and never all dense at once."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..dissimilarity.nearest import Rows
from ..dissimilarity.whitening import Whitening, directions, unit_length
from ..nulls.sampling import Sampling
from ..nulls.spaces import SampleSpace
from ..runtime.arrays import Floats, Indices, dense
from ..runtime.threads import check_stop, spans
from .exact import exact_rows

_HELD_VALUES = 2**26
_PIECE_VALUES = 2**22
_NOTHING_LEFT = 1e-6


@dataclass(frozen=True, eq=False)
class Genes:
    values: Any
    """Genes × samples, dense or CSR."""
    positions: Indices
    """The rows of `values` in use."""
    space: SampleSpace
    """The columns in use, and what is projected out of each gene."""
    subjects: Indices | None = None
    """By column of `values`, where a subject's samples must stay together."""

    @staticmethod
    def in_each_space(values: Any, sampling: Sampling | None) -> "list[Genes]":
        """Genes and samples are sorted by their values, so that the order of the table does not matter. A copy of a
        sample, as in a bootstrap, is no new evidence, and is left out.
        """
        by_sample = values.T.tocsr() if sparse.issparse(values) else values.T
        samples = np.sort(np.unique(_digests(by_sample, lambda rows: rows), return_index=True)[1])
        samples = samples[np.argsort(_digests(by_sample, np.sort)[samples], kind="stable")]
        spaces = [SampleSpace.whole(samples.size)] if sampling is None else sampling.subset(samples).spaces()
        order = np.argsort(_digests(values, lambda rows: rows[:, samples]), kind="stable")
        subjects = sampling.subjects if sampling is not None and sampling.can_draw_subjects else None
        return [Genes(values, order, replace(space, positions=samples[space.positions]), subjects) for space in spaces]

    def within(self, space: SampleSpace) -> "Genes":
        return replace(self, space=space)

    @property
    def units(self) -> Indices:
        """For each sample, the place of the first that it must stay with."""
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

    def raw(self, genes: Any) -> Any:
        return np.ascontiguousarray(dense(self.values[self.positions[genes]])[:, self.samples])

    def rows(self, genes: Any) -> Rows:
        return self._directions(genes) if self._held is None else self._held[genes]

    def pieces(self, genes: Indices | None = None) -> Iterator[Rows]:
        """The rows of these genes, or of all, a few at a time."""
        genes = np.arange(self.n) if genes is None else genes
        for span in spans(genes.size, _PIECE_VALUES // self.samples.size):
            check_stop()
            yield self.rows(genes[span])

    def coordinates(self, ridge: float = 1.0) -> tuple[Floats, Rows]:
        """Along the principal axes of the samples: as they are, and whitened."""

        def precise() -> Iterator[Floats]:
            return (rows.astype(np.float64) for rows in self.pieces())

        whitening = Whitening.fit(precise, self.n, self.samples.size, ridge)
        plain = np.vstack([rows @ whitening.axes for rows in precise()])
        return plain, exact_rows(plain * whitening.weights)

    def by_samples(self) -> Iterator[Rows]:
        """The rows of all genes, a few samples at a time."""
        chunks = spans(self.samples.size, _PIECE_VALUES // self.n)
        if self._held is not None:
            yield from (self._held[:, chunk] for chunk in chunks)
            return
        fits = [self._fit(span) for span in spans(self.n, _PIECE_VALUES // self.samples.size)]
        centres, effects, scales = (np.concatenate(parts) for parts in zip(*fits, strict=True))
        values = self.values.tocsc() if sparse.issparse(self.values) else self.values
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
        return centres, effects, 1 / np.where(lengths > _NOTHING_LEFT * np.linalg.norm(rows, axis=1), lengths, np.inf)

    def _directions(self, genes: Any) -> Rows:
        rows = directions(self.raw(genes))
        if not self.space.is_whole:
            rows = np.ascontiguousarray(self.space.residuals(rows.T).T)
            rows[np.linalg.norm(rows, axis=1) < _NOTHING_LEFT] = 0
            rows = unit_length(rows)
        return rows.astype(np.float32)

    @cached_property
    def _held(self) -> Rows | None:
        if self.n * self.samples.size > _HELD_VALUES:
            return None
        chunks = spans(self.n, _PIECE_VALUES // self.samples.size)
        return np.vstack([self._directions(span) for span in chunks])


def _digests(values: Any, arranged: Callable[[Any], Any]) -> Any:
    """A number for each row that depends on its values alone: not on their storage, nor on their last digits."""
    digests = []
    for span in spans(values.shape[0], _PIECE_VALUES // values.shape[1]):
        fractions, powers = np.frexp(arranged(dense(values[span])))
        rows = np.ldexp(fractions.astype(np.float32), powers, dtype=np.float64) + 0.0  # makes -0 into 0
        rows[np.isnan(rows)] = np.inf
        digests += [hashlib.blake2b(row.tobytes(), digest_size=8).digest() for row in rows]
    return np.frombuffer(b"".join(digests), dtype="<u8")
