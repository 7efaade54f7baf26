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
from .._public import public
from .._results.steps.describe import describe_step, store_step
from .._results.steps.screen import RANKINGS, check_screen_writable, write_screen
from .._store.axes import GENES, SAMPLES, SCREENED, Mask
from .._store.entries import expressed_or_all, our_slots
from .._store.scales import guess_scale, holds, scale_of, take_logs_first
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
from ._repeats import is_last_call, say_done, steps_since
from ._screen_rules import STATISTICS, GeneFilter
from ._values import checked_matrix, name_some, refuse_values

_DEFAULT_TOP = 1000
_MOST_UNKNOWN_NAMED = 20


@public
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
    adjust = check_flag("adjust", adjust)
    equal_var = check_flag("equal_var", equal_var)
    selects = any(rule is not None for rule in (k_over_a, p_over_a, min_cv, max_cv, fold_change, groupby, genes))
    n_top, ranking = _resolve_ranking(n_top_genes, by, selects=selects, groupby=groupby)
    test = GroupTestParams(groupby=groupby, max_p=max_p, adjust=adjust, equal_var=equal_var)
    if fold_change is None:
        _refuse_fold_options(fold_share, fold_reference, log_base)
    if groupby is None:
        _refuse_test_options(test, has_list=genes is not None)

    matrix = checked_matrix(adata, layer)
    samples = SAMPLES.mask(adata, mask_obs)
    if not samples.all():
        matrix = matrix[np.flatnonzero(samples)]
    check_screen_writable(adata)

    # The rules apply in this order. The step stores the arguments of those that are used.
    gene_filter = GeneFilter(matrix)
    params: dict[str, object] = {**RankingParams(n_top_genes=n_top, by=ranking)}
    gene_list = _keep_candidates(adata, gene_filter, genes, max_p)
    if gene_list is not None:
        params |= ListParams(genes=gene_list.given, max_p=max_p)

    infinite = count_where(matrix, np.isinf) > 0
    if infinite.any():
        gene_filter.apply("infinite", ~infinite, "infinite values")
    limits = OptionalScreenParams(
        max_missing=max_missing,
        k_over_a=k_over_a,
        p_over_a=p_over_a,
        min_cv=min_cv,
        max_cv=max_cv,
        mask_obs=mask_obs if mask_obs is None or isinstance(mask_obs, str) else samples,
        layer=layer,
    )
    _apply_limits(gene_filter, limits)

    if fold_change is not None:
        base = _resolve_log_base(adata, layer, matrix, log_base)
        gene_filter.fold_change(fold_change, fold_share, fold_reference, base)
        params |= FoldChangeParams(
            fold_change=fold_change, fold_share=fold_share, fold_reference=fold_reference, log_base=base
        )

    statistic = None
    if groupby is not None:
        labels = SAMPLES.column(adata, groupby)[samples]
        statistic = gene_filter.test(labels, max_p, adjust=adjust, equal_var=equal_var)
        params |= test
    params |= {name: value for name, value in limits.items() if value is not None}
    if gene_list is None and _was_scaled_after(adata, params, layer):
        say_done("pp.screen")
        return
    ranked_by = _keep_top(gene_filter, n_top, ranking, statistic)

    step = Step("pp.screen", params, facts=_facts(gene_filter, gene_list))
    _refuse_empty(gene_filter, step, SAMPLES.names(adata)[samples])
    _warn_of_lost_genes(adata, gene_list, infinite)
    if ranking in ("variance", "mad", "iqr") or groupby is not None:
        _warn_if_unlogged(matrix)
    _store(adata, gene_filter, step, ranked_by)


def _was_scaled_after(adata: AnnData, params: dict[str, object], layer: str | None) -> bool:
    """Whether the last screen was this one, and the values were then scaled, which leaves nothing to rank them by."""
    if SCREENED not in adata.var or not is_last_call(adata, "pp.screen", params):
        return False
    scalings = [step for step in steps_since(adata, "pp.screen", params) if step.function == "pp.scale"]
    return any(holds(step.values, adata, checked_matrix(adata, layer)) for step in scalings)


def _refuse_fold_options(share: float, reference: float | None, log_base: float | str | None) -> None:
    """Refuse options of `fold_change` that differ from their defaults, in a call without that rule."""
    if (share, reference, log_base) != (0.1, None, "auto"):
        msg = "`fold_share`, `fold_reference` and `log_base` need `fold_change`, such as `fold_change=2`."
        raise ValueError(msg)


def _refuse_test_options(test: GroupTestParams, *, has_list: bool) -> None:
    """Refuse options of the test that differ from their defaults, in a call without `groupby`."""
    has_stray_max_p = not has_list and test["max_p"] != 0.05  # a table of `genes` uses `max_p` too
    if has_stray_max_p or not test["adjust"] or not test["equal_var"]:
        msg = "`max_p`, `adjust` and `equal_var` need `groupby`, the column of `.obs` to test against."
        raise ValueError(msg)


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


def _keep_candidates(
    adata: AnnData, gene_filter: GeneFilter, genes: Genes | None, max_p: float | None
) -> GeneList | None:
    """Keep the listed genes, or else the expressed ones. Returns the list as it was matched, if there is one."""
    if genes is None:
        expressed = expressed_or_all(adata)
        if not expressed.all():
            gene_filter.apply("expressed", expressed, "not expressed")
        return None

    if max_p is not None:
        max_p = check_share("max_p", max_p)
    gene_list = find_listed(adata, genes, max_p)
    gene_filter.apply("listed", gene_list.is_listed, "not listed")
    return gene_list


