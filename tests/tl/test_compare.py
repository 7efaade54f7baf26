import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from sklearn.metrics import adjusted_rand_score
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._core.scores.association import association_with_groups
from genecluster._results.kinds.comparison import ComparisonKind
from genecluster._results.records.comparison import read_comparison

TRUTH = np.repeat([0, 1, 2], [30, 20, 10])


@pytest.fixture
def adata():
    """Genes 0-2 mark the first group, 3-5 the second and 6-8 the third."""
    rng = np.random.default_rng(0)
    adata = make_adata(6 * (TRUTH[:, None] == np.arange(15) // 3) + rng.normal(size=(60, 15)))
    adata.obs["batch"] = TRUTH + 1
    adata.obs["fusion/type"] = rng.choice(np.array(["BCR/ABL", "NEG", None]), 60)
    adata.obs["age"] = np.where(np.arange(60) == 4, np.nan, 40 + 10 * TRUTH + 8 * rng.normal(size=60))
    adata.obs["patient"] = [f"p{i}" for i in range(60)]
    adata.obs["site"] = "same"
    gcl.tl.pam(adata, 3)
    return adata


def test_annotations_agree_with_pandas_and_scipy(adata):
    gcl.tl.compare(adata)
    found = read_comparison(adata)
    obs = adata.obs
    assert found.tests["type"].to_dict() == {"batch": "groups", "fusion/type": "groups", "age": "numbers"}
    assert found.tests.loc["batch", ["ari", "effect"]].tolist() == pytest.approx([1, 1])
    assert "goes with 'batch' (ARI 1.00" in adata.uns["pam"]["compare"]["summary"]

    known = obs.dropna(subset="fusion/type")
    test = found.tests.loc["fusion/type"]
    counts = pd.crosstab(known["fusion/type"], known["pam"])
    assert_array_equal(found.tables["fusion/type"].loc[counts.index], counts)
    assert test["n"] == len(known)
    assert test["ari"] == pytest.approx(adjusted_rand_score(known["fusion/type"], known["pam"]))
    assert test["effect"] == pytest.approx(stats.contingency.association(counts))

    assert found.tests.loc["age", "p_value"] == 1  # within a batch, all are in one cluster
    gcl.pp.design(adata, batch=[])
    gcl.tl.compare(adata)
    found = read_comparison(adata)
    ages = obs.dropna(subset="age").groupby("pam", observed=True)["age"]
    assert found.tests.loc["age", "p_value"] == pytest.approx(stats.kruskal(*(age for _, age in ages)).pvalue)
    assert_allclose(found.tables["age"].loc["median"], ages.median())


def test_each_table_gets_a_test_that_holds_for_it():
    large = np.array([[20, 10, 15], [10, 25, 12]])
    square = np.array([[3, 1], [1, 3]])
    assert association_with_groups(large, 0).p_value == pytest.approx(stats.chi2_contingency(large).pvalue)
    assert association_with_groups(square, 0).p_value == pytest.approx(34 / 70)
    # Of the 90 ways to deal three pairs into three pairs, 6 keep all of them whole.
    assert association_with_groups(2 * np.eye(3, dtype=int), 0).p_value == pytest.approx(6 / 90, abs=0.01)
    assert association_with_groups(np.array([[4, 5], [0, 0]]), 0).test == "none"


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_matrix])
def test_markers_are_the_planted_genes(adata, container):
    values = adata.X
    adata.X = container(adata.X)
    gcl.tl.compare(adata, n_markers=3)
    markers = read_comparison(adata).markers
    assert markers.groupby("cluster")["gene"].agg(set).tolist() == [
        {f"g{3 * c + i}" for i in range(3)} for c in range(3)
    ]
    for row in markers.itertuples():
        column = values[:, int(row.gene[1:])]
        inside = int(row.cluster) == TRUTH
        assert (row.t, row.p_value) == pytest.approx(tuple(stats.ttest_ind(column[inside], column[~inside])))


