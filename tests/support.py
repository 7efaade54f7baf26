"""What several test files need: R's reference cases, and small objects."""

import copy
import json
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import genecluster as gcl

with warnings.catch_warnings():
    warnings.simplefilter("ignore", pytest.PytestUnknownMarkWarning)  # anndata's helpers use its own marks
    from anndata.tests.helpers import assert_equal

REFERENCE = Path(__file__).parent / "reference"


def reference_cases(file, *methods):
    """The cases of `reference/<file>.json` for these methods, as pytest parameters."""
    cases = json.loads((REFERENCE / f"{file}.json").read_text())
    return [pytest.param(case, id=case["id"]) for case in cases if case["method"] in methods]


@cache
def reference_table(name):
    return pd.read_csv(REFERENCE / name, index_col=0).astype(float)


def make_adata(values, obs_names=None, var_names=None):
    """An AnnData with samples s0, s1, ... and genes g0, g1, ..., unless names are given."""
    values = np.array(values, dtype=float) if isinstance(values, list) else values
    obs = [f"s{i}" for i in range(values.shape[0])] if obs_names is None else list(obs_names)
    var = [f"g{i}" for i in range(values.shape[1])] if var_names is None else list(var_names)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names are not unique")
        return AnnData(values, obs=pd.DataFrame(index=obs), var=pd.DataFrame(index=var))


def case_adata(case):
    """A reference case's input, with its elements in `.obs`."""
    table = reference_table(case["input"])
    table = table if case["elements"] == "rows" else table.T
    return make_adata(table.to_numpy().copy(), table.index.astype(str), table.columns.astype(str))


def same_partition(first, second):
    return np.array_equal(pd.factorize(np.asarray(first))[0], pd.factorize(np.asarray(second))[0])


_compare_arrays = assert_equal.dispatch(np.ndarray)


@assert_equal.register(np.ndarray)
def _assert_equal_arrays(first, second, *, exact=False, elem_name=None):
    """anndata's exact comparison takes NaN for a difference."""
    if exact and first.dtype.kind == "f":
        np.testing.assert_array_equal(
            first, second.toarray() if hasattr(second, "toarray") else second, elem_name or ""
        )
    else:
        _compare_arrays(first, second, exact=exact, elem_name=elem_name)


@assert_equal.register(float)
def _assert_equal_numbers(first, second, *, exact=False, elem_name=None):
    np.testing.assert_equal(first, second, elem_name or "")


def assert_refused(adata, error, match, function, *args, **kwargs):
    """The call raises, and leaves the object as it was."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names are not unique")
        before = copy.deepcopy(adata)
    with pytest.raises(error, match=match):
        function(adata, *args, **kwargs)
    assert_equal(adata, before, exact=True)


@cache
def _all_cohort():
    import genecluster as gcl

    data = Path(__file__).parents[1] / "data"
    adata = gcl.read(data / "all_expression.csv.gz", samples=data / "all_samples.csv")
    gcl.pp.prepare(adata)
    return adata[:, adata.var["screened"].to_numpy()].copy()


def all_cohort():
    """The 128 patients with ALL, on their 1,000 most variable probes."""
    return _all_cohort().copy()


def drifting(n, seed):
    """The log2 values of n true replicates that are spread evenly along one line, as yeast cultures are."""
    rng = np.random.default_rng(seed)
    drift = np.outer(rng.uniform(-1, 1, n), rng.normal(0, 0.3, 400))
    return rng.normal(9, 2, 400) + drift + rng.normal(0, 0.07, (n, 400))


def findings(adata, key):
    return gcl.summary(adata, key).findings[0].text
