"""The methods paragraph: the steps that led to the results, each in the words of its kind."""

import platform
from contextlib import suppress
from importlib.metadata import version

from anndata import AnnData

from .. import __version__
from .._core.choices import METHODS
from .._messages import listed
from .._results import registry
from .._results.phrases import method_phrase
from .._results.records.entry import UNAVAILABLE
from .._results.references import REFERENCES
from .._results.steps.describe import describe_step
from .._store.steps import Step, read_steps
from ..pl._drawing.wording import describe_method

_LIBRARIES = {"anndata": "anndata", "numpy": "NumPy", "scipy": "SciPy", "scikit-learn": "scikit-learn"}


def steps_behind(adata: AnnData, keys: list[str]) -> list[Step]:
    """Return the steps that led to these results.

    Left out are the steps after the last result, and any screen that was replaced before a result used it.
    """
    kept = []
    # Going backwards, these say what the later steps need.
    is_before_a_result = False
    needs_screen = False
    for step in reversed(read_steps(adata)):
        if step.key is not None:
            if step.key in keys:
                kept.append(step)
                is_before_a_result = True
                main_kind = registry.kinds_at(adata, step.key)[:1]
                needs_screen |= any(kind.uses_screen() for kind in main_kind)
        elif step.function == "pp.screen":
            if needs_screen:
                kept.append(step)
            needs_screen = False
        elif is_before_a_result:
            kept.append(step)
    return kept[::-1]


def methods_of(adata: AnnData, keys: list[str]) -> tuple[str, list[str]]:
    """The paragraph for these results, and the works that it cites."""
    steps = steps_behind(adata, keys)
    sentences = [*(_describe(adata, step) for step in steps), _tools(steps)]
    text = " ".join(filter(None, sentences))

    for name in METHODS:  # each is described and cited once, and then only named
        phrase = method_phrase(name)
        short_phrase = "the same search" if name == "cluster" else describe_method(name)
        before, first, after = text.partition(phrase)
        text = before + first + after.replace(phrase, short_phrase)
    return text, _references_in(text)


def _describe(adata: AnnData, step: Step) -> str:
    """Describe a step for the methods paragraph, in the words of its result's kind if it made a result."""
    if step.key is None:
        return describe_step(step, for_methods=True)
    with suppress(*UNAVAILABLE):  # its section says why
        for kind in registry.kinds_at(adata, step.key):
            if kind.made_by == step.function:
                return kind.methods()
    return step.summary


def _tools(steps: list[Step]) -> str:
    """The sentence on the versions and the seeds."""
    libraries = listed(f"{title} {version(name)}" for name, title in _LIBRARIES.items())
    tools = f"genecluster {__version__} on Python {platform.python_version()} ({libraries})"
    seeds = sorted({str(step.params["rng"]) for step in steps if "rng" in step.params})
    if seeds:
        noun = "seeds" if len(seeds) > 1 else "seed"
        tools += f", and the random {noun} {listed(seeds)}"
    return f"The analysis used {tools}."


def _references_in(text: str) -> list[str]:
    """List the full references of the works that the text cites, in alphabetical order."""
    works = dict(REFERENCES)
    for kind in registry.KINDS:
        works.update(kind.references)
    references = []
    for citation in sorted(works, key=str.lower):
        if citation in text:
            authors, year = citation.rsplit(" ", 1)
            references.append(f"{authors} ({year}). {works[citation]}")
    return references
