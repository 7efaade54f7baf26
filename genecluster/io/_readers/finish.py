"""The checks that every format shares, and the AnnData that results."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ..._advice import advice, argument
from ..._core.runtime.arrays import Matrix
from ..._files.opening import Note, ReadError
from ..._genes.symbols import days_in
from ..._messages import counted, first_few
from ..._store.scales import Scale, guess_scale
from ..._store.step_fields import Unit
from .columns.headings import is_only_a_measure
from .conventions import apply_conventions
from .names_and_types import make_unique, tidy
from .reading import Options, Reading

_UNITS: dict[Unit, str] = {
    "tpm": r"tpm|[fr]pkm|cpm",
    "counts": r"^((raw|est|expected|read)[ _.]?)?counts?$|numreads|^(un)?stranded",
    "intensities": r"intensity|signal|ibaq",
}
_TOO_OFTEN = 10
"""The number of rows for each name, on average, from which the rows are no genes."""
_NEARLY_ALL = 0.9
_HTSEQ_TOTALS = "no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
# R puts an X before a name that starts with an underscore.
_TOTALS = rf"X?[_.]+({_HTSEQ_TOTALS})|N[_.](unmapped|multimapping|noFeature|ambiguous)|Unassigned_[A-Z]\w+"


def to_anndata(table: Reading, options: Options) -> AnnData:
    """Check the table and make the object. What is changed or doubtful is added to the table's notes and doubts."""
    drop_totals(table)
    _drop_empty_rows(table)
    apply_conventions(table)
    obs = tidy(table.obs)
    var = tidy(table.var, sorts_labels=True)

    if not len(obs) or not len(var):
        raise ReadError("there are no data rows.")
    _refuse_unknown_layouts(obs, var, options)
    if "" in obs.index:
        number = list(obs.index).index("") + 1
        raise ReadError(f"sample {number} has no name.")
    if obs.index.has_duplicates:
        repeated = first_few(obs.index[obs.index.duplicated()].unique())
        raise ReadError(f"more than one sample is named {repeated}. Give each its own name.")

    _mend_gene_names(var, table.doubts)
    return AnnData(_checked_values(table), obs=obs, var=var)


def drop_totals(table: Reading) -> None:
    """Leave out the rows in which HTSeq, STAR and featureCounts count the reads that belong to no gene."""
    names = table.var.index
    pattern = _TOTALS
    if "alignment_not_unique" in names:  # HTSeq's, without their underscores
        pattern += f"|{_HTSEQ_TOTALS}"
    names_a_total = re.compile(pattern).fullmatch
    is_total = np.array([bool(names_a_total(str(name))) for name in names.tolist()], dtype=bool)
    if is_total.any():
        table.notes.append(Note(f"the totals {first_few(names[is_total], 2)} left out"))
        table.keep_genes(~is_total)


def _drop_empty_rows(table: Reading) -> None:
    """Leave out rows with no name and no values, as where a spreadsheet has an annotation's mean under the table."""
    unnamed = np.flatnonzero(table.var.index == "")
    if unnamed.size and not sparse.issparse(table.values):
        empty = unnamed[np.isnan(table.values[:, unnamed]).all(axis=0)]
        table.keep_genes(np.delete(np.arange(len(table.var)), empty))


def _refuse_unknown_layouts(obs: pd.DataFrame, var: pd.DataFrame, options: Options) -> None:
    """Refuse columns that can't be samples and rows that can't be genes, as result from a layout unknown to us."""
    if len(obs) > 1 and all(map(is_only_a_measure, obs.index)) and not options.value_columns:
        raise ReadError(
            f"its columns {first_few(obs.index, 6)} are measures of one sample, not samples. Put each sample's file "
            f"into one folder, or export a table with a column for each sample. {argument('values')} takes one column."
        )
    n_rows = Counter(name for name in var.index if name)
    all_repeat = sum(n > 1 for n in n_rows.values()) > _NEARLY_ALL * len(n_rows)
    repeat_often = n_rows.total() >= _TOO_OFTEN * len(n_rows)
    if all_repeat and repeat_often and options.id_column is None:
        name, n = n_rows.most_common(1)[0]
        raise ReadError(
            f"its rows are no genes, as their names repeat: {name!r} {n:,} times. Export a table with a row for each "
            f"gene and a column for each sample, or name the column of genes with {argument('id_column')}."
        )


def _mend_gene_names(var: pd.DataFrame, doubts: list[str]) -> None:
    """Give each gene a name of its own, and warn of names that are blank, repeat or look like dates."""
    genes = list(var.index)
    dates = [name for name in genes if days_in(name)]
    if dates:
        restorer = advice("`gcl.pp.annotate_genes` gives", in_a_run="The run gives")
        doubts.append(
            f"the gene names {first_few(dates, 10)} look like dates made by a spreadsheet. They are kept as ids. "
            f"{restorer} those with one reading their symbols; 1-Mar may be MARCH1 or MARC1."
        )

    n_unnamed = genes.count("")
    if n_unnamed:
        doubts.append(
            f"{counted(n_unnamed, 'gene')} without a name got 'unnamed'. {argument('id_column')} picks other names."
        )

    repeated = [name for name, count in Counter(genes).items() if count > 1 and name]
    if repeated:
        column = make_unique([*var.columns, "original_name"])[-1]
        var[column] = np.array(genes, dtype=object)
        merge = advice(f" `gcl.pp.collapse_duplicates(adata, by={column!r})` merges them.", by_command="")
        doubts.append(f"the gene names {first_few(repeated, 10)} repeat, so later rows got -1, -2 and so on.{merge}")
    if n_unnamed or repeated:
        var.index = pd.Index(make_unique(name or "unnamed" for name in genes), dtype=object)


def _checked_values(table: Reading) -> Matrix:
    """Return the values, as writeable floats if they are dense. Missing and infinite values are noted in `table`."""
    values = table.values
    if sparse.issparse(values):
        stored = values.data
    else:
        values = np.require(values, float, "W")
        stored = values

    if np.isfinite(stored).all():
        return values
    n_missing = int(np.isnan(stored).sum())
    if n_missing == values.shape[0] * values.shape[1]:
        raise ReadError("all its values are missing.")
    if n_missing:
        table.notes.append(Note(counted(n_missing, "missing value")))
    if n_infinite := int(np.isinf(stored).sum()):
        table.doubts.append(
            f"it holds {counted(n_infinite, 'infinite value')}, as a division by zero or its log gives."
        )
    return values


def declared_scale(table: Reading, values: Matrix) -> Scale | None:
    """The unit that the format tells, unless the values have been transformed since."""
    measure = table.measure.lower()
    unit = table.unit or next((unit for unit, words in _UNITS.items() if re.search(words, measure)), None)
    if re.search(r"log|z.?score", measure) or values.min() < 0:
        return None
    guess = guess_scale(values)
    if re.search(r"\bratio", measure) or (table.unit == "intensities" and guess.unit == "ratios"):
        return Scale("ratios")
    if unit is None or (guess.log_base and table.unit != "intensities"):
        return None
    return Scale(unit, guess.log_base)
