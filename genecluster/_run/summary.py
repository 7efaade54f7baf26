"""`gcl.summary`: the findings as text and for a notebook, each with the calls that draw it."""

import textwrap
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from importlib.resources import files

import jinja2
from anndata import AnnData

from .._advice import addressing, audience, call
from .._messages import as_list
from .._notebook import in_users_names, kernel_shell
from .._public import public
from .._results.findings import Finding, Overview, findings_of, in_order_made, results_in, say_outdated
from .._results.kind import View
from .._results.records.lookup import is_of_a_run
from .._results.registry import chosen_keys
from .._store.design_inputs import silent_on_design
from .audience import RunAudience

_WIDTH = 100


@public
def summary(adata: AnnData, key: str | Sequence[str] | None = None) -> "Summary":
    """What was found, as on the report's first screen, with the calls that draw each finding.

    Parameters
    ----------
    adata
        An object with at least one result.
    key
        The results to sum up. By default all.

    Returns
    -------
    An object that a notebook shows, and that `print` gives as text.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> "gcl.pl.dissimilarity(adata, 'pam')" in str(gcl.summary(adata))
    True
    """
    view = View(keys=in_order_made(adata, chosen_keys(adata, as_list(key))))
    results = results_in(adata, view)
    was_run = audience().calls_steps and any(map(is_of_a_run, view.keys))
    with addressing(RunAudience()) if was_run else nullcontext(), silent_on_design():
        findings = [_in_users_names(finding) for finding in findings_of(adata, results, view)]
        cautions = list(map(in_users_names, say_outdated(adata, results)))
    further = [in_users_names(call("report", "report.html"))]
    if adata.X is not None and any(kinds[0].has_labels for kinds in results):
        further.insert(0, in_users_names(call("pl.explore")))
    return Summary(findings, cautions, further)


def _in_users_names(finding: Finding) -> Finding:
    return replace(finding, text=in_users_names(finding.text), calls=list(map(in_users_names, finding.calls)))


@dataclass(frozen=True, repr=False)
class Summary:
    """The findings of an object, as they were when it was made."""

    findings: list[Finding]
    cautions: list[str]
    further: list[str]
    """The calls that show all results at once."""

    def __repr__(self) -> str:
        paragraphs = [_wrapped(f"Warning: {caution}") for caution in self.cautions]
        for finding in self.findings:
            heading = f"!! {finding.title}: look at this first" if finding.is_alarming else finding.title
            paragraphs.append("\n".join([heading, as_text(finding), *_indented(finding.calls)]))
        paragraphs.append("\n".join(["All results", *_indented(self.further)]))
        return "\n\n".join(paragraphs)

    def _repr_html_(self) -> str:
        source = (files("genecluster._run") / "summary.html").read_text(encoding="utf-8")
        template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        return template.render(vars(self))


def as_text(finding: Finding) -> str:
    """A finding's sentences and tables."""
    rows = [row for overview in finding.overviews for row in _rows_of(overview)]
    return "\n".join([_wrapped(finding.text or finding.line), *rows])


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _indented(calls: list[str]) -> list[str]:
    return [f"    {call}" for call in calls]


def _rows_of(overview: Overview) -> list[str]:
    columns = []
    for heading, texts in overview.table.items():
        cells = [str(heading), *map(str, texts)]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) for cell in cells])
    rows = [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]
    return [*rows, f"  and {overview.n_more} more"] if overview.n_more else rows


class ShownKeys(list[str]):
    """The keys that a run returns in a notebook. They don't show in its own cell, which ends with the summary."""

    def __init__(self, keys: list[str]) -> None:
        super().__init__(keys)
        self._cell = kernel_shell().execution_count

    def _ipython_display_(self) -> None:
        from IPython.display import display

        if kernel_shell().execution_count != self._cell:
            display(list(self))


def show_summary(adata: AnnData, keys: list[str]) -> ShownKeys:
    """End a run in a notebook."""
    from IPython.display import display

    display(summary(adata, keys))
    return ShownKeys(keys)
