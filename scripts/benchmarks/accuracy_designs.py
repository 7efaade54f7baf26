"""Simulated data with known clusters, for accuracy.py.

A design draws elements × features and their true labels. A label of -1 marks a planted outlier.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from anndata import AnnData

import genecluster as gcl

Draw = tuple[np.ndarray, np.ndarray]
Rng = np.random.Generator


@dataclass(frozen=True)
class Design:
    name: str
    axis: str
    metric: str
    draw: Callable[[Rng], Draw]

    def data(self, seed: int) -> tuple[AnnData, np.ndarray]:
        values, truth = self.draw(np.random.default_rng([seed, *self.name.encode()]))
        return AnnData(np.ascontiguousarray(values if self.axis == "samples" else values.T)), truth


def _elements(adata: AnnData, axis: str) -> Draw:
    values, table = (adata.X, adata.obs) if axis == "samples" else (adata.X.T, adata.var)
    return values, table["truth"].cat.codes.to_numpy().astype(int)


def nested(design: str, sigma: float, k: int, rng: Rng, **options: int) -> Draw:
    """Pollard and van der Laan (2002), who say at which noise only the four pairs can be told apart."""
    adata = gcl.datasets.simulate_nested(design, sigma=sigma, rng=rng, **options)
    values, truth = _elements(adata, "genes" if design == "genes" else "samples")
    return values, truth // 2 if k == 4 else truth


def pamsil(axis: str, rng: Rng, **options: int) -> Draw:
    """Van der Laan, Pollard and Bryan (2003)."""
    values, truth = _elements(gcl.datasets.simulate_pamsil(rng=rng, **options), axis)
    return values, np.where(truth == 7, -1, truth)


def _labels(sizes: Sequence[int]) -> np.ndarray:
    return np.repeat(np.arange(len(sizes)), sizes)


def blobs(sizes: Sequence[int], n_features: int, gap: float, rng: Rng, spreads: Sequence[float] = ()) -> Draw:
    """Round clusters whose centres are all `gap` apart."""
    truth = _labels(sizes)
    centres = np.eye(len(sizes), n_features) * gap / np.sqrt(2)
    scale = np.array(spreads)[truth, None] if spreads else 1.0
    return centres[truth] + scale * rng.normal(size=(truth.size, n_features)), truth


def modules(sizes: Sequence[int], n_samples: int, rng: Rng, n_unrelated: int = 0) -> Draw:
    """Each gene correlates with its module's profile at 0.6 to 0.9. Unrelated genes are one more cluster."""
    truth = _labels([*sizes, n_unrelated])
    loadings = np.where(truth < len(sizes), rng.uniform(0.6, 0.9, truth.size), 0.0)[:, None]
    profiles = rng.normal(size=(len(sizes) + 1, n_samples))
    values = loadings * profiles[truth] + np.sqrt(1 - loadings**2) * rng.normal(size=(truth.size, n_samples))
    return values * rng.lognormal(0, 0.4, (truth.size, 1)) + rng.normal(8, 2, (truth.size, 1)), truth


