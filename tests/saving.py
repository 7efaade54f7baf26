"""A table, saved in the ways that people and their programs save it."""

import csv
import io

import openpyxl
import pandas as pd
import xlwt
from xopen import xopen


def _text(sep=",", encoding="utf-8", ending="\n", quoting=csv.QUOTE_MINIMAL, top=""):
    def save(rows, path):
        width = max(map(len, rows))
        text = io.StringIO()
        padded = [[*row, *[""] * (width - len(row))] for row in rows]
        csv.writer(text, delimiter=sep, lineterminator=ending, quoting=quoting).writerows(padded)
        path.write_bytes((top + text.getvalue()).encode(encoding))

    return save


def _zstd(rows, path):
    _text("\t")(rows, path)
    data = path.read_bytes()
    with xopen(path, "wb", format="zst", threads=0) as file:
        file.write(data)


def _xlsx(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(path)


def _xls(rows, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Table")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save(str(path))


def _ods(rows, path):
    with path.open("wb") as file:
        pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(file, engine="odf", header=False, index=False)


WAYS = {
    "windows": _text(";", "cp1252", "\r\n"),
    "unicode_text": _text("\t", "utf-16", "\r\n"),
    "marked": _text(encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
    "old_mac": _text("\t", ending="\r"),
    "declared": _text(";", top="sep=;\n"),
    "zstd": _zstd,
    "xlsx": _xlsx,
    "xls": _xls,
    "ods": _ods,
}


def saved(rows, way, folder, name="table"):
    WAYS[way](rows, folder / name)
    return folder / name
