"""A result must not pass as fresh once its input has changed, and no call may lose or overwrite what is there."""

import inspect
import threading

import anndata
import numpy as np
import pandas as pd
import pytest
from reports import GROUPS, Page, expression_table, skip_figures
from support import assert_refused

import genecluster as gcl
from genecluster._store.matrix import read_matrix
from genecluster._store.scales import scale_of
from genecluster._store.steps import read_steps


@pytest.fixture
def adata():
    adata = gcl.read(expression_table())
    adata.obs["group"] = GROUPS
    return adata


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    skip_figures(monkeypatch)

    def write(adata):
        gcl.report(adata, tmp_path / "report.html")
        return Page(tmp_path / "report.html")

    return write


def compared(adata):
    gcl.tl.pam(adata, 3)
    gcl.tl.compare(adata)


USES = {
    "matrix": (gcl.tl.dissimilarity, lambda adata: gcl.tl.pam(adata, 3, dissimilarity_key="dissimilarity")),
    "matrix table": (gcl.tl.dissimilarity, gcl.get.dissimilarity),
    "markers": (compared, gcl.get.markers),
    "new markers": (lambda adata: gcl.tl.pam(adata, 3), gcl.tl.compare),
    "scores of K": (gcl.tl.choose_k, gcl.get.k_scores),
    "silhouettes": (lambda adata: gcl.tl.silhouette(adata, "group"), gcl.pl.silhouette),
    "coordinates": (gcl.tl.mds, gcl.pl.embedding),
    "biclusters": (lambda adata: gcl.tl.bicluster(adata, 1, n_init=5), gcl.pl.bicluster),
}


@pytest.mark.parametrize(("make", "use"), USES.values(), ids=USES)
@pytest.mark.slow
def test_a_result_warns_where_it_is_used_after_the_values_changed(adata, make, use):
    make(adata)
    use(adata[::-1, ::-1].copy())
    adata.X = adata.X * 2
    with pytest.warns(UserWarning, match="values (have )?changed"):
        use(adata)


@pytest.mark.parametrize(
    "edit", [lambda column: column[::-1], lambda column: [{"B": "T", "T": "B"}.get(x, x) for x in column]]
)
@pytest.mark.slow
def test_the_summary_drops_a_finding_whose_annotation_was_edited(adata, edit, page_of, tmp_path):
    compared(adata)
    assert "split by group" in page_of(adata)["lead"]
    adata.obs["group"] = edit(GROUPS)
    page = page_of(adata)
    assert "split by" not in page["lead"]
    assert "'group' changed after" in page["note"]
    with pytest.warns(UserWarning, match="'group' changed"):
        gcl.write(adata, tmp_path / "tests.csv", table="comparison")


def test_other_numbers_in_a_compared_column_are_noticed(adata):
    adata.obs["age"] = np.arange(15.5, 30)
    compared(adata)
    adata.obs["age"] = adata.obs["age"].to_numpy()[::-1]
    with pytest.warns(UserWarning, match="'age' changed"):
        gcl.get.compare(adata)


@pytest.mark.filterwarnings("ignore:The history of this object", "ignore:The result 'pam' is incomplete")
@pytest.mark.parametrize("merge", ["same", "unique", "first", "only"])
@pytest.mark.slow
def test_concatenated_objects_can_be_analysed(merge, page_of, tmp_path):
    parts = [gcl.read(expression_table().iloc[:, columns]) for columns in (slice(6), slice(6, None))]
    for part in parts:
        gcl.pp.screen(part, n_top_genes=30)
        gcl.tl.pam(part, 3)
    adata = anndata.concat(parts, uns_merge=merge)
    gcl.pp.screen(adata, n_top_genes=40)
    gcl.tl.agnes(adata, 3)
    assert "3 clusters, of 5, 5 and 5" in page_of(adata)["lead"]
    gcl.write(adata, tmp_path / "both.h5ad")


def test_a_torn_step_is_set_aside_with_one_warning():
    parts = [gcl.read(expression_table().iloc[:, columns]) for columns in (slice(6), slice(6, None))]
    adata = anndata.concat(parts, uns_merge="same")
    with pytest.warns(UserWarning, match="1 incomplete call"):
        gcl.pp.screen(adata)
    gcl.tl.pam(adata, 3)
    assert [step.function for step in read_steps(adata)] == ["pp.screen", "tl.pam"]
    assert adata.uns["genecluster"]["set_aside"]["00000"]["function"] == "read"


def test_what_a_later_release_stored_is_kept_and_told(adata, page_of):
    later = {"function": "pp.future", "params": {}, "summary": "Something new was done.", "novelty": 1}
    adata.uns["genecluster"]["steps"]["00001"] = later
    adata.uns["genecluster"]["more"] = 2
    gcl.tl.pam(adata, 3)
    assert (adata.uns["genecluster"]["steps"]["00001"], adata.uns["genecluster"]["more"]) == (later, 2)
    assert "Something new was done." in page_of(adata)["methods-text"]


