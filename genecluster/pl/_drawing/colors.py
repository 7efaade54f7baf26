"""Colours for clusters and annotations, told apart with the common kinds of colour blindness too."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, is_color_like, to_hex, to_rgba_array
from numpy.typing import NDArray

from ..._core.runtime.arrays import Floats, Indices
from ..._design.annotations import numbers_of
from ..._design.labels import in_own_order
from ..._design.sharing import shown_column, shown_kind
from ..._messages import as_list
from ..._results.kinds.prediction import PredictionKind
from ..._results.records.clustering import ColumnClustering
from ..._results.records.groups import Groups
from ..._results.records.reading import read_clustering
from ..._store.axes import GENES, Axis, label_text
from ..._store.entries import colors_under, is_ours

MISSING = "#D9D9D9"
DIRECTIONS = {"up": "#B2182B", "down": "#2166AC"}
_OTHER = "#8C8C8C"
# Okabe and Ito's colours for clusters and Tol's for annotations, so that the two don't seem to match.
_CLUSTERS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
_GENE_CLUSTERS = ("#7F3C8D", "#B5CF6B", "#8C510A", "#FFB3BA", "#1F4E5F", "#C2B5E3", "#B2182B", "#A6E3D0")
ANNOTATIONS = ("#332288", "#DDCC77", "#882255", "#88CCEE", "#117733", "#CC6677", "#44AA99", "#999933", "#AA4499")
_FLAGS = {"true": "#333333", "false": "#FBF3DC"}
_ORDERED_RAMPS = ("YlGnBu", "YlOrBr", "RdPu", "YlGn")
_MOST_STEPS = 9
"""A number with up to this many values, such as a dose, is drawn as groups."""
_RAMPS = ("Greens", "Purples", "Oranges", "Blues")
_MOST_COLORS = 64
_MOST_LEVELS = 30
_COMMON_LEVELS = 9
"""The number of largest groups that get a colour, where there are more than `_MOST_LEVELS`."""
_LUMA = (0.3, 0.6, 0.1)
"""What red, green and blue add to the brightness of a colour."""
# Linear RGB as seen with all cones, without M cones and without L cones (Viénot et al. 1999).
_VISIONS = (
    np.eye(3),
    np.array([[0.293, 0.707, 0], [0.293, 0.707, 0], [-0.022, 0.022, 1]]),
    np.array([[0.112, 0.888, 0], [0.112, 0.888, 0], [0.004, -0.004, 1]]),
)
_GAMMA = 2.2
_CHANNEL_WEIGHTS = (1.4, 2, 1.2)
"""The weights of red, green and blue in the distance between two colours."""
_BRIGHTEST_LINE = 0.68


@dataclass(frozen=True, eq=False)
class Track:
    """A colour for each element, and the key to these colours. `Margins.strip` and `Margins.keys` draw them."""

    title: str
    colors: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """Elements × RGBA."""
    levels: Sequence[tuple[str, Any]] = ()
    """The entries of a legend: a name, and a colour or a matplotlib handle."""
    scale: ScalarMappable | None = None
    """The scale of a colour bar. An image will do."""
    extend: str = "neither"
    """The ends of the bar beyond which there are values: `"min"`, `"max"` or `"both"`."""

    def take(self, positions: Indices) -> "Track":
        return replace(self, colors=self.colors[positions])


def palette(count: int, first: tuple[str, ...] = _CLUSTERS) -> list[str]:
    """Return `count` distinct colours, starting with those of `first`. The colours repeat after 64."""
    colors = first if count <= len(first) else _extended(first)
    return [colors[i % len(colors)] for i in range(count)]


@cache
def _extended(first: tuple[str, ...]) -> tuple[str, ...]:
    """Extend a palette to `_MOST_COLORS` colours.

    Each new colour is the muted one that is farthest from all earlier colours, for the kind of vision that sees the
    least difference.
    """
    grid = np.array(list(product(np.linspace(0.1, 0.95, 11), repeat=3)))
    saturation = np.ptp(grid, axis=1)
    is_muted = (saturation > 0.2) & (saturation < 0.5)
    is_mid_tone = abs(grid @ _LUMA - 0.53) < 0.3

    taken = first
    if first == _GENE_CLUSTERS:  # the samples' clusters may stand beside the genes'
        taken = (*first, *palette(16))
    rgb = np.vstack([to_rgba_array(taken)[:, :3], grid[is_muted & is_mid_tone]])
    seen = np.array([_as_seen(rgb, vision) for vision in _VISIONS])

    nearest = np.full(len(rgb), np.inf)
    chosen = list(range(len(taken)))
    for step in range(_MOST_COLORS + len(taken) - len(first)):
        if step == len(chosen):
            chosen.append(int(nearest.argmax()))
        distances = np.linalg.norm(seen - seen[:, [chosen[step]]], axis=2)  # visions × colours
        nearest = np.minimum(nearest, distances.min(axis=0) + 0.25 * distances[0])
    return (*first, *(to_hex(rgb[i]).upper() for i in chosen[len(taken) :]))


def _as_seen(rgb: Floats, vision: Floats) -> Floats:
    """Convert colours to how one kind of vision sees them, weighted so that Euclidean distances are meaningful."""
    linear = (rgb**_GAMMA @ vision.T).clip(0)
    return linear ** (1 / _GAMMA) * _CHANNEL_WEIGHTS


def brightness(color: str) -> float:
    """How bright a colour looks, from 0 for black to 1 for white."""
    return to_rgba_array(color)[0, :3] @ _LUMA


def for_lines(color: str) -> str:
    """The colour, darkened if a thin line of it would vanish on white."""
    rgb = to_rgba_array(color)[0, :3]
    return to_hex(tuple(rgb * min(1, _BRIGHTEST_LINE / max(brightness(color), 0.01))))


def stored_colors(adata: AnnData, axis: Axis, name: str) -> dict[str, str]:
    """The colours of `.uns[name + "_colors"]` by label, as scanpy reads them; empty if they don't fit the column."""
    stored = colors_under(adata, name)
    column = axis.table(adata).get(name)
    if column is None:
        return {}
    labels = pd.Categorical(column).categories
    if stored is None:
        return _colors_of_predicted(adata, axis, name)
    pairs = list(stored.items() if isinstance(stored, dict) else zip(labels, stored, strict=False))
    if len(pairs) < len(labels) or not all(is_color_like(color) for _, color in pairs):
        return {}
    return {label_text(label): to_hex(color) for label, color in pairs}