def subtypes(
    sizes: Sequence[int], n_genes: int, n_markers: int, shift: float, rng: Rng, block: int = 1, rho: float = 0.0
) -> Draw:
    """Samples on a log scale. Each subtype shifts its own markers; genes correlate at `rho` within blocks."""
    truth = _labels(sizes)
    shared = np.repeat(rng.normal(size=(truth.size, n_genes // block)), block, axis=1)
    values = np.sqrt(rho) * shared + np.sqrt(1 - rho) * rng.normal(size=shared.shape)
    markers = rng.permutation(n_genes)[: len(sizes) * n_markers].reshape(len(sizes), n_markers)
    for subtype, genes in enumerate(markers):
        values[np.ix_(truth == subtype, genes)] += shift * rng.choice([-1, 1], n_markers)
    return values * rng.lognormal(-0.5, 0.3, n_genes) + rng.normal(8, 2, n_genes), truth


def with_outliers(draw: Callable[[Rng], Draw], count: int, scale: float, rng: Rng) -> Draw:
    values, truth = draw(rng)
    hit = rng.choice(truth.size, count, replace=False)
    values[hit] += scale * values.std(axis=0) * rng.normal(size=(count, values.shape[1]))
    truth[hit] = -1
    return values, truth


def with_gaps(draw: Callable[[Rng], Draw], share: float, rng: Rng) -> Draw:
    values, truth = draw(rng)
    return np.where(rng.random(values.shape) < share, np.nan, values), truth


def noise(distribution: str, shape: tuple[int, int], rng: Rng, **parameters: float) -> Draw:
    return getattr(rng, distribution)(size=shape, **parameters), np.zeros(shape[0], dtype=int)


def gradient(rng: Rng) -> Draw:
    """Samples that differ by degree along one programme of genes."""
    values, truth = subtypes([80], 1000, 0, 0, rng)
    return values + np.outer(rng.normal(size=80), rng.normal(0, 0.3, 1000)), truth


def _designs(axis: str, metric: str, draws: dict[str, Callable[[Rng], Draw]]) -> list[Design]:
    return [Design(name, axis, metric, draw) for name, draw in draws.items()]


_THREE_SUBTYPES = partial(subtypes, [25, 20, 15], 1000, 50, 1.5)
DESIGNS = [
    *_designs(
        "genes",
        "euclidean",
        {
            "2002 genes, σ 0.5": partial(nested, "genes", 0.5, 8),
            "2002 genes, σ 0.95": partial(nested, "genes", 0.95, 8),
            "2002 genes, σ 1.5": partial(nested, "genes", 1.5, 8),
            "2002 genes, σ 2": partial(nested, "genes", 2, 4),
            "2002 genes, σ 5": partial(nested, "genes", 5, 4),
            "2003 genes": partial(pamsil, "genes"),
            "2003 genes, outlier": partial(pamsil, "genes", outlier=True),
            "uneven genes, 400 to 10": partial(blobs, [400, 100, 40, 10], 20, 7),
            "noise, 500 genes × 30": partial(noise, "normal", (500, 30)),
        },
    ),
    *_designs(
        "genes",
        "correlation",
        {
            "2003 genes, correlation": partial(pamsil, "genes"),
            "5 modules, 200 to 15": partial(modules, [200, 100, 50, 25, 15], 40),
            "10 modules": partial(modules, [40] * 10, 50),
            "4 modules among unrelated genes": partial(modules, [80, 60, 40, 20], 60, n_unrelated=300),
            "4 modules, 12 samples": partial(modules, [75] * 4, 12),
            "4 modules, 10% missing": partial(with_gaps, partial(modules, [120, 80, 60, 40], 40), 0.1),
            "noise, 500 genes × 40": partial(noise, "normal", (500, 40)),
            "noise, 300 genes × 8": partial(noise, "normal", (300, 8)),
        },
    ),
    *_designs(
        "samples",
        "euclidean",
        {
            "2002 patients, σ 0.05": partial(nested, "patients", 0.05, 8),
            "2002 patients, σ 0.15": partial(nested, "patients", 0.15, 8),
            "2002 patients, σ 0.25": partial(nested, "patients", 0.25, 8),
            "2002 patients, σ 0.5": partial(nested, "patients", 0.5, 4),
            "2002 patients, σ 0.95": partial(nested, "patients", 0.95, 4),
            "2003 patients": partial(pamsil, "samples"),
            "uneven spreads": partial(blobs, [100, 60, 40], 10, 9, spreads=[2, 1, 0.5]),
            "4 clusters, 10 outliers": partial(with_outliers, partial(blobs, [50] * 4, 10, 7), 10, 4),
            "2002 one cluster": partial(nested, "one_cluster", 0.05, 1),
            "noise, uniform square": partial(noise, "uniform", (200, 2)),
            "noise, heavy tails": partial(noise, "standard_t", (200, 10), df=3),
            "noise, skewed": partial(noise, "lognormal", (200, 5), sigma=0.7),
        },
    ),
    *_designs(
        "samples",
        "correlation",
        {
            "3 subtypes, 60 × 1,000": _THREE_SUBTYPES,
            "weak subtypes, 60 × 1,000": partial(subtypes, [20] * 3, 1000, 50, 1.0),
            "uneven subtypes, 70 to 5": partial(subtypes, [70, 25, 10, 5], 1000, 60, 1.5),
            "subtypes, correlated genes": partial(subtypes, [30, 30, 20], 1000, 60, 1.5, block=50, rho=0.4),
            "subtypes, 3 outliers": partial(with_outliers, _THREE_SUBTYPES, 3, 2),
            "2 groups of 6 × 2,000": partial(subtypes, [6, 6], 2000, 100, 1.5),
            "3 groups of 3 × 2,000": partial(subtypes, [3, 3, 3], 2000, 150, 2),
            "noise, 60 × 1,000": partial(subtypes, [60], 1000, 0, 0),
            "noise, 12 × 2,000": partial(subtypes, [12], 2000, 0, 0),
            "noise, correlated genes": partial(subtypes, [80], 1000, 0, 0, block=50, rho=0.4),
            "noise, one gradient": gradient,
            "noise, 3 outliers": partial(with_outliers, partial(subtypes, [60], 1000, 0, 0), 3, 2),
        },
    ),
]
