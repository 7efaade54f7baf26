"""The checks that every format shares, and the AnnData that results."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ..._advice import advice, argument
from ..._files.base import Note, ReadError
from ..._genes.dates import days_in
from ..._messages import counted, first_few
from ..._store.scales import Scale, Unit, guess_scale
from .annotation import make_unique, tidy
from .base import Options, Reading
from .columns.headings import is_only_a_measure
from .programs.meaning import apply_meaning

_UNITS: dict[Unit, str] = {
    "tpm": r"tpm|[fr]pkm|cpm",
    "counts": r"^((raw|est|expected|read)[ _.]?)?counts?$|numreads|^(un)?stranded",
    "intensities": r"intensity|signal|ibaq",
}
_TOO_OFTEN = 10
# R puts an X before a name that starts with an underscore.
_HTSEQ_TOTALS = "no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
_TOTALS = rf"X?[_.]+({_HTSEQ_TOTALS})|N[_.](unmapped|multimapping|noFeature|ambiguous)|Unassigned_[A-Z]\w+"


def drop_totals(table: Reading) -> None:
    """The rows in which HTSeq, STAR and featureCounts count the reads that belong to no gene."""
    names = table.var.index
    is_total = re.compile(f"{_TOTALS}|{_HTSEQ_TOTALS}" if "alignment_not_unique" in names else _TOTALS).fullmatch
    totals = np.array([bool(is_total(str(name))) for name in names.tolist()], dtype=bool)
    if totals.any():
        table.notes.append(Note(f"the totals {first_few(names[totals], 2)} left out"))
        table.values, table.var = table.values[:, ~totals], table.var[~totals]


def declared_scale(table: Reading, values: Any) -> Scale | None:
    """The unit that the format tells, unless the values have been transformed since."""
    measure = table.measure.lower()
    unit = table.unit or next((unit for unit, words in _UNITS.items() if re.search(words, measure)), None)
    if unit is None or re.search(r"log|z.?score", measure) or guess_scale(values).log_base or values.min() < 0:
        return None
    return Scale(unit)


def _drop_empty_rows(table: Reading) -> None:
    """Those with no name and no values, as where a spreadsheet has the mean of an annotation under the table."""
    empty = np.flatnonzero(table.var.index == "")
    if empty.size and not sparse.issparse(table.values):
        kept = np.delete(np.arange(len(table.var)), empty[np.isnan(table.values[:, empty]).all(axis=0)])
        table.values, table.var = table.values[:, kept], table.var.iloc[kept]


def _refuse_the_impossible(obs: pd.DataFrame, var: pd.DataFrame, options: Options) -> None:
    """What is left of a layout that no reader knows."""
    if len(obs) > 1 and all(map(is_only_a_measure, obs.index)) and not options.value_columns:
        raise ReadError(
            f"its columns {first_few(obs.index, 6)} are measures of one sample, not samples. Put each sample's file "
            f"into one folder, or export a table with a column for each sample. {argument('values')} takes one column."
        )
    times = Counter(name for name in var.index if name)
    all_repeat = sum(n > 1 for n in times.values()) > 0.9 * len(times)
    if all_repeat and times.total() >= _TOO_OFTEN * len(times) and options.id_column is None:
        name, n = times.most_common(1)[0]
        raise ReadError(
            f"its rows are no genes, as their names repeat: {name!r} {n:,} times. Export a table with a row for each "
            f"gene and a column for each sample, or name the column of genes with {argument('id_column')}."
        )


def to_anndata(table: Reading, options: Options) -> AnnData:
    """Adds to the table's notes and doubts."""
    drop_totals(table)
    _drop_empty_rows(table)
    apply_meaning(table)
    obs = tidy(table.obs)
    var = tidy(table.var)
    if not len(obs) or not len(var):
        raise ReadError("there are no data rows.")
    _refuse_the_impossible(obs, var, options)
    if "" in obs.index:
        raise ReadError(f"sample {list(obs.index).index('') + 1} has no name.")
    if obs.index.has_duplicates:
        repeated = first_few(obs.index[obs.index.duplicated()].unique())
        raise ReadError(f"more than one sample is named {repeated}. Give each its own name.")

    genes = list(var.index)
    if dates := [name for name in genes if days_in(name)]:
        restorer = advice("`gcl.pp.annotate_genes` gives", in_a_run="The run gives")
        table.doubts.append(
            f"the gene names {first_few(dates, 10)} look like dates made by a spreadsheet. They are kept as ids. "
            f"{restorer} those with one reading their symbols; 1-Mar may be MARCH1 or MARC1."
        )
    if n_unnamed := genes.count(""):
        table.doubts.append(
            f"{counted(n_unnamed, 'gene')} without a name got 'unnamed'. {argument('id_column')} picks other names."
        )
    if repeated_genes := [name for name, count in Counter(genes).items() if count > 1 and name]:
        column = make_unique([*var.columns, "original_name"])[-1]
        var[column] = np.array(genes, dtype=object)
        table.doubts.append(
            f"the gene names {first_few(repeated_genes, 10)} repeat, so later rows got -1, -2 and so on."
            + advice(f" `gcl.pp.collapse_duplicates(adata, by={column!r})` merges them.", by_command="")
        )
    if n_unnamed or repeated_genes:
        var.index = pd.Index(make_unique(name or "unnamed" for name in genes), dtype=object)

    values = table.values if sparse.issparse(table.values) else np.require(table.values, float, "W")
    stored = values.data if sparse.issparse(values) else values
    if not np.isfinite(stored).all():
        if n_missing := int(np.isnan(stored).sum()):
            table.notes.append(Note(counted(n_missing, "missing value")))
        if n_missing == values.shape[0] * values.shape[1]:
            raise ReadError("all its values are missing.")
        if n_infinite := int(np.isinf(stored).sum()):
            table.doubts.append(f"it holds {counted(n_infinite, 'infinite value')}, as the log of zero gives.")
    return AnnData(values, obs=obs, var=var)
