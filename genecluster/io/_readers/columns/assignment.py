"""Which column holds the names, which hold annotation, and which hold values."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._files.cells import MISSING, is_number, proves, to_number
from ...._files.records import from_all_over
from ...._messages import first_few, listed, suggest
from ..base import OneColumnError, Options, Reading, names_only, pick_one
from ..programs.known import program_of
from ..programs.record import first_headed
from .behaviour import Behaviour
from .grid import BARE, find_grid
from .headings import (
    describes_samples,
    hint_of,
    is_accession,
    measure_rank,
    replicate_stem,
    squash,
    words,
)
from .roles import Roles, position
from .row_names import orient, take_ids
from .samples import find_samples

_ASIDES = ("note", "notes", "total")
_CELLS_TO_PROBE = 30_000


def rows_to_probe(width: int) -> int:
    return max(10, min(500, _CELLS_TO_PROBE // width))


def assign_roles(
    names: list[str],
    probe: Sequence[Sequence[str]],
    n_rows: int,
    head: Callable[[int], list[str]],
    options: Options,
) -> Roles:
    """`probe` holds some cells of each column; `head(column)` gives a column's first cells, in order."""
    used = [i for i, name in enumerate(names) if name or any(probe[i])]
    if len(used) < 2:
        raise OneColumnError
    numbers, text = _as_numbers(probe, options)
    roles = Roles(ids=used[0], program=program_of(names))
    if roles.program and options.id_column is None and (at := first_headed(roles.program.ids, names)) is not None:
        options = replace(options, id_column=at + 1)
    others = take_ids(roles, names, used, text, probe, head, options)
    orient(roles, names[roles.ids], probe[roles.ids], [names[i] for i in others], n_rows, options)

    is_guess = not options.lists_all_annotation
    words_among = {i for i in text if is_guess and (not _spoilt_numbers(probe[i]) or hint_of(names[i]))}
    about = {position("annotation_columns", name, names) for name in options.annotation_columns or ()} | words_among
    about |= roles.program.annotation_among(names) if roles.program and is_guess else set()
    named = {position("value_columns", name, names) for name in options.value_columns or ()} - {roles.ids}
    labels = {i: names[i] for i in others if i not in about or i in named}
    if roles.samples_in_rows and options.values is not None:
        labels = _named_by(options.values, labels)
    elif roles.samples_in_rows:
        labels = _take_genes(labels) if is_guess else labels
    elif of_program := _take_programs_measure(roles, names, labels, numbers, options):
        labels = of_program
    elif is_guess or options.values:
        behaviour = Behaviour(numbers)
        labels = _take_one_measure(roles, names, others if is_guess else list(labels), labels, behaviour, options)
        labels = _take_samples(roles, names, labels, behaviour, named) if is_guess else labels
    if added := named.difference(labels):
        labels = dict(sorted((labels | {i: names[i] for i in added}).items()))
        roles.other_measures = [i for i in roles.other_measures if i not in added]

    roles.values, roles.labels = list(labels), list(labels.values())
    roles.set_aside = [names[i] for i in others if i not in labels]
    roles.annotation = sorted({*others} - {*labels, *roles.other_measures})
    if not labels:
        raise _no_values([names[i] for i in others if i not in about and np.isfinite(numbers[:, i]).any()])
    if roles.annotation and is_guess:
        kept = first_few([names[i] for i in roles.annotation], 8)
        side = "samples" if roles.samples_in_rows else "genes"
        roles.notes.append(Note(f"{kept} kept as annotation of the {side}", "value_columns"))
        listed_too = {position("annotation_columns", name, names) for name in options.annotation_columns or ()}
        _doubt_text(roles, names, set() if roles.program else words_among - listed_too)
    return roles


def _take_programs_measure(
    roles: Roles, names: list[str], labels: dict[int, str], numbers: np.ndarray, options: Options
) -> dict[int, str]:
    """The columns of one of the measures that the program's record names, if any is there."""
    measures = roles.program.measures_among(labels) if roles.program else {}
    wanted = options.values and _spelled(options.values, measures)
    if not measures or (options.values and not wanted):
        return {}
    filled = [name for name, at in measures.items() if np.nan_to_num(numbers[:, list(at)]).any()]
    roles.measure = pick_one("values", wanted, list(measures), roles.notes, filled)
    chosen = measures[roles.measure]
    samples = "|".join(map(re.escape, {sample for at in measures.values() for sample in at.values()}))
    is_about_a_sample = re.compile(rf"(?<![^\W_])({samples})(?![^\W_])").search
    roles.other_measures = sorted({i for i, name in enumerate(names) if is_about_a_sample(name)} - {*chosen, roles.ids})
    return chosen


