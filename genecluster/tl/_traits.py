"""`tl.traits`."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, call
from .._core.linalg import mean_filled
from .._core.meaning.eigengenes import fit_eigengenes
from .._core.nulls.spaces import SampleSpace
from .._core.nulls.units import odd_samples
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Flags, Floats, dense
from .._core.runtime.threads import use_threads
from .._design.annotations import column_names
from .._design.reliance import association_record
from .._design.study import Study, study_of
from .._public import public
from .._results.kinds.group_follow_up import group_fields
from .._results.kinds.traits import ANOVA, CORRELATION, TRAIT_COLUMNS, TWO_GROUPS, TraitFields, TraitParams, TraitsKind
from .._results.records.clustering import Clustering
from .._results.records.groups import Groups
from .._store.axes import GENES, SAMPLES, Mask, label_text
from .._store.inputs import columns_record
from .._store.source import Source, read_values
from ._annotations import (
    BATCH_P,
    Setting,
    batches_in_values,
    in_replicated_groups,
    setting_for,
    without_faults,
)
from ._eigengenes import Summarized, summarize

_LEAST_VALUES = 3


@public
def traits(
    adata: AnnData,
    key: str | None = None,
    against: str | Sequence[str] | None = None,
    *,
    layer: str | None = None,
    mask_obs: Mask = None,
    n_jobs: int | None = None,
) -> None:
    """Test which cluster of genes follows which annotation of the samples, by its eigengene.

    Numbers get Pearson's correlation, two groups the t test, and more groups an analysis of variance. Samples without a
    value are left out, and so is a group of one, and a sample that alone makes up an eigengene. P-values are adjusted
    over all the tests, by Benjamini and Hochberg's method.

    The tests follow the study's :func:`~genecluster.pp.design`. A subject counts once, pairs are compared within
    themselves, and batches are held fixed. An annotation that picked the genes is tested through the same screen, and
    the conditions get no p-value if the genes came from a list.

    Parameters
    ----------
    adata
        An object with a clustering of genes.
    key
        The clustering, or any column of `.var` with groups. By default the best of genes.
    against
        Columns of `.obs`. By default all groups and numbers of :func:`~genecluster.get.design` that vary, but for
        bookkeeping.
    layer, mask_obs
        The values and samples, as for :func:`eigengenes`.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`.

    Returns
    -------
    Nothing. Stores the table of :func:`~genecluster.get.traits`, in place of an earlier one.
    :func:`~genecluster.get.clusters` gains each cluster's most significant `trait`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.traits(adata, against="diagnosis")
    >>> bool(gcl.get.traits(adata)["p_adjusted"].min() < 1e-6)
    True
    """
    summary = summarize(adata, key, layer, mask_obs, n_jobs)
    groups = summary.groups
    study = _study_of(summary)
    names = usable_annotations(study) if against is None else column_names(against, "against", SAMPLES.name)
    way_out = advice("Add one to `.obs`, or name another as `against`.", in_a_run="Give the samples a sheet with more.")
    refusal = f", so there is nothing to test. {way_out}"
    if not names:
        msg = f"No annotation of the samples varies in groups or numbers{refusal}"
        raise ValueError(msg)
    names = without_faults(names, partial(_fault_of, study), refusal)

    tables = []
    caveats = dict.fromkeys(names, "")
    if groups.k:
        with use_threads(n_jobs):
            profiles = _as_measured(summary, study)
            for name in names:
                table, caveats[name] = _test(study, groups, profiles, name)
                tables.append(table)

    tests = pd.concat(tables).sort_index(kind="stable") if tables else pd.DataFrame(columns=list(TRAIT_COLUMNS))
    tests["p_adjusted"] = adjust_bh(tests["p"])

    fields: TraitFields = {
        **group_fields(groups),
        "tests": tests[list(TRAIT_COLUMNS)].astype(TRAIT_COLUMNS).reset_index(drop=True),
        "last_groups": [_last_group(study, name) for name in names],
        "caveats": list(caveats.values()),
    }
    if study.has_repeats:
        fields["n_subjects"] = np.unique(study.subjects).size
    if batches := [*study.removed, *batches_in_values(study)]:
        fields["batches"] = batches
    params: TraitParams = {**summary.params, "against": names}
    inputs = summary.inputs | columns_record(adata, SAMPLES, names) | association_record(study)
    where = f"See `{call('get.traits', groups.key)}`."
    TraitsKind.store(adata, groups.key, params, fields, inputs=inputs, where=where)


def usable_annotations(study: Study) -> list[str]:
    """The annotations that are tested by default."""
    return [name for name in study.design.worth_testing() if not _fault_of(study, name)]


def _study_of(summary: Summarized) -> Study:
    """The study of the samples over which the eigengenes were fitted."""
    groups = summary.groups
    mask_var = groups.params["mask_var"] if isinstance(groups, Clustering) else None
    return study_of(groups.adata, {"layer": summary.layer, "mask_var": mask_var}, summary.samples)


def _as_measured(summary: Summarized, study: Study) -> Floats:
    """The eigengenes, as they were before ComBat stretched what it protected. The tests hold the batches fixed."""
    groups = summary.groups
    if study.history.layer == summary.layer:
        return summary.fit.profiles

    source = Source(GENES.name, layer=study.history.layer)
    values = read_values(groups.adata, source, groups.positions, summary.samples)
    space = SampleSpace.of(np.arange(summary.samples.size), study.terms(study.removed))
    rows = np.zeros(values.shape)
    rows[:, space.positions] = space.residuals(mean_filled(dense(values).T)[space.positions]).T
    return fit_eigengenes(rows, groups.codes, groups.k).profiles


def _fault_of(study: Study, name: str) -> str:
    """Why an annotation can't be tested, as a clause that follows its name, or ""."""
    try:
        count = study.column(name)[study.is_known(name)].nunique()
    except TypeError:
        return "holds neither numbers nor labels"

    n_known = study.is_known(name).sum()
    if n_known < _LEAST_VALUES:
        return f"has fewer than {_LEAST_VALUES} values"
    if count < 2:
        return "is the same in all samples"
    if study.kind(name) == "number":
        return ""
    if count == n_known:
        return "differs in every sample, like an identifier"
    if len(_groups_of(study, name).categories) < 2:
        return "has replicates in under two of its groups"
    return ""


def _groups_of(study: Study, name: str) -> pd.Categorical:
    """The samples' groups, which are missing for a sample that is left out."""
    return pd.Categorical(study.column(name).where(in_replicated_groups(study, name))).remove_unused_categories()


def _last_group(study: Study, name: str) -> str:
    """An annotation's last group. Of two, it is the one in which a positive effect is higher."""
    return "" if study.kind(name) == "number" else label_text(_groups_of(study, name).categories[-1])


def _test(study: Study, groups: Groups, profiles: Floats, name: str) -> tuple[pd.DataFrame, str]:
    """The rows of one annotation, with a row for each cluster, and the annotation's caveat."""
    among = in_replicated_groups(study, name)
    batches = batches_in_values(study)
    follows = [_follows(study, profiles, batch) for batch in batches]
    # For each profile, the sample that alone makes it up, or -1.
    odd = odd_samples(profiles[among], study.units(name, study.removed, among))
    table = pd.DataFrame({"effect": np.nan, "p": np.nan, "highest": "", "n": 0}, range(groups.k))
    caveat = ""

    # Profiles that leave out the same sample, and follow the same batches, are tested together.
    allowances, allowance_of = np.unique(np.column_stack([odd, *follows]), axis=0, return_inverse=True)
    for number, (left_out, *is_followed) in enumerate(allowances):
        kept = among.copy()
        if left_out >= 0:
            kept[np.flatnonzero(among)[left_out]] = False
        setting = setting_for(study, name, kept, list(compress(batches, is_followed)))
        chosen = allowance_of.ravel() == number
        for heading, values in _fit(study, name, setting, kept, profiles[kept][:, chosen]).items():
            table.loc[chosen, heading] = values
        caveat = caveat or setting.caveat

    # An annotation that picked the genes must also beat nulls that went through the same screen.
    if name in study.history.screened_by and name not in study.circular:
        members = [groups.positions[groups.codes == code] for code in range(groups.k)]
        table["p"] = np.maximum(table["p"], study.rotation_test(name).p_of_groups(members))
    return table.assign(cluster=groups.cluster_names, annotation=name, test=_name_of_test(study, name)), caveat


def _name_of_test(study: Study, name: str) -> str:
    if study.kind(name) == "number":
        return CORRELATION
    return TWO_GROUPS if len(_groups_of(study, name).categories) == 2 else ANOVA


def _follows(study: Study, profiles: Floats, batch: str) -> Flags:
    """Whether each profile follows this batch."""
    among = study.is_known(batch)
    units = study.units(batch, study.removed, among)
    if not units.is_testable:
        return np.zeros(profiles.shape[1], dtype=bool)
    _, p, _ = units.f_test(profiles[among])
    return p <= BATCH_P


def _fit(study: Study, name: str, setting: Setting, kept: Flags, profiles: Floats) -> dict[str, Any]:
    """The table's columns for some profiles.

    The effect is the correlation with the fit. It has a sign for a number, and for two groups.
    """
    units = setting.units or study.units(name, [], kept)
    if not units.term.shape[1]:
        return {"n": units.n}

    effect, p, coefficients = units.f_test(profiles)
    has_p = setting.units is not None and units.is_testable
    columns = {"p": p if has_p else np.nan, "n": units.n}
    if study.kind(name) == "number":
        return columns | {"effect": effect * np.sign(coefficients[0])}

    labels = np.array([label_text(label) for label in pd.factorize(study.column(name))[1]], dtype=object)
    is_present = units.values.any(axis=0)
    highest = labels[np.where(is_present[:, None], coefficients, -np.inf).argmax(axis=0)]
    if len(_groups_of(study, name).categories) == 2:
        effect = np.where(highest == _last_group(study, name), effect, -effect)
    return columns | {"effect": effect, "highest": highest}
