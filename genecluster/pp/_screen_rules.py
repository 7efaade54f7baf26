"""The rules of `screen`. Each narrows a `GeneFilter`, which keeps count."""

import numpy as np
import pandas as pd

from .._core.preprocess import adjust_bh, columns, f_test, t_test
from .._core.runtime.arrays import Flags, Floats, Matrix
from .._design.roles import kind_in_part
from .._messages import check_integer, check_number, check_share, counted, warn
from .._results.steps.screen import RANKINGS

STATISTICS = ("mean", "variance", "mad", "iqr", "cv", "missing", "fold_share", "t", "f", "p", "p_adjusted")
"""All the statistics that a screen may store, in the order of their columns."""
_SAME_VARIANCE = 1e-4
"""Variances count as equal if their range is at most this share of the highest."""


class GeneFilter:
    """The genes that are left, what each rule took, and the statistics behind it."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.moments = columns.moments(matrix)
        self.kept = np.ones(matrix.shape[1], dtype=bool)
        self.statistics: dict[str, Floats] = {"mean": self.moments.mean}
        self.removed: dict[str, int] = {}
        self.titles: list[str] = []

    def apply(self, rule: str, passes: Flags, title: str | None = None) -> None:
        """Keep the genes that pass. `title` names the rule in the stored table."""
        self.removed[rule] = int((self.kept & ~passes).sum())
        self.titles.append(title or rule)
        self.kept &= passes

    def spread(self, name: str) -> Floats:
        """Compute a measure of each gene's spread, and keep it among the statistics."""
        if name == "mad":
            values = columns.median_absolute_deviation(self.matrix)
        elif name == "iqr":
            values = columns.interquartile_range(self.matrix)
        elif name == "cv":
            values = columns.ratio(np.sqrt(self.moments.variance), np.abs(self.moments.mean))
        else:
            values = self.moments.variance
        self.statistics[name] = values
        return values

    def limit_missing(self, share: float) -> None:
        """Keep the genes with at most this share of missing values."""
        share = check_share("max_missing", share)
        n_samples = self.matrix.shape[0]
        missing = (n_samples - self.moments.count) / n_samples
        self.statistics["missing"] = missing
        self.apply("missing", missing <= share, "missing values")

    def k_over_a(self, pair: object) -> None:
        """Keep the genes with at least k values above A."""
        k, level = _unpack("k_over_a", pair, "(5, 100)")
        k = check_integer("k_over_a[0]", int(k) if k.is_integer() else k)
        self.apply("k_over_a", self._count_above(level) >= k, "k over A")

    def p_over_a(self, pair: object) -> None:
        """Keep the genes with at least a share p of their observed values above A."""
        share, level = _unpack("p_over_a", pair, "(0.25, 100)")
        check_share("p_over_a[0]", share)
        passes = columns.ratio(self._count_above(level), self.moments.count) >= share
        self.apply("p_over_a", passes, "p over A")

    def limit_cv(self, low: float | None, high: float | None) -> None:
        """Keep the genes whose coefficient of variation lies within these limits."""
        cv = self.spread("cv")
        passes = self.kept.copy()
        if low is not None:
            passes &= cv >= check_number("min_cv", low, minimum=0)
        if high is not None:
            passes &= cv <= check_number("max_cv", high, minimum=low or 0)
        self.apply("cv", passes, "CV")

    def fold_change(self, fold: float, share: float, reference: float | None, log_base: float | None) -> None:
        """Keep the genes that are `fold` times up or down in this share of the samples, and in at least one."""
        share = check_share("fold_share", share)
        if check_number("fold_change", fold) <= 1:
            msg = f"`fold_change` is a ratio above 1, such as 2 for twofold up or down, not {fold}."
            raise ValueError(msg)
        if log_base is not None and check_number("log_base", log_base) <= 1:
            msg = f"`log_base` must be above 1, or None for unlogged values, not {log_base}."
            raise ValueError(msg)
        if reference is not None and check_number("fold_reference", reference) <= 0 and log_base is None:
            msg = f"`fold_reference` must be above 0 for unlogged values, not {reference}. For logs, give `log_base`."
            raise ValueError(msg)

        changed = columns.count_fold_changes(self.matrix, fold, reference, log_base)
        shares = columns.ratio(changed, self.moments.count)
        self.statistics["fold_share"] = shares
        self.apply("fold_change", (changed > 0) & (shares >= share), "fold change")

    def test(self, labels: pd.Series, max_p: float | None, *, adjust: bool, equal_var: bool) -> str:
        """Test the genes that are left against the labels. Returns the name of the statistic."""
        groups = pd.Categorical(labels).remove_unused_categories()
        sizes = np.bincount(groups.codes[groups.codes >= 0])
        if sizes.size < 2 or sizes.max() < 2:
            msg = (
                f"A test needs two or more groups, with replicates, but {labels.name!r} puts "
                f"{counted(int(sizes.sum()), 'sample')} in {counted(sizes.size, 'group')}. Choose another `groupby`."
            )
            raise ValueError(msg)
        if not equal_var and sizes.min() < 2:
            msg = (
                f"Welch's test needs two samples in each group, but {groups.categories[sizes.argmin()]!r} has one. "
                "Pass `equal_var=True`, or leave it out with `mask_obs`."
            )
            raise ValueError(msg)
        if kind_in_part(labels, "condition") == "number":
            warn(
                f"{labels.name!r} looks like a measurement, but is used as {sizes.size:,} groups. Bin it with `pd.cut`."
            )

        name, function = ("t", t_test) if sizes.size == 2 else ("F", f_test)
        result = function(self.matrix, groups.codes, equal_var=equal_var)
        adjusted = adjust_bh(np.where(self.kept, result.p_value, np.nan))
        self.statistics |= {name.lower(): result.statistic, "p": result.p_value, "p_adjusted": adjusted}

        if max_p is not None:
            p = adjusted if adjust else result.p_value
            passes = p <= check_share("max_p", max_p)
            self.apply(name, passes, f"{name} test")
        return name.lower()

    def top(self, number: int, by: str, scores: Floats) -> None:
        """Keep this many of the genes that are left, by their scores."""
        competing = scores[self.kept]
        if competing.size > number:
            n_varying = int((competing > 0).sum())
            if by == "variance" and np.ptp(competing) <= _SAME_VARIANCE * competing.max():
                warn("All genes have the same variance, so the top ones are arbitrary. Screen before `gcl.pp.scale`.")
            elif by in ("mad", "iqr") and n_varying < number:
                warn(f"The {RANKINGS[by]} is above 0 for only {counted(n_varying, 'gene')}. Rank `by='variance'`.")
        passes = columns.highest(scores, self.kept, number)
        self.apply("top", passes, f"top {number:,} by {by}")

    def _count_above(self, level: float) -> Floats:
        # In float32, 0.1 is stored a little above 0.1, and must not count as over it.
        if self.matrix.dtype == np.float32:
            level = float(np.float32(level))
        return columns.count_where(self.matrix, lambda values: values > level)


def _unpack(argument: str, pair: object, example: str) -> tuple[float, float]:
    """The two numbers of an argument such as `k_over_a`. `example` is for the message if it is no such pair."""
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        msg = f"`{argument}` must be a pair of numbers, such as {example}, not {pair!r}."
        raise TypeError(msg)
    return check_number(f"{argument}[0]", pair[0]), check_number(f"{argument}[1]", pair[1])
