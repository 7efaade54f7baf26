"""Long tables, with a row for each gene in each sample."""

import numpy as np
import pandas as pd

from ...._files.base import Note, ReadError
from ...._files.records import from_all_over
from ...._messages import counted, first_few
from ..base import Options, Reading, pick_one
from ..columns.headings import describes_samples, hint_of, look_like, measure_rank, names_ids, names_samples

_MOST_COLUMNS = 30
_LEAST_FILLED = 0.5


def widen(table: Reading, options: Options) -> Reading:
    """The table with a column for each sample, if it is a long one."""
    if not table.var.index.has_duplicates or len(table.obs) + table.var.shape[1] > _MOST_COLUMNS:
        return table
    keys = table.var.rename_axis(table.var.index.name or "").reset_index(allow_duplicates=True).astype(str)
    if keys.columns.has_duplicates or table.obs.index.has_duplicates:
        return table
    numbers = dict(zip(table.obs.index, table.values, strict=True))
    for name in [name for name in numbers if (describes_samples(name) or names_ids(name)) and len(numbers) > 1]:
        keys[name] = [f"{number:.15g}" for number in numbers.pop(name)]
    if not numbers or keys.shape[1] < 2:
        return table

    gene = _gene_key(keys, options)
    about_genes = [name for name in keys if name != gene and _is_fixed_by(keys, name, [gene])]
    if not (sample := _sample_keys(keys, gene, [name for name in keys if name not in (gene, *about_genes)])):
        return table
    rows, genes = pd.factorize(keys[gene])
    columns, samples = pd.factorize(
        keys[sample[0]].str.cat(keys[sample[1:]], sep="_") if sample[1:] else keys[sample[0]]
    )
    is_headed = any(map(names_samples, sample))
    measures = sorted((name for name in numbers if measure_rank(name) is not None), key=lambda n: measure_rank(n) or 0)
    if len(keys) < (0.02 if is_headed else _LEAST_FILLED) * len(genes) * len(samples) or len(genes) < 2:
        return table
    if not (is_headed or len(numbers) == 1 or measures) or len(samples) < 2:
        return table
    if (twice := keys.duplicated([gene, *sample])).any():
        if not is_headed:
            return table
        pair = keys[twice].iloc[0]
        raise ReadError(
            f"it has a row for each gene and sample, but several for {pair[gene]!r} in {pair[sample[0]]!r}. "
            "Keep one of them, or tell them apart in the names."
        )

    notes = [Note(f"a long table, with genes from {gene!r} and samples from {first_few(sample)}", "id_column")]
    measure = pick_one("values", None, [*measures, *(name for name in numbers if name not in measures)], notes)
    values = np.full((len(samples), len(genes)), np.nan)
    values[columns, rows] = numbers[measure]
    about_samples = [name for name in keys if name not in (gene, *about_genes) and _is_fixed_by(keys, name, sample)]
    obs = keys.loc[~keys.duplicated(sample), [name for name in about_samples if [name] != sample]].set_axis(samples)
    var = keys.loc[~keys.duplicated(gene), about_genes].set_axis(genes)
    set_aside = [name for name in (*keys, *numbers) if name not in (gene, measure, *sample)]
    doubts = []
    if len(keys) < values.size:
        doubts.append(
            f"there is no row for {counted(values.size - len(keys), 'pair')} of gene and sample: missing, not 0."
        )
    if len(numbers) > 1 and not measures:
        doubts.append(f"the values were taken from {measure!r}, of the columns {first_few(numbers, 12)}.")
    return Reading(values, obs, var, table.format, notes, doubts, measure, set_aside, program=table.program)


def _is_fixed_by(keys: pd.DataFrame, name: str, by: list[str]) -> bool:
    return keys.duplicated(by).sum() == keys.duplicated(list(dict.fromkeys([*by, name]))).sum()


def _gene_key(keys: pd.DataFrame, options: Options) -> str:
    def merit(name: str) -> tuple[bool, bool, bool, int]:
        distinct = keys[name].unique()
        look = look_like(from_all_over(distinct, 500))
        is_for_samples = names_samples(name) or describes_samples(name) or look == "samples"
        is_for_genes = look == "genes" or (names_ids(name) and len(name) > 2)
        return len(distinct) < len(keys), not is_for_samples, is_for_genes, len(distinct)

    return keys.columns[0] if options.id_column is not None else max(keys, key=merit)


def _sample_keys(keys: pd.DataFrame, gene: str, candidates: list[str]) -> list[str]:
    """The column that names the samples, or several that do so together, as a condition and a replicate do."""
    candidates = [name for name in candidates if 2 * keys[name].nunique() <= len(keys) and not _is_about_values(name)]
    chosen: list[str] = []
    for name in sorted(candidates, key=lambda name: (not names_samples(name), keys.duplicated([gene, name]).any())):
        if not _is_fixed_by(keys, name, [gene, *chosen]):
            chosen.append(name)
    return chosen


def _is_about_values(name: str) -> bool:
    return (hint := hint_of(name)) is not None and hint.is_bare and not describes_samples(name) and len(name) > 4