def test_threads_that_write_different_keys_lose_nothing(adata):
    def work(name):
        for number in range(8):
            gcl.tl.pam(adata, 3, key_added=f"{name}{number}")

    threads = [threading.Thread(target=work, args=(name,)) for name in "abcd"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    keys = [step.key for step in read_steps(adata)[1:]]
    assert len(keys) == 32
    assert all(gcl.get.clusters(adata, key)["size"].tolist() == [5, 5, 5] for key in keys)


@pytest.mark.parametrize(
    ("place", "name", "call"),
    [
        ("layers", "mine", lambda adata: gcl.pp.normalize(adata, "quantile", key_added="mine")),
        ("layers", "mine", lambda adata: gcl.pp.scale(adata, key_added="mine")),
        ("layers", "mine", lambda adata: gcl.pp.impute(adata, key_added="mine")),
        ("obs", "normalize_factor", lambda adata: gcl.pp.normalize(adata, "cpm", key_added="cpm")),
        ("var", "screen_mean", lambda adata: gcl.pp.screen(adata, by="cv")),
        ("var", "screened", lambda adata: gcl.pp.screen(adata, by="cv")),
        ("var", "expressed", lambda adata: gcl.pp.filter_counts(adata, min_count=1)),
        ("var", "n_collapsed", lambda adata: gcl.pp.collapse_duplicates(adata, by="pair")),
        *[
            (place, name, lambda adata: gcl.pp.prepare(adata, normalize="vst", batch="run", keep="group"))
            for place, name in [
                ("var", "expressed"),
                ("var", "screened"),
                ("obs", "normalize_factor"),
                ("obsm", "remove_batch"),
                ("layers", "uncorrected"),
            ]
        ],
    ],
)
def test_a_step_refuses_to_replace_what_is_the_users(adata, place, name, call):
    adata.X = np.round(2**adata.X)
    adata.obs["run"] = np.resize(["first", "second"], adata.n_obs)
    adata.var["pair"] = [f"pair {number // 2}" for number in range(adata.n_vars)]
    getattr(adata, place)[name] = adata.X.copy() if place in ("layers", "obsm") else True
    assert_refused(adata, ValueError, f"`.{place}..{name}..` exists already, and belongs to you", call)
    del getattr(adata, place)[name]
    call(adata)
    call(adata)  # now it is ours


def test_a_step_refuses_to_replace_a_result(adata):
    gcl.tl.pam(adata, k=2, key_added="normalize_factor")
    adata.X = np.round(2**adata.X)
    assert_refused(adata, ValueError, "belongs to the result 'normalize_factor'", gcl.pp.normalize, "cpm")


def flags():
    for space in ("pp", "tl", "pl", "get"):
        for name in getattr(gcl, space).__all__:
            parameters = inspect.signature(getattr(getattr(gcl, space), name)).parameters.values()
            if sum(parameter.default is parameter.empty for parameter in parameters) == 1:
                yield from ((space, name, own.name) for own in parameters if own.annotation is bool)


@pytest.mark.parametrize(("space", "name", "flag"), list(flags()))
def test_no_flag_takes_text_for_true(adata, space, name, flag):
    gcl.tl.pam(adata, 3)
    assert_refused(
        adata, TypeError, f"`{flag}` must be True or False", getattr(getattr(gcl, space), name), **{flag: "no"}
    )


def test_our_own_columns_are_not_compared_and_an_empty_one_costs_only_itself(adata):
    adata.X = np.round(2**adata.X)
    gcl.pp.collapse_duplicates(adata, axis="samples")
    gcl.pp.normalize(adata, "cpm", log=True)
    compared(adata)
    assert gcl.get.compare(adata).index.tolist() == ["group"]
    adata.obs["empty"] = np.nan
    with pytest.warns(UserWarning, match="'empty' has no value.*left out"):
        gcl.tl.compare(adata, against=["empty", "group"])
    assert gcl.get.compare(adata).index.tolist() == ["group"]


def test_merged_replicates_that_disagree_are_named(adata):
    adata.obs["donor"], adata.obs["site"] = pd.Series(GROUPS).str.lower().to_numpy(), list("xyzzz") * 3
    with pytest.warns(UserWarning, match="differ in 'site', so those values are now missing"):
        gcl.pp.collapse_duplicates(adata, by="donor", axis="samples")


def test_a_recorded_scale_holds_until_other_code_replaces_the_values(adata):
    adata.X = counts = np.round(2**adata.X)
    gcl.pp.normalize(adata, "cpm")
    adata.layers["copy"] = adata.X.copy()
    adata.X = counts
    part = adata[:9, ::2]
    assert scale_of(part, read_matrix(part, "copy"), "copy").unit == "tpm"
    assert scale_of(part, read_matrix(part)).unit == "counts"