def _as_numbers(probe: Sequence[Sequence[str]], options: Options) -> tuple[np.ndarray, set[int]]:
    """The probed cells with NaN for text, and the columns that are mostly text."""
    missing = options.missing_words
    codes, cells = pd.factorize(np.array(probe, dtype=object).ravel())
    decimal = options.decimal or max(
        ".,", key=lambda mark: sum(proves(cell, mark) for cell in from_all_over(cells, 1000))
    )
    found = [to_number(cell, decimal, missing) for cell in cells]
    is_text = np.array([number is None and not is_number(cell) for number, cell in zip(found, cells, strict=True)])
    # Annotation tables write 0 for a blank, so zeros are no sign of a column of values.
    is_filled = np.array([cell not in missing and cell != "0" for cell in cells])
    codes = codes.reshape(len(probe), -1).T
    text = np.flatnonzero(2 * is_text[codes].sum(axis=0) > is_filled[codes].sum(axis=0))
    numbers = np.array(found, dtype=float)[codes]
    numbers[:, text] = np.nan
    return numbers, set(text.tolist())


def _take_one_measure(
    roles: Roles, names: list[str], columns: list[int], labels: dict[int, str], behaviour: Behaviour, options: Options
) -> dict[int, str]:
    """Where each sample has several measures: the columns of one, named by their samples."""
    grid = find_grid(names, columns, behaviour)
    if grid is None or (options.values is not None and not _spelled(options.values, grid.measures)):
        if options.values is not None:
            roles.measure = options.values
            return _named_by(options.values, labels, () if grid is None else grid.measures)
        return labels
    wanted = options.values and _spelled(options.values, grid.measures)
    roles.measure = pick_one("values", wanted, list(grid.measures), roles.notes)
    chosen = {i: sample for sample, i in grid.measures[roles.measure].items()}
    roles.other_measures = [i for at in grid.measures.values() for i in at.values() if i not in chosen]
    if not grid.is_named and wanted is None:
        roles.doubts.append(
            f"the columns {first_few((names[i] for i in roles.other_measures), 20)} were taken as other measures of "
            f"the samples, and left out. {argument('values')} picks another of {first_few(grid.measures, 8)}. "
            f"If they are samples, list them in {argument('value_columns')}."
        )
    rest = {i: name for i, name in labels.items() if i not in chosen and i not in roles.other_measures}
    if roles.measure == BARE:
        return dict(sorted((chosen | rest).items()))
    alike = [i for i, name in rest.items() if not hint_of(name) and name not in grid.measures]
    if alike := [i for i in alike if behaviour.is_alike(i, list(chosen))]:
        roles.doubts.append(
            f"{first_few((names[i] for i in alike), 20)} kept as annotation, for want of {roles.measure!r} in the "
            f"heading. If they are samples, list them in {argument('value_columns')}."
        )
    return chosen


def _spelled(wanted: str, known: Iterable[str]) -> str | None:
    return wanted if wanted in known else next((name for name in known if squash(name) == squash(wanted)), None)


def _named_by(wanted: str, labels: dict[int, str], measures: Iterable[str] = ()) -> dict[int, str]:
    found = {i: name for i, name in labels.items() if f" {words(wanted)} " in f" {words(name)} "}
    if not found:
        way_out = suggest(wanted, measures) if measures else "It has one kind of values: leave that option out."
        raise ReadError(f"no column is headed so as to match {argument('values', wanted)}. {way_out}")
    return found


