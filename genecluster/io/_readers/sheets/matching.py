"""Which column of a sample sheet names the samples, and which of that column's cells stand for which sample."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ...._advice import argument
from ...._files.opening import ReadError
from ...._messages import first_few, suggest
from ..columns.headings import is_sample_heading, squash
from ..columns.row_names import are_row_numbers
from ..names_and_types import as_name, column_texts
from ..programs import RUN_ENDING

_OTHER_NAMES = ("title", "file")
"""The columns of `.obs` that name samples too: GEO's titles, and the files that were counted."""
_BARCODE = re.compile(r"(?i)(TCGA|TARGET)[-._]\w\w[-._][A-Z0-9]{4,6}([-._].*)?")  # `TCGA-A1-A0SD-01A`
_FIELDS_OF_A_PATIENT = 3
_FILE = re.compile(rf"(?i)(?:.*[/\\])?(.+?)(?:{RUN_ENDING}|\.bam|\.cel|\.rcc)(?:\.gz)?")
"""The path of a sample's file, such as `runs/wt1.bam`, with the sample's name as the group."""
_MEASURE_WORD = "tpm|[fr]pkm|cpm|counts?|signal|intensity|abundance|ibaq|(max)?lfq|razor|spectral|expected"
_MEASURE = re.compile(rf"(?i)^(({_MEASURE_WORD})[\s._:]+)+|([\s._]+\(?({_MEASURE_WORD})\)?)+$")
"""A measure before or after a sample's name, as in `LFQ intensity wt1` or `wt1 (TPM)`."""
_DIGITS_OF_AN_ID = 4
_SEPARATING = frozenset("-._ /:,()[]")

Pairs = dict[str, list[str]]
"""The cells of the sheet that stand for each sample, by the sample's name in the data."""


@dataclass
class SheetColumn:
    """A column that may hold the samples' names."""

    sheet: pd.DataFrame
    position: int
    cells: list[str]
    is_top_row: bool = False
    """Whether the sheet had the samples across the top, and was turned."""

    @property
    def heading(self) -> str:
        return as_name(self.sheet.columns[self.position])


@dataclass
class Match:
    """One column of one sheet, paired with one of the lists of names that the samples have in the data."""

    column: SheetColumn
    samples: list[str]
    pairs: Pairs

    def names_most(self) -> bool:
        return 2 * len(self.pairs) > len(self.samples)

    def may_be_chance(self) -> bool:
        """Whether only a few numbers or letters match, as days or groups do where the samples are called 1, 2, 3."""
        if self.names_most() or is_sample_heading(self.column.heading):
            return False
        are_few_of_the_sheet = 2 * len(self.pairs) <= len(self.column.cells)
        return are_few_of_the_sheet and all(name.isdecimal() or len(name) == 1 for name in self.pairs)

    def merit(self) -> tuple[int, int, int, bool]:
        n_distinct = len({cells[0] for cells in self.pairs.values()})
        n_exact = sum(cells == [name] for name, cells in self.pairs.items())
        return len(self.pairs), n_distinct, n_exact, is_sample_heading(self.column.heading)


