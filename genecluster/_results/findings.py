"""What was found, result by result: for the top of the report, `gcl.summary` and the end of the command."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from anndata import AnnData

from .._store.steps import read_steps
from .kind import Kind, View
from .records.entry import UNAVAILABLE
from .registry import kinds_at


class Overview(NamedTuple):
    """The first rows of a table of text."""

    table: pd.DataFrame
    n_more: int


@dataclass(frozen=True, eq=False)
class Finding:
    """A result and its follow-ups, in brief."""

    kinds: list[Kind]
    title: str
    line: str
    text: str = ""
    """The findings in full. It is "" for a result that only repeats another."""
    overviews: list[Overview] = field(default_factory=list)
    calls: list[str] = field(default_factory=list)
    is_alarming: bool = False


def in_order_made(adata: AnnData, keys: Sequence[str]) -> list[str]:
    """Sort the keys in the order of their steps. A saved object has the keys in alphabetical order."""
    made = [step.key for step in read_steps(adata)]
    return sorted(keys, key=lambda key: made.index(key) if key in made else len(made))


def results_in(adata: AnnData, view: View) -> list[list[Kind]]:
    """Each result that is shown, with its follow-ups. The one that `opens` comes first."""
    results = filter(None, (kinds_at(adata, key) for key in view.keys))
    return sorted(results, key=lambda kinds: not kinds[0].opens)


def _main_ones(adata: AnnData, results: list[list[Kind]]) -> list[list[Kind]]:
    """Without the results that are part of another, and so have no step of their own."""
    with_a_step = {step.key for step in read_steps(adata)}
    return [kinds for kinds in results if kinds[0].key in with_a_step] or results


def findings_of(adata: AnnData, results: list[list[Kind]], view: View) -> list[Finding]:
    findings = []
    for kinds in _main_ones(adata, results):
        # A result that can't be read says why in its own section, and `say_outdated` has the warnings.
        with suppress(*UNAVAILABLE), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            findings.append(_finding(kinds, view))
    return [finding for finding in findings if finding.line]


def _finding(kinds: list[Kind], view: View) -> Finding:
    title = kinds[0].title(view)
    if repeats := kinds[0].say_repeats(view):
        return Finding(kinds, title, repeats, calls=kinds[0].calls()[:1])

    sentences = [sentence for kind in kinds for sentence in kind.findings()]
    return Finding(
        kinds,
        title,
        line=" ".join(filter(None, (kind.gist() for kind in kinds))) or "".join(sentences[:1]),
        text=" ".join(sentences),
        overviews=list(_overviews(kinds)),
        calls=[call for kind in kinds for call in kind.calls()],
        is_alarming=any(kind.is_alarming() for kind in kinds),
    )


def _overviews(kinds: list[Kind]) -> Iterator[Overview]:
    for kind in kinds:
        table = kind.overview()
        if table is not None:
            yield Overview(table.head(kind.most_in_overview), max(0, len(table) - kind.most_in_overview))


def say_outdated(adata: AnnData, results: list[list[Kind]]) -> Iterator[str]:
    """A sentence for each result or follow-up that is outdated."""
    for kinds in _main_ones(adata, results):
        for kind in kinds:
            with suppress(*UNAVAILABLE):
                if sentence := kind.outdated():
                    yield sentence
