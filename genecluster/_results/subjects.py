"""How the subjects lie in a clustering of samples."""

import numpy as np

from .._core.nulls.sampling import are_of_one_subject, largest_subject
from .._core.runtime.arrays import Indices
from .._design.record import design_of
from .._messages import listed
from .._store.axes import SAMPLES
from .groups import Groups


def _subjects(groups: Groups) -> tuple[str, Indices] | None:
    """The column, and each element's subject. None if no subject has several samples."""
    if groups.axis != SAMPLES:
        return None
    design = design_of(groups.adata)
    subjects = design.subjects[groups.positions]
    return None if np.unique(subjects).size == subjects.size else (str(design.subject), subjects)


def subject_counts(groups: Groups) -> dict[str, Indices]:
    """A column for the table of clusters."""
    found = _subjects(groups)
    if found is None:
        return {}
    return {"subjects": np.bincount(np.unique([groups.codes, found[1]], axis=1)[0], minlength=groups.k)}


def say_lone_subjects(groups: Groups) -> list[str]:
    found = _subjects(groups) if groups.k > 1 else None
    if found is None:
        return []
    column, subjects = found
    lone = np.flatnonzero(are_of_one_subject(groups.codes, subjects, groups.k))
    if lone.size == 0:
        return []
    sizes = np.bincount(groups.codes, minlength=groups.k)[lone]
    largest = largest_subject(groups.codes, subjects, groups.k)[lone]
    mostly = "" if np.array_equal(sizes, largest) else "mostly "
    names = listed(groups.cluster_names[code] for code in lone)
    if lone.size == groups.k:
        return [f"Each cluster is {mostly}the samples of one subject ({column}), and so no subtype."]
    if lone.size == 1:
        return [f"Cluster {names} is {mostly}{largest[0]:,} samples of one subject ({column}), and so no subtype."]
    return [f"Clusters {names} are each {mostly}the samples of one subject ({column}), and so no subtypes."]