def best_match(
    obs: pd.DataFrame, aliases: list[list[str]], sheets: list[pd.DataFrame], heading: str | None, genes: pd.Index
) -> Match:
    """Find the column that names most of the samples. If `heading` is given, only columns so headed are tried."""
    from_obs = [[as_name(cell) for cell in obs[name]] for name in _OTHER_NAMES if name in obs]
    name_lists = [names for names in (list(obs.index), *from_obs, *aliases) if len(set(names)) == len(names)]
    columns = [column for column in _columns_of(sheets, name_lists) if heading in (None, column.heading)]
    if not columns:
        known = [name for sheet in sheets for name in sheet.columns]
        raise ReadError(f"it has no column {heading!r} ({argument('sample_column')}). {suggest(heading, known)}")

    # Row numbers would match samples called 1, 2, 3: that is a join by position.
    telling = [column for column in columns if not numbers_the_rows(column.sheet, column.position)]
    if any(is_sample_heading(str(column.sheet.columns[column.position])) for column in telling):
        columns = telling

    matches = [
        Match(column, samples, _pair_names(samples, column.cells)) for samples in name_lists for column in columns
    ]
    if heading is None:
        matches = [replace(match, pairs={}) if match.may_be_chance() else match for match in matches]
    if not any(match.names_most() for match in matches):
        by_parts = [replace(match, pairs=_pair_by_parts(match.samples, match.column.cells)) for match in matches]
        matches += filter(Match.names_most, by_parts)
    best = max(matches, key=Match.merit)
    if best.pairs:
        return best
    if any(2 * genes.isin(column.cells).sum() > len(genes) for column in columns):
        raise ReadError(f"it names the table's rows, not its columns. Set {argument('samples_in_rows')} the other way.")
    raise ReadError(
        f"none of its names ({first_few(sorted(best.column.cells))}) is a sample's name ({first_few(obs.index)}). "
        f"Sheets are joined by name, never by position: make the names agree, or set {argument('sample_column')}."
    )


def numbers_the_rows(sheet: pd.DataFrame, position: int) -> bool:
    """Whether a column has no heading, and counts the rows."""
    return not squash(str(sheet.columns[position])) and are_row_numbers(column_texts(sheet, position))


def _columns_of(sheets: list[pd.DataFrame], name_lists: list[list[str]]) -> list[SheetColumn]:
    """All columns of the sheets, and then each top row that names samples."""
    columns = [SheetColumn(sheet, i, column_texts(sheet, i)) for sheet in sheets for i in range(sheet.shape[1])]
    for sheet in sheets:
        top_row = [as_name(name) for name in sheet.columns]
        matched: set[str] = set()
        for samples in name_lists:
            matched.update(*_pair_names(samples, top_row).values())
        if matched:
            turned = _turned(sheet, matched)
            columns.append(SheetColumn(turned, 0, column_texts(turned, 0), is_top_row=True))
    return columns


def _turned(sheet: pd.DataFrame, samples: set[str]) -> pd.DataFrame:
    """Transpose a sheet that has the samples across the top. Its first or last column may hold the headings."""
    rows = [[as_name(name), *column_texts(sheet, i)] for i, name in enumerate(sheet.columns)]
    if rows[0][0] not in samples:
        headings = rows.pop(0)
    elif rows[-1][0] not in samples:
        headings = rows.pop()
    else:
        headings = [""] * len(rows[0])
    return pd.DataFrame(rows, columns=headings, dtype=object)


def _pair_names(samples: Sequence[str], cells: Sequence[str]) -> Pairs:
    """Pair the names exactly, then loosely, then without files' endings and measures, and last as barcodes."""
    known = set(cells) - {""}
    pairs = {name: [name] for name in samples if name in known}
    free = [name for name in dict.fromkeys(cells) if name and name not in pairs]

    by_loose_name = _grouped(free, _loosely)
    loose = {}
    for name in samples:
        if name not in pairs:
            loose[name] = [other for other in by_loose_name[_loosely(name)] if _signs_agree(name, other)]
    pairs |= _unrivalled(loose)

    taken = {spellings[0] for spellings in pairs.values()}
    by_bare_name = _grouped([name for name in free if name not in taken], _bare_name)
    # Bare numbers would match a column of replicates, or of row numbers.
    rest = [name for name in samples if name not in pairs and not _bare_name(name).isdecimal()]
    pairs |= _unrivalled({name: by_bare_name[_bare_name(name)] for name in rest})

    by_patient = _grouped(list(filter(is_barcode, free)), _patient)
    for name in samples:
        if name not in pairs and is_barcode(name):
            related = _related_barcodes(name, by_patient[_patient(name)])
            if related:
                pairs[name] = related
    return pairs


