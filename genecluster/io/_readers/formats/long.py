"""Long tables, with a row for each gene in each sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...._files.opening import Note, ReadError
from ...._files.records import from_all_over
from ...._messages import counted, first_few
from ..columns.headings import describes_samples, hint_of, is_id_heading, is_sample_heading, kind_of_names, measure_rank
from ..reading import Options, Reading, pick_one

_MOST_COLUMNS = 30
_LEAST_FILLED = 0.5
"""The share of all pairs of gene and sample that a long table has rows for."""
_LEAST_FILLED_IF_HEADED = 0.02
"""The same share, where a heading says which column names the samples."""
_PROBED_NAMES = 500
_SHORTEST_TELLING_HEADING = 5


@dataclass(frozen=True, eq=False)
class _LongTable:
    """The columns of a table that may be long, by their roles."""

    keys: pd.DataFrame
    """The columns that may name or describe a row's gene and sample, as text."""
    numbers: dict[str, np.ndarray]
    """The columns that may hold a row's value."""
    gene_key: str
    sample_keys: list[str]
    about_genes: list[str]
    """The keys that have one value for each gene."""

    @property
    def is_headed(self) -> bool:
        """Whether a heading says which column names the samples."""
        return any(map(is_sample_heading, self.sample_keys))

    @property
    def known_measures(self) -> list[str]:
        """The columns of numbers that are headed as a measure of expression, the most wanted first."""
        known = [name for name in self.numbers if measure_rank(name) is not None]
        return sorted(known, key=lambda name: measure_rank(name) or 0)


def read_long_or_wide(read: Callable[[Options], Reading], options: Options) -> Reading:
    """Read a table with `read`, which takes it to be wide, and reshape it to samples × genes if it is long."""
    table = read(options)
    # Samples are alike, but counts and their logs are not, so one of a long table's measures may have been set aside.
    lost_a_measure = any(measure_rank(name) is not None for name in table.set_aside)
    is_guess = options.values is None and not options.lists_all_annotation
    if lost_a_measure and is_guess and 2 * table.var.index.nunique() <= len(table.var):
        long = _find_roles(read(replace(options, keeps_measures=True)), options)
    else:
        long = _find_roles(table, options)
    if long is None or not _is_long(long):
        return table

    is_repeat = long.keys.duplicated([long.gene_key, *long.sample_keys])
    if not is_repeat.any():
        return _pivot(long, table)
    if not long.is_headed:
        return table
    row = long.keys[is_repeat].iloc[0]
    gene = row[long.gene_key]
    sample = row[long.sample_keys[0]]
    raise ReadError(
        f"it has a row for each gene and sample, but several for {gene!r} in {sample!r}. "
        "Keep one of them, or tell them apart in the names."
    )


def _find_roles(table: Reading, options: Options) -> _LongTable | None:
    """Find the columns that would name the genes and the samples of a long table. None if there are no such columns.

    `table` was read as if it were wide, so its columns of numbers are in `obs`, and its columns of text in `var`.
    """
    n_columns = len(table.obs) + table.var.shape[1]
    if not table.var.index.has_duplicates or n_columns > _MOST_COLUMNS:
        return None
    keys = table.var.rename_axis(table.var.index.name or "").reset_index(allow_duplicates=True).astype(str)
    if keys.columns.has_duplicates or table.obs.index.has_duplicates:
        return None

    # Numbers under a heading such as `day` or `gene_id` are keys too.
    numbers = dict(zip(table.obs.index, table.values, strict=True))
    if len(numbers) > 1:
        for name in table.obs.index:
            if describes_samples(name) or is_id_heading(name):
                keys[name] = [f"{number:.15g}" for number in numbers.pop(name)]
    if not numbers or keys.shape[1] < 2:
        return None

    gene_key = _gene_key(keys, options)
    about_genes = [name for name in keys if name != gene_key and _is_fixed_by(keys, name, [gene_key])]
    other_keys = [name for name in keys if name != gene_key and name not in about_genes]
    sample_keys = _sample_keys(keys, gene_key, other_keys)
    if not sample_keys:
        return None
    return _LongTable(keys, numbers, gene_key, sample_keys, about_genes)


