"""The rule that gives an element its cluster: the nearest medoid, or the nearest centre."""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity import Profiles
from ..dissimilarity.metric import EUCLIDEANS, LINEAR
from ..runtime.arrays import Floats, Indices, members_of
from ..runtime.threads import spans, thread_map

_MOST_MEMBERS = 2000


def has_points(profiles: Profiles | None) -> bool:
    """Whether a centre is the mean of the prepared rows, so that distances to it need no pairs."""
    if profiles is None or profiles.has_missing or profiles.metric.sqrt:
        return False
    return profiles.metric.name in (*LINEAR, *EUCLIDEANS)


@dataclass(frozen=True, eq=False)
class Assigner:
    """`labels` and `medoids` refer to the clustered elements. Without medoids it goes by the centres."""

    labels: Indices
    medoids: Indices | None = None

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    def distances(self, known: Profiles, new: Profiles) -> Floats:
        """Clusters × new elements, in the metric's units; NaN where it is undefined. `known` are those clustered."""
        metric = known.metric
        power = 1 if metric.is_squared else 2
        if self.medoids is not None:
            medoids = new.prepare(known.values[self.medoids])

            def measure(rows: Floats) -> Floats:
                return new.between(medoids, rows)

        elif has_points(new):
            shares = (self.labels == np.arange(self.k)[:, None]) / np.bincount(self.labels)[:, None]
            centres = known.weighted_sums(shares)
            half = 1.0 if metric.name in EUCLIDEANS else 0.5
            if new.sparse_rows is not None:
                return half * np.maximum(np.vecdot(centres, centres)[:, None] + 1 - 2 * new.products(centres), 0)

            def measure(rows: Floats) -> Floats:
                squares = np.vecdot(centres, centres)[:, None] + np.vecdot(rows, rows) - 2 * centres @ rows.T
                return (half * np.maximum(squares, 0)) ** (1 / power)

        else:
            # The squared distance to a centre is the mean of those to the members, less half of that among them.
            rng = np.random.default_rng(0)
            groups = [
                rng.permutation(all_)[: max(64, _MOST_MEMBERS // self.k)] for all_ in members_of(self.labels, self.k)
            ]
            members = [new.prepare(known.values[group]) for group in groups]
            spreads = np.array([_mean_known(_mean_known(new.between(own, own) ** power)) / 2 for own in members])

            def measure(rows: Floats) -> Floats:
                means = np.array([_mean_known(new.between(own, rows) ** power) for own in members])
                return np.maximum(means - spreads[:, None], 0) ** (1 / power)

        def measure_piece(span: slice) -> Floats:
            with np.errstate(invalid="ignore"):  # infinities leave an element without a distance
                return measure(new.rows(span))

        return np.hstack(
            thread_map(
                measure_piece, spans(new.values.shape[0], min(new.piece_size, 16_384 if has_points(new) else 2048))
            )
        )


def _mean_known(values: Floats) -> Floats:
    """Down the first axis, without NaN."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.count_nonzero(~np.isnan(values), axis=0)
