from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._store.steps import Step, read_steps, record_step
from genecluster._store.transaction import transaction


@pytest.mark.parametrize("suffix", ["h5ad", "zarr"])
@pytest.mark.slow
def test_any_parameter_survives_a_file(suffix, tmp_path):
    given_and_kept = {
        "none": (None, None),
        "flag": (np.True_, True),
        "pair": ((5, 1.5), [5, 1.5]),
        "range": (range(2, 4), [2, 3]),
        "empty": ([], []),
        "names": (pd.Index(["a", "é"]), ["a", "é"]),
        "path": (Path("a.csv"), "a.csv"),
        "huge": (2**100, str(2**100)),
        "nested": ({1: {"p": np.float32(2)}}, {"1": {"p": 2}}),
        "callable": (len, "<len>"),
        "generator": (np.random.default_rng(0), "<Generator>"),
    }
    adata = make_adata([[1, 2]])
    record_step(adata, Step("tl.pam", {name: pair[0] for name, pair in given_and_kept.items()}, "Done."))
    gcl.write(adata, tmp_path / f"steps.{suffix}")
    (step,) = read_steps(gcl.read(tmp_path / f"steps.{suffix}"))
    assert (step.function, step.summary, step.key) == ("tl.pam", "Done.", None)
    assert step.params == {name: pair[1] for name, pair in given_and_kept.items()}


def test_steps_keep_their_order_past_ten_and_a_key_replaces_its_step():
    adata = make_adata([[1, 2]])
    for number in range(13):
        record_step(adata, Step("f", {}, str(number), key="pam" if number in (1, 11) else None))
    assert [int(step.summary) for step in read_steps(adata)] == [0, *range(2, 13)]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("names", ["ab", "aa"])
def test_a_failed_transaction_undoes_every_write(error, names):
    adata = make_adata([[1, 2], [3, 4]], var_names=names)
    adata.obs["old"], adata.uns["old"], adata.obsm["old"] = [1, 2], {"a": 1}, np.eye(2)
    adata.varm["table"] = pd.DataFrame({"a": [1, 2]}, index=adata.var_names)
    record_step(adata, Step("first", {}, ""))

    def write(adata):
        with transaction(adata):
            adata.obs["old"] = adata.var["new"] = [5, 6]
            del adata.uns["old"], adata.obsm["old"]
            adata.varm["new"] = adata.obsp["new"] = adata.varp["new"] = np.eye(2)
            record_step(adata, Step("second", {}, ""))
            raise error("stop")

    assert_refused(adata, error, "stop", write)


def test_a_transaction_on_a_slice_leaves_the_parent_alone():
    parent = make_adata([[1, 2], [3, 4]])
    record_step(parent, Step("first", {}, ""))
    view = parent[:1]
    with transaction(view):
        view.obs["new"] = 1
        record_step(view, Step("second", {}, ""))
    assert (list(view.obs), list(view.uns), len(read_steps(view))) == (["new"], ["genecluster"], 2)
    assert (list(parent.obs), list(parent.uns), len(read_steps(parent))) == ([], ["genecluster"], 1)
