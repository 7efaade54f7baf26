"""Keeping people's identities out of what is sent: no identifiers but the samples' names, no dates and no free text."""

from collections.abc import Iterable, Iterator, Mapping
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
"""The parameters that may hold a path."""

_sent: ContextVar[Design | None] = ContextVar("sent", default=None)


@contextmanager
def for_sending(adata: AnnData) -> Iterator[None]:
    """Make the tables and figures of this block show subjects, and the dates of batches, by codes."""
    with holding_design(adata) as design:
        token = _sent.set(design)
        try:
            yield
        finally:
            _sent.reset(token)


def _is_coded(design: Design, name: str) -> bool:
    """Whether a column is private but part of the design, so that it is shown by codes."""
    role = design.roles.get(name)
    if role == "subject":
        return True
    return role in ("batch", "condition", "covariate") and design.kinds[name] in _PRIVATE


def _is_withheld(design: Design, name: str) -> bool:
    """Whether a column is private, and left out."""
    if name not in design.kinds or _is_coded(design, name):
        return False
    return design.kinds[name] in _PRIVATE or _stands_for_subject(design, name)


def _stands_for_subject(design: Design, name: str) -> bool:
    """Whether each subject has a label of its own in this column, which then names it whatever the heading."""
    if design.subject is None or design.roles[name] != "other" or design.kinds[name] != "groups":
        return False
    subject_column = f"{name} "  # any name that differs from the column's
    pairs = design.table[[name]].assign(**{subject_column: design.subjects}).drop_duplicates()
    n_subjects = int(design.subjects.max()) + 1
    return n_subjects > 2 and len(pairs) == pairs[name].nunique() == n_subjects


def withheld(adata: AnnData) -> list[str]:
    """The annotations of the samples that only the h5ad has, unless the user names them."""
    design = design_of(adata)
    return [name for name in design.kinds if _is_withheld(design, name)]


def coded(adata: AnnData) -> list[str]:
    """The annotations of the samples that are shown by codes."""
    design = design_of(adata)
    return [name for name in design.kinds if _is_coded(design, name)]


def shareable(adata: AnnData, axis: Axis, names: list[str]) -> list[str]:
    """The columns that may be shown without being asked for: all, unless this is for sending."""
    if axis != SAMPLES or _sent.get() is None:
        return list(names)
    private = withheld(adata)
    return [name for name in names if name not in private]


def _codes(adata: AnnData, name: str) -> dict[str, str]:
    """The code of each label.

    The labels are numbered in the order of their samples' names. That tells nothing new, and no reordering changes it.
    """
    column = SAMPLES.column(adata, name).iloc[adata.obs_names.argsort()].dropna()
    if column.dtype == object:
        column = column.astype(str)
    labels = dict.fromkeys(map(label_text, column))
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


def shown_labels(adata: AnnData, name: str, labels: Iterable[Any]) -> list[Any]:
    """Labels of an annotation of the samples, which a result has stored, for a table or a figure."""
    design = _sent.get()
    if design is None or not (_is_coded(design, name) or _is_withheld(design, name)):
        return list(labels)
    codes = _codes(adata, name)

    def shown(label: Any) -> Any:
        if pd.isna(label) or label == "":
            return label
        return codes.get(label_text(label), name)

    return [shown(label) for label in labels]


def file_name(path: str) -> str:
    """A path without its folders, whichever kind of slash parts them."""
    return PureWindowsPath(path).name or path


def without_folders(params: Mapping[str, Any]) -> dict[str, Any]:
    """A call's arguments, with each file by its name alone."""
    paths = {name: value for name, value in params.items() if name in _PATHS and isinstance(value, str)}
    return dict(params) | {name: file_name(path) for name, path in paths.items()}


def typed_paths(steps: list[Step]) -> list[str]:
    """The paths among the steps' arguments that name a folder too."""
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
