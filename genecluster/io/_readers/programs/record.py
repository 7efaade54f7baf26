"""What a record says of a program's tables, and how it is held against headings."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple


@cache
def heading_pattern(text: str) -> re.Pattern[str]:
    """In any case. A space stands for what R or a script may have made of it, as in `LFQ.intensity.wt_1`."""
    return re.compile(text.replace(" ", r"[\s._/]*"), re.IGNORECASE)


def first_headed(wanted: Iterable[str], headings: Sequence[str]) -> int | None:
    """The position of the first wanted heading that is there."""
    found = (i for text in wanted for i, heading in enumerate(headings) if heading_pattern(text).fullmatch(heading))
    return next(found, None)


def has_all(signs: Sequence[str], headings: Sequence[str]) -> bool:
    return bool(signs) and all(first_headed([sign], headings) is not None for sign in signs)


class Unwanted(NamedTuple):
    """Rows to leave out: those with such a cell under such a heading, or, with no heading, such a name."""

    noun: str
    heading: str
    cell: str


@dataclass(frozen=True)
class Program:
    """All but `name` are regular expressions, with the most wanted first where there are several."""

    name: str
    signs: tuple[str, ...]
    """Headings that are all there."""
    ids: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    measures: Mapping[str, str] = field(default_factory=dict)
    """Headings of values, with the sample as their group. Without any, the samples are found as in any table."""
    sums: str = ""
    """Headings that sum the longer ones that start with them, if there are such: a TMT channel over its sets."""
    annotation: str = ""
    """Headings of numbers that are no values."""
    unwanted: tuple[Unwanted, ...] = ()
    has_proteins: bool = False
    """Then 0 means that a protein was not measured."""
    samples_above: tuple[str, ...] = ()
    """The label of a row above the header, which names the samples where the header does not."""
    has_measures_below: bool = False

    def annotation_among(self, headings: Sequence[str]) -> set[int]:
        known = [self.annotation, *self.ids, *self.symbols, *(rule.heading for rule in self.unwanted)]
        is_annotation = heading_pattern("|".join(filter(None, known))).fullmatch
        return {i for i, heading in enumerate(headings) if heading and is_annotation(heading)}

    def measures_among(self, headings: Mapping[int, str]) -> dict[str, dict[int, str]]:
        """For each measure its columns, with their samples."""
        found: dict[str, dict[int, str]] = defaultdict(dict)
        for i, heading in headings.items():
            if self._is_a_sum(heading, headings.values()):
                continue
            matches = {name: heading_pattern(text).fullmatch(heading) for name, text in self.measures.items()}
            if samples := {name: match[1] for name, match in matches.items() if match}:
                # `wt_1 Total Intensity` is no intensity of a sample `wt_1 Total`.
                measure = min(samples, key=lambda name: len(samples[name]))
                found[measure][i] = samples[measure]
        return {name: found[name] for name in self.measures if name in found}

    def _is_a_sum(self, heading: str, headings: Iterable[str]) -> bool:
        starts = tuple(heading + gap for gap in " ._")
        return bool(heading_pattern(self.sums).fullmatch(heading)) and any(name.startswith(starts) for name in headings)