def test_two_gene_clusterings_are_compared_on_the_genes_they_share(adata):
    gcl.tl.pam(adata, 3, axis="genes", mask_var=np.arange(15) < 9)
    gcl.tl.pam(adata, 2, axis="genes", mask_var=np.arange(15) < 6, key_added="fewer")
    gcl.tl.compare(adata, "pam_genes", "fewer")
    found = read_comparison(adata)
    assert found.tests.loc["fewer", ["n", "ari"]].tolist() == [6, 1]
    assert found.markers is None


@pytest.mark.parametrize("suffix", ["h5ad", "zarr"])
@pytest.mark.parametrize("against", [None, []])
@pytest.mark.slow
def test_it_survives_files_and_reordering(adata, suffix, against, tmp_path):
    adata.obs = adata.obs.rename(columns={"fusion/type": ".fusion 50%"})
    shuffled = adata[::-1, ::-1].copy()
    gcl.tl.compare(adata, against=against)
    gcl.tl.compare(shuffled, against=against)
    gcl.write(shuffled, path := tmp_path / f"a.{suffix}")
    first = read_comparison(adata)
    second = read_comparison(getattr(anndata, f"read_{suffix}")(path))
    assert second.outdated is None
    pairs = [(first.tests, second.tests), (first.markers, second.markers)]
    for ours, theirs in [*pairs, *zip(first.tables.values(), second.tables.values(), strict=True)]:
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_index_type=False, check_column_type=False)


def test_it_follows_renamed_clusters_and_knows_when_it_is_outdated(adata):
    gcl.tl.compare(adata)
    adata.obs["pam"] = adata.obs["pam"].cat.rename_categories(["B", "T", "M"])
    found = read_comparison(adata)
    assert (list(found.tables["batch"]), found.markers["cluster"].iloc[0], found.outdated) == (list("BTM"), "B", None)
    assert "was sliced" in read_comparison(adata[1:]).outdated
    adata.obs["batch"] = np.arange(60) % 2
    assert "'batch' changed" in read_comparison(adata).outdated


def test_unusual_columns_and_one_cluster(adata):
    adata.obs["flag"] = pd.array([True, False, None] * 20, dtype="boolean")
    adata.obs["dose"] = pd.array([*range(58), None, np.inf], dtype="Float64")
    adata.obs["day"] = pd.to_datetime(["2020-01-01", "2020-02-01"] * 30)
    gcl.tl.compare(adata, against=["flag", "dose", "day", "site"])
    assert read_comparison(adata).tests["n"].tolist() == [40, 58, 60, 60]
    gcl.tl.pam(adata, 1)
    gcl.tl.compare(adata)
    assert set(read_comparison(adata).tests["test"]) == {"none"}


def test_refusals(adata):
    adata.obs["empty"] = np.nan
    assert_refused(adata, KeyError, "Did you mean 'batch'", gcl.tl.compare, against="bach")
    assert_refused(adata, ValueError, "like an identifier", gcl.tl.compare, against="patient")
    assert_refused(adata, ValueError, "has no value", gcl.tl.compare, against="empty")
    assert_refused(adata, TypeError, "names of columns", gcl.tl.compare, against=adata.obs["site"])
    gcl.tl.pam(adata, 2, axis="genes")
    assert_refused(adata, KeyError, "describes genes", gcl.tl.compare, "pam", "pam_genes")
    assert_refused(adata, ValueError, "nothing to compare", gcl.tl.compare, "pam_genes")


def test_findings_survive_a_file_in_which_only_covariates_were_removed(adata, tmp_path):
    # The step's `batch` is None, which a file leaves out.
    del adata.obs["fusion/type"]
    adata.obs["quality"] = np.random.default_rng(1).normal(size=60)
    adata.obs["type"] = pd.Categorical(TRUTH.astype(str))
    gcl.pp.remove_batch(adata, [], covariates="quality")
    gcl.tl.pam(adata, 3)
    gcl.tl.compare(adata, "pam", "type")
    expected = ComparisonKind(adata, "pam").findings()
    assert expected[0].startswith("The samples split by type")

    gcl.write(adata, tmp_path / "saved.h5ad")
    assert ComparisonKind(anndata.read_h5ad(tmp_path / "saved.h5ad"), "pam").findings() == expected