def _is_long(long: _LongTable) -> bool:
    """Whether the rows cover enough pairs of gene and sample, and the headings or a lone column of values agree."""
    n_genes = long.keys[long.gene_key].nunique()
    n_samples = _joined(long.keys, long.sample_keys).nunique()
    if n_genes < 2 or n_samples < 2:
        return False
    least_filled = _LEAST_FILLED_IF_HEADED if long.is_headed else _LEAST_FILLED
    if len(long.keys) < least_filled * n_genes * n_samples:
        return False
    return long.is_headed or len(long.numbers) == 1 or bool(long.known_measures)


def _pivot(long: _LongTable, table: Reading) -> Reading:
    """Make samples × genes of a long table, which has at most one row for each pair."""
    keys = long.keys
    gene_key = long.gene_key
    sample_keys = long.sample_keys
    layout = f"a long table, with genes from {gene_key!r} and samples from {first_few(sample_keys)}"
    notes = [Note(layout, "id_column")]

    known_measures = long.known_measures
    other_measures = [name for name in long.numbers if name not in known_measures]
    measure = pick_one("values", None, known_measures + other_measures, notes)
    gene_codes, genes = pd.factorize(keys[gene_key])
    sample_codes, samples = pd.factorize(_joined(keys, sample_keys))
    values = np.full((len(samples), len(genes)), np.nan)
    values[sample_codes, gene_codes] = long.numbers[measure]

    # Keys that name the samples together stay as annotation, but a key that names them alone does not.
    other_keys = [name for name in keys if name != gene_key and name not in long.about_genes]
    about_samples = [name for name in other_keys if [name] != sample_keys and _is_fixed_by(keys, name, sample_keys)]
    obs = keys.loc[~keys.duplicated(sample_keys), about_samples].set_axis(samples)
    var = keys.loc[~keys.duplicated(gene_key), long.about_genes].set_axis(genes)
    set_aside = [name for name in (*keys, *long.numbers) if name not in (gene_key, measure, *sample_keys)]

    doubts = []
    n_absent = values.size - len(keys)
    if n_absent > 0:
        doubts.append(f"there is no row for {counted(n_absent, 'pair')} of gene and sample: missing, not 0.")
    if len(long.numbers) > 1 and not known_measures:
        doubts.append(f"the values were taken from {measure!r}, of the columns {first_few(long.numbers, 12)}.")
    return Reading(
        values, obs, var, table.format, notes, doubts, measure=measure, set_aside=set_aside, program=table.program
    )


def _is_fixed_by(keys: pd.DataFrame, name: str, by: list[str]) -> bool:
    """Whether rows that agree in the columns `by` also agree in the column `name`."""
    with_name = list(dict.fromkeys([*by, name]))
    return keys.duplicated(by).sum() == keys.duplicated(with_name).sum()


def _joined(keys: pd.DataFrame, names: list[str]) -> pd.Series:
    first, *rest = names
    if not rest:
        return keys[first]
    return keys[first].str.cat(keys[rest], sep="_")


def _gene_key(keys: pd.DataFrame, options: Options) -> str:
    """The column that names the genes."""
    if options.id_column is not None:
        return keys.columns[0]

    def merit(name: str) -> tuple[bool, bool, bool, int]:
        distinct = keys[name].unique()
        kind = kind_of_names(from_all_over(distinct, _PROBED_NAMES))
        is_for_samples = is_sample_heading(name) or describes_samples(name) or kind == "samples"
        is_for_genes = kind == "genes" or (is_id_heading(name) and len(name) > 2)
        return len(distinct) < len(keys), not is_for_samples, is_for_genes, len(distinct)

    return max(keys, key=merit)


def _sample_keys(keys: pd.DataFrame, gene_key: str, candidates: list[str]) -> list[str]:
    """The column that names the samples, or several that do so together, as a condition and a replicate do."""

    def demerit(name: str) -> tuple[bool, bool]:
        return not is_sample_heading(name), keys.duplicated([gene_key, name]).any()

    repeating = [name for name in candidates if 2 * keys[name].nunique() <= len(keys) and not _is_about_values(name)]
    chosen: list[str] = []
    for name in sorted(repeating, key=demerit):
        if not _is_fixed_by(keys, name, [gene_key, *chosen]):
            chosen.append(name)
    return chosen


def _is_about_values(heading: str) -> bool:
    """Whether a heading is that of a statistic or the like, and so can't be part of the samples' names."""
    hint = hint_of(heading)
    if hint is None or describes_samples(heading):
        return False
    return hint.is_bare and len(heading) >= _SHORTEST_TELLING_HEADING