def _apply_limits(gene_filter: GeneFilter, limits: OptionalScreenParams) -> None:
    """Leave out the constant genes, and those beyond the limits on missing values, level and variation."""
    if limits["max_missing"] is not None:
        gene_filter.limit_missing(limits["max_missing"])
    gene_filter.apply("constant", gene_filter.moments.variance > 0)
    if limits["k_over_a"] is not None:
        gene_filter.k_over_a(limits["k_over_a"])
    if limits["p_over_a"] is not None:
        gene_filter.p_over_a(limits["p_over_a"])
    if limits["min_cv"] is not None or limits["max_cv"] is not None:
        gene_filter.limit_cv(limits["min_cv"], limits["max_cv"])


def _keep_top(gene_filter: GeneFilter, n_top: int | None, ranking: str | None, statistic: str | None) -> str | None:
    """Rank the genes and keep the first `n_top`, or all. Returns the name of the statistic that ranked them.

    `statistic` is the name of the test's statistic, if the genes were tested.
    """
    if ranking is None:
        gene_filter.spread("variance")  # it ranks nothing, but is stored
        return None

    if ranking == "test" and statistic is not None:
        ranked_by = statistic
        scores = np.abs(gene_filter.statistics[statistic])
    else:
        ranked_by = ranking
        scores = gene_filter.spread(ranking)
    if n_top is not None:
        gene_filter.top(n_top, ranking, scores)
    return ranked_by


def _facts(gene_filter: GeneFilter, gene_list: GeneList | None) -> dict[str, object]:
    """The facts of the step: what became of the list, if there is one, and what each rule took."""
    facts: dict[str, object] = {}
    if gene_list is not None:
        facts |= ListFacts(n_listed=gene_list.n_listed, unknown=gene_list.unknown, p_column=gene_list.p_column)
    facts |= ScreenFacts(
        n_genes=gene_filter.kept.size,
        n_kept=int(gene_filter.kept.sum()),
        rules=list(gene_filter.removed),
        n_removed=list(gene_filter.removed.values()),
    )
    return facts


def _resolve_log_base(
    adata: AnnData, layer: str | None, matrix: Matrix, log_base: float | Literal["auto"] | None
) -> float | None:
    """The base of the values' logarithm, or None if they are unlogged. Unlogged values must not be negative."""
    if log_base == "auto":
        log_base = scale_of(adata, checked_matrix(adata, layer), layer).log_base
    if log_base is None:
        way_out = "A fold change of unlogged values needs none below 0. If these are logs, give their `log_base`."
        refuse_values(adata, matrix, lambda values: values < 0, "negative values", way_out)
    return log_base


def _refuse_empty(gene_filter: GeneFilter, step: Step, sample_names: NDArray[np.object_]) -> None:
    """Raise if no gene has passed, with the likeliest cause."""
    if gene_filter.kept.any():
        return
    blame_empty_samples(gene_filter.matrix, sample_names)  # raises if those are the cause
    if (gene_filter.moments.variance > 0).any():
        way_out = "Loosen the rule that took most."
    else:
        way_out = "Screening needs values that differ between two or more samples."
    msg = f"No gene passes. {describe_step(step)} {way_out}"
    raise ValueError(msg)


def _warn_of_lost_genes(adata: AnnData, gene_list: GeneList | None, infinite: Flags) -> None:
    if gene_list is not None and gene_list.unknown:
        total = counted(gene_list.n_listed, "listed gene")
        examples = first_few(gene_list.unknown, _MOST_UNKNOWN_NAMED)
        warn(f"Of {total}, {len(gene_list.unknown):,} could not be found: {examples}.")
    if infinite.any():
        way_out = advice(
            "take logs with a pseudocount, as `gcl.pp.normalize` does", in_a_run="start from the unlogged values"
        )
        warn(f"Left out for infinite values: {name_some(adata, GENES, infinite)}. If those are logs of 0, {way_out}.")


def _warn_if_unlogged(matrix: Matrix) -> None:
    if guess_scale(matrix).is_raw:
        warn(
            "The values look like raw counts or intensities with no log, so the most abundant genes will dominate. "
            + take_logs_first()
        )


def _store(adata: AnnData, gene_filter: GeneFilter, step: Step, ranked_by: str | None) -> None:
    """Write the marks and the statistics, in place of all those of an earlier screen."""
    statistics = gene_filter.statistics
    columns = {f"screen_{name}": statistics[name] for name in STATISTICS if name in statistics}
    columns[SCREENED] = gene_filter.kept
    unused = [f"screen_{name}" for name in STATISTICS if name not in statistics]

    with transaction(adata):
        written_by_us = our_slots(adata)
        line = store_step(adata, replace(step, slots=[f"var/{name}" for name in columns]))
        for name in unused:
            if name in adata.var and f"var/{name}" in written_by_us:
                del adata.var[name]
        for name, column in columns.items():
            adata.var[name] = column

        removed = pd.DataFrame({"rule": gene_filter.titles, "n_genes": list(gene_filter.removed.values())})
        ranking_column = None if ranked_by is None else f"screen_{ranked_by}"
        write_screen(adata, step.params, ranking_column, removed)
    logger.info(line)
