"""`tl.differential`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import call
from .._core.differential.estimates import Estimates
from .._core.differential.model import first_samples
from .._core.differential.replicates import nearest_replicates
from .._core.linalg import LEAST_SINGULAR_VALUE, basis_of, project_out
from .._core.meaning.enrichment import SIGNIFICANT
from .._core.runtime.arrays import Floats
from .._core.runtime.threads import use_threads
from .._design.comparisons import Comparison, implied_comparisons, listed_contrasts, named_comparison, storable_contrast
from .._design.conditions import Conditions
from .._design.experiment import Experiment
from .._messages import listed, suggest
from .._public import public
from .._results.kinds.differential import DifferentialKind
from .._results.records.differential import (
    COMPARISON_COLUMNS,
    DifferentialFields,
    DifferentialParams,
    ReplicateFacts,
    differential_slots,
    stored_columns,
)
from .._store.axes import GENES, SAMPLES, Mask
from .._store.entries import check_writable, mark_as_expressed
from .._store.transaction import transaction
from ._answers import Answers, Columns
from ._experiment import fit_experiment, read_experiment

_FAINT_SHARE = 0.25
"""This share of the genes is left out when replicates are compared, as the logs of few reads are mostly noise."""


class _Question(NamedTuple):
    """What a call asks: the rows of its hypothesis, and the same in words."""

    hypothesis: Floats
    words: str
    factors: list[str]
    """The factor that is tested, or those of an interaction. The list is empty for any other question."""
    comparison: Comparison | None = None
    sides: Sequence[str] = ()
    """The two sides of that comparison, in words."""


@public
def differential(
    adata: AnnData,
    test: str | None = None,
    *,
    contrast: Sequence[Any] | None = None,
    contrasts: Sequence[Any] | None = None,
    layer: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    n_jobs: int | None = None,
) -> None:
    """Test which genes differ between the conditions of the study's design, by limma's moderated tests.

    Counts are filtered by condition, scaled by TMM and weighted by voom (Law et al. 2014). They are found even after
    :func:`~genecluster.pp.prepare`. Other values are tested as logs, with a trend in their variance, and may have gaps.
    It allows for the subjects, batches and covariates of :func:`~genecluster.pp.design`. Subjects are blocks in a
    paired design, and else a random effect. The summary names each sample that is left out for lack of a value.

    The same fit compares each level with its reference, within each level of the other factors. Times or doses that
    hardly repeat are tested as a smooth trend. A protein that a condition lacks is tested by how often proteins of its
    level go missing by chance.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns, with replicated conditions. Single cells are refused: sum them first.
    test
        By default any difference between the conditions. A factor such as `"time"` tests it with its interactions, and
        `"genotype:time"` the interaction alone.
    contrast
        Compare the first with the second, such as `("ko", "wt")`, on average over the other factors. Each may also be
        one condition, as `("ko", "4h")`, or name its factor, as `{"treated": "yes"}`.
    contrasts
        A list of such pairs, to add to the comparisons of :func:`~genecluster.get.contrasts`.
    layer
        A layer to use in place of `.X`.
    mask_obs, mask_var
        A boolean array or column, for the samples to use and the genes to report. By default all, screened or not.
    key_added
        Where to write. By default `"differential"`.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. Stores the tables of :func:`~genecluster.get.differential` and :func:`~genecluster.get.contrasts`, which
    :func:`~genecluster.tl.patterns`, :func:`~genecluster.tl.enrich` and :func:`~genecluster.pl.volcano` use.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.differential(adata, contrast=("AML", "ALL"))
    >>> int((gcl.get.differential(adata)["p_adjusted"] <= 0.05).sum())
    687
    """
    experiment = read_experiment(adata, layer, mask_obs)
    key = "differential" if key_added is None else key_added
    check_writable(adata, key, differential_slots(key))
    question = _question(experiment.conditions, test, contrast)
    hypothesis = experiment.testable(question.hypothesis, question.words)
    further = listed_contrasts(experiment.conditions, contrasts)
    comparisons = _comparisons(experiment, question, further)
    wanted = np.ones(adata.n_vars, dtype=bool) if mask_var is None else GENES.mask(adata, mask_var)

    with use_threads(n_jobs):
        all_fitted = fit_experiment(experiment, layer)
        if not wanted[all_fitted.genes].any():
            msg = "None of the genes of `mask_var` varies and has enough reads to be tested. Widen it."
            raise ValueError(msg)
        fitted = all_fitted.of_genes(wanted[all_fitted.genes])
        answers = Answers(fitted)

        def effect(rows: Floats, factors: list[str]) -> Columns:
            return answers.test(rows, factors, _changes(comparisons, rows, factors))

        compared = [answers.compare(comparison) for comparison in comparisons]
        main = compared[0] if question.comparison else effect(hypothesis, question.factors)
        terms = _terms(experiment) if test is None and contrast is None else {}
        by_term = [effect(rows, list(factors)) for factors, rows in terms.items()]
        replicates = _replicates(experiment, all_fitted.estimates)

    columns = stored_columns(main, compared, by_term, fitted.estimates.observed_means())
    table = pd.DataFrame(columns, fitted.genes).reindex(range(adata.n_vars)).set_axis(adata.var_names)

    is_significant = table["p_adjusted"] <= SIGNIFICANT
    counts = pd.DataFrame(map(_counted, comparisons, compared), columns=list(COMPARISON_COLUMNS))
    left_out = experiment.left_out
    fields: DifferentialFields = {
        **fitted.facts(),
        **replicates,
        "question": question.words,
        "sides": np.array(question.sides, dtype=object),
        "n_tested": int(table["p"].count()),
        "n_significant": int(is_significant.sum()),
        "terms": np.array([":".join(factors) for factors in terms], dtype=object),
        "n_by_term": np.array([(own["p_adjusted"] <= SIGNIFICANT).sum() for own in by_term], dtype=int),
        "comparisons": counts.astype(COMPARISON_COLUMNS),
        "comparison_weights": np.array([comparison.weights for comparison in comparisons]),
        "hidden_by": np.array(experiment.hiding(question.hypothesis), dtype=object),
        "has_random_units": bool(experiment.model.units),
        "left_out": np.array([name for names in left_out.values() for name in names], dtype=object),
        "left_out_for": np.array([column for column, names in left_out.items() for _ in names], dtype=object),
        "with_blank_group": np.array(list(experiment.blank_groups), dtype=object),
        "n_blank": np.array(list(experiment.blank_groups.values()), dtype=int),
    }
    if question.sides:
        fields["n_up"] = int((table.loc[is_significant, "log_fold_change"] > 0).sum())
    if fitted.absence is not None:
        is_lacking = table.filter(regex="^mean_").isna().any(axis=1) & table["p"].notna()
        fields["n_only_in"] = int(is_lacking.sum())
        fields["n_significant_only_in"] = int((is_lacking & is_significant).sum())

    params: DifferentialParams = {
        "test": test,
        "contrast": None if contrast is None else storable_contrast(contrast),
        "contrasts": {str(number): storable_contrast(pair) for number, pair in enumerate(further)} or None,
        "layer": layer,
        "mask_obs": mask_obs,
        "mask_var": mask_var,
    }
    slots = dict.fromkeys(differential_slots(key), table)
    where = f"See `{call('get.differential', key)}`."
    with transaction(adata):
        mark_as_expressed(adata, fitted.genes)
        DifferentialKind.store(adata, key, params, fields, slots, inputs=fitted.inputs, where=where)


def _question(conditions: Conditions, test: Any, contrast: Any) -> _Question:
    """What the arguments ask. With two conditions, any test of one factor is a comparison."""
    if test is not None and contrast is not None:
        msg = "`test` and `contrast` are two questions. Pass one, and ask the other with another `key_added`."
        raise ValueError(msg)
    if contrast is not None:
        return _comparison(conditions, contrast)

    factors = [] if test is None else _factors_in(test, conditions)
    if len(conditions.cells) == 2 and len(factors) < 2:
        return _comparison(conditions, [conditions.as_named(1), conditions.as_named(0)])
    if len(factors) > 1:
        return _Question(conditions.terms_with(factors), f"The interaction of {listed(factors)}", factors)
    return _Question(conditions.terms_with(factors), f"The effect of {listed(factors or conditions.names)}", factors)


def _comparison(conditions: Conditions, contrast: Any) -> _Question:
    comparison, sides = named_comparison(conditions, contrast)
    words = f"The difference between {sides[0]} and {sides[1]}"
    return _Question(comparison.weights[None], words, [], comparison, sides)


def _comparisons(experiment: Experiment, question: _Question, further: list[Any]) -> list[Comparison]:
    """The one that was asked for, or else those of the design that no batch hides; and then the further ones."""
    if question.comparison is not None:
        comparisons = [question.comparison]
    else:
        implied = implied_comparisons(experiment.conditions)
        comparisons = [own for own in implied if len(experiment.model.testable(own.weights[None]))]

    for contrast in further:
        asked = _comparison(experiment.conditions, contrast)
        experiment.testable(asked.hypothesis, asked.words)
        assert asked.comparison is not None
        if not any(np.allclose(own.weights, asked.hypothesis) for own in comparisons):
            is_taken = any(own.name == asked.comparison.name for own in comparisons)
            name = asked.comparison.name + (f" ({len(comparisons) + 1})" if is_taken else "")
            comparisons.append(replace(asked.comparison, name=name))
    return comparisons


def _changes(comparisons: list[Comparison], hypothesis: Floats, factors: list[str]) -> Floats:
    """The changes that an effect is made of: the comparisons of its levels, or the differences between those."""
    of_levels = [own.weights for own in comparisons if own.factor and (not factors or own.factor == factors[0])]
    if len(factors) > 1:
        differences = [first - second for first, second in combinations(of_levels, 2)]
        outside = project_out(np.reshape(differences, (-1, hypothesis.shape[1])).T, basis_of(hypothesis.T))
        of_levels = list(compress(differences, np.abs(outside).max(axis=0) < LEAST_SINGULAR_VALUE))
    return np.array(of_levels) if of_levels else hypothesis


def _counted(comparison: Comparison, columns: Columns) -> dict[str, Any]:
    """A comparison's row in the stored table of those."""
    changes = columns["log_fold_change"][columns["p_adjusted"] <= SIGNIFICANT]
    return {
        "contrast": comparison.name,
        "first": comparison.first,
        "second": comparison.second,
        "n_up": np.count_nonzero(changes > 0),
        "n_down": np.count_nonzero(changes <= 0),
        "n_twofold": np.count_nonzero(np.abs(changes) >= 1),
    }


