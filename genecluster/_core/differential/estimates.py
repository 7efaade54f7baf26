"""The genes' means in each condition, with their errors; and tests on those."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..linalg import indicators_of
from ..runtime.arrays import Floats, Indices
from .fitting import UNKNOWN, fit_genes
from .model import Model, Stratum
from .moderation import ModeratedVariances, moderate
from .voom import log_counts_per_million, voom_weights


@dataclass(frozen=True, eq=False)
class StratumErrors:
    """Of the effects that one stratum tells."""

    stratum: Stratum
    covariances: Floats
    """For a variance of 1: one for each gene, or one for all."""
    moderated: ModeratedVariances

    def of_genes(self, genes: Indices) -> "StratumErrors":
        own = self.covariances if len(self.covariances) == 1 else self.covariances[genes]
        return StratumErrors(
            self.stratum, own, ModeratedVariances(self.moderated.variances[genes], self.moderated.freedoms[genes])
        )


@dataclass(frozen=True, eq=False)
class FTest:
    """NaN for a gene whose missing values leave nothing to test."""

    statistic: Floats
    """F."""
    p: Floats
    differences: Floats
    """Genes × the rows of the hypothesis."""


@dataclass(frozen=True, eq=False)
class Estimates:
    model: Model
    values: Floats
    """Genes × units, logged."""
    means: Floats
    """Genes × conditions, apart from batches and subjects. One without a value has about the gene's mean."""
    errors: list[StratumErrors]
    is_weighted: bool

    @staticmethod
    def of_counts(counts: Floats, sizes: Floats, model: Model) -> "Estimates":
        """`counts` is genes × samples."""
        logs = _averaged(log_counts_per_million(counts, sizes), model)
        log_sizes = _averaged(np.log2((sizes[None] + 1) / 1e6), model)[0]
        return _estimate(logs, model, voom_weights(logs, log_sizes, model.within), is_moderated=True)

    @staticmethod
    def of_logs(logs: Floats, model: Model) -> "Estimates":
        return _estimate(_averaged(logs, model), model, None, is_moderated=True)

    @staticmethod
    def of_scores(scores: Floats, model: Model) -> "Estimates":
        """For a few rows over the units, each with its own variance."""
        return _estimate(scores, model, None, is_moderated=False)

    def of_genes(self, genes: Indices) -> "Estimates":
        errors = [own.of_genes(genes) for own in self.errors]
        return replace(self, values=self.values[genes], means=self.means[genes], errors=errors)

    def observed_means(self) -> Floats:
        """With NaN for a condition in which the gene has no value."""
        return np.where(~np.isnan(self.values) @ indicators_of(self.model.conditions) > 0, self.means, np.nan)

    def test(self, hypothesis: Floats) -> FTest:
        """That these weighted sums of the means are all 0. The model must be able to tell them."""
        from scipy.special import fdtrc

        involved = [own for own in self.errors if np.abs(hypothesis @ own.stratum.axes).max(initial=0) > 1e-7]
        if not involved:
            unknown = np.full(len(self.means), np.nan)
            return FTest(unknown, unknown, np.full((len(self.means), len(hypothesis)), np.nan))
        differences = self.means @ hypothesis.T
        if self.is_weighted and involved == self.errors[:1]:
            statistic = _as_limma(differences, hypothesis, involved[0])
            rank = np.array(len(hypothesis))
        else:
            statistic, rank = _wald(differences, hypothesis, involved)
        freedoms = np.min([own.moderated.freedoms for own in involved], axis=0)
        is_known = ~np.isnan(statistic)
        return FTest(statistic, fdtrc(rank, freedoms, statistic), np.where(is_known[:, None], differences, np.nan))

    def noise(self, n_draws: int, rng: np.random.Generator) -> Floats:
        """Draws × genes × conditions: by how much the means may be off."""
        draws: Any = np.zeros((n_draws, *self.means.shape), dtype=np.float32)
        for own in self.errors:
            variances, axes = np.linalg.eigh(own.covariances)
            largest = np.where(variances < UNKNOWN, variances, 0).max(axis=1, keepdims=True, initial=0)
            directions = own.stratum.axes @ axes  # the symmetric root is the same in whatever order the samples stand
            roots = (directions * np.sqrt(np.clip(variances, 0, 4 * largest))[:, None, :]) @ directions.mT
            roots = (roots * np.sqrt(own.moderated.variances)[:, None, None]).astype(np.float32)
            normal = rng.standard_normal((len(self.means), roots.shape[2], n_draws), dtype=np.float32)
            draws += (roots @ normal).transpose(2, 0, 1)
        return draws


def _averaged(values: Floats, model: Model) -> Floats:
    if model.averaging is None:
        return values
    shares = ~np.isnan(values) @ model.averaging.T
    return np.divide(np.nan_to_num(values) @ model.averaging.T, shares, np.full(shares.shape, np.nan), where=shares > 0)


def _estimate(values: Floats, model: Model, weights: Floats | None, *, is_moderated: bool) -> Estimates:
    """Each stratum is fitted to the levels of the blocks of the one before."""
    is_weighted = weights is not None
    trend = np.nanmean(values, axis=1) if weights is None else None
    means = np.zeros((len(values), len(model.within.axes)))
    errors = []
    rows = values
    for stratum in model.strata:
        fit = fit_genes(rows, stratum, weights)
        own = (
            moderate(fit.variances, fit.freedoms, trend)
            if is_moderated
            else ModeratedVariances(fit.variances, fit.freedoms)
        )
        errors.append(StratumErrors(stratum, fit.covariances, own))
        means += fit.coefficients[:, : stratum.axes.shape[1]] @ stratum.axes.T
        rows = fit.levels
        weights = None
        trend = np.nanmean(values, axis=1) if model.between else trend
    return Estimates(model, values, means + np.nanmean(rows, axis=1, keepdims=True), errors, is_weighted)


def _as_limma(differences: Floats, hypothesis: Floats, errors: StratumErrors) -> Floats:
    """limma joins each gene's own t statistics by the correlations that they would have without weights."""
    rows = hypothesis @ errors.stratum.axes
    t = differences / np.sqrt(((rows @ errors.covariances) * rows).sum(axis=2) * errors.moderated.variances[:, None])
    shared = rows @ errors.stratum.unweighted_covariance() @ rows.T
    spreads = np.sqrt(shared.diagonal())
    return np.vecdot(t @ np.linalg.inv(shared / np.outer(spreads, spreads)), t) / len(rows)


def _wald(differences: Floats, hypothesis: Floats, involved: list[StratumErrors]) -> tuple[Floats, Indices]:
    """F, and how many of the differences each gene's values can tell."""
    scale = np.maximum(involved[0].moderated.variances, 1e-300)
    covariances: Any = 0.0
    for number, own in enumerate(involved):
        rows = hypothesis @ own.stratum.axes
        relative = (own.moderated.variances / scale)[:, None, None] if number else 1
        covariances = covariances + relative * (rows @ own.covariances @ rows.T)
    variances, axes = np.linalg.eigh(np.nan_to_num(covariances, nan=0))
    is_told = (variances > 0) & (variances < UNKNOWN)
    along = (differences[:, None, :] @ axes)[:, 0]
    squares = np.divide(np.square(along), variances, out=np.zeros_like(along), where=is_told).sum(axis=1)
    rank = np.broadcast_to(is_told.sum(axis=1), len(along))
    return np.divide(squares / scale, rank, out=np.full(len(along), np.nan), where=rank > 0), rank
