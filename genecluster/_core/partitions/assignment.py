"""The rule that gives an element its cluster, and how well new elements belong to the clusters that it gives them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..dissimilarity import Profiles
from ..dissimilarity.metric import EUCLIDEANS, LINEAR, Metric
from ..linalg import mean_filled
from ..runtime.arrays import Flags, Floats, Indices, dense, members_of
from ..runtime.memory import check_fits
from ..runtime.threads import spans, thread_map

_MOST_MEMBERS = 2000
"""About so many members, drawn evenly from the clusters, stand for all."""
_DEVIATIONS = 3.0
"""The leaning, in standard deviations, that shows an element to be of a cluster."""
_LEAST_FOR_A_FENCE = 10
"""The fewest members from which a cluster sets its own reach."""
# The fewest members that are drawn of a cluster, however many clusters there are.
_FEWEST_FOR_A_CENTRE = 64
_FEWEST_FOR_A_STANDARD = 50
# The most new elements that are measured at once, by whether the metric has points.
_PIECE_WITH_POINTS = 16_384
_PIECE_WITHOUT_POINTS = 2048


def has_points(profiles: Profiles | None) -> bool:
    """Whether a centre is the mean of the prepared rows, so that distances to it need no pairs."""
    if profiles is None or profiles.has_missing or profiles.metric.sqrt:
        return False
    return profiles.metric.name in (*LINEAR, *EUCLIDEANS)


@dataclass(frozen=True, eq=False)
class Assigner:
    """The rule of assignment: to the nearest medoid, or without medoids to the nearest centre.

    `labels` and `medoids` refer to the clustered elements.
    """

    labels: Indices
    medoids: Indices | None = None

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    def distances(self, known: Profiles, new: Profiles) -> Floats:
        """Clusters × new elements: the distances in the metric's units, or NaN where the metric is undefined.

        `known` are the profiles of the clustered elements.
        """
        measure: Callable[[Floats], Floats]
        if self.medoids is not None:
            measure = partial(new.between, new.prepare(known.values[self.medoids]))
        elif has_points(new):
            shares = (self.labels == np.arange(self.k)[:, None]) / np.bincount(self.labels)[:, None]
            centres = known.weighted_sums(shares)
            if new.sparse_rows is not None:  # these rows have length 1
                squares = np.vecdot(centres, centres)[:, None] + 1 - 2 * new.products(centres)
                return _scale_of_squares(known.metric) * np.maximum(squares, 0)
            measure = partial(_to_centres, centres, known.metric)
        else:
            measure = self._through_members(known, new)

        def measure_piece(span: slice) -> Floats:
            with np.errstate(invalid="ignore"):  # infinities leave an element without a distance
                return measure(new.rows(span))

        most_at_once = _PIECE_WITH_POINTS if has_points(new) else _PIECE_WITHOUT_POINTS
        piece_size = min(new.piece_size, most_at_once)
        return np.hstack(thread_map(measure_piece, spans(new.values.shape[0], piece_size)))

    def _through_members(self, known: Profiles, new: Profiles) -> Callable[[Floats], Floats]:
        """A measure of the distances from prepared rows to the centres, for a metric that has no points.

        The squared distance to a centre is the mean of those to the members, less half of that among them.
        """
        power = _squaring_power(known.metric)
        rng = np.random.default_rng(0)
        most = max(_FEWEST_FOR_A_CENTRE, _MOST_MEMBERS // self.k)
        groups = [rng.permutation(group)[:most] for group in members_of(self.labels, self.k)]
        members = [new.prepare(known.values[group]) for group in groups]
        spreads = np.empty(self.k)
        for cluster, group_rows in enumerate(members):
            squares = new.between(group_rows, group_rows) ** power
            spreads[cluster] = _mean_known(_mean_known(squares)) / 2

        def measure(rows: Floats) -> Floats:
            means = np.array([_mean_known(new.between(group_rows, rows) ** power) for group_rows in members])
            return np.maximum(means - spreads[:, None], 0) ** (1 / power)

        return measure


def _squaring_power(metric: Metric) -> int:
    """The power that makes the metric's values squared distances."""
    return 1 if metric.is_squared else 2


def _scale_of_squares(metric: Metric) -> float:
    """The factor from squared Euclidean distances to the metric's: 1 - r is half of that between prepared rows."""
    return 1.0 if metric.name in EUCLIDEANS else 0.5


def _to_centres(centres: Floats, metric: Metric, rows: Floats) -> Floats:
    squares = np.vecdot(centres, centres)[:, None] + np.vecdot(rows, rows) - 2 * centres @ rows.T
    return (_scale_of_squares(metric) * np.maximum(squares, 0)) ** (1 / _squaring_power(metric))


def _mean_known(values: Floats) -> Floats:
    """The mean down the first axis, without NaN."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.count_nonzero(~np.isnan(values), axis=0)


@dataclass(frozen=True, eq=False)
class Placement:
    """Where each new element belongs, and how well.

    Where the metric is undefined the label is -1, the numbers are NaN, and the element does not fit.
    """

    labels: Indices
    distances: Floats
    confidence: Floats
    fits: Flags


def centred_on(values: Floats, reference: Floats) -> Floats:
    """Give each feature the reference's mean, and its spread as far as the two differ by more than chance."""
    check_fits(24 * values.shape[0] * values.shape[1], "The centred values", "Predict a part of them at a time.")
    values = dense(values)
    reference = mean_filled(dense(reference))
    complete = mean_filled(values)
    values -= complete.mean(axis=0)
    reference_spread = reference.std(axis=0, ddof=min(1, len(reference) - 1))
    own_spread = complete.std(axis=0, ddof=1)
    varies = (reference_spread > 1e-9 * reference_spread.max()) & (own_spread > 1e-9 * own_spread.max())

    # Shrink the log ratios of the spreads towards their mean, by the share of their variance that chance explains.
    if varies.any():
        logs = np.log(reference_spread[varies] / own_spread[varies])
        by_chance = sum(1 / (2 * max(len(cohort) - 1, 1)) for cohort in (values, reference))
        trust = 1 - by_chance / max(logs.var(), by_chance)
        values[:, varies] *= np.exp(logs.mean() + trust * (logs - logs.mean()))
    return reference.mean(axis=0) + values


