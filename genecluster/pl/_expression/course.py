"""A cluster's expression along a time course or a range of doses, for `pl.profiles`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from ..._core.preprocess.columns import moments
from ..._core.runtime.arrays import Floats, Indices
from ..._design.annotations import amounts_of
from ..._results.design_order import DesignOrder
from ..._store.axes import SAMPLES, label_text
from .._drawing.binning import evenly_spaced
from .._drawing.colors import Track, annotation_tracks, for_lines, group_track
from .._drawing.keys import write_number
from .._drawing.labels import text_sizes
from .._drawing.style import FAINT, literal, round_ticks

_MOST_HUES = 12
_MOST_LINES = 30
_MOST_TICKS = 12
_MOST_DOTS = 200
_LOG_SPAN = 100


@dataclass(frozen=True, eq=False)
class Course:
    """The samples that have a place on the axis, and a hue if there are hues."""

    positions: Indices
    places: Floats
    title: str
    labels: list[str] | None
    """Of the places 0, 1, ..., where they are no amounts."""
    hues: Track | None
    lines: Indices
    """Each sample's hue, numbered."""

    @staticmethod
    def read(adata: AnnData, x: str, hue: str | None, positions: Indices) -> "Course":
        if hue is not None and (count := SAMPLES.column(adata, hue).iloc[positions].nunique()) > _MOST_HUES:
            msg = f"{hue!r} has {count:,} values, too many for lines. Pass a `hue` of a few groups."
            raise ValueError(msg)
        return Course._along(adata, SAMPLES.column(adata, x).iloc[positions], hue, positions)

    @staticmethod
    def of_design(design: DesignOrder, x: str | None, hue: str | None) -> "Course":
        """Along one factor, with a line for each combination of the others, as far as the user has named none."""
        adata = design.adata
        conditions = design.conditions
        positions = design.positions
        free = [name for name in conditions.names if name != hue] or conditions.names
        likeliest = conditions.names[conditions.along]
        x = x or (likeliest if likeliest in free else free[-1])
        if x not in conditions.names:
            return Course.read(adata, x, hue, positions)
        others = [hue] if hue else [name for name in conditions.names if name != x]
        along = pd.Series(conditions.column([x])[design.codes], name=x)
        if len(others) < 2 and (hue or not others or adata.obs[others[0]].nunique() <= _MOST_HUES):
            return Course._along(adata, along, next(iter(others), None), positions)
        lines = conditions.column(others)[design.codes]
        if len(lines.categories) > _MOST_HUES:
            return Course._along(adata, pd.Series(conditions.column(free)[design.codes], name=""), None, positions)
        hues = group_track(", ".join(others), lines)
        return replace(Course._along(adata, along, None, positions), hues=hues, lines=lines.codes.astype(np.intp))

    @staticmethod
    def _along(adata: AnnData, x: pd.Series, hue: str | None, positions: Indices) -> "Course":
        places, unit, labels = _on_axis(x)
        groups = pd.Series(0, range(positions.size)) if hue is None else SAMPLES.column(adata, hue).iloc[positions]
        known = np.isfinite(places) & groups.notna().to_numpy()
        if np.unique(places[known]).size < 2:
            msg = f"{x.name!r} needs two or more values among the samples drawn. Pass another `x`."
            raise ValueError(msg)
        hues = None if hue is None else annotation_tracks(adata, SAMPLES, hue, positions[known])[0]
        title = literal(x.name) + (f" ({unit})" if unit else "")
        return Course(positions[known], places[known], title, labels, hues, pd.factorize(groups[known])[0])

    def draw(self, ax: Axes, curves: Floats, color: str) -> None:
        """`curves` are members × samples."""
        import seaborn as sns

        shades = [color] * self.places.size if self.hues is None else [to_hex(shade) for shade in self.hues.colors]
        frame = pd.DataFrame({"x": self.places, "y": moments(curves).mean, "line": self.lines.astype(str)})
        groups = frame.groupby("line", sort=False).indices
        palette = {line: for_lines(shades[rows[0]]) for line, rows in groups.items()}
        members = pd.DataFrame(curves[evenly_spaced(len(curves), _MOST_LINES // len(groups))].T)
        for line, rows in groups.items():
            means = members.iloc[rows].groupby(self.places[rows]).mean()
            ax.plot(means.index, means.to_numpy(), color=palette[line], linewidth=0.3, alpha=0.3, zorder=1)
        shared = {"x": "x", "y": "y", "hue": "line", "palette": palette, "ax": ax}
        sns.lineplot(frame, errorbar="sd", err_kws={"linewidth": 0}, linewidth=1.3, legend=False, **shared)
        if len(frame) <= _MOST_DOTS:
            sns.scatterplot(frame, s=8, linewidth=0.2, zorder=3, legend=False, **shared)
        ax.set(xlabel="", ylabel="")

    def mark_axis(self, panels: list[Axes], n_columns: int) -> None:
        """The panels share their axis. Doses over many powers of ten get a log scale, which 0 still has a place on."""
        ax = panels[0]
        levels = np.unique(self.places)
        positive = levels[levels > 0]
        if levels.size <= _MOST_TICKS and positive.size > 2 and positive[-1] >= _LOG_SPAN * positive[0]:
            ax.set_xscale("symlog", linthresh=positive[0], linscale=0.7)
            ax.xaxis.set_minor_locator(NullLocator())
        ends = ax.xaxis.get_transform().transform(levels[[0, -1]])
        spare = 0.08 * (ends[1] - ends[0]) if self.labels is None else 0.5
        ax.set_xlim(*ax.xaxis.get_transform().inverted().transform(ends + np.array([-spare, spare])))
        is_upright = False
        if self.labels is not None or levels.size <= _MOST_TICKS:
            texts = [write_number(at) if self.labels is None else literal(self.labels[int(at)], 20) for at in levels]
            points = ax.transData.transform(np.column_stack([levels, levels]))[:, 0] * 72 / ax.figure.dpi
            room = text_sizes(ax, texts) + 2
            if is_upright := self.labels is not None and room.max() > np.diff(points).min():
                room[:] = 1.2 * ax.xaxis.get_ticklabels()[0].get_fontsize()  # type: ignore[operator]
            last = 0
            for i in range(1, levels.size):
                if points[i] - points[last] < (room[i] + room[last]) / 2:
                    texts[i] = ""
                else:
                    last = i
            ax.set_xticks(levels, texts)
        else:
            round_ticks(ax.xaxis, 4)
        for place, panel in enumerate(panels):
            is_lowest = place + n_columns >= len(panels)
            panel.tick_params(axis="x", labelbottom=is_lowest, labelrotation=90 * is_upright)
            panel.set_xlabel(self.title * is_lowest, visible=True)

    def keys(self, noun: str) -> list[Track]:
        marks = [
            ("a sample's mean", Line2D([], [], ls="", marker="o", ms=2.5, color=FAINT)),
            ("mean of replicates", Line2D([], [], color=FAINT, linewidth=1.3)),
            ("± 1 SD", Patch(color=FAINT, alpha=0.25, linewidth=0)),
            ("single genes", Line2D([], [], color=FAINT, linewidth=0.3)),
        ]
        key = [Track(noun.capitalize(), levels=marks[self.places.size > _MOST_DOTS :])]
        if self.hues is None:
            return key
        return [replace(self.hues, levels=[(name, for_lines(shade)) for name, shade in self.hues.levels]), *key]


def _on_axis(column: pd.Series) -> tuple[Floats, str, list[str] | None]:
    """Each sample's place; the unit, where labels such as `30 min` and `2h` gave it; or else the labels of 0, 1, ..."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan), "", None
    is_sorted = isinstance(column.dtype, pd.CategoricalDtype)
    groups = pd.Categorical(column, None if is_sorted else column.dropna().unique()).remove_unused_categories()
    labels = [label_text(label) for label in groups.categories]
    if (amounts := amounts_of(labels)) is None:
        return np.where(groups.codes < 0, np.nan, groups.codes), "", labels
    return np.append(amounts[0], np.nan)[groups.codes], literal(amounts[1]), None
