"""Where the samples stand along a time course, a range of doses or some groups, for `pl.profiles` and `pl.genes`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from ..._core.preprocess.columns import moments
from ..._core.runtime.arrays import Floats, Indices
from ..._design.conditions import Conditions
from ..._design.labels import amounts_in, in_own_order
from ..._design.roles import Design
from ..._messages import listed
from ..._results.records.groups import DesignOrder
from ..._store.axes import SAMPLES, label_text
from .._drawing.binning import evenly_spaced
from .._drawing.colors import Track, annotation_tracks, for_lines, group_track
from .._drawing.labels import text_widths
from .._drawing.style import FAINT, POINTS_PER_INCH, literal, round_ticks, write_number

_MOST_HUES = 12
_MOST_LINES = 30
_MOST_TICKS = 12
_MOST_DOTS = 200
_POINTS_OF_A_CURVE = 60
_ROOM_OF_A_PLACE = 0.8
_ROOM_OF_THE_POINTS = 0.6
_LOG_SPAN = 100
"""Amounts get a log scale if the largest is at least this many times the smallest."""


@dataclass(frozen=True, eq=False)
class Course:
    """Where the samples stand along a time course or a range of doses, and which line each sample belongs to.

    A sample is left out if it has no value for the horizontal axis, or none for the column of hues.
    """

    positions: Indices
    places: Floats
    title: str
    labels: list[str] | None
    """The labels of the places 0, 1, ..., if the places are no amounts."""
    hues: Track | None
    lines: Indices
    """The number of each sample's line."""
    column: str = ""
    """The name of what is on the horizontal axis."""
    curved: Conditions | None = None
    """The conditions, with a code for each sample of the object, if the means follow their trend."""

    @staticmethod
    def read(adata: AnnData, x: str, hue: str | None, positions: Indices) -> "Course":
        """The course along the column `x`, with a line for each group of `hue`."""
        if hue is not None:
            count = SAMPLES.column(adata, hue).iloc[positions].nunique()
            if count > _MOST_HUES:
                msg = f"{hue!r} has {count:,} values, too many for lines. Pass a `hue` of a few groups."
                raise ValueError(msg)
        return Course._along(adata, SAMPLES.column(adata, x).iloc[positions], hue, positions)

    @staticmethod
    def of_design(design: DesignOrder, x: str | None, hue: str | None) -> "Course":
        """Read the course along one factor of a design, with a line for each combination of the other factors.

        `x` and `hue`, if given, name the columns to use instead.
        """
        adata = design.adata
        conditions = design.conditions
        positions = design.positions
        free = [name for name in conditions.names if name != hue] or conditions.names
        if not x:
            likeliest = conditions.names[conditions.along]
            x = likeliest if likeliest in free else free[-1]
        if x not in conditions.names:
            return Course.read(adata, x, hue, positions)

        course = Course._by_factors(design, x, hue, free)
        trend = conditions.trend
        if trend is None or course.column != trend.name:
            return course
        title = literal(x) + (f" ({literal(trend.unit)})" if trend.unit else "")
        return replace(course, places=trend.amounts[course.positions], title=title, labels=None, curved=conditions)

    @staticmethod
    def of_study(design: Design, samples: Indices, x: str | None = None) -> "Course":
        """The same for these samples, by the design as it is now."""
        conditions = design.conditions_among(samples).smoothed()
        if not conditions.factors:
            msg = f"The samples do not differ in {listed(design.conditions)}. Name other columns as `groupby`."
            raise ValueError(msg)
        of_object = pd.Index(samples).get_indexer(pd.RangeIndex(design.adata.n_obs))
        return Course.of_design(DesignOrder.of(design.adata, conditions.of_samples(of_object), {}, "", []), x, None)

    @staticmethod
    def _by_factors(design: DesignOrder, x: str, hue: str | None, free: list[str]) -> "Course":
        adata = design.adata
        conditions = design.conditions
        positions = design.positions
        along = pd.Series(conditions.column([x])[design.codes], name=x)
        if conditions.factors[conditions.names.index(x)].is_ordered:
            along = along.cat.as_ordered()
        others = [name for name in conditions.names if name != x]
        if hue:
            return Course._along(adata, along, hue, positions)
        if not others:
            return Course._along(adata, along, None, positions)
        lines = conditions.column(others)[design.codes]
        if len(others) == 1 and _holds_lines(adata, others[0], positions, lines):
            return Course._along(adata, along, others[0], positions)
        if len(lines.categories) > _MOST_HUES:  # too many for lines, so each condition gets a place on the axis
            return Course._along(adata, pd.Series(conditions.column(free)[design.codes], name=""), None, positions)
        hues = group_track(", ".join(others), lines)
        return replace(Course._along(adata, along, None, positions), hues=hues, lines=lines.codes.astype(np.intp))

    @staticmethod
    def _along(adata: AnnData, x: pd.Series, hue: str | None, positions: Indices) -> "Course":
        """Place the samples at `positions` by their values `x`, with a line for each group of the column `hue`."""
        places, unit, labels = _on_axis(x)
        groups = pd.Series(0, range(positions.size))
        if hue is not None:
            groups = SAMPLES.column(adata, hue).iloc[positions]
        known = np.isfinite(places) & groups.notna().to_numpy()
        if np.unique(places[known]).size < 2:
            msg = f"{x.name!r} needs two or more values among the samples drawn. Pass another `x`."
            raise ValueError(msg)

        hues = None if hue is None else annotation_tracks(adata, SAMPLES, hue, positions[known])[0]
        title = literal(x.name)
        if unit:
            title += f" ({unit})"
        lines = pd.factorize(groups[known])[0]
        return Course(
            positions[known], places[known], title=title, labels=labels, hues=hues, lines=lines, column=str(x.name)
        )

    def shades(self, track: Track | None, default: str) -> list[str]:
        """Each sample's colour in this track, dark enough for a line."""
        if track is None:
            return [for_lines(default)] * self.places.size
        return [for_lines(to_hex(shade)) for shade in track.colors]

    def dodged(self) -> tuple[Floats, float]:
        """The places, with the lines of each label side by side; and the room that each then has."""
        if self.labels is None:
            return self.places, 0
        lines = np.unique(self.lines, return_inverse=True)[1]
        room = _ROOM_OF_A_PLACE / (lines.max() + 1)
        return self.places + room * (lines - lines.max() / 2), room

    def scattered(self) -> Floats:
        """The same places, with the samples of each group evenly apart."""
        centres, room = self.dodged()
        groups = pd.Series(centres).groupby(centres)
        return (
            centres
            + _ROOM_OF_THE_POINTS * room * ((groups.cumcount() + 0.5) / groups.transform("size") - 0.5).to_numpy()
        )

    @property
    def log_from(self) -> float:
        """The amount from which the axis has a log scale, as doses over many powers of ten need; or else 0."""
        if self.curved is not None and self.curved.trend is not None:
            return self.curved.trend.offset
        levels = np.unique(self.places)
        positive = levels[levels > 0]
        spans_powers_of_ten = positive.size > 2 and positive[-1] >= _LOG_SPAN * positive[0]
        return float(positive[0]) if levels.size <= _MOST_TICKS and spans_powers_of_ten else 0

    def means(self, values: Floats) -> Iterator[tuple[Indices, Floats, Floats]]:
        """For each line its samples, some places, and the means there of each row of `values`, or its fitted curve."""
        for line in np.unique(self.lines):
            rows = np.flatnonzero(self.lines == line)
            if self.curved is None:
                means = pd.DataFrame(values[:, rows].T).groupby(self.places[rows]).mean()
                yield rows, means.index.to_numpy(), means.to_numpy().T
            else:
                along = np.quantile(np.unique(self.places[rows]), np.linspace(0, 1, _POINTS_OF_A_CURVE))
                yield rows, along, self._fitted(values[:, rows], rows, along)

    def _fitted(self, values: Floats, rows: Indices, along: Floats) -> Floats:
        """The curve through each row of these samples' values, at the places `along`. It is NaN if gaps hide it."""
        assert self.curved is not None
        codes = np.full(rows.size + along.size, self.curved.codes[self.positions[rows[0]]])
        mixtures = self.curved.mixtures(codes, np.concatenate([self.places[rows], along]))
        at_samples, at_places = np.split(mixtures[:, mixtures.any(axis=0)], [rows.size])
        curves = np.full((len(values), along.size), np.nan)
        for curve, own in zip(curves, values, strict=True):
            is_known = np.isfinite(own)
            heights, _, rank, _ = np.linalg.lstsq(at_samples[is_known], own[is_known])
            if rank == heights.size:
                curve[:] = at_places @ heights
        return curves

    def draw(self, ax: Axes, curves: Floats, color: str) -> None:
        """Draw one cluster: a few single genes, the mean with a band, and a dot for each sample.

        `curves` are members × samples.
        """
        shades = self.shades(self.hues, color)
        scores = moments(curves).mean
        members = curves[evenly_spaced(len(curves), _MOST_LINES // np.unique(self.lines).size)]
        for rows, along, means in self.means(np.vstack([scores, members])):
            shade = shades[rows[0]]
            singles = np.stack(np.broadcast_arrays(along, means[1:]), axis=-1)
            ax.add_collection(LineCollection(list(singles), colors=shade, linewidths=0.3, alpha=0.3, zorder=1))
            ax.plot(along, means[0], color=shade, linewidth=1.3)
            if self.curved is None:
                spread = pd.Series(scores[rows]).groupby(self.places[rows]).std().to_numpy()
            else:
                spread = pd.Series(scores[rows] - np.interp(self.places[rows], along, means[0])).std()
            ax.fill_between(along, means[0] - spread, means[0] + spread, color=shade, alpha=0.2, linewidth=0)
        if scores.size <= _MOST_DOTS:
            ax.scatter(self.places, scores, s=8, c=shades, edgecolors="white", linewidths=0.2, zorder=3)

    def mark_axis(self, panels: list[Axes], n_columns: int) -> None:
        """Set up the axis that the panels share, and label it under the lowest panel of each column."""
        ax = panels[0]
        levels = np.unique(self.places)
        if self.log_from:
            ax.set_xscale("symlog", linthresh=self.log_from, linscale=0.7)
            ax.xaxis.set_minor_locator(NullLocator())

        scale = ax.xaxis.get_transform()
        ends = scale.transform(levels[[0, -1]])
        spare = 0.08 * (ends[1] - ends[0]) if self.labels is None else 0.5
        ax.set_xlim(*scale.inverted().transform(ends + np.array([-spare, spare])))

        rotation = 0
        if self.labels is not None or levels.size <= _MOST_TICKS:
            rotation = self._tick_levels(ax, levels)
        elif ax.get_xscale() == "linear":
            round_ticks(ax.xaxis, 4)
        else:
            ax.xaxis.set_major_formatter(write_number)

        for place, panel in enumerate(panels):
            is_lowest = place + n_columns >= len(panels)
            panel.tick_params(axis="x", labelbottom=is_lowest, labelrotation=rotation)
            panel.set_xlabel(self.title if is_lowest else "", visible=True)

    def _tick_levels(self, ax: Axes, levels: Floats) -> int:
        """Put a tick at each level, with a label where there is room. Returns the rotation that the labels need."""
        if self.labels is None:
            texts = [write_number(level) for level in levels]
        else:
            texts = [literal(self.labels[int(level)], 20) for level in levels]

        points = ax.transData.transform(np.column_stack([levels, levels]))[:, 0] * POINTS_PER_INCH / ax.figure.dpi
        room = text_widths(ax, texts) + 2
        rotation = 0
        if self.labels is not None and room.max() > np.diff(points).min():
            rotation = 90
            room[:] = 1.2 * ax.xaxis.get_ticklabels()[0].get_fontsize()  # type: ignore[operator]

        # Drop each label that would touch the one before it.
        last_labelled = 0
        for i in range(1, levels.size):
            if points[i] - points[last_labelled] < (room[i] + room[last_labelled]) / 2:
                texts[i] = ""
            else:
                last_labelled = i
        ax.set_xticks(levels, texts)
        return rotation

    def keys(self, noun: str) -> list[Track]:
        """Make the legends: of the hues, if there are any, and of the marks that stand for a cluster."""
        marks: list[tuple[str, Artist]] = []
        if self.places.size <= _MOST_DOTS:
            marks.append(("a sample's mean", Line2D([], [], ls="", marker="o", ms=2.5, color=FAINT)))
        marks += [
            ("fitted curve" if self.curved else "mean of replicates", Line2D([], [], color=FAINT, linewidth=1.3)),
            ("± 1 SD", Patch(color=FAINT, alpha=0.25, linewidth=0)),
            ("single genes", Line2D([], [], color=FAINT, linewidth=0.3)),
        ]
        key = Track(noun.capitalize(), levels=marks)
        if self.hues is None:
            return [key]
        line_colors = [(name, for_lines(shade)) for name, shade in self.hues.levels]
        return [replace(self.hues, levels=line_colors), key]


def _holds_lines(adata: AnnData, name: str, positions: Indices, lines: pd.Categorical) -> bool:
    """Whether this column of `.obs` has few groups, and just these labels. The lines then take its colours."""
    if name not in adata.obs or adata.obs[name].nunique() > _MOST_HUES:
        return False
    return [label_text(label) for label in adata.obs[name].iloc[positions]] == list(lines)


def _on_axis(column: pd.Series) -> tuple[Floats, str, list[str] | None]:
    """Return each sample's place on the horizontal axis, the unit of the places, and their labels.

    Numbers are their own places. Labels such as `30 min` and `2h` are converted to amounts in one unit. Other labels
    get the places 0, 1, ..., and only then are labels returned.
    """
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan), "", None

    has_order = isinstance(column.dtype, pd.CategoricalDtype)
    categories = None if has_order else column.dropna().unique()
    groups = pd.Categorical(column, categories).remove_unused_categories()
    labels = [label_text(label) for label in groups.categories]

    amounts = amounts_in(labels) if labels and in_own_order(column, is_condition=True).ordered else None
    if amounts is None or np.unique(amounts[0]).size < len(labels):
        return np.where(groups.codes < 0, np.nan, groups.codes), "", labels
    numbers, unit = amounts
    return np.append(numbers, np.nan)[groups.codes], literal(unit), None