def place_elements(assigner: Assigner, known: Profiles, new: Profiles, settled: Indices) -> Placement:
    """Assign new elements, and judge each by the standard of its cluster's members.

    `settled` has the labels that are known already, and else -1.
    """
    power = _squaring_power(known.metric)
    distances = assigner.distances(known, new)
    is_defined = np.isfinite(distances).all(axis=0)
    nearest = np.where(is_defined, np.nan_to_num(distances).argmin(axis=0), -1)
    labels = np.where(settled >= 0, settled, nearest)
    squares, margins = _own_and_margin(distances**power, labels)

    # Take the same measures on a sample of the members.
    rng = np.random.default_rng(0)
    most = max(_MOST_MEMBERS // assigner.k, _FEWEST_FOR_A_STANDARD)
    drawn = np.concatenate([rng.permutation(group)[:most] for group in members_of(assigner.labels, assigner.k)])
    members = known.subset(drawn)
    members.has_missing = new.has_missing
    member_labels = assigner.labels[drawn]
    member_squares, member_margins = _own_and_margin(assigner.distances(known, members) ** power, member_labels)
    sizes = np.bincount(assigner.labels)
    if assigner.medoids is None:  # a member has pulled its centre towards itself
        corrections = np.where(sizes > 1, (sizes + 1) / np.maximum(sizes - 1, 1), np.nan)
        member_squares *= corrections[member_labels]
    else:
        member_squares[np.isin(drawn, assigner.medoids)] = np.nan

    # Measure whether an element's features deviate from the middle of all clusters as those of its cluster do.
    groups = members_of(member_labels, assigner.k)
    rows = mean_filled(members.prepare(members.values))
    centres = np.array([rows[group].mean(axis=0) for group in groups])
    middle = sizes @ centres / sizes.sum()
    offsets = centres - middle
    pieces = spans(labels.size, new.piece_size)
    leanings = np.concatenate(thread_map(lambda span: _leaning(new.rows(span) - middle, offsets[labels[span]]), pieces))
    member_leanings = _leaning(rows - middle, offsets[member_labels])

    # An element fits if it is as near as the members, and leans to the cluster as they do.
    reach = np.array([_reach(member_squares[group], member_squares) for group in groups])
    least_leaning = np.array([_least_leaning(member_leanings[group]) for group in groups])
    fits = is_defined & (squares <= reach[labels]) & (leanings >= least_leaning[labels])

    # Its confidence is its margin over the next cluster, as a share of the members' usual margin.
    usual_margin = np.array([np.median(np.nan_to_num(member_margins[group])) for group in groups])
    with np.errstate(invalid="ignore", divide="ignore"):
        relative_margins = margins / np.maximum(usual_margin[labels], 0)
        confidence = np.where(margins > 0, np.minimum(relative_margins, 1), 0.0)
    return Placement(
        labels,
        distances=np.where(is_defined, squares, np.nan) ** (1 / power),
        confidence=np.where(is_defined, confidence, np.nan),
        fits=fits,
    )


def _own_and_margin(squares: Floats, labels: Indices) -> tuple[Floats, Floats]:
    """Each element's square to its own cluster, and the margin by which that to the next cluster is larger.

    `squares` is clusters × elements.
    """
    is_own = np.arange(len(squares))[:, None] == labels
    to_own = np.where(is_own, squares, 0.0).sum(axis=0)
    to_next = np.where(is_own, np.finfo(float).max, squares).min(axis=0)
    return to_own, to_next - to_own


def _leaning(deviations: Floats, offsets: Floats) -> Floats:
    """Whether features deviate as the cluster's do, in standard deviations of what random signs would give."""
    products = np.nan_to_num(deviations * offsets, posinf=0, neginf=0)
    products /= np.maximum(np.abs(products).max(axis=1, keepdims=True), 1e-300)
    return products.sum(axis=1) / np.maximum(np.linalg.norm(products, axis=1), 1)


def _least_leaning(members: Floats) -> float:
    """The leaning that a new element needs, from that of the members.

    With few features, or for a cluster in the middle of the others, not even its members lean to it.
    """
    if np.median(members) >= _DEVIATIONS:
        return min(_DEVIATIONS, float(np.quantile(members, 0.05)))
    return -np.inf


def _reach(members: Floats, everyone: Floats) -> float:
    """The largest square that fits: Tukey's outer fence of the members' squares, and at least twice their median.

    A small cluster borrows the fence of `everyone`.
    """
    squares = members[~np.isnan(members)]
    if squares.size < _LEAST_FOR_A_FENCE and members is not everyone:
        return max(_reach(everyone, everyone), squares.max(initial=0))
    if not squares.size:
        return np.inf
    low, middle, high = np.quantile(np.sqrt(squares), [0.25, 0.5, 0.75])
    outer_fence = high + 3 * (high - low)
    return float(max(outer_fence**2, 2 * middle**2, 1e-12 * squares.max()))
