"""Finding ids in a table: as they are, and only then without their versions."""

from collections.abc import Iterable, Sequence

from .symbols import without_version


def look_up(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[set[str]]:
    """For each name, the values that the table gives it. Other versions of an id count only if they agree."""
    exact: dict[str, set[str]] = {}
    plain: dict[str, set[str]] = {}
    for key, value in pairs:
        exact.setdefault(key, set()).add(value)
        plain.setdefault(without_version(key), set()).add(value)
    others = (plain.get(without_version(name), set()) for name in names)
    return [exact.get(name) or (other if len(other) == 1 else set()) for name, other in zip(names, others, strict=True)]


def count_found(names: Sequence[str], column: Sequence[str]) -> float:
    """How many names the column holds. One that is there only without its version counts a little less."""
    exact = set(column) - {""}
    plain = set(map(without_version, exact))
    return sum(1 if name in exact else 0.99 * (without_version(name) in plain) for name in names)
