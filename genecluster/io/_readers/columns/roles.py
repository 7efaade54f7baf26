"""Which column holds the names, which hold annotation, and which hold values."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._files.cells import MISSING, is_number, proves_decimal, to_number
from ...._files.opening import Note, ReadError
from ...._files.records import from_all_over
from ...._messages import first_few, listed, suggest
from ..programs import Program, first_headed, program_of
from ..reading import OneColumnError, Options, Reading, column_position, pick_one
from .behaviour import Behaviour
from .grid import BARE, find_grid
from .headings import describes_samples, hint_of, is_accession, measure_rank, replicate_stem, squash, words
from .row_names import Probe, find_ids, guess_samples_in_rows
from .samples import find_samples

N_FIRST_CELLS = 30
"""The number of cells at the top of a column that show whether it counts the rows."""
_PROBED_CELLS = 30_000
_FEWEST_PROBED_ROWS = 10
_MOST_PROBED_ROWS = 500
_CELLS_FOR_DECIMAL = 1000
_LEAST_ACCESSIONS = 0.8
"""The share of the headings from which accessions tell the genes from the other columns."""
_LEAST_SERIAL_NUMBER = 100_000
_FAR_ABOVE = 100
"""How many times the highest count of any other gene no gene has in every sample."""
_NO_GENES = ("note", "notes", "total")

Labels = dict[int, str]
"""Columns of values, each with the name of its sample or gene."""


@dataclass
class Roles:
    """The positions of a table's columns, by role. A column without a role holds row numbers or is empty."""

    ids: int
    samples_in_rows: bool = False
    values: list[int] = field(default_factory=list)
    annotation: list[int] = field(default_factory=list)
    other_measures: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    """The names of the columns of values, without the measure."""
    set_aside: list[str] = field(default_factory=list)
    measure: str = ""
    program: Program | None = None
    notes: list[Note] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def reading(self, by_column: np.ndarray, rows: pd.DataFrame, columns: pd.DataFrame, format: str) -> Reading:
        """The table as samples × genes. `by_column` has a row for each column of values."""
        values = by_column.T if self.samples_in_rows else by_column
        obs, var = (rows, columns) if self.samples_in_rows else (columns, rows)
        if self.program:
            format = f"{self.program.name}, as {format}"
        return Reading(
            values=values,
            obs=obs,
            var=var,
            format=format,
            notes=self.notes,
            doubts=self.doubts,
            measure=self.measure,
            set_aside=self.set_aside,
            columns=self.values,
            has_samples_in_rows=self.samples_in_rows,
            program=self.program,
        )

    def not_a_number(self, cell: str, row: str, column: str, where: str = "") -> ReadError:
        """The error for text among the values."""
        gene, sample = (column, row) if self.samples_in_rows else (row, column)
        if is_number(cell):
            way_out = f"name the {argument('decimal')} mark"
        else:
            way_out = f"use {argument('na_values')} or {argument('annotation_columns')}"
        return ReadError(
            f"{cell[:40]!r} is not a number ({where}gene {gene}, sample {sample}). Correct it, or {way_out}."
        )


