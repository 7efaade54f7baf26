"""The methods paragraph: the steps that led to the results, each in the words of its kind."""

import platform
from importlib.metadata import version

from anndata import AnnData

from .. import __version__
from .._core.choices import METHODS
from .._messages import listed
from .._results import registry as kinds
from .._results.kind import UNAVAILABLE
from .._results.phrases import method_phrase
from .._results.preparation import describe_step
from .._results.references import REFERENCES
from .._store.steps import Step, read_steps
from ..pl._drawing.wording import describe_method

_LIBRARIES = {"anndata": "anndata", "numpy": "NumPy", "scipy": "SciPy", "scikit-learn": "scikit-learn"}


def steps_behind(adata: AnnData, keys: list[str]) -> list[Step]:
    """Without what came after the last of these results, and without a screen that the next replaced unused."""
    kept: list[Step] = []
    is_used = is_screen_used = False
    for step in reversed(read_steps(adata)):
        if step.key is not None and step.key in keys:
            is_used = True
            is_screen_used |= any(kind.uses_screen() for kind in kinds.kinds_at(adata, step.key)[:1])
        elif step.key is not None or not (is_screen_used if step.function == "pp.screen" else is_used):
            continue
        is_screen_used &= step.function != "pp.screen"
        kept.append(step)
    return kept[::-1]


def methods_of(adata: AnnData, keys: list[str]) -> tuple[str, list[str]]:
    """The paragraph for these results, and the works that it cites."""
    steps = steps_behind(adata, keys)
    seeds = sorted({str(step.params["rng"]) for step in steps if "rng" in step.params})
    libraries = listed(f"{title} {version(name)}" for name, title in _LIBRARIES.items())
    seeded = f", and the random seed{'s' * (len(seeds) > 1)} {listed(seeds)}" if seeds else ""
    tools = f"The analysis used genecluster {__version__} on Python {platform.python_version()} ({libraries}){seeded}."
    text = " ".join(filter(None, [*(_describe(adata, step) for step in steps), tools]))
    for name in METHODS:  # described and cited once
        phrase = method_phrase(name)
        before, first, after = text.partition(phrase)
        text = before + first + after.replace(phrase, "the same search" if name == "cluster" else describe_method(name))
    works = REFERENCES | {name: work for kind in kinds.KINDS for name, work in kind.references.items()}
    cited = sorted((name for name in works if name in text), key=str.lower)
    return text, ["{} ({}). {}".format(*name.rsplit(" ", 1), works[name]) for name in cited]


def _describe(adata: AnnData, step: Step) -> str:
    if step.key is None:
        return describe_step(step, for_methods=True)
    try:
        return next(
            (kind.methods() for kind in kinds.kinds_at(adata, step.key) if kind.made_by == step.function), step.summary
        )
    except UNAVAILABLE:  # its section says why
        return step.summary
