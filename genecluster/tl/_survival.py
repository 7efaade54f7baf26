"""`tl.survival`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import argument
from .._core.runtime.arrays import Flags, Floats, Indices
from .._core.scores.survival import LogRank, SurvivalCurve, compare_groups, join_near_times, kaplan_meier
from .._design.reliance import parts_record
from .._design.study import study_of
from .._messages import as_list, first_few, one_or_list
from .._public import public
from .._results.kinds.survival import SurvivalFields, SurvivalKind, SurvivalParams
from .._results.records.clustering import Clustering
from .._results.records.groups import Groups
from .._results.records.reading import read_groups
from .._store.axes import SAMPLES
from .._store.inputs import columns_record
from .._store.outcomes import Events, read_follow_up


@public
def survival(
    adata: AnnData,
    key: str | None = None,
    *,
    time: str | Sequence[str],
    event: str,
    event_value: str | float | Sequence[str | float] | None = None,
) -> None:
    """Kaplan–Meier curves and medians for each cluster of samples, and the log-rank test between them.

    The numbers are those of R's `survfit` and `survdiff`. Samples without a time or a status are left out.
    A subject with several samples counts once, in the cluster that has most of them. Groups of one or two are not
    tested, and with few events a significant p-value is checked by permutation.

    Parameters
    ----------
    adata
        An object with a clustering of the samples.
    key
        The clustering, or any column of `.obs` with groups. By default the best of samples.
    time
        The column of `.obs` with the time to the event or to the last follow-up, in any unit. Of several columns, such
        as TCGA's `["days_to_death", "days_to_last_follow_up"]`, each sample gets the first that it has.
    event
        The column of `.obs` with the status, such as `1` and `0`, `TRUE` and `FALSE`, `Dead` and `Alive`, or
        `1:DECEASED` and `0:LIVING`. The log line says which value was taken as the event.
    event_value
        The value, or the values, that mark the event. It is needed where that is unclear: for codes such as 1 and 2,
        for other words, and for a yes or no in a column with a name such as `censored` or `relapse_free`.
        In a column `CNSR`, 0 is the event.

    Returns
    -------
    Nothing. Sets `.uns[key]["survival"]`, with the test's `p`, `chi_squared` and `degrees`, and the tables that
    :func:`~genecluster.get.survival` gives.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> adata.obs["months"], adata.obs["status"] = range(38), ["Dead", "Alive"] * 19  # made up
    >>> gcl.tl.survival(adata, "diagnosis", time="months", event="status")
    >>> gcl.get.survival(adata)["events"].tolist()
    [14, 5]
    """
    groups = read_groups(adata, key, "samples")
    event_values = [] if event_value is None else np.atleast_1d(np.array(event_value, dtype=object)).tolist()
    time_columns = as_list(time)
    if not time_columns:
        msg = f"{argument('time')} must name a column of `.obs`, or several."
        raise ValueError(msg)
    outcome_columns = [*time_columns, event]
    for name in outcome_columns:
        SAMPLES.column(adata, name)  # refuses a name that is not there

    times, events = read_follow_up(adata.obs.iloc[groups.positions], time_columns, event, event_values)
    is_known = events.is_known & ~np.isnan(times)
    _check_outcomes(groups, is_known, events, time_columns, event)

    study = study_of(adata, groups.params if isinstance(groups, Clustering) else {}, groups.positions)
    is_by_subject = groups.key not in study.design.part("subject") and _share_a_fate(study.subjects, events)
    subjects = study.subjects if is_by_subject else np.arange(is_known.size)
    rows, n_divided = _one_of_each_subject(subjects, groups.codes, times, is_known)
    if not events.is_event[rows].any():
        msg = (
            f"Every subject with an event has samples in several groups of {groups.key!r}, so their survival can't be "
            "compared. Keep one sample of each subject, such as the tumour, and cluster those."
        )
        raise ValueError(msg)

    times = join_near_times(times[rows])
    is_event = events.is_event[rows]
    codes = groups.codes[rows]
    curves = {code: kaplan_meier(times[codes == code], is_event[codes == code]) for code in np.unique(codes).tolist()}
    steps = [pd.DataFrame({"cluster": code, **vars(curve)}) for code, curve in curves.items()]
    test = compare_groups(times, is_event, codes, groups.k)
    is_circular = any(name in study.history.screened_by for name in outcome_columns)

    fields: SurvivalFields = {
        "p": np.nan if is_circular else test.p,
        "chi_squared": test.statistic,
        "degrees": test.degrees,
        "is_permuted": test.is_permuted,
        "event_values": events.event_values,
        "censored_values": events.censored_values,
        "names": groups.cluster_names,
        "clusters": _cluster_table(curves, test),
        "curves": pd.concat(steps, ignore_index=True),
        "n_missing": int((~is_known).sum()),
        "n_samples": groups.positions.size,
        "n_divided": n_divided,
        "by_subject": is_by_subject and study.has_repeats,
        "is_circular": is_circular,
    }

    params: SurvivalParams = {
        "key": groups.key,
        "time": one_or_list(time_columns),
        "event": event,
        "event_value": event_values or None,
    }
    input_columns = outcome_columns if isinstance(groups, Clustering) else [*outcome_columns, groups.key]
    inputs = columns_record(adata, SAMPLES, input_columns) | parts_record(adata, study.design, ["subject"])
    SurvivalKind.store(adata, groups.key, params, fields, inputs=inputs)


def _cluster_table(curves: Mapping[int, SurvivalCurve], test: LogRank) -> pd.DataFrame:
    """A row for each cluster that has a sample with an outcome, by its code."""
    rows = [(curve.at_risk[0], curve.events.sum(), *curve.medians()) for curve in curves.values()]
    table = pd.DataFrame(rows, list(curves), ["n", "events", "median", "median_low", "median_high"])
    table.insert(2, "expected", test.expected[list(curves)])
    return table


def _check_outcomes(groups: Groups, is_known: Flags, events: Events, time: list[str], event: str) -> None:
    """Refuse outcomes of which none is complete, or none is an event."""
    if not is_known.any():
        msg = (
            f"No sample of {groups.key!r} has both a time in {first_few(time)} and a status in {event!r}. "
            "Name other columns."
        )
        raise ValueError(msg)
    if not events.is_event[is_known].any():
        msg = (
            f"No sample with a time in {first_few(time)} has an event in {event!r}, where "
            f"{first_few(events.censored_values)} counts as censored. If that is wrong, pass {argument('event_value')}."
        )
        raise ValueError(msg)


def _share_a_fate(subjects: Indices, events: Events) -> bool:
    """Whether the samples of each subject have one status, apart from a few slips of the pen.

    The samples of a patient do. Mice that were grafted from one donor each have their own status.
    """
    by_subject = pd.Series(events.is_event[events.is_known]).groupby(subjects[events.is_known])
    statuses = by_subject.nunique()[by_subject.size() > 1]
    most_slips = max(1, statuses.size / 4)
    return bool((statuses > 1).sum() <= most_slips)


def _one_of_each_subject(subjects: Indices, codes: Indices, times: Floats, is_known: Flags) -> tuple[Indices, int]:
    """The sample that stands for each subject, and the number of subjects that are evenly divided and so left out.

    A subject belongs to the group with most of its samples, and is followed from the earliest of those.
    """
    samples = pd.DataFrame({"subject": subjects, "code": codes, "time": times})
    samples["count"] = samples.groupby(["subject", "code"])["code"].transform("size")
    in_largest = samples[samples["count"] == samples.groupby("subject")["count"].transform("max")]
    is_divided = in_largest.groupby("subject")["code"].transform("nunique") > 1

    usable = in_largest[~is_divided & is_known[in_largest.index]]
    rows = np.sort(usable.groupby("subject")["time"].idxmax().to_numpy(dtype=np.intp))
    return rows, in_largest.loc[is_divided, "subject"].nunique()