def rows_to_probe(width: int) -> int:
    return max(_FEWEST_PROBED_ROWS, min(_MOST_PROBED_ROWS, _PROBED_CELLS // width))


def assign_roles(probe: Probe, options: Options) -> Roles:
    """Give each column its role: as the options say, as the table's program is known to write, or by a guess."""
    names = probe.names
    used = [i for i, name in enumerate(names) if name or any(probe.cells[i])]
    if len(used) < 2:
        raise OneColumnError
    numbers, text = _as_numbers(probe.cells, options)
    roles, others = _find_names(probe, used, text, options)

    # Annotation is what the user lists, what holds words, and what the program is known to write.
    is_guess = not options.lists_all_annotation
    listed_annotation = _positions("annotation_columns", options.annotation_columns, names)
    listed_values = _positions("value_columns", options.value_columns, names) - {roles.ids}
    of_words: set[int] = set()
    of_program: set[int] = set()
    if is_guess:
        of_words = {i for i in text if not _are_spoilt_numbers(probe.cells[i]) or hint_of(names[i])}
        if roles.program:
            of_program = roles.program.annotation_among(names)
    annotation = listed_annotation | of_words | of_program

    # Of the other columns, choose those that hold the values.
    labels = {i: names[i] for i in others if i not in annotation or i in listed_values}
    if roles.samples_in_rows:
        labels = _take_genes(labels, numbers, options)
    elif by_program := _take_programs_measure(roles, names, labels, numbers, options):
        labels = by_program
    elif options.keeps_measures:
        measures = {i: name for i, name in labels.items() if measure_rank(name) is not None}
        labels = _in_order(_take_samples(roles, names, labels, Behaviour(numbers), listed_values) | measures)
    elif is_guess:
        behaviour = Behaviour(numbers)
        labels = _take_one_measure(roles, names, others, labels, behaviour, options)
        labels = _take_samples(roles, names, labels, behaviour, listed_values)
    elif options.values:
        labels = _take_one_measure(roles, names, list(labels), labels, Behaviour(numbers), options)

    if overruled := listed_values.difference(labels):
        labels = _in_order(labels | {i: names[i] for i in overruled})
        roles.other_measures = [i for i in roles.other_measures if i not in overruled]
    if not labels:
        numeric = [i for i in others if i not in annotation and np.isfinite(numbers[:, i]).any()]
        raise _no_values([names[i] for i in numeric])

    roles.values = list(labels)
    roles.labels = list(labels.values())
    roles.set_aside = [names[i] for i in others if i not in labels]
    roles.annotation = sorted(set(others).difference(labels, roles.other_measures))
    if roles.annotation and is_guess:
        kept = first_few([names[i] for i in roles.annotation], 8)
        side = "samples" if roles.samples_in_rows else "genes"
        roles.notes.append(Note(f"{kept} kept as annotation of the {side}", "value_columns"))
        if not roles.program:
            _doubt_text_among_values(roles, names, of_words - listed_annotation)
    return roles


def _positions(option: str, columns: Sequence[str | int] | None, names: list[str]) -> set[int]:
    return {column_position(option, column, names) for column in columns or ()}


def _in_order(labels: Labels) -> Labels:
    return dict(sorted(labels.items()))


def _as_numbers(columns: Sequence[Sequence[str]], options: Options) -> tuple[np.ndarray, set[int]]:
    """The probed cells as rows × columns with NaN for text, and the columns that are mostly text."""
    missing = options.missing_words
    codes, cells = pd.factorize(np.array(columns, dtype=object).ravel())
    codes = codes.reshape(len(columns), -1).T

    def n_proofs(mark: str) -> int:
        return sum(proves_decimal(cell, mark) for cell in from_all_over(cells, _CELLS_FOR_DECIMAL))

    decimal = options.decimal or max(".,", key=n_proofs)
    parsed = [to_number(cell, decimal, missing) for cell in cells]
    is_text = np.array([number is None and not is_number(cell) for number, cell in zip(parsed, cells, strict=True)])

    # Annotation tables write 0 for a blank, so zeros are no sign of a column of values.
    is_filled = np.array([cell not in missing and cell != "0" for cell in cells])
    text = np.flatnonzero(2 * is_text[codes].sum(axis=0) > is_filled[codes].sum(axis=0))
    numbers = np.array(parsed, dtype=float)[codes]
    numbers[:, text] = np.nan
    return numbers, set(text.tolist())


def _are_spoilt_numbers(cells: Sequence[str]) -> bool:
    """Whether most cells are numbers with a unit or a bound, such as `12%` or `<5`, as in a faulty sample."""
    filled = [cell for cell in cells if cell not in MISSING and cell != "0"]
    return 2 * sum(is_number(cell.strip("%$€£<>~*() '")) for cell in filled) > len(filled)


def _find_names(probe: Probe, used: list[int], text: set[int], options: Options) -> tuple[Roles, list[int]]:
    """Find the column of names and the table's orientation. Returns these as roles, and the remaining columns."""
    program = program_of(probe.names)
    id_column = options.id_column
    if program and id_column is None:
        position = first_headed(program.ids, probe.names)
        if position is not None:
            id_column = position + 1

    notes: list[Note] = []
    doubts: list[str] = []
    ids, others = find_ids(probe, used, text, id_column, notes)
    samples_in_rows = options.samples_in_rows
    if samples_in_rows is None:
        samples_in_rows = guess_samples_in_rows(probe, ids, others, notes, doubts)
    return Roles(ids, samples_in_rows, program=program, notes=notes, doubts=doubts), others


def _take_genes(labels: Labels, numbers: np.ndarray, options: Options) -> Labels:
    """Choose the columns of genes, in a table whose rows are samples. Headings decide most, as genes vary so much."""
    if options.values is not None:
        return _headed_with(options.values, labels)
    if options.lists_all_annotation:
        return labels
    serial_numbers = _serial_numbers(list(labels), numbers)
    labels = {i: name for i, name in labels.items() if i not in serial_numbers}
    accessions = {i for i, name in labels.items() if is_accession(name, "genes")}
    if len(accessions) >= _LEAST_ACCESSIONS * len(labels):
        return {i: name for i, name in labels.items() if i in accessions or re.search(r"\d\d", name)}
    return {i: name for i, name in labels.items() if not describes_samples(name) and squash(name) not in _NO_GENES}


def _serial_numbers(columns: list[int], numbers: np.ndarray) -> set[int]:
    """The columns of long whole numbers far above all expression values, as those of charts and telephones are."""
    block = numbers[:, columns]
    least = np.fmin.reduce(block, axis=0)
    is_long = (least >= _LEAST_SERIAL_NUMBER) & ~(block % 1 > 0).any(axis=0)
    if 2 * is_long.sum() > len(columns):  # intensities
        return set()
    greatest_value = np.fmax.reduce(block[:, ~is_long], axis=None, initial=0)
    return set(compress(columns, is_long & (least > _FAR_ABOVE * greatest_value)))


def _take_programs_measure(
    roles: Roles, names: list[str], labels: Labels, numbers: np.ndarray, options: Options
) -> Labels:
    """Choose the columns of one of the program's known measures, or none if the table has no such measure."""
    if not roles.program:
        return {}
    measures = roles.program.measures_among(labels)
    wanted = options.values and _as_spelled(options.values, measures)
    if not measures or (options.values and not wanted):
        return {}
    filled = [measure for measure, columns in measures.items() if np.nan_to_num(numbers[:, list(columns)]).any()]
    roles.measure = pick_one("values", wanted, list(measures), roles.notes, filled)
    chosen = measures[roles.measure]

    # Every other column whose heading has a sample's name as a whole word is another measure.
    samples = {sample for columns in measures.values() for sample in columns.values()}
    any_sample = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, samples))})(?![^\W_])")
    about_samples = [i for i, name in enumerate(names) if any_sample.search(name)]
    roles.other_measures = [i for i in about_samples if i not in chosen and i != roles.ids]
    return chosen


