"""A table of no declared format, from text or from a worksheet."""

from ...._files.records import Record
from ..base import Options, Reading
from ..programs.header import with_one_header
from .delimited import read_delimited
from .eisen import is_eisen, read_eisen
from .perseus import is_perseus, read_perseus


def read_table(records: list[Record], options: Options, format: str | None = None) -> Reading:
    if is_eisen(records):
        return read_eisen(records, options)
    if is_perseus(records):
        return read_perseus(records, options)
    return read_delimited(with_one_header(records) if options.header is None else records, options, format)
