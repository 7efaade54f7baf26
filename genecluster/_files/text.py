"""Decoding a file's bytes. Text is kept as UTF-8 bytes, since the parser of numbers takes those."""

import re
from pathlib import Path

from bs4.dammit import UnicodeDammit

from .._advice import argument
from .opening import Note, Opening, ReadError
from .unpacking import load

# Latin-1 takes any bytes, so the library never goes on to guess from the letters, of which a table has too few.
_USUAL_ENCODINGS = ["utf-8", "cp1252", "latin-1"]
_EMPTY = "the file is empty."
_SIGNATURE_BYTES = 2000
_CONTEXT = 20  # characters to quote on either side of a foreign letter
R_START = re.compile(rb"(RD[XAB][23]\n)?([XB]\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0|A\n[23]\n\d{6}\n)")
_OTHER_FILES = {
    R_START.pattern: "it is an R file. In R, save this table with `write.csv`.",
    rb"%PDF-": "it is a PDF, not a table. Ask for the table as CSV or Excel.",
    rb"PAR1\x15|ARROW1\0": "it is a Parquet or Arrow file. Load it with pandas and pass the DataFrame.",
    rb"7z\xc2\xbc|Rar!\x1a": "it is packed with 7z or rar. Unpack it first.",
    rb"PK\x03\x04": "it is an archive of several files. Unpack it, and name one of them.",
    rb'(?i)\s*"?<(Header|Sample_Attributes|Lane_Attributes|Code_Summary)>"?,*\s+\w+,': (
        "it is a NanoString RCC file, with one lane's raw counts. Export the table of all samples from nSolver."
    ),
    rb"(?i)\s*(<\?xml[^>]*>\s*)?<(!--|(!doctype html|html|head|body|table|meta)\b)": (
        "it is HTML (a web page), not a table. The download may have failed; fetch the file again."
    ),
    rb"\s*<\?xml|\s*<\w+>\s*[<\n]|\s*\{\s*\"|\s*\[\s*[\[{]": "it is XML or JSON, not a table. Export the table as CSV.",
    rb"version https://git-lfs": "it is a Git LFS pointer, not the data. Run `git lfs pull`.",
}
"""How the files that are no tables start, and what to say of each."""


def load_text(path: Path, opening: Opening, notes: list[Note] | None = None) -> bytes:
    return as_utf8(load(path, opening), opening, notes)


def as_utf8(data: bytes, opening: Opening, notes: list[Note] | None = None) -> bytes:
    """Convert text to UTF-8 with Unix line ends. A file that is not a table is refused, with what it seems to be."""
    if not data:
        raise ReadError(_EMPTY)

    named = [opening.encoding] if opening.encoding else []
    decoded = UnicodeDammit(data, known_definite_encodings=named, user_encodings=_USUAL_ENCODINGS)
    if named and decoded.original_encoding != decoded.find_codec(named[0]):
        raise ReadError(f"it is not {opening.encoding} text, or is cut short. Name the right {argument('encoding')}.")

    encoding = str(decoded.original_encoding)
    text = decoded.unicode_markup or ""
    utf8 = decoded.markup if encoding == "utf-8" else text.encode()  # a GTF file is too large to copy for nothing
    utf8 = utf8.removesuffix(b"\x1a")  # the end of a file under DOS
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    _refuse_other_files(utf8, opening)
    if notes is not None and not named and not encoding.startswith("utf"):
        notes.append(Note(f"{encoding} text, in which a name reads {_first_foreign_name(text)!r}", "encoding"))
    return utf8


def _first_foreign_name(text: str) -> str:
    """The first cell that is not ASCII, by which the user can check the encoding."""
    letter = re.search(r"[^\x00-\x7f]", text)
    position = letter.start() if letter else 0
    breaks = r'[\t\r\n,;"]'
    before = re.split(breaks, text[max(0, position - _CONTEXT) : position])[-1]
    after = re.split(breaks, text[position : position + _CONTEXT])[0]
    return before + after


def _refuse_other_files(text: bytes, opening: Opening) -> None:
    for signature, problem in _OTHER_FILES.items():
        if re.match(signature, text[:_SIGNATURE_BYTES]):
            raise ReadError(problem)
    if not text or text.isspace():
        raise ReadError(_EMPTY)
    if b"\0" in text:
        way_out = "Save it as CSV in UTF-8"
        if opening.is_adjustable:
            way_out += f", or name its {argument('encoding')}, such as utf-16-le or utf-16-be"
        raise ReadError(f"it is not text in a usual encoding, or it is damaged. {way_out}.")
