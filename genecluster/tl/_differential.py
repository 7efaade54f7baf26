"""`tl.differential`."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.differential.estimates import Estimates
from .._core.differential.replicates import nearest_replicates
from .._core.meaning.enrichment import SIGNIFICANT
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Floats
from .._core.runtime.threads import use_threads
from .._design.conditions import Conditions
from .._design.experiment import Experiment
from .._messages import listed, suggest
from .._results.kinds.differential import DifferentialKind
from .._results.records.differential import DifferentialFields, DifferentialParams, ReplicateFacts, differential_slots
from .._store.axes import GENES, SAMPLES, Mask
from .._store.entries import check_writable
from ._experiment import fit_experiment, read_experiment

_SIDES = ("first", "second")
_FAINT_SHARE = 0.25
"""This share of the genes is left out when replicates are compared, as the logs of few reads are mostly noise."""


class _Question(NamedTuple):
    """What a call asks: the rows of its hypothesis, and the same in words."""

    hypothesis: Floats
    words: str
    sides: list[str]
    """The two sides of a comparison. The list is empty for any other test."""


def differential(
    adata: AnnData,
    test: str | None = None,
    *,
    contrast: Sequence[Any] | None = None,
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
    Nothing. Stores the table of :func:`~genecluster.get.differential`, which :func:`~genecluster.tl.patterns` and
    :func:`~genecluster.pl.volcano` use.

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
    wanted = np.ones(adata.n_vars, dtype=bool) if mask_var is None else GENES.mask(adata, mask_var)

    with use_threads(n_jobs):
        fitted = fit_experiment(experiment, layer)
        reported = np.flatnonzero(wanted[fitted.genes])
        if not reported.size:
            msg = "None of the genes of `mask_var` varies and has enough reads to be tested. Widen it."
            raise ValueError(msg)
        estimates = fitted.estimates if reported.size == fitted.genes.size else fitted.estimates.of_genes(reported)

        columns = _test(estimates, hypothesis, is_comparison=bool(question.sides))
        is_default = test is None and contrast is None
        terms = _terms(experiment) if is_default else {}
        by_term = [adjust_bh(estimates.test(rows).p) for rows in terms.values()]
        replicates = _replicates(experiment, fitted.estimates)

    columns |= {f"term_{number}": p for number, p in enumerate(by_term)}
    columns |= {f"mean_{number}": means for number, means in enumerate(estimates.observed_means().T)}
    table = pd.DataFrame(columns, fitted.genes[reported]).reindex(range(adata.n_vars)).set_axis(adata.var_names)

    is_significant = table["p_adjusted"] <= SIGNIFICANT
    left_out = experiment.left_out
    fields: DifferentialFields = {
        **fitted.facts(),
        **replicates,
        "question": question.words,
        "sides": np.array(question.sides, dtype=object),
        "n_tested": int(table["p"].count()),
        "n_significant": int(is_significant.sum()),
        "terms": np.array(list(terms), dtype=object),
        "n_by_term": np.array([(p <= SIGNIFICANT).sum() for p in by_term], dtype=int),
        "hidden_by": np.array(experiment.hiding(question.hypothesis), dtype=object),
        "has_random_units": bool(experiment.model.units),
        "left_out": np.array([name for names in left_out.values() for name in names], dtype=object),
        "left_out_for": np.array([column for column, names in left_out.items() for _ in names], dtype=object),
        "with_blank_group": np.array(list(experiment.blank_groups), dtype=object),
        "n_blank": np.array(list(experiment.blank_groups.values()), dtype=int),
    }
    if question.sides:
        fields["n_up"] = int((table.loc[is_significant, "log_fold_change"] > 0).sum())

    params: DifferentialParams = {
        "test": test,
        "contrast": None if contrast is None else _storable(contrast),
        "layer": layer,
        "mask_obs": mask_obs,
        "mask_var": mask_var,
    }
    slots = dict.fromkeys(differential_slots(key), table)
    DifferentialKind.store(adata, key, params, fields, slots, inputs=fitted.inputs, where="See `gcl.get.differential`.")


def _storable(contrast: Sequence[Any]) -> list[Any] | dict[str, Any]:
    """The contrast as h5ad can hold it. It holds no list of lists, so sides that are not single words become a dict."""
    if all(np.isscalar(side) for side in contrast):
        return list(contrast)
    return dict(zip(_SIDES, contrast, strict=True))


def _question(conditions: Conditions, test: Any, contrast: Any) -> _Question:
    """What the arguments ask. With two conditions, any test of one factor is a comparison."""
    if test is not None and contrast is not None:
        msg = "`test` and `contrast` are two questions. Pass one, and ask the other with another `key_added`."
        raise ValueError(msg)
    if contrast is not None:
        if isinstance(contrast, dict) and tuple(contrast) == _SIDES:
            contrast = list(contrast.values())
        if not isinstance(contrast, list | tuple) or len(contrast) != 2:
            msg = f"`contrast` must be two conditions, such as {tuple(conditions.labels[1::-1])}, not {contrast!r}."
            raise ValueError(msg)
        return _comparison(conditions, *contrast)

    factors = [] if test is None else _factors_in(test, conditions)
    if len(conditions.cells) == 2 and len(factors) < 2:
        return _comparison(conditions, conditions.as_named(1), conditions.as_named(0))
    if len(factors) > 1:
        return _Question(conditions.terms_with(factors), f"The interaction of {listed(factors)}", [])
    return _Question(conditions.terms_with(factors), f"The effect of {listed(factors or conditions.names)}", [])


def _comparison(conditions: Conditions, first: Any, second: Any) -> _Question:
    rows, sides = conditions.contrast(first, second)
    return _Question(rows, f"The difference between {sides[0]} and {sides[1]}", sides)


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


def _terms(experiment: Experiment) -> dict[str, Floats]:
    """The hypothesis of each of several factors, and of each interaction of two, as far as the design can tell them."""
    names = experiment.conditions.names
    if len(names) <= 1:
        return {}
    hypotheses = {}
    for factors in (*combinations(names, 1), *combinations(names, 2)):
        rows = experiment.model.testable(experiment.conditions.terms_with(list(factors)))
        if len(rows):
            hypotheses[":".join(factors)] = rows
    return hypotheses


def _test(estimates: Estimates, hypothesis: Floats, *, is_comparison: bool) -> dict[str, Floats]:
    """The columns of the table. A comparison has t in place of F, and the change."""
    tested = estimates.test(hypothesis)
    columns = {"statistic": tested.statistic, "p": tested.p, "p_adjusted": adjust_bh(tested.p)}
    if not is_comparison:
        return columns
    change = tested.differences[:, 0]
    return columns | {"statistic": np.sign(change) * np.sqrt(tested.statistic), "log_fold_change": change}


def _replicates(experiment: Experiment, estimates: Estimates) -> ReplicateFacts:
    """Which replicates are nearest to another condition, and the column that explains most of those."""
    model = experiment.model
    levels = estimates.means.mean(axis=1)
    is_faint = estimates.is_weighted & (levels < np.quantile(levels, _FAINT_SHARE))
    nearest = nearest_replicates(estimates.values[~is_faint], model.replicates)

    samples = np.unique(model.replicates, return_index=True)[1]  # the first sample stands for its replicate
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
