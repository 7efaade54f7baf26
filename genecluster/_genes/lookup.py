"""Finding ids in a table: as they are, and only then without their versions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from .symbols import without_version


def look_up(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[set[str]]:
    """For each name, the values that the table gives it. Other versions of an id count only if they agree."""
    exact: dict[str, set[str]] = defaultdict(set)
    for key, value in pairs:
        exact[key].add(value)
    plain: dict[str, set[str]] = defaultdict(set)
    for key in () if exact.keys() >= set(names) else exact:
        plain[without_version(key)] |= exact[key]

    def by_other_versions(name: str) -> set[str]:
        values = plain[without_version(name)]
        return values if len(values) == 1 else set()

    return [exact.get(name) or by_other_versions(name) for name in names]


def count_found(names: Sequence[str], column: Sequence[str]) -> float:
    """How many names the column holds. One that is there only without its version counts a little less."""
    exact = set(column) - {""}
    rest = [name for name in names if name not in exact]
    plain = set(map(without_version, exact)) if rest else set()
    return len(names) - len(rest) + 0.99 * sum(without_version(name) in plain for name in rest)