def _factors_in(test: Any, conditions: Conditions) -> list[str]:
    """The factors that `test` names: one, or those of an interaction such as `"genotype:time"`."""
    if not isinstance(test, str):
        msg = f"`test` must be the name of a factor, such as {conditions.names[0]!r}. Two conditions go in `contrast`."
        raise TypeError(msg)
    if test in conditions.names:
        return [test]
    names = list(dict.fromkeys(re.split(r"\s*:\s*", test)))
    for name in names:
        if name not in conditions.names:
            msg = f"{name!r} is no factor of the design. {suggest(name, conditions.names)} `gcl.pp.design` sets them."
            raise KeyError(msg)
    return names


def _terms(experiment: Experiment) -> dict[tuple[str, ...], Floats]:
    """The hypothesis of each of several factors, and of each interaction of two, as far as the design can tell them."""
    names = experiment.conditions.names
    if len(names) <= 1:
        return {}
    hypotheses = {}
    for factors in (*combinations(names, 1), *combinations(names, 2)):
        rows = experiment.model.testable(experiment.conditions.terms_with(list(factors)))
        if len(rows):
            hypotheses[factors] = rows
    return hypotheses


def _replicates(experiment: Experiment, estimates: Estimates) -> ReplicateFacts:
    """Which replicates are nearest to another condition, and the column that explains most of those."""
    if experiment.conditions.trend is not None:
        return {"n_replicates": 0, "apart": [], "sit_by": ""}
    model = experiment.model
    levels = estimates.means.mean(axis=1)
    is_faint = estimates.is_weighted & (levels < np.quantile(levels, _FAINT_SHARE))
    nearest = nearest_replicates(estimates.values[~is_faint], model.replicates)

    samples = first_samples(model.replicates)
    conditions = model.conditions[samples]
    has_replicates = np.bincount(conditions)[conditions] > 1
    is_apart = has_replicates & (conditions[nearest] != conditions)

    def explains(name: str) -> bool:
        """Whether those replicates agree in this column with their nearest, over halfway from chance to always."""
        study = experiment.study
        codes = (study.subjects if name == experiment.subject else pd.factorize(study.column(name))[0])[samples]
        by_chance = np.square(np.unique(codes, return_counts=True)[1] / codes.size).sum()
        return is_apart.any() and (codes[nearest] == codes)[is_apart].mean() > (1 + by_chance) / 2

    allowed_for = [name for name in (experiment.subject, *experiment.adjusted) if name]
    return {
        "n_replicates": int(has_replicates.sum()),
        "apart": SAMPLES.names(experiment.study.adata)[experiment.samples[np.sort(samples[is_apart])]],
        "sit_by": next(filter(explains, allowed_for), ""),
    }