def _take_one_measure(
    roles: Roles, names: list[str], columns: list[int], labels: Labels, behaviour: Behaviour, options: Options
) -> Labels:
    """Choose the columns of one measure, labelled by sample, if each sample has several. Otherwise return `labels`."""
    grid = find_grid(names, columns, behaviour)
    wanted = None
    if options.values is not None:
        measures = grid.measures if grid else {}
        spelled = _as_spelled(options.values, measures)
        if not spelled:
            roles.measure = options.values
            return _headed_with(options.values, labels, measures)
        # An empty name is left for `pick_one` to refuse. It must not stand for a measure of only punctuation.
        wanted = spelled if options.values else ""
    if grid is None:
        return labels

    roles.measure = pick_one("values", wanted, list(grid.measures), roles.notes)
    chosen = {i: sample for sample, i in grid.measures[roles.measure].items()}
    in_grid = [i for by_sample in grid.measures.values() for i in by_sample.values()]
    roles.other_measures = [i for i in in_grid if i not in chosen]
    if not grid.is_named and wanted is None:
        roles.doubts.append(
            f"the columns {first_few((names[i] for i in roles.other_measures), 20)} were taken as other measures of "
            f"the samples, and left out. {argument('values')} picks another of {first_few(grid.measures, 8)}. "
            f"If they are samples, list them in {argument('value_columns')}."
        )

    rest = {i: name for i, name in labels.items() if i not in chosen and i not in roles.other_measures}
    if roles.measure == BARE:
        return _in_order(chosen | rest)
    unexplained = [i for i, name in rest.items() if not hint_of(name) and name not in grid.measures]
    like_samples = [names[i] for i in unexplained if behaviour.is_alike(i, list(chosen))]
    if like_samples:
        roles.doubts.append(
            f"{first_few(like_samples, 20)} kept as annotation, for want of {roles.measure!r} in the "
            f"heading. If they are samples, list them in {argument('value_columns')}."
        )
    return chosen


