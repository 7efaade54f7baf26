"""Names as distinct texts, and annotation columns in their natural types, so that h5ad and zarr hold both."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..._files.cells import to_number
from .columns.headings import squash

# Fewer words mark a missing label than a missing value: `None` may be a treatment, and `-` a strand.
BLANK_LABELS = frozenset({"", "NA", "na", "N/A", "n/a", "NaN", "nan", "#N/A", "<NA>", "[Not Available]", "'--", "--"})
_MISSING_AMONG_NUMBERS = BLANK_LABELS | {"null", "NULL", "[Not Applicable]", "[Unknown]"}
"""The words for a missing value in a column of numbers. In a column of words, the extra ones are labels."""
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\u200b\ufeff\u00ad"))
"""Turns unusual spaces into plain ones, and deletes invisible characters."""
_IDENTIFIER = re.compile(
    r".*(entrez|ensembl|accession|barcode|symbol).*|(gene|sample|patient|subject|donor|probe)?(id|name)?"
)
"""A squashed heading over ids, such as `entrezgene` or `patientid`."""
_ENDS_IN_ID = re.compile(r"(?i:[\W_]id)$|[a-z]I[Dd]$")  # `mouse_id` or `mouseID`, but not `lipid`
_TRUTH = {"true": True, "false": False}
_FORBIDDEN_HEADINGS = ("", ".", "..", "_index")
_EXACT_INTEGERS = 2**53
"""The size up to which a float holds every whole number."""
_NEXT_PAIR = re.compile(r"[;,|]\s*(?=[^\W\d][^:;,|]{0,40}: )|;\s*(?=[^\W\d][^:;,|]{0,40}:(?!//))")
"""The separator before the next key, as in `age: 4, sex: F` or `age:4;sex:F`. The `http:` of an address is no key."""
_CODE_OF_DIGITS = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")  # `007`, a long barcode, or `2E10`
_UNCLEAR_COMMA = re.compile(r"[1-9]\d{0,2},\d{3}")  # `1,234` may be a thousand or a fraction


def as_name(value: object) -> str:
    """A value as a name: 5527.0 is `5527`, and a missing value is empty."""
    if isinstance(value, str):
        if value.isascii():
            return value.strip()
        return unicodedata.normalize("NFC", value.translate(_SPACES).strip())
    if isinstance(value, tuple):
        return "_".join(map(as_name, value))
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return "" if pd.isna(value) is True else str(value)


def column_texts(table: pd.DataFrame, position: int) -> list[str]:
    return [as_name(cell) for cell in table.iloc[:, position].tolist()]


def make_unique(names: Iterable[str]) -> list[str]:
    """The names with repeats as `name-1`, `name-2`, as in scanpy, skipping names that are taken."""
    names = list(names)
    taken = set(names)
    n_seen = Counter[str]()
    unique = []
    for name in names:
        new = name
        if n_seen[name]:
            while f"{name}-{n_seen[name]}" in taken:
                n_seen[name] += 1
            new = f"{name}-{n_seen[name]}"
            taken.add(new)
        n_seen[name] += 1
        unique.append(new)
    return unique


def telling_parts(paths: Sequence[Sequence[str]]) -> list[str] | None:
    """Name each path by one of its parts, from the last level at which all paths differ. None if there is no level."""
    for depth in range(1, min(map(len, paths)) + 1):
        names = [parts[-depth] for parts in paths]
        if all(names) and len(set(names)) == len(names):
            return names
    return None


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts S2 before S10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]{1,18})", name))]


def tidy(table: pd.DataFrame, *, sorts_labels: bool = False) -> pd.DataFrame:
    """The table with names as text, headings that h5ad allows, and each column in its natural type.

    Labels that become categories keep the order in which they appear, as people list controls and early times first.
    """
    headings = []
    for number, name in enumerate(table.columns, 1):
        heading = as_name(name).replace("/", "_")
        headings.append(f"column_{number}" if heading in _FORBIDDEN_HEADINGS else heading)
    index = pd.Index([as_name(name) for name in table.index], dtype=object)
    columns = {}
    for i, heading in enumerate(make_unique(headings)):
        values = _typed(heading, table.iloc[:, i], sorts_labels)
        columns[heading] = pd.Series(values, dtype=values.dtype).set_axis(index)
    return pd.DataFrame(columns, index=index)


def _typed(heading: str, column: pd.Series, sorts_labels: bool) -> np.ndarray | pd.api.extensions.ExtensionArray:
    """Convert a column to truth values, numbers, distinct names or categories. Ids never become numbers."""
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        labels = make_unique(as_name(level) for level in dtype.categories)
        return pd.Categorical.from_codes(column.cat.codes, pd.Index(labels, dtype=object), ordered=dtype.ordered)

    holds_ids = bool(_IDENTIFIER.fullmatch(squash(heading)) or _ENDS_IN_ID.search(heading))
    if dtype.kind in "iuf" and not holds_ids:
        if column.hasnans:
            return column.to_numpy(dtype=float, na_value=np.nan)
        return np.array(column.tolist())

    codes, distinct = pd.factorize(np.array([as_name(value) for value in column.tolist()], dtype=object))
    present = [word for word in distinct if word not in _MISSING_AMONG_NUMBERS]
    is_complete = len(present) == len(distinct)
    if present and all(word.lower() in _TRUTH for word in present):
        truth = pd.array([_TRUTH.get(word.lower()) for word in distinct], dtype="boolean")[codes]
        return truth.to_numpy(dtype=bool) if is_complete else truth

    numbers = _as_numbers(distinct, present) if present and not holds_ids else None
    if numbers is not None:
        if is_complete and all(number.is_integer() and abs(number) < _EXACT_INTEGERS for number in numbers):
            return numbers[codes].astype(np.int64)
        return numbers[codes]

    labels = [word for word in distinct if word not in BLANK_LABELS]
    if len(labels) == len(distinct) == len(codes):
        return distinct[codes]
    if sorts_labels:
        labels.sort(key=natural_order)
    # Nearly distinct words become categories too if any is missing, since h5ad can't hold a missing string.
    levels = pd.Index(labels, dtype=object)
    return pd.Categorical.from_codes(levels.get_indexer(distinct)[codes], levels)


def _as_numbers(distinct: np.ndarray, present: list[str]) -> np.ndarray | None:
    """Convert a column's distinct cells to numbers. `present` are the cells that do not mark a missing value.

    Returns None if a cell is text, or would lose its sense as a number, as `007` would.
    """
    if any(map(_CODE_OF_DIGITS.fullmatch, present)) or _are_codes(present):
        return None
    with_commas = [word for word in present if "," in word]
    if with_commas and all(map(_UNCLEAR_COMMA.fullmatch, with_commas)):
        return None
    if not any(letter.isdigit() for word in present for letter in word):
        return None

    for decimal in ".,":
        if all(to_number(word, decimal, _MISSING_AMONG_NUMBERS) is not None for word in present):
            return np.array([to_number(word, decimal, _MISSING_AMONG_NUMBERS) for word in distinct], dtype=float)
    return None


def _are_codes(cells: list[str]) -> bool:
    """Whether a final zero tells the cells apart, as with the clones `1.1` and `1.10`."""
    if not all(re.fullmatch(r"\d+([.,]\d{1,3})?", cell) for cell in cells):
        return False
    ending_in_zero = [cell for cell in cells if re.fullmatch(r"\d+[.,][1-9]\d?0", cell)]
    if not ending_in_zero:
        return False

    # Both `1.10` and `1.1` occur.
    if not set(cells).isdisjoint(cell[:-1] for cell in ending_in_zero):
        return True

    # Or the cells count within groups, as `1.9`, `1.10`, `1.11` and `2.1` do.
    is_series = all(re.fullmatch(r"[1-9]\d*\.([1-9]|1\d|20)", cell) for cell in cells)
    return is_series and any(cell[-2] == "." for cell in cells)


def key_value_pairs(cell: str) -> list[tuple[str, str]]:
    """The pairs in a cell like GEO's `age: 4; sex: F`. A semicolon within a value stays there."""
    parts = _NEXT_PAIR.split(cell)
    if ":" not in parts[0]:
        return []
    pairs = [part.partition(":") for part in parts]
    return [(key.strip(), value.strip(" ;")) for key, _, value in pairs]


def doubt_spellings(table: pd.DataFrame) -> list[str]:
    """Write a warning for each column with labels such as `Control` and `control.`, which count as two groups."""
    doubts = []
    for name, column in table.items():
        if not isinstance(column.dtype, pd.CategoricalDtype):
            continue
        first_spellings: dict[str, str] = {}
        for label in map(str, column.cat.categories):
            key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            twin = first_spellings.setdefault(key, label)
            if twin != label:
                doubts.append(f"the column {name!r} has both {twin!r} and {label!r}, which count as two groups.")
                break
    return doubts
