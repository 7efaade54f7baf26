import itertools

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn import metrics
from support import assert_refused, case_adata, make_adata, reference_cases

import genecluster as gcl
from genecluster._core.choices import CRITERIA
from genecluster._core.criteria.bic import bic
from genecluster._core.criteria.scatter import within_scatter
from genecluster._core.dissimilarity import resolve_metric
from genecluster._core.partitions.problem import Partition, Problem
from genecluster._core.partitions.scan import Scan
from genecluster._core.scores.association import cross_table, fowlkes_mallows

pytestmark = pytest.mark.filterwarnings("ignore:The values look like raw counts")
QUICK = {"n_references": 8, "n_splits": 4, "n_resamples": 8}
GENERAL = [name for name in CRITERIA if name != "bic"]


def scores_of(adata, criteria, **options):
    gcl.tl.choose_k(adata, criteria=criteria, **options)
    return gcl.get.k_scores(adata, "choose_k")


def blobs(k=3, size=20, seed=0):
    rng = np.random.default_rng(seed)
    return make_adata(np.repeat(np.tile(4 * np.eye(k), 4), size, axis=0) + rng.normal(size=(k * size, 4 * k)))


def average_linkage(distances, k):
    return fcluster(linkage(squareform(distances), "average"), k, "maxclust")


def own_silhouette(distances, labels):
    return metrics.silhouette_score(distances, labels, metric="precomputed")


@pytest.mark.parametrize("case", reference_cases("others", "indices"))
def test_indices_agree_with_r(case):
    names = ["calinski_harabasz", "hartigan", "krzanowski_lai"]
    scores = scores_of(case_adata(case), [*names, "elbow"], metric="euclidean", k_range=tuple(case["k_range"]))
    expected = {name: np.array(case[name], dtype=float) for name in names}
    for name in names:
        assert_allclose(scores[name], expected[name], rtol=1e-9)
    assert_allclose(scores["elbow"], np.divide(case["within_ss"], case["within_ss"][0]), rtol=1e-9)
    assert [scores.attrs["choices"][name] - 1 for name in names] == [
        np.nanargmax(expected["calinski_harabasz"]),
        np.argmax(expected["hartigan"] <= 10),
        np.nanargmax(expected["krzanowski_lai"]),
    ]


@pytest.mark.parametrize("case", reference_cases("others", "gap"))
@pytest.mark.slow
def test_gap_agrees_with_r_within_the_noise_of_both(case):
    n_references = 60
    spread = np.array(case["SE_sim"])
    reference = "pca" if case["space"] == "scaledPCA" else "box"
    options = {"power": case["d_power"], "reference": reference, "n_references": n_references}
    adata = case_adata(case)
    scores = scores_of(adata, "gap", metric="euclidean", k_range=(1, 8), criterion_kwds=options)
    noise = spread * np.sqrt(1 / n_references + 1 / case["B"])
    assert (abs(scores["gap"] - np.subtract(case["E_logW"], case["logW"])) < 4 * noise).all()
    assert_allclose(scores["gap_se"], spread, rtol=0.4)
    assert scores.attrs["choices"]["gap"] == case["k_Tibs2001SEmax"]

    gcl.tl.pam(adata, 4, metric="euclidean")
    problem = Problem.from_values(adata.X, resolve_metric("euclidean"))
    scatter = within_scatter(problem, adata.obs["pam"].cat.codes.to_numpy(np.intp), case["d_power"])
    assert np.log(scatter / 2) == pytest.approx(case["logW"][3], abs=1e-9)


@pytest.mark.parametrize("case", reference_cases("mss", "hopach_labelstomss"))
def test_mss_of_given_labels_agrees_with_hopach(case):
    labels = np.array(case["given_labels"])
    words = {"mean": "mean", "med": "median"}
    # With `hierarchical`, hopach summarizes the children of each parent first, and then the parents.
    parents = labels // 10 if case["hierarchical"] else np.zeros_like(labels)

    def mss_within(parent):
        children = labels[parents == parent]
        scores = scores_of(
            case_adata(case),
            "mss",
            method=lambda distances, k: children,
            k_range=[np.unique(children).size],
            mask_obs=parents == parent,
            metric=case["metric"],
            summary=words[case["within"]],
            criterion_kwds={"between": words[case["between"]]},
        )
        return scores["mss"].item()

    found = getattr(np, words[case["between"]])([mss_within(parent) for parent in np.unique(parents)])
    assert found == pytest.approx(case["mss"], abs=1e-10)


