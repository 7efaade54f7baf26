"""How well new elements belong to the clusters that they are nearest to, by the standard of the clusters' members."""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity import Profiles
from ..linalg import mean_filled
from ..runtime.arrays import Flags, Floats, Indices, dense, members_of
from ..runtime.memory import check_fits
from ..runtime.threads import spans, thread_map
from .assignment import Assigner

_MOST_MEMBERS = 2000
_DEVIATIONS = 3.0
_LEAST_FOR_A_FENCE = 10


@dataclass(frozen=True, eq=False)
class Placement:
    """By new element. Where the metric is undefined the label is -1, the numbers are NaN, and it does not fit."""

    labels: Indices
    distances: Floats
    confidence: Floats
    fits: Flags


def centred_on(values: Floats, reference: Floats) -> Floats:
    """With the reference's mean for each feature, and its spread as far as the two differ by more than chance."""
    check_fits(24 * values.shape[0] * values.shape[1], "The centred values", "Predict a part of them at a time.")
    values = dense(values)
    reference = mean_filled(dense(reference))
    complete = mean_filled(values)
    values -= complete.mean(axis=0)
    theirs = reference.std(axis=0, ddof=min(1, len(reference) - 1))
    ours = complete.std(axis=0, ddof=1)
    varies = (theirs > 1e-9 * theirs.max()) & (ours > 1e-9 * ours.max())
    if varies.any():
        logs = np.log(theirs[varies] / ours[varies])
        by_chance = sum(1 / (2 * max(len(cohort) - 1, 1)) for cohort in (values, reference))
        trust = 1 - by_chance / max(logs.var(), by_chance)
        values[:, varies] *= np.exp(logs.mean() + trust * (logs - logs.mean()))
    return reference.mean(axis=0) + values


def place(assigner: Assigner, known: Profiles, new: Profiles, settled: Indices) -> Placement:
    """`settled` has the labels that are known already, and else -1."""
    power = 1 if known.metric.is_squared else 2
    distances = assigner.distances(known, new)
    is_defined = np.isfinite(distances).all(axis=0)
    labels = np.where(settled >= 0, settled, np.where(is_defined, np.nan_to_num(distances).argmin(axis=0), -1))
    own, margins = _own_and_margin(distances**power, labels)

    rng = np.random.default_rng(0)
    most = max(_MOST_MEMBERS // assigner.k, 50)
    drawn = np.concatenate([rng.permutation(group)[:most] for group in members_of(assigner.labels, assigner.k)])
    members = known.subset(drawn)
    codes = assigner.labels[drawn]
    members.has_missing = new.has_missing
    their_own, their_margins = _own_and_margin(assigner.distances(known, members) ** power, codes)
    sizes = np.bincount(assigner.labels)
    if assigner.medoids is None:  # a member has pulled its centre towards itself
        their_own *= np.where(sizes > 1, (sizes + 1) / np.maximum(sizes - 1, 1), np.nan)[codes]
    else:
        their_own[np.isin(drawn, assigner.medoids)] = np.nan

    groups = members_of(codes, assigner.k)
    rows = mean_filled(members.prepare(members.values))
    centres = np.array([rows[group].mean(axis=0) for group in groups])
    middle = sizes @ centres / sizes.sum()
    pieces = spans(labels.size, new.piece_size)
    leanings = thread_map(lambda span: _leaning(new.rows(span) - middle, (centres - middle)[labels[span]]), pieces)
    their_leanings = _leaning(rows - middle, (centres - middle)[codes])

    reach = np.array([_reach(their_own[group], their_own) for group in groups])
    least = np.array([_least_leaning(their_leanings[group]) for group in groups])
    usual = np.array([np.median(np.nan_to_num(their_margins[group])) for group in groups])
    with np.errstate(invalid="ignore", divide="ignore"):
        confidence = np.where(margins > 0, np.minimum(margins / np.maximum(usual[labels], 0), 1), 0.0)
    fits = is_defined & (own <= reach[labels]) & (np.concatenate(leanings) >= least[labels])
    own, confidence = (np.where(is_defined, values, np.nan) for values in (own, confidence))
    return Placement(labels, own ** (1 / power), confidence, fits)


def _own_and_margin(squares: Floats, labels: Indices) -> tuple[Floats, Floats]:
    """From clusters × elements: the square to the own cluster, and how much more that to the next one is."""
    is_own = np.arange(len(squares))[:, None] == labels
    own = np.where(is_own, squares, 0.0).sum(axis=0)
    return own, np.where(is_own, np.finfo(float).max, squares).min(axis=0) - own


def _leaning(deviations: Floats, directions: Floats) -> Floats:
    """Whether features deviate as the cluster's do, in standard deviations of what random signs would give."""
    products = np.nan_to_num(deviations * directions, posinf=0, neginf=0)
    products /= np.maximum(np.abs(products).max(axis=1, keepdims=True), 1e-300)
    return products.sum(axis=1) / np.maximum(np.linalg.norm(products, axis=1), 1)


def _least_leaning(members: Floats) -> float:
    """With few features, or for a cluster in the middle of the others, not even its members lean to it."""
    return min(_DEVIATIONS, float(np.quantile(members, 0.05))) if np.median(members) >= _DEVIATIONS else -np.inf


def _reach(members: Floats, everyone: Floats) -> float:
    """The largest square that fits: Tukey's outer fence, and at least twice the median. A small cluster borrows."""
    squares = members[~np.isnan(members)]
    if squares.size < _LEAST_FOR_A_FENCE and members is not everyone:
        return max(_reach(everyone, everyone), squares.max(initial=0))
    if not squares.size:
        return np.inf
    low, middle, high = np.quantile(np.sqrt(squares), [0.25, 0.5, 0.75])
    return float(max((high + 3 * (high - low)) ** 2, 2 * middle**2, 1e-12 * squares.max()))