def _take_samples(
    roles: Roles, names: list[str], labels: dict[int, str], behaviour: Behaviour, named: set[int]
) -> dict[int, str]:
    asked_for = roles.measure and not roles.other_measures
    if asked_for or roles.measure not in ("", BARE):  # the measure vouches for them, but for totals and the like
        return {i: name for i, name in labels.items() if not _sums_up(name, i, labels, behaviour)}
    verdict = find_samples(names, list(labels), behaviour)
    samples = {i: labels[i] for i in verdict.samples}
    doubtful = {i: f"{names[i]!r} {why}" for i, why in verdict.doubtful.items() if i not in named}
    settle = f"To decide yourself, list each in {argument('value_columns')} or {argument('annotation_columns')}."
    for is_sample, outcome in ((True, "read as samples"), (False, "set aside as annotation")):
        if found := [why for i, why in doubtful.items() if (i in samples) == is_sample]:
            roles.doubts.append(f"doubtful columns were {outcome}: {listed(found, 20)}. {settle}")
    times = Counter(names[i] for i in labels)
    roles.other_measures += [i for i in labels if i not in samples and times[names[i]] >= max(2, len(samples))]
    shared = set.intersection(*(set(words(name).split()) for name in samples.values())) if samples else set()
    roles.measure = " ".join(sorted(shared)) if any(measure_rank(word) is not None for word in shared) else ""
    return samples


def _sums_up(name: str, column: int, labels: dict[int, str], behaviour: Behaviour) -> bool:
    if (hint := hint_of(name)) is None or hint.kind not in ("total", "average", "spread"):
        return False
    return hint.kind == "average" or behaviour.is_summary(column, [i for i in labels if i != column])


def _take_genes(labels: dict[int, str]) -> dict[int, str]:
    """With samples in rows. Genes differ too much for their values to tell."""
    by_accession = {i: name for i, name in labels.items() if is_accession(name, "genes")}
    if len(by_accession) >= 0.8 * len(labels):
        return {i: name for i, name in labels.items() if i in by_accession or re.search(r"\d\d", name)}
    return {i: name for i, name in labels.items() if not describes_samples(name) and squash(name) not in _ASIDES}


def _doubt_text(roles: Roles, names: list[str], text: set[int]) -> None:
    """A sample whose values were spoilt looks like a column of text."""
    times = Counter(names)
    stems = {replicate_stem(names[i]) for i in roles.values}
    between = [i for i in roles.annotation if i in text and times[names[i]] == 1 and not hint_of(names[i])]
    if between := [i for i in between if roles.values[0] < i < roles.values[-1] or replicate_stem(names[i]) in stems]:
        roles.doubts.append(
            f"the annotation {first_few(names[i] for i in between)} stands between or beside columns read as values, "
            f"such as {names[roles.values[-1]]!r}. If that is right, list it in {argument('annotation_columns')}."
        )


def _no_values(numeric: list[str]) -> ReadError:
    if numeric:
        return ReadError(
            f"it holds no samples: {first_few(numeric, 12)} are headed like statistics or annotation of the genes. "
            "Read the table of expression values that these came from. "
            f"If some are samples, list them in {argument('value_columns')}."
        )
    return ReadError(
        f"no column holds numbers. If it is an expression table, set {argument('header')} or "
        f"{argument('value_columns')}."
    )


def _spoilt_numbers(cells: Sequence[str]) -> bool:
    """Numbers with a unit or a bound, such as `12%` or `<5`: a sample to complain of, not annotation."""
    filled = [cell for cell in cells if cell not in MISSING and cell != "0"]
    return 2 * sum(is_number(cell.strip("%$€£<>~*() '")) for cell in filled) > len(filled)


def make_reading(
    by_column: Any, rows: pd.DataFrame, columns: pd.DataFrame | list[str], roles: Roles, format: str
) -> Reading:
    """`by_column` has a row for each column of values."""
    columns = names_only(columns) if isinstance(columns, list) else columns
    sides = (by_column.T, rows, columns) if roles.samples_in_rows else (by_column, columns, rows)
    format = f"{roles.program.name}, as {format}" if roles.program else format
    reading = Reading(*sides, format, roles.notes, roles.doubts, roles.measure, roles.set_aside, roles.values)
    return replace(reading, has_samples_in_rows=roles.samples_in_rows, program=roles.program)


def refuse_text(cell: str, row: str, column: str, roles: Roles, where: str = "") -> ReadError:
    gene, sample = (column, row) if roles.samples_in_rows else (row, column)
    way_out = (
        f"or name the {argument('decimal')} mark"
        if is_number(cell)
        else f"or use {argument('na_values')} or {argument('annotation_columns')}"
    )
    return ReadError(f"{cell[:40]!r} is not a number ({where}gene {gene}, sample {sample}). Correct it, {way_out}.")