@pytest.mark.parametrize(
    ("metric", "exponent"), [("euclidean", 2), ("sqeuclidean", 1), ("correlation", 1), ("cosine", 1), ("cityblock", 2)]
)
@pytest.mark.parametrize("power", [1, 2])
def test_scatter_follows_its_definition(metric, exponent, power):
    values = np.random.default_rng(0).normal(size=(30, 5))
    labels = np.arange(30) % 4
    expected = sum(
        (pdist(values[labels == c], metric) ** (exponent * power / 2)).sum() / (labels == c).sum() for c in range(4)
    )
    assert within_scatter(Problem.from_values(values, resolve_metric(metric)), labels, power) == pytest.approx(expected)


def test_fowlkes_mallows_agrees_with_scikit_learn():
    first, second = np.random.default_rng(0).integers(4, size=(2, 50))
    assert fowlkes_mallows(cross_table(first, second)) == pytest.approx(metrics.fowlkes_mallows_score(first, second))


def test_medoid_silhouette_is_the_mean_of_one_minus_the_ratio():
    adata = blobs()
    gcl.tl.pam(adata, "medoid_silhouette")
    d1, d2 = np.sort(gcl.get.dissimilarity(adata).loc[list(adata.uns["pam"]["medoids"])], axis=0)[:2]
    assert gcl.get.k_scores(adata)["medoid_silhouette"][3] == pytest.approx(np.mean(1 - d1 / d2))


@pytest.mark.parametrize(("method", "metric"), [("pam", "correlation"), (average_linkage, "euclidean")])
@pytest.mark.slow
def test_every_criterion_finds_clear_clusters_on_any_number_of_threads(method, metric, tmp_path):
    adata = blobs()
    options = {"method": method, "metric": metric, "k_range": (1, 5), "criterion_kwds": QUICK}
    scores = scores_of(adata, GENERAL, n_jobs=1, **options)
    choices = dict(scores.attrs["choices"])
    assert choices.pop("mss") >= 3  # past the true K it is nearly flat
    assert set(choices.values()) == {3}, choices
    pd.testing.assert_frame_equal(scores_of(adata, GENERAL, n_jobs=2, **options), scores, check_exact=True)
    gcl.write(adata, tmp_path / "a.h5ad")
    assert gcl.get.k_scores(anndata.read_h5ad(tmp_path / "a.h5ad")).attrs == scores.attrs


@pytest.mark.parametrize("metric", ["euclidean", "correlation", "seuclidean"])
def test_gap_and_clest_find_one_cluster_in_noise(metric):
    adata = make_adata(np.random.default_rng(0).normal(size=(60, 10)))
    scores = scores_of(adata, ["gap", "clest"], metric=metric, k_range=(1, 3), criterion_kwds={"n_splits": 10})
    assert scores.attrs["choices"] == {"gap": 1, "clest": 1}


def test_own_criteria_get_plain_arrays():
    criteria = ["silhouette", own_silhouette, "calinski_harabasz", metrics.calinski_harabasz_score]
    scores = scores_of(blobs(), [*criteria, lambda d, labels: 1, lambda d, labels: labels.max()], metric="euclidean")
    assert_allclose(scores["own_silhouette"], scores["silhouette"])
    assert_allclose(scores["calinski_harabasz_score"], scores["calinski_harabasz"])
    assert [scores.attrs["choices"][name] for name in ("custom", "custom_2")] == [2, 9]
    adata = blobs()
    gcl.tl.pam(adata, own_silhouette)
    assert adata.uns["pam"]["k"] == 3


