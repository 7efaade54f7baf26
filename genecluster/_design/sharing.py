"""The annotations of the samples that may be in a file for sending. All others stay in the h5ad."""

import re
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import pandas as pd
from anndata import AnnData

from .._context import setting
from .._messages import as_list
from .._store.axes import SAMPLES, Axis, label_text
from .._store.calls import PATHS, file_name, typed_paths
from .._store.steps import Step, read_steps
from .._store.stored_design import DESIGN
from .annotations import GROUPED, ColumnKind
from .roles import Design, design_of, kind_in_part, kind_of_annotation

_USES = ("key", "groupby", "keep", "covariates", "time", "event")
"""The parameters by which a step builds on a column. `against` is none, as it lists all that were tested."""
_NUMBERED = re.compile(r"\D*(\d{1,6})")  # `2`, `B02` or `batch 2`
_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")


@dataclass(frozen=True)
class Allowed:
    """What the files may show of each annotation of the samples."""

    readable: list[str]
    coded: list[str]
    withheld: list[str]

    @staticmethod
    def of(adata: AnnData, named: Collection[str], found: Collection[str]) -> "Allowed":
        """Allow the columns of the design, those that the user has `named`, and those that were `found` to matter."""
        design = design_of(adata)
        steps = [step for step in read_steps(adata) if step.function != DESIGN]  # an earlier design no longer counts
        batches = {*design.batches, *_arguments(steps, ["batch"])}
        used = {*design.part("covariates"), *_arguments(steps, _USES)}
        findings = set(found).intersection(design.worth_testing())

        allowed = Allowed([], [], [])
        for name in design.kinds:
            if name in design.conditions:
                allowed.readable.append(name)
            elif name in design.part("subject"):
                allowed.coded.append(name)
            elif name in batches:
                is_plain = _is_readable_batch(design, name, is_named=name in named)
                (allowed.readable if is_plain else allowed.coded).append(name)
            elif name in named or name in findings:
                allowed.readable.append(name)
            elif name in used:
                is_plain = design.kinds[name] in (*GROUPED, "number")
                (allowed.readable if is_plain else allowed.coded).append(name)
            else:
                allowed.withheld.append(name)
        return allowed


def _arguments(steps: list[Step], parameters: Collection[str]) -> list[str]:
    """The names that the steps were given for these parameters."""
    values = (as_list(step.params.get(parameter)) for step in steps for parameter in parameters)
    return [name for names in values for name in names if isinstance(name, str)]


def _is_readable_batch(design: Design, name: str, *, is_named: bool) -> bool:
    """A measurement has no labels to code. Groups keep theirs on request, but dates never do."""
    kind = kind_in_part(design.table[name], "batch")
    return kind == "number" or (is_named and kind in GROUPED)


_allowed: ContextVar[Allowed | None] = ContextVar("allowed", default=None)


def showing_only(allowed: Allowed) -> AbstractContextManager[None]:
    """Make the tables and figures of this block keep to what is allowed."""
    return setting(_allowed, allowed)


def allowed_now() -> Allowed | None:
    """What may be shown, or None unless this is for sending."""
    return _allowed.get()


def shareable(axis: Axis, names: Iterable[str]) -> list[str]:
    """The columns that may be shown, as they are or by codes: all, unless this is for sending."""
    allowed = allowed_now()
    if allowed is None or axis != SAMPLES:
        return list(names)
    return [name for name in names if name not in allowed.withheld]


def is_readable(axis: Axis, name: str) -> bool:
    """Whether a column may be shown as it is."""
    allowed = allowed_now()
    return allowed is None or axis != SAMPLES or name not in (*allowed.coded, *allowed.withheld)


def _labels(adata: AnnData, name: str) -> list[str]:
    """A column's labels in the order of their samples' names. That tells nothing new, and no reordering changes it."""
    column = SAMPLES.column(adata, name).iloc[adata.obs_names.argsort()].dropna()
    return list(dict.fromkeys(map(label_text, column)))


def _codes(adata: AnnData, name: str) -> dict[str, str]:
    """The code of each label, in the order of the codes."""
    labels = _labels(adata, name)
    # Labels that only count keep their numbers, as `batch 1` for the sheet's batch 2 would mislead.
    numbers = [int(match[1]) for match in map(_NUMBERED.fullmatch, labels) if match]
    only_count = len(set(numbers)) == len(labels) and max(numbers, default=0) <= adata.n_obs
    if not only_count:
        numbers = list(range(1, len(labels) + 1))
    return {label: f"{name} {number}" for number, label in sorted(zip(numbers, labels, strict=True))}


def shown_column(adata: AnnData, axis: Axis, name: str) -> pd.Series:
    """An annotation, for a table or a figure. Where a figure needs a withheld one, that gets codes too."""
    column = axis.column(adata, name)
    if is_readable(axis, name):
        return column
    codes = _codes(adata, name)
    labels = [
        codes[label_text(value)] if is_known else None for value, is_known in zip(column, column.notna(), strict=True)
    ]
    return pd.Series(pd.Categorical(labels, list(codes.values())), column.index, name=name)


def shown_kind(adata: AnnData, axis: Axis, name: str) -> ColumnKind:
    """The kind of `shown_column`."""
    return kind_of_annotation(adata, axis, name) if is_readable(axis, name) else "groups"


def shown_labels(adata: AnnData, name: str, labels: Iterable[Any]) -> list[Any]:
    """Labels of an annotation of the samples, which a result has stored. Those of a withheld one become blank."""
    if is_readable(SAMPLES, name):
        return list(labels)
    codes = _codes(adata, name) if shareable(SAMPLES, [name]) else {}
    return [label if pd.isna(label) else codes.get(label_text(label), "") for label in labels]


def without_private(adata: AnnData, text: str) -> str:
    """A warning, without the folders that it names and the labels that may not be read."""
    for path in typed_paths(read_steps(adata)):
        text = text.replace(repr(path), repr(file_name(path))).replace(path, file_name(path))

    hidden = [name for name in adata.obs if not is_readable(SAMPLES, name)]
    shown = [name for name in adata.obs if name not in hidden]
    hidden_labels = {repr(label) for name in hidden for label in _labels(adata, name)}
    harmless = [*adata.obs, *adata.obs_names, *(label for name in shown for label in _labels(adata, name))]
    harmless += [file_name(path) for path in _arguments(read_steps(adata), PATHS)]
    harmless_quotes = set(map(repr, harmless))
    # A warning about such a column may quote labels that the object has lost, as those of dropped samples.
    is_about_hidden = any(repr(name) in text for name in hidden)

    def screened(quote: re.Match[str]) -> str:
        may_be_private = is_about_hidden or quote[0] in hidden_labels
        return "…" if may_be_private and quote[0] not in harmless_quotes else quote[0]

    return _QUOTED.sub(screened, text)
