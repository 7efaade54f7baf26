"""Mark the genes worth clustering."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._advice import advice
from .._core.preprocess.columns import count_where
from .._core.runtime.arrays import Flags, Matrix
from .._messages import check_choice, check_flag, check_integer, check_share, counted, first_few, logger, warn
from .._results.steps.describe import describe_step, store_step
from .._results.steps.screen import RANKINGS, check_screen_writable, write_screen
from .._store.axes import GENES, SAMPLES, SCREENED, Mask
from .._store.entries import expressed_or_all, our_slots
from .._store.scales import guess_scale, scale_of, take_logs_first
from .._store.selection import blame_empty_samples
from .._store.step_fields import (
    FoldChangeParams,
    GroupTestParams,
    ListFacts,
    ListParams,
    OptionalScreenParams,
    RankingParams,
    ScreenFacts,
)
from .._store.steps import Step
from .._store.transaction import transaction
from ._gene_list import GeneList, Genes, find_listed
from ._screen_rules import STATISTICS, GeneFilter
from ._values import checked_matrix, name_some, refuse_values

_DEFAULT_TOP = 1000


def screen(
    adata: AnnData,
    *,
    n_top_genes: int | Literal["auto"] | None = "auto",
    by: Literal["variance", "mad", "iqr", "cv", "test"] | None = None,
    max_missing: float | None = None,
    k_over_a: tuple[int, float] | None = None,
    p_over_a: tuple[float, float] | None = None,
    min_cv: float | None = None,
    max_cv: float | None = None,
    fold_change: float | None = None,
    fold_share: float = 0.1,
    fold_reference: float | None = None,
    log_base: float | Literal["auto"] | None = "auto",
    groupby: str | None = None,
    max_p: float | None = 0.05,
    adjust: bool = True,
    equal_var: bool = True,
    genes: Genes | None = None,
    mask_obs: Mask = None,
    layer: str | None = None,
) -> None:
    """Mark the genes worth clustering: by default the 1,000 with the highest variance.

    Nothing is removed. Later calls use the marked genes, and a second screen starts from all genes again.
    Constant genes, and genes with infinite values, are always left out, and so are those that
    :func:`~genecluster.pp.filter_counts` did not mark, unless you list `genes`. The other rules apply in the order
    of the parameters, and the top genes are taken last, from those that pass. Statistics skip missing values.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    n_top_genes
        Keep at most this many. `"auto"` is 1,000, unless you choose genes by another rule than `max_missing`
        and give no `by`: then, as with `None`, all that pass are kept.
    by
        What ranks the genes: variance (the default), median absolute deviation, interquartile range,
        coefficient of variation, or the size of the test statistic of `groupby`.
    max_missing
        The largest share of missing values.
    k_over_a
        `(k, A)`: at least k values are above A, as in genefilter's `kOverA`.
    p_over_a
        `(p, A)`: at least a share p of the observed values are above A, as in `pOverA`.
    min_cv
        The lowest coefficient of variation, sd / abs(mean), as in genefilter's `cv`.
    max_cv
        The highest coefficient of variation.
    fold_change
        Keep genes that are at least this many times up or down in `fold_share` of the samples.
    fold_share
        That share. One sample is always needed.
    fold_reference
        What the change is measured from, on the scale of the data: 0 for log ratios. By default the gene's median.
    log_base
        The base of the data's logarithm, for `fold_change`; `None` if they are not logged. `"auto"` judges by
        the object's history and the values, takes an unknown base as 2, and reports its choice.
    groupby
        A column of `.obs` to test each gene against: a t test (first group minus second) for two groups,
        an F test for more. Samples without a label are left out of the test. Genes chosen this way show these
        groups even in noise, so later calls put their nulls through the same screen.
    max_p
        The largest p-value. `None` only computes the test.
    adjust
        Apply `max_p` after Benjamini and Hochberg's correction over the genes that passed the earlier rules.
    equal_var
        Pool the groups' variances, as genefilter does. `False` gives Welch's tests.
    genes
        Take these genes: ids or symbols, or a table or file of them. Of the results of DESeq2, edgeR or limma, the
        rows with an adjusted p-value of at most `max_p` are taken. A warning names those that were not found.
    mask_obs
        The samples to use: a boolean array, or the name of such a column.
    layer
        Use this layer in place of `.X`.

    Returns
    -------
    Nothing. Sets these fields.

    `.var["screened"]`
        True for the genes that passed.
    `.var["screen_mean"]`, `.var["screen_variance"]`, ...
        The mean, and the statistics that the rules used: `variance`, `mad`, `iqr`, `cv`, `missing`, `fold_share`,
        `t` or `f`, `p` and `p_adjusted`.
    `.uns["screen"]`
        `"params"`; `"by"`, the column that ranked the genes, or None; and `"removed"`, a table of each `rule`
        in order and the `n_genes` that it took.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=500)
    >>> int(adata.var["screened"].sum())
    500
    >>> gcl.pp.screen(adata, groupby="diagnosis", max_p=0.01)
    >>> adata.uns["screen"]["removed"]
           rule  n_genes
    0  constant        0
    1    t test     2684
    """
    selects = any(rule is not None for rule in (k_over_a, p_over_a, min_cv, max_cv, fold_change, groupby, genes))
    adjust = check_flag("adjust", adjust)
    equal_var = check_flag("equal_var", equal_var)
    n_top, ranking = _resolve_ranking(n_top_genes, by, selects=selects, groupby=groupby)
    if fold_change is None and (fold_share, fold_reference, log_base) != (0.1, None, "auto"):
        msg = "`fold_share`, `fold_reference` and `log_base` need `fold_change`, such as `fold_change=2`."
        raise ValueError(msg)
    has_stray_max_p = genes is None and max_p != 0.05  # a table of `genes` uses it too
    if groupby is None and (has_stray_max_p or not adjust or not equal_var):
        msg = "`max_p`, `adjust` and `equal_var` need `groupby`, the column of `.obs` to test against."
        raise ValueError(msg)
    matrix = checked_matrix(adata, layer)
    samples = SAMPLES.mask(adata, mask_obs)
    if not samples.all():
        matrix = matrix[np.flatnonzero(samples)]
    check_screen_writable(adata)

    left = GeneFilter(matrix)
    params: dict[str, object] = {**RankingParams(n_top_genes=n_top, by=ranking)}
    facts: dict[str, object] = {}
    gene_list = None
    if genes is not None:
        gene_list = find_listed(adata, genes, None if max_p is None else check_share("max_p", max_p))
        left.apply("listed", gene_list.is_listed, "not listed")
        params |= ListParams(genes=gene_list.given, max_p=max_p)
        facts |= ListFacts(n_listed=gene_list.n_listed, unknown=gene_list.unknown, p_column=gene_list.p_column)
    else:
        expressed = expressed_or_all(adata)
        if not expressed.all():
            left.apply("expressed", expressed, "not expressed")
    infinite = count_where(matrix, np.isinf) > 0
    if infinite.any():
        left.apply("infinite", ~infinite, "infinite values")
    if max_missing is not None:
        left.limit_missing(max_missing)
    left.apply("constant", left.moments.variance > 0)
    if k_over_a is not None:
        left.k_over_a(k_over_a)
    if p_over_a is not None:
        left.p_over_a(p_over_a)
    if min_cv is not None or max_cv is not None:
        left.limit_cv(min_cv, max_cv)
    if fold_change is not None:
        base = _resolve_log_base(adata, layer, matrix, log_base)
        left.fold_change(fold_change, fold_share, fold_reference, base)
        params |= FoldChangeParams(
            fold_change=fold_change, fold_share=fold_share, fold_reference=fold_reference, log_base=base
        )
    ranked_by = ranking
    if groupby is not None:
        statistic = left.test(SAMPLES.column(adata, groupby)[samples], max_p, adjust=adjust, equal_var=equal_var)
        if ranking == "test":
            ranked_by = statistic
        params |= GroupTestParams(groupby=groupby, max_p=max_p, adjust=adjust, equal_var=equal_var)
    if ranking is not None and ranked_by is not None:
        scores = np.abs(left.statistics[ranked_by]) if ranking == "test" else left.spread(ranking)
        if n_top is not None:
            left.top(n_top, ranking, scores)
    else:
        left.spread("variance")

    optional = OptionalScreenParams(
        max_missing=max_missing,
        k_over_a=k_over_a,
        p_over_a=p_over_a,
        min_cv=min_cv,
        max_cv=max_cv,
        mask_obs=mask_obs if mask_obs is None or isinstance(mask_obs, str) else samples,
        layer=layer,
    )
    params |= {name: value for name, value in optional.items() if value is not None}
    facts |= ScreenFacts(
        n_genes=adata.n_vars,
        n_kept=int(left.kept.sum()),
        rules=list(left.removed),
        n_removed=list(left.removed.values()),
    )
    step = Step("pp.screen", params, facts=facts)
    _refuse_empty(left, step, SAMPLES.names(adata)[samples])
    _warn_of_lost_genes(adata, gene_list, infinite)
    if (ranking in ("variance", "mad", "iqr") or groupby is not None) and guess_scale(matrix).is_raw:
        warn(
            "The values look like raw counts or intensities with no log, so the most abundant genes will dominate. "
            + take_logs_first()
        )
    _store(adata, left, step, ranked_by)


def _resolve_ranking(
    n_top_genes: int | str | None, by: str | None, *, selects: bool, groupby: str | None
) -> tuple[int | None, str | None]:
    """How many genes to keep at most, and what ranks them. Either may be None."""
    if by is not None:
        check_choice("by", by, RANKINGS)
    if by == "test" and groupby is None:
        msg = "`by='test'` needs `groupby`, the column of `.obs` to test against."
        raise ValueError(msg)
    if isinstance(n_top_genes, str) and n_top_genes == "auto":
        n_top_genes = None if selects and by is None else _DEFAULT_TOP
    if n_top_genes is None:
        return None, by
    return check_integer("n_top_genes", n_top_genes), by or "variance"


def _resolve_log_base(
    adata: AnnData, layer: str | None, matrix: Matrix, log_base: float | Literal["auto"] | None
) -> float | None:
    if log_base == "auto":
        log_base = scale_of(adata, checked_matrix(adata, layer), layer).log_base
    if log_base is None:
        way_out = "A fold change of unlogged values needs none below 0. If these are logs, give their `log_base`."
        refuse_values(adata, matrix, lambda values: values < 0, "negative values", way_out)
    return log_base


def _refuse_empty(genes: GeneFilter, step: Step, sample_names: NDArray[np.object_]) -> None:
    if genes.kept.any():
        return
    blame_empty_samples(genes.matrix, sample_names)
    if (genes.moments.variance > 0).any():
        way_out = "Loosen the rule that took most."
    else:
        way_out = "Screening needs values that differ between two or more samples."
    msg = f"No gene passes. {describe_step(step)} {way_out}"
    raise ValueError(msg)


def _warn_of_lost_genes(adata: AnnData, gene_list: GeneList | None, infinite: Flags) -> None:
    if gene_list is not None and gene_list.unknown:
        total = counted(gene_list.n_listed, "listed gene")
        warn(f"Of {total}, {len(gene_list.unknown):,} could not be found: {first_few(gene_list.unknown, 20)}.")
    if infinite.any():
        way_out = advice(
            "take logs with a pseudocount, as `gcl.pp.normalize` does", in_a_run="start from the unlogged values"
        )
        warn(f"Left out for infinite values: {name_some(adata, GENES, infinite)}. If those are logs of 0, {way_out}.")


def _store(adata: AnnData, genes: GeneFilter, step: Step, ranked_by: str | None) -> None:
    """Write the marks and the statistics, in place of all those of an earlier screen."""
    columns = {f"screen_{name}": genes.statistics[name] for name in STATISTICS if name in genes.statistics}
    columns[SCREENED] = genes.kept
    with transaction(adata):
        earlier = our_slots(adata)
        line = store_step(adata, replace(step, slots=[f"var/{name}" for name in columns]))
        for name in (f"screen_{name}" for name in STATISTICS):
            if name in adata.var and name not in columns and f"var/{name}" in earlier:
                del adata.var[name]
        for name, column in columns.items():
            adata.var[name] = column
        removed = pd.DataFrame({"rule": genes.titles, "n_genes": list(genes.removed.values())})
        ranking_column = None if ranked_by is None else f"screen_{ranked_by}"
        write_screen(adata, step.params, ranking_column, removed)
    logger.info(line)
