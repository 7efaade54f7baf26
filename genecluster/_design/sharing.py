"""What is made for sending names nobody: it has no identifiers but the samples' names, no dates and no free text."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd
from anndata import AnnData

from .._store.axes import SAMPLES, Axis, label_text
from .._store.steps import Step, read_steps
from .roles import Design, design_of, holding_design

_PRIVATE = ("identifier", "date", "text")
_PATHS = ("path", "samples", "genes", "table", "gene_sets")

_sent: ContextVar[Design | None] = ContextVar("sent", default=None)


@contextmanager
def for_sending(adata: AnnData) -> Iterator[None]:
    """Inside, tables and figures show subjects and the dates of batches by codes."""
    with holding_design(adata) as design:
        token = _sent.set(design)
        try:
            yield
        finally:
            _sent.reset(token)


def _is_coded(design: Design, name: str) -> bool:
    role = design.roles.get(name)
    return role == "subject" or (role in ("batch", "condition", "covariate") and design.kinds[name] in _PRIVATE)


def _is_withheld(design: Design, name: str) -> bool:
    if name not in design.kinds or _is_coded(design, name):
        return False
    return design.kinds[name] in _PRIVATE or _stands_for_subject(design, name)


def _stands_for_subject(design: Design, name: str) -> bool:
    """Labels that differ for each subject name them, whatever the heading."""
    if design.subject is None or design.roles[name] != "other" or design.kinds[name] != "groups":
        return False
    pairs = design.table[[name]].assign(**{f"{name} ": design.subjects}).drop_duplicates()
    return len(pairs) == pairs[name].nunique() == int(design.subjects.max()) + 1 > 2


def withheld(adata: AnnData) -> list[str]:
    """The annotations of the samples that only the h5ad has, unless the user names them."""
    design = design_of(adata)
    return [name for name in design.kinds if _is_withheld(design, name)]


def coded(adata: AnnData) -> list[str]:
    design = design_of(adata)
    return [name for name in design.kinds if _is_coded(design, name)]


def shareable(adata: AnnData, axis: Axis, names: list[str]) -> list[str]:
    """When sending, those that may be shown without being asked for."""
    private = withheld(adata) if axis == SAMPLES and _sent.get() is not None else []
    return [name for name in names if name not in private]


def _codes(adata: AnnData, name: str) -> dict[str, str]:
    """Numbered by the names of their samples, which say nothing new, and which no reordering changes."""
    column = SAMPLES.column(adata, name).iloc[adata.obs_names.argsort()].dropna()
    labels = dict.fromkeys(map(label_text, column.astype(str) if column.dtype == object else column))
    return {label: f"{name} {number}" for number, label in enumerate(labels, 1)}


def shown_column(adata: AnnData, axis: Axis, name: str) -> pd.Series:
    """An annotation, for a table or a figure."""
    column = axis.column(adata, name)
    design = _sent.get()
    if design is None or axis != SAMPLES or not _is_coded(design, name):
        return column
    codes = _codes(adata, name)
    labels = [None if pd.isna(value) else codes[label_text(value)] for value in column]
    return pd.Series(pd.Categorical(labels, list(codes.values())), column.index, name=name)


def shown_labels(adata: AnnData, name: str, labels: Any) -> list[Any]:
    """Labels of an annotation of the samples, as a result has stored them."""
    design = _sent.get()
    if design is None or not (_is_coded(design, name) or _is_withheld(design, name)):
        return list(labels)
    codes = _codes(adata, name)
    return [label if pd.isna(label) or label == "" else codes.get(label_text(label), name) for label in labels]


def file_name(path: str) -> str:
    return PureWindowsPath(path).name or path  # which splits at both kinds of slash


def without_folders(params: Any) -> dict[str, Any]:
    """A call's arguments, with each file by its name alone."""
    return {
        name: file_name(value) if name in _PATHS and isinstance(value, str) else value for name, value in params.items()
    }


def typed_paths(steps: list[Step]) -> list[str]:
    """Those that have a folder."""
    values = (value for step in steps for name, value in step.params.items() if name in _PATHS)
    return [value for value in values if isinstance(value, str) and file_name(value) != value]


def without_private(adata: AnnData, text: str) -> str:
    """A warning, without the folders and the private values that it quotes."""
    for path in typed_paths(read_steps(adata)):
        text = text.replace(repr(path), repr(file_name(path))).replace(path, file_name(path))
    design = design_of(adata)
    for name in design.kinds:
        if _is_coded(design, name) or _is_withheld(design, name):
            for label in _codes(adata, name).keys() - set(adata.obs_names):
                text = text.replace(repr(label), "…")
    return text
