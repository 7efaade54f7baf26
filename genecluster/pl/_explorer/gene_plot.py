"""Where the explorer puts each sample in the plot of one gene."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from ..._core.runtime.arrays import Floats, Indices
from ..._design.roles import design_of
from ..._results.records.entry import UNAVAILABLE
from ..._results.records.groups import Groups
from .._drawing.colors import for_lines
from .._drawing.style import write_number
from .._expression.course import Course
from .._expression.genes import colors_along, course_of_samples

_MOST_TICKS = 24


def course_of(adata: AnnData, samples: Indices, clusterings: list[Groups]) -> dict[str, Any] | None:
    """The `Course` of js/types.js: along the design, or else the first clustering. None if there is neither."""
    has_conditions = bool(design_of(adata).conditions)
    if not (has_conditions or clusterings):
        return None
    try:
        course = course_of_samples(adata, None if has_conditions else clusterings[0].key, samples)
    except UNAVAILABLE:  # the samples are all alike in that
        return None

    ticks = _ticks(course)
    spare = 0.5 if course.labels is not None else 0.08 * np.ptp(_scaled(course, course.places))
    low = _scaled(course, course.places).min() - spare
    width = _scaled(course, course.places).max() + spare - low

    def as_shares(places: Floats) -> Floats:
        return np.round((_scaled(course, places) - low) / width, 4)

    points = {
        "sample": pd.Index(samples).get_indexer(pd.Index(course.positions)),
        "place": as_shares(course.scattered()),
        "group": pd.MultiIndex.from_arrays([course.places, course.lines]).factorize()[0],
        "color": colors_along(adata, course),
    }
    return {
        "title": course.title,
        "points": pd.DataFrame(points).to_dict("records"),
        "ticks": list(zip(as_shares(np.array(list(ticks))).tolist(), ticks.values(), strict=True)),
        "hues": [(name, for_lines(to_hex(color))) for name, color in course.hues.levels] if course.hues else [],
        "isTrend": course.curved is not None,
    }


def _scaled(course: Course, places: Floats) -> Floats:
    return np.arcsinh(places / course.log_from) if course.log_from else places


def _ticks(course: Course) -> dict[float, str]:
    levels = np.unique(course.places)
    if course.labels is not None:
        return {level: course.labels[int(level)] for level in levels[:: 1 + levels.size // _MOST_TICKS]}
    if course.log_from:
        levels = levels[:: 1 + levels.size // 6]
    elif levels.size > 6:
        round_numbers = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(levels[0], levels[-1]))
        levels = round_numbers[(round_numbers >= levels[0]) & (round_numbers <= levels[-1])]
    return {level: write_number(float(f"{level:.4g}")) for level in levels}
