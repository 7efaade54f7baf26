"""What the tests of the report and of the command line share."""

from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import genecluster as gcl
from genecluster._report import _figures
from genecluster._report._blocks import Picture

GROUPS = ["B", "T", "NK"] * 5


def expression_table(seed=0):
    """60 genes × 15 samples of logged values, in three blocks."""
    rng = np.random.default_rng(seed)
    values = 6 + rng.normal(size=(60, 15)) / 2 + 3 * (np.arange(60)[:, None] % 3 == np.arange(15) % 3)
    return pd.DataFrame(values, pd.Index([f"g{i}" for i in range(60)], name="gene"), [f"s{i}" for i in range(15)])


def skip_figures(monkeypatch):
    """Drawing takes most of the time of a report."""
    monkeypatch.setattr(
        _figures, "draw", lambda wanted, *_: lambda: Picture("data:,", 1, 1, wanted.title, f"[{wanted.function}]")
    )


def address_of_report(adata, folder, **options):
    with pytest.MonkeyPatch.context() as patch:
        skip_figures(patch)
        gcl.report(adata, folder / "report.html", **options)
    return (folder / "report.html").as_uri()


class Page(HTMLParser):
    """A report's text by element id or class, and its pictures' titles."""

    def __init__(self, path):
        super().__init__()
        self.texts = {}
        self.pictures = []
        self.place = None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.place = attributes.get("id") or attributes.get("class") or tag
        if tag == "img":
            self.pictures.append(attributes["alt"])

    def handle_endtag(self, tag):
        self.place = None

    def handle_data(self, data):
        self.texts.setdefault(self.place, []).append(data)

    def __getitem__(self, place):
        return "\n".join(self.texts.get(place, []))


def run_code(code, **names):
    """The object that a report's Python makes."""
    exec(code, names)
    return names["adata"]


def downloaded(page, button):
    """The CSV file that a click saves, as text."""
    with page.expect_download() as download:
        button.click()
    return pd.read_csv(download.value.path(), dtype=str, keep_default_na=False, encoding="utf-8-sig")