def test_the_general_recipe_with_the_silhouette_is_mss():
    adata = blobs(size=8)
    options = {"k_range": (1, 4)}
    general = scores_of(adata, "mss", criterion_kwds={"split_criterion": own_silhouette}, **options)
    assert_allclose(general, scores_of(adata, "mss", **options))
    assert_allclose(general, scores_of(adata, "mss", criterion_kwds={"split_method": "pam"}, **options))


def test_the_general_recipe_with_an_own_method_and_another_criterion():
    adata = blobs(size=8)
    recipe = {"split_method": average_linkage, "split_criterion": "calinski_harabasz", "max_children": 4}
    scores = scores_of(adata, "mss", method=average_linkage, metric="euclidean", k_range=[3], criterion_kwds=recipe)
    best = [
        max(metrics.calinski_harabasz_score(part, average_linkage(squareform(pdist(part)), k)) for k in (2, 3, 4))
        for part in np.split(adata.X, 3)
    ]
    assert scores["mss"][3] == pytest.approx(np.mean(best))


def test_the_lowest_bic_wins():
    def method(problem, k, rng):
        return Partition(np.arange(problem.n) % k, details={"bic": (k - 3) ** 2})

    assert bic(Scan(Problem.from_matrix(1 - np.eye(6)), method, range(1, 6), 0)).choice == 3


def test_a_matrix_serves_the_criteria_that_need_no_values():
    adata = blobs()
    needy = ["krzanowski_lai", "gap", "clest"]
    gcl.tl.dissimilarity(adata, metric="euclidean")
    names = [name for name in GENERAL if name not in needy]
    options = {"criterion_kwds": {"n_resamples": 4}}
    from_matrix = scores_of(adata, names, dissimilarity_key="dissimilarity", **options)
    options["criterion_kwds"]["resample"] = "elements"
    assert_allclose(from_matrix, scores_of(adata, names, metric="euclidean", **options), atol=1e-9)
    for name in needy:
        assert_refused(adata, ValueError, "needs the expression", gcl.tl.pam, name, dissimilarity_key="dissimilarity")


@pytest.mark.parametrize(("n", "repeats"), list(itertools.product([2, 3, 5], [1, 4])))
def test_tiny_and_repeated_data_give_scores_or_none(n, repeats):
    adata = make_adata(np.tile(np.random.default_rng(0).normal(size=(n, 4)), (repeats, 1)))
    scores = scores_of(adata, GENERAL, criterion_kwds={"n_references": 2, "n_splits": 2, "n_resamples": 2})
    assert set(scores.attrs["choices"].values()) <= {None, *range(1, n + 1)}


def test_missing_values_work_with_every_criterion():
    adata = blobs()
    adata.X[np.random.default_rng(0).random(adata.shape) < 0.03] = np.nan
    scores = scores_of(adata, GENERAL, k_range=(1, 4), criterion_kwds=QUICK)
    assert scores.loc[3].notna().all()
    assert scores.attrs["choices"]["gap"] == 3


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"criteria": "bic"}, ValueError, "only `gcl.tl.mixture`"),
        ({"criteria": "gapp"}, ValueError, "Did you mean 'gap'"),
        ({"criteria": []}, ValueError, "is empty"),
        ({"criteria": "gap", "summary": "median"}, ValueError, "no option 'summary'"),
        ({"criteria": "gap", "criterion_kwds": {"power": 3}}, ValueError, "must be 2"),
        ({"summary": "mean", "criterion_kwds": {"summary": "median"}}, ValueError, "differ"),
        ({"criterion_kwds": {"split_criterion": "hartigan"}}, ValueError, "high for a good split"),
        ({"criterion_kwds": {"split_method": "pan"}}, ValueError, "`split_method` must be one of"),
        ({"method_kwds": {"medoids": ["s0", "s30"]}}, ValueError, "settles K"),
        ({"method": lambda distances, k: [0, 1]}, ValueError, "one label for each of the 60 samples"),
        ({"method": lambda distances, k: range(60)}, ValueError, "returned 60 labels"),
        ({"criteria": lambda distances, labels: labels}, TypeError, "one number"),
    ],
)
def test_refusals(options, error, match):
    assert_refused(blobs(), error, match, gcl.tl.choose_k, **options)