def _pair_by_parts(samples: Sequence[str], cells: Sequence[str]) -> Pairs:
    """Pair the names of which one side has more than the other, such as `wt1counts` or `wt1.31.F` for `wt1`."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell]
    if 2 * len(distinct) <= len(samples):  # too few to name most of them
        return {}
    longer_in_data = _parts_in(samples, distinct)
    longer_in_sheet = {name: [cell] for cell, (name,) in _parts_in(distinct, samples).items()}
    return max(longer_in_data, longer_in_sheet, key=len)


def _parts_in(names: Sequence[str], parts: Sequence[str]) -> Pairs:
    """Find the part in each name. All names add the same to theirs, or else each adds a separator and anything."""
    # Short numbers would match a column of replicates, or of row numbers.
    telling = [part for part in parts if not part.isdecimal() or len(part) >= _DIGITS_OF_AN_ID]
    known = {lower: spellings for lower, spellings in _grouped(telling, str.lower).items() if len(spellings) == 1}
    lengths = sorted({len(part) for part in known})

    by_addition: dict[tuple[str, str], Pairs] = defaultdict(dict)
    with_notes: Pairs = {}
    for name in names:
        text = name.lower()
        for length in lengths:
            for start in range(len(text) - length + 1):
                end = start + length
                part = text[start:end]
                if part not in known or _splits_a_number(text, start) or _splits_a_number(text, end):
                    continue
                by_addition[text[:start], text[end:]][name] = known[part]
                if start == 0 and (part == text or text[end] in _SEPARATING):
                    with_notes[name] = known[part]  # the longest wins
    return max(map(_unrivalled, [*by_addition.values(), with_notes]), key=len)


def _splits_a_number(name: str, place: int) -> bool:
    """Whether there are digits on both sides of this place: `S1` is no part of `S10`."""
    return 0 < place < len(name) and name[place - 1 : place + 1].isdecimal()


def _grouped(names: Sequence[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return groups


def _unrivalled(candidates: Pairs) -> Pairs:
    """Keep the names that have exactly one candidate, which no other name has."""
    n_claims = Counter(other for cells in candidates.values() for other in cells)
    return {name: cells for name, cells in candidates.items() if len(cells) == 1 and n_claims[cells[0]] == 1}


def _loosely(name: str) -> str:
    """Reduce a name to what survives R (`X01005`, `a.b` for `a-b`) and a spreadsheet (`1005` for `01005`)."""
    return re.sub(r"^x?0*(?=\d)", "", re.sub(r"[\W_]", ".", name.lower()))


def agree_only_loosely(first: str, second: str) -> bool:
    """Whether two paired names differ in their spelling, and not just by what one of them adds."""
    if _bare_name(first) == _bare_name(second):
        return False
    return _loosely(first) == _loosely(second) or not (first in second or second in first)


def _signs_agree(first: str, second: str) -> bool:
    """Whether the names' punctuation can mean the same. `Dox+` is never `Dox-`, though R makes `Dox.` of both."""
    marks = (re.findall(r"[\W_]", unicodedata.normalize("NFKC", name)) for name in (first, second))
    return all(a == b or "." in (a, b) or {a, b} <= _SEPARATING for a, b in zip(*marks, strict=False))


def _bare_name(name: str) -> str:
    """The name without the folder and the ending of a file, or without a measure."""
    if match := _FILE.fullmatch(name):
        return match[1]
    return _MEASURE.sub("", name) or name


def is_barcode(name: str) -> bool:
    """Whether the name is a TCGA barcode, whose further fields narrow a patient down to a sample and an aliquot."""
    return bool(_BARCODE.fullmatch(name))


def _patient(barcode: str) -> str:
    return ".".join(_loosely(barcode).split(".")[:_FIELDS_OF_A_PATIENT])


def _related_barcodes(barcode: str, others: list[str]) -> list[str]:
    """Return the longest of `others` that `barcode` starts with, or else all `others` that start with `barcode`."""
    loose = _loosely(barcode)
    shorter = [other for other in others if loose.startswith(_loosely(other))]
    if shorter:
        return sorted(shorter, key=len)[-1:]
    return [other for other in others if _loosely(other).startswith(loose)]
