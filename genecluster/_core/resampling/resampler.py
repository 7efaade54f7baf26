"""Data sets like the user's, drawn from it."""

from dataclasses import dataclass

import numpy as np

from ..._messages import check_choice, counted
from ..nulls.sampling import Sampling
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Indices, dense
from ..runtime.memory import check_fits

SCHEMES = ("features", "parametric", "elements")
SUBSAMPLE = 0.8
"""The share of the elements in a subsample, as in consensus clustering (Monti et al. 2003)."""


@dataclass(frozen=True, eq=False)
class Resampler:
    """Draws resamples by one of the `SCHEMES`. A resample depends on the seed and its own number only."""

    problem: Problem
    scheme: str
    seed: int
    normal: tuple[Floats, Floats] | None = None
    """The mean, and a factor F of the covariance F Fᵀ, for the parametric scheme."""

    @staticmethod
    def of(problem: Problem, scheme: str, seed: int) -> "Resampler":
        check_choice("resample", scheme, SCHEMES)
        if scheme == "elements":
            return Resampler(problem, scheme, seed)

        noun = problem.elements.feature_noun
        way_out = f"Subsample the {problem.elements.noun}s: `resample='elements'`."
        if problem.profiles is None:
            msg = f"A matrix of dissimilarities has no expression values to resample. {way_out}"
            raise ValueError(msg)
        if problem.profiles.values.shape[1] < 2:
            msg = f"There is only {counted(1, noun)}, so every resample would be the same. {way_out}"
            raise ValueError(msg)
        if problem.profiles.metric.name == "mahalanobis":
            msg = f"The Mahalanobis distance is undefined on resampled {noun}s, which depend on each other. {way_out}"
            raise ValueError(msg)
        if scheme == "parametric":
            return Resampler(problem, scheme, seed, _fit_normal(problem))
        return Resampler(problem, scheme, seed)

    @property
    def n_subjects(self) -> int | None:
        """The number of subjects if whole subjects are drawn, and else None."""
        sampling = self._subjects_to_draw()
        return None if sampling is None else sampling.n_subjects

    def _subjects_to_draw(self) -> Sampling | None:
        """The sampling of what the scheme draws, if that is to be drawn by whole subjects."""
        of_scheme = {"features": self.problem.feature_sampling, "elements": self.problem.element_sampling}
        sampling = of_scheme.get(self.scheme)
        if sampling is not None and sampling.can_draw_subjects:
            return sampling
        return None

    def _stream(self, number: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, 0, number])

    def features(self, number: int) -> Indices:
        """The features of a resample, in ascending order and with repeats."""
        sampling = self.problem.feature_sampling
        if sampling is not None and sampling.can_draw_subjects:
            return sampling.whole_subjects(sampling.n_subjects, self._stream(number), replace=True)
        n_features = self.problem.need_profiles("Resampling").values.shape[1]
        return np.sort(self._stream(number).integers(n_features, size=n_features))

    def draw(self, number: int) -> tuple[Problem, Indices]:
        """A resample, and the positions of its elements."""
        problem = self.problem
        everyone = np.arange(problem.n)
        if self.scheme == "features":
            return problem.resample(self.features(number)), everyone
        rng = self._stream(number)
        if self.normal is not None:
            mean, factor = self.normal
            shape = (factor.shape[1], problem.required_profiles.values.shape[1])
            return problem.with_values(mean + factor @ rng.standard_normal(shape)), everyone
        sampling = self._subjects_to_draw()
        if sampling is not None:
            kept = sampling.whole_subjects(max(2, int(SUBSAMPLE * sampling.n_subjects)), rng, replace=False)
        else:
            kept = np.sort(rng.choice(problem.n, max(2, int(SUBSAMPLE * problem.n)), replace=False))
        problem.dissimilarity.store_if_affordable()
        return problem.subset(kept), kept


def _fit_normal(problem: Problem) -> tuple[Floats, Floats]:
    """Each feature as a draw from one normal distribution over the elements (van der Laan and Bryan 2001).

    With more elements than features the covariance is singular and huge. Its factor is no larger than the data.
    """
    profiles = problem.required_profiles
    if profiles.has_missing:
        msg = "The parametric bootstrap can't take missing values. Use `gcl.pp.impute`, or `resample='features'`."
        raise ValueError(msg)
    n_features = profiles.values.shape[1]
    check_fits(3 * 8 * problem.n * n_features, "The parametric bootstrap", "Pass `resample='features'`.")
    values = dense(profiles.values)
    mean = values.mean(axis=1, keepdims=True)
    centred = values - mean
    factor = centred if n_features <= problem.n else np.linalg.qr(centred.T, mode="r").T
    return mean, factor / np.sqrt(n_features - 1)
