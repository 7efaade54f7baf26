"""The criteria that choose K, by name. Each takes a scan and keyword options."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._messages import check_choice, check_integer
from ..problem import Method, Partition, Problem
from .mss import MAX_CHILDREN, SUMMARIES, mean_split_silhouette
from .scan import Scan, Scores, pick_highest
from .silhouette import average_silhouette


def _mss_of(problem: Problem, partition: Partition, *, summary: str, max_children: int, method: Method | None) -> float:
    return mean_split_silhouette(problem, partition.labels, summary=summary, max_children=max_children, method=method)


def mss(
    scan: Scan, *, summary: str = "mean", max_children: int = MAX_CHILDREN, split_method: Method | None = None
) -> Scores:
    check_choice("summary", summary, SUMMARIES)
    max_children = check_integer("max_children", max_children, 2)
    values = scan.score(partial(_mss_of, summary=summary, max_children=max_children, method=split_method), "MSS")
    return Scores(values, pick_highest(scan.ks, -values))


def _silhouette_of(problem: Problem, partition: Partition) -> float:
    return average_silhouette(problem.dissimilarity, partition.labels) if partition.k > 1 else np.nan


def silhouette(scan: Scan) -> Scores:
    values = scan.score(_silhouette_of, "Silhouettes")
    return Scores(values, pick_highest(scan.ks, values))


CRITERIA: dict[str, Callable[..., Scores]] = {"mss": mss, "silhouette": silhouette}