def _as_spelled(wanted: str, measures: Collection[str]) -> str | None:
    """The measure that the user means, whatever its case and punctuation."""
    if wanted in measures:
        return wanted
    return next((measure for measure in measures if squash(measure) == squash(wanted)), None)


def _headed_with(wanted: str, labels: Labels, measures: Collection[str] = ()) -> Labels:
    """The columns whose headings have these words. `measures` are suggested if there are none."""
    matching = {i: name for i, name in labels.items() if f" {words(wanted)} " in f" {words(name)} "}
    if not matching:
        way_out = suggest(wanted, measures) if measures else "It has one kind of values: leave that option out."
        raise ReadError(f"no column is headed so as to match {argument('values', wanted)}. {way_out}")
    return matching


def _take_samples(
    roles: Roles, names: list[str], labels: Labels, behaviour: Behaviour, listed_values: set[int]
) -> Labels:
    """The columns that are samples, without statistics and annotation."""
    is_asked_for = roles.measure and not roles.other_measures
    if is_asked_for or roles.measure not in ("", BARE):
        # The measure in the headings shows that these are samples. Only totals and the like need to go.
        return {i: name for i, name in labels.items() if not _sums_up(i, labels, behaviour)}

    columns = find_samples(names, list(labels), behaviour)
    samples = {i: labels[i] for i in columns.samples}
    doubtful = {i: f"{names[i]!r} {reason}" for i, reason in columns.doubtful.items() if i not in listed_values}
    way_out = f"To decide yourself, list each in {argument('value_columns')} or {argument('annotation_columns')}."
    if kept := [reason for i, reason in doubtful.items() if i in samples]:
        roles.doubts.append(f"doubtful columns were read as samples: {listed(kept, 20)}. {way_out}")
    if set_aside := [reason for i, reason in doubtful.items() if i not in samples]:
        roles.doubts.append(f"doubtful columns were set aside as annotation: {listed(set_aside, 20)}. {way_out}")

    # A heading that recurs for each sample is another measure.
    n_headed = Counter(names[i] for i in labels)
    roles.other_measures += [i for i in labels if i not in samples and n_headed[names[i]] >= max(2, len(samples))]
    roles.measure = _shared_measure(list(samples.values()))
    return samples


def _shared_measure(samples: list[str]) -> str:
    """The words that all these headings have, if one of them names a measure."""
    if not samples:
        return ""
    shared = set.intersection(*(set(words(name).split()) for name in samples))
    if all(measure_rank(word) is None for word in shared):
        return ""
    return " ".join(sorted(shared))


def _sums_up(column: int, labels: Labels, behaviour: Behaviour) -> bool:
    """Whether the column is headed as an average, or is headed as a total or a spread and has values that fit."""
    hint = hint_of(labels[column])
    if hint is None:
        return False
    if hint.kind in ("total", "spread"):
        return behaviour.is_summary(column, [i for i in labels if i != column])
    return hint.kind == "average"


def _doubt_text_among_values(roles: Roles, names: list[str], text: set[int]) -> None:
    """Warn of a column of text that stands among the samples, or is named like them. It may be a spoilt sample."""
    n_headed = Counter(names)
    stems = {replicate_stem(names[i]) for i in roles.values}
    unexplained = [i for i in roles.annotation if i in text and n_headed[names[i]] == 1 and not hint_of(names[i])]
    first = roles.values[0]
    last = roles.values[-1]
    suspects = [names[i] for i in unexplained if first < i < last or replicate_stem(names[i]) in stems]
    if suspects:
        roles.doubts.append(
            f"the annotation {first_few(suspects)} stands between or beside columns read as values, "
            f"such as {names[last]!r}. If that is right, list it in {argument('annotation_columns')}."
        )


def _no_values(numeric: list[str]) -> ReadError:
    """The error for a table without values. `numeric` are the headings of the numbers that were set aside."""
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
