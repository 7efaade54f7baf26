"""Columns that only go with the values: the bounds of a confidence interval, and a reference's changes from itself."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from .behaviour import FEWEST_ROWS, Behaviour
from .headings import hint_of, words

_LOWER = re.compile(r"\b(lo|low|lower|lwr|l|lb|lcl|lci|left|x? ?2 5|025)\b")
_UPPER = re.compile(r"\b(hi|high|upper|upr|u|ub|ucl|uci|r|right|x? ?97 5|975)\b")


def find_bounds(names: Sequence[str], columns: Sequence[int], behaviour: Behaviour) -> Iterator[int]:
    """The pairs of columns that are headed like two bounds, and enclose a value in every row.

    Headings alone can't tell, as `low` and `high` may be doses, and `L` and `R` the sides of a body.
    """
    uppers = {_UPPER.sub("", words(names[i])): i for i in columns if _UPPER.search(words(names[i]))}
    for lower in columns:
        rest, n_sides = _LOWER.subn("", words(names[lower]))
        upper = uppers.get(rest, lower)
        if n_sides and upper != lower and _enclose_a_value(lower, upper, rest, names, behaviour):
            yield from (lower, upper)


def _enclose_a_value(lower: int, upper: int, rest: str, names: Sequence[str], behaviour: Behaviour) -> bool:
    """Whether another column lies between the two, or the mean of the samples, or of those that are named alike."""
    values = behaviour.values
    others = [i for i in np.flatnonzero(behaviour.n_values).tolist() if i not in (lower, upper)]
    samples = [i for i in others if not hint_of(names[i]) and not _is_a_side(names[i])]
    alike = [i for i in samples if set(rest.split()) & set(words(names[i]).split())]
    means = [values[:, group].mean(axis=1) for group in (samples, alike) if group]
    centres = np.column_stack([values[:, others], *means])
    low = values[:, [lower]]
    high = values[:, [upper]]
    is_ever_outside = ((centres < low) | (centres > high)).any(axis=0)
    n_inside = ((centres > low) & (centres < high)).sum(axis=0)
    return bool((~is_ever_outside & (n_inside >= 2 * FEWEST_ROWS)).any())


def _is_a_side(name: str) -> bool:
    return bool(_LOWER.search(words(name)) or _UPPER.search(words(name)))


def find_references(names: Sequence[str], samples: Sequence[int], behaviour: Behaviour) -> list[int]:
    """The columns among changes that never change. Among counts, a column of zeros is a failed sample."""
    is_constant = (behaviour.n_distinct == 1) & (behaviour.n_values >= FEWEST_ROWS)
    varied = [i for i in samples if not is_constant[i]]
    are_log_changes = bool(varied) and behaviour.share_negative[varied].min() > 0

    def is_reference(i: int) -> bool:
        hint = hint_of(names[i])
        is_headed_as_change = hint is not None and hint.kind == "statistic"
        return (are_log_changes and behaviour.median[i] == 0) or (is_headed_as_change and behaviour.median[i] in (0, 1))

    return [i for i in samples if varied and is_constant[i] and is_reference(i)]
