"""The comparisons of two sides: those that the design implies, and those that the user names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.runtime.arrays import Flags, Floats
from .conditions import Conditions
from .factors import preposition_of

_SIDES = ("first", "second")
_REST = "the rest"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The first side against the second. Both are spelled as the conditions are."""

    name: str
    first: str
    second: str
    weights: Floats
    """Of the conditions."""
    factor: str = ""
    """The factor whose levels the design compares here."""

    @property
    def groups(self) -> Flags:
        """The conditions of either side."""
        return np.array([self.weights > 0, self.weights < 0])


def implied_comparisons(conditions: Conditions) -> list[Comparison]:
    """Each level against its reference, or else against the rest, within each level of the other factors."""
    found: dict[bytes, Comparison] = {}
    for place in range(len(conditions.factors)):
        for comparison in _within_lines(conditions, place):
            found.setdefault(comparison.weights.tobytes(), comparison)
    comparisons = list(found.values())
    if len({own.name for own in comparisons}) < len(comparisons):  # two factors have levels of the same names
        return [replace(own, name=f"{own.factor}: {own.name}") for own in comparisons]
    if comparisons:
        return comparisons

    # No two conditions differ in just one factor.
    labels = conditions.labels
    everything = np.ones(len(labels), dtype=bool)
    return [
        Comparison(f"{label} against {_REST}", label, _REST, _against(own, everything))
        for own, label in enumerate(labels)
    ]


def _within_lines(conditions: Conditions, place: int) -> Iterator[Comparison]:
    factor = conditions.factors[place]
    levels = conditions.cells[:, place]
    lines = conditions.lines(place)
    labels = conditions.labels
    for own in np.argsort(lines, kind="stable"):
        level = factor.word(levels[own])
        peers = lines == lines[own]
        if not factor.has_reference:
            if peers.sum() > 1:
                rest = ", ".join((conditions.as_named(own) | {factor.name: _REST}).values())
                name = f"{level} against {_REST}{_where(conditions, own, place)}"
                yield Comparison(name, labels[own], rest, _against(own, peers), factor.name)
            continue

        # One control, or one time 0, may serve all lines.
        references = levels == 0 if np.count_nonzero(levels == 0) == 1 else peers & (levels == 0)
        if levels[own] and references.any():
            name = f"{level} against {factor.word(0)}{_where(conditions, own, place)}"
            yield Comparison(name, labels[own], labels[references.argmax()], _against(own, references), factor.name)


def _against(own: int, others: Flags) -> Floats:
    """The weights for one condition less the mean of the others."""
    is_own = np.arange(others.size) == own
    is_other = others & ~is_own
    return is_own - is_other / is_other.sum()


def _where(conditions: Conditions, own: int, place: int) -> str:
    """A condition's levels of all factors but one, as in `, in ko at 4h`."""
    phrases = []
    for other, (factor, level) in enumerate(zip(conditions.factors, conditions.cells[own], strict=True)):
        if other != place:
            phrases.append(f"{preposition_of([factor])} {factor.word(level)}")
    return f", {' '.join(phrases)}" if phrases else ""


def named_comparison(conditions: Conditions, contrast: Any) -> tuple[Comparison, list[str]]:
    """The comparison that the argument `contrast` names, and its two sides in words."""
    if isinstance(contrast, Mapping) and tuple(contrast) == _SIDES:
        contrast = list(contrast.values())
    if not isinstance(contrast, list | tuple) or len(contrast) != 2:
        msg = f"A contrast must be two conditions, such as {tuple(conditions.labels[1::-1])}, not {contrast!r}."
        raise ValueError(msg)
    weights, sides = conditions.contrast(*contrast)
    words = [", ".join(conditions.factors[place].word(level) for place, level in side) for side in sides]
    first, second = (", ".join(conditions.factors[place].levels[level] for place, level in side) for side in sides)
    return Comparison(" against ".join(words), first, second, weights), words


def listed_contrasts(conditions: Conditions, contrasts: Any) -> list[Any]:
    """The argument `contrasts` as a list of pairs. It may be one pair, or have the form in which it is stored."""
    if contrasts is None:
        return []
    if isinstance(contrasts, Mapping):
        return list(contrasts.values())
    if not isinstance(contrasts, list | tuple):
        return [contrasts]
    is_one_pair = len(contrasts) == 2 and all(map(conditions.is_a_side, contrasts))
    return [contrasts] if is_one_pair else list(contrasts)


def storable_contrast(contrast: Sequence[Any] | Mapping[str, Any]) -> list[Any] | dict[str, Any]:
    """The contrast as h5ad can hold it. It holds no list of lists, so sides that are not single words become a dict."""
    if isinstance(contrast, Mapping):
        return dict(contrast)
    if all(np.isscalar(side) for side in contrast):
        return list(contrast)
    return dict(zip(_SIDES, contrast, strict=True))