def _colors_of_predicted(adata: AnnData, axis: Axis, name: str) -> dict[str, str]:
    """The colours of the clusters that `tl.predict` has carried over into this column, if it has."""
    if not (is_ours(adata, name) and PredictionKind.is_at(adata, name)):
        return {}
    prediction = PredictionKind(adata, name)
    names = prediction.cluster_names
    own = stored_colors(adata, axis, prediction.params["key"]) if prediction.params["reference"] is None else {}
    return dict(zip(names, cluster_palette(axis, len(names)), strict=True)) | own


def group_colors(adata: AnnData, axis: Axis, column: str, names: Sequence[str]) -> list[str]:
    """Return a colour for each group of a column that is not a clustering. Stored colours override the defaults."""
    stored = stored_colors(adata, axis, column)
    defaults = palette(len(names), ANNOTATIONS)
    return [stored.get(name, color) for name, color in zip(names, defaults, strict=True)]


def cluster_palette(axis: Axis, count: int) -> list[str]:
    return palette(count, _GENE_CLUSTERS if axis == GENES else _CLUSTERS)


def cluster_colors(result: Groups) -> list[str]:
    """Return a colour for each of `result.cluster_names`.

    Stored colours override the defaults. A cluster keeps its default colour when the object is sliced.
    """
    stored = stored_colors(result.adata, result.axis, result.key)
    defaults = cluster_palette(result.axis, result.k)
    return [stored.get(name, color) for name, color in zip(result.cluster_names, defaults, strict=True)]


def colors_of_clusters(adata: AnnData, key: str) -> list[str]:
    return cluster_colors(read_clustering(adata, key))


def _known_colors(adata: AnnData, axis: Axis, name: str) -> dict[str, str]:
    """Return the colours that a column already has, by label. A clustering keeps the colours of its own figures."""
    if isinstance(name, str):
        with suppress(KeyError, ValueError):  # no clustering, or one whose labels were edited
            result = read_clustering(adata, name)
            if result.axis == axis:
                return dict(zip(result.cluster_names, cluster_colors(result), strict=True))
    return stored_colors(adata, axis, name)


def cluster_track(result: Groups, *, sizes: bool = False) -> Track:
    """The clusters of `result.positions`, with their `sizes` in the legend if wanted."""
    colors = cluster_colors(result)
    names = result.shown_names
    levels = []
    for code, count in zip(*np.unique(result.codes, return_counts=True), strict=True):
        label = f"{names[code]} (n = {count:,})" if sizes else names[code]
        levels.append((label, colors[code]))
    title = result.key if isinstance(result, ColumnClustering) else result.noun
    return Track(title, to_rgba_array(colors)[result.codes], levels)


def annotation_tracks(
    adata: AnnData, axis: Axis, names: str | Sequence[str] | None, positions: Indices, skip: int = 0
) -> list[Track]:
    """Make a track for each of these columns of `.obs` or `.var`, over the elements at `positions`.

    Numbers and ordered groups are coloured along a ramp. Other groups get colours that no earlier track has used.
    The first `skip` colours of the palette are left for the tracks of another call.
    """
    tracks = []
    ramps = cycle(_RAMPS)
    ordered_ramps = cycle(_ORDERED_RAMPS)
    n_taken = skip

    for name in as_list(names):
        column = shown_column(adata, axis, name)
        if shown_kind(adata, axis, name) == "number" and not _has_few_steps(column):
            tracks.append(_quantity_track(str(name), numbers_of(column)[positions], next(ramps)))
            continue

        known = _known_colors(adata, axis, name)
        groups = pd.Categorical(column) if known else in_own_order(column)
        labels = [label_text(label) for label in groups.categories]
        shown = _groups_to_color(groups)
        if all(label.lower() in _FLAGS for label in labels):
            fresh = [_FLAGS[labels[code].lower()] for code in shown]
        elif groups.ordered and not known:
            ramp = colormaps[next(ordered_ramps)]
            fresh = [to_hex(color) for color in ramp(np.linspace(0.12, 0.95, shown.size))]  # by rank, as doses double
        else:
            fresh = palette(n_taken + shown.size, ANNOTATIONS)[n_taken:]
            if not known:
                n_taken += shown.size

        colors = {int(code): known.get(labels[code], color) for code, color in zip(shown, fresh, strict=True)}
        tracks.append(_label_track(str(name), labels, groups.codes[positions], colors))
    return tracks


def group_track(title: str, groups: pd.Categorical) -> Track:
    """Make the track of groups that are not stored as a column."""
    labels = list(groups.categories)
    return _label_track(title, labels, groups.codes, dict(enumerate(palette(len(labels), ANNOTATIONS))))


def _groups_to_color(groups: pd.Categorical) -> Indices:
    """The codes of the groups that have members, or of the largest if there are too many."""
    sizes = np.bincount(groups.codes[groups.codes >= 0], minlength=len(groups.categories))
    present = np.flatnonzero(sizes)
    if present.size <= _MOST_LEVELS:
        return present
    return np.sort(np.argsort(-sizes, kind="stable")[:_COMMON_LEVELS])


def _has_few_steps(column: pd.Series) -> bool:
    """Whether numbers are doses or time points, which a legend shows more readably than a colour bar."""
    if not 0 < column.nunique() <= min(_MOST_STEPS, column.count() / 2):
        return False
    return not np.isinf(column.dropna()).any()


def _quantity_track(title: str, values: Floats, ramp: str) -> Track:
    """Make the track of a numeric column, whose key is a colour bar."""
    known = np.isfinite(values)
    levels = [] if known.all() else [("missing", MISSING)]
    if not known.any():
        return Track(title, to_rgba_array([MISSING] * values.size), levels)

    low = values[known].min()
    high = values[known].max()
    margin = 0.5 if low == high else 0
    scale = ScalarMappable(Normalize(low - margin, high + margin), colormaps[ramp].with_extremes(bad=MISSING))
    return Track(title, scale.to_rgba(np.ma.masked_invalid(values)), levels, scale)


def _label_track(title: str, labels: list[str], codes: NDArray[np.integer], colors: dict[int, str]) -> Track:
    """Make the track of groups. The groups that `colors` lacks share one grey, and missing values have another."""
    present = np.unique(codes[codes >= 0])
    levels = [(labels[code], colors[code]) for code in present if code in colors]
    if len(levels) < present.size:
        levels.append((f"{present.size - len(levels):,} others", _OTHER))
    if (codes < 0).any():
        levels.append(("missing", MISSING))

    # The colours by code. The extra last row is for the code -1 of a missing value.
    table = np.tile(to_rgba_array(_OTHER), (len(labels) + 1, 1))
    table[[*colors, -1]] = to_rgba_array([*colors.values(), MISSING])
    return Track(title, table[codes], levels)
