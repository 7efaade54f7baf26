"""The medoid methods and their dissimilarities, against the values that R gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform
from support import case_adata, reference_cases, same_partition

import genecluster as gcl

pytestmark = pytest.mark.filterwarnings("ignore:The values look like raw counts", "ignore:PAMSIL has only split off")


def source(case):
    options = {name: case[name] for name in ("p", "stand") if case.get(name)}
    return {"metric": case["metric"], "metric_kwds": options}


@pytest.mark.parametrize("case", reference_cases("dissimilarity", "dissimilarity", "hopach_distancematrix"))
def test_dissimilarity(case):
    adata = case_adata(case)
    gcl.tl.dissimilarity(adata, **source(case))
    assert_allclose(squareform(adata.obsp["dissimilarity"]), case["condensed"], rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("case", reference_cases("dissimilarity", "hopach_distancevector"))
def test_hopach_distancevector(case):
    adata = case_adata(case)
    is_euclidean = case["metric"] == "euclidean"
    gcl.tl.dissimilarity(adata, metric=case["metric"], metric_kwds={"sqrt": not is_euclidean})
    values = gcl.get.dissimilarity(adata).loc[case["from"], case["to"]]
    assert_allclose(values / np.sqrt(adata.n_vars if is_euclidean else 1), case["values"], rtol=1e-10)


def by_r_number(adata, key, case):
    """Our label for each of R's clusters."""
    ours = adata.obs[key].to_numpy()
    return [ours[case["labels"].index(number)] for number in range(case["k"])]


@pytest.mark.parametrize("case", reference_cases("pam", "pam"))
@pytest.mark.slow
def test_pam(case):
    adata = case_adata(case)
    tied = case["tie_dependent_fields"]
    options = {"medoids": case.get("init_medoids"), "max_iter": None if case["do_swap"] else 0}
    gcl.tl.pam(adata, case["k"], **source(case), **options)
    result = adata.uns["pam"]

    assert set(result["start_medoids"]) == set(case["build_medoids"])  # ties too
    assert result["start_objective"] == pytest.approx(case["build_objective"], rel=1e-10)
    assert result["objective"] == pytest.approx(case["objective"], rel=1e-10)
    if "medoids" not in tied:
        assert set(result["medoids"]) == set(case["medoids"])
    if "labels" in tied:
        return
    assert same_partition(adata.obs["pam"], case["labels"])
    order = by_r_number(adata, "pam", case)
    table = gcl.get.clusters(adata).loc[order]
    assert table["isolation"].tolist() == case["isolation"]
    if "clusinfo" not in tied:
        for theirs, values in case["clusinfo"].items():
            ours = {"max_diss": "max_distance", "av_diss": "mean_distance"}.get(theirs, theirs)
            assert_allclose(table[ours], values, rtol=1e-10, atol=1e-12)
    if case["k"] > 1:
        assert result["silhouette"] == pytest.approx(case["silhouette"], abs=1e-10)
        assert_allclose(table["silhouette"], case["cluster_silhouette"], atol=1e-10)
    if "widths" in case:
        assert_allclose(adata.obs["pam_silhouette"], case["widths"], atol=1e-10)
        if "neighbors" not in tied:
            assert adata.obs["pam_neighbor"].tolist() == [order[number] for number in case["neighbors"]]


@pytest.mark.parametrize("case", reference_cases("pamsil", "pamsil", "pammedsil"))
@pytest.mark.slow
def test_silhouette_searches(case):
    adata = case_adata(case)
    method = case["method"]
    tied = case["tie_dependent_fields"]
    getattr(gcl.tl, method)(adata, medoids=case["init_medoids"], **source(case))
    result = adata.uns[method]
    trace = adata.uns[method]["trace"]

    assert trace["criterion"].iloc[0] == pytest.approx(case["init_criterion"], abs=1e-10)
    if "labels" in tied and case["input"] in ("grid_ties.csv", "small_na.csv"):
        return  # equal distances to two medoids, which the reference gives to the first slot
    # Tied swaps go the same way as in the reference, so the whole path must agree.
    assert list(zip(trace["out"][1:], trace["in"][1:], strict=True)) == [(s["out"], s["in"]) for s in case["swaps"]]
    assert_allclose(trace["criterion"][1:], [swap["criterion"] for swap in case["swaps"]], atol=1e-10)
    assert set(result["medoids"]) == set(case["medoids"])
    assert same_partition(adata.obs[method], case["labels"])
    assert result["silhouette"] == pytest.approx(case["silhouette"], abs=1e-10)
    assert result["objective"] == pytest.approx(case["objective"], rel=1e-10)

    if not case["init_tie_dependent"] and not tied:
        getattr(gcl.tl, method)(adata, case["k"], **source(case))
        assert set(adata.uns[method]["medoids"]) == set(case["medoids"])


@pytest.mark.parametrize("case", reference_cases("mss", "mss", "hopach_msscheck"))
def test_mss(case):
    adata = case_adata(case)
    summary = "median" if case.get("within") == "med" else "mean"
    gcl.tl.choose_k(adata, criteria="mss", criterion_kwds={"summary": summary}, **source(case))
    scores = gcl.get.k_scores(adata)
    for k, expected in enumerate(case["mss"], start=1):
        if k not in case["tie_dependent_k"]:
            assert scores["mss"][k] == pytest.approx(np.nan if expected is None else expected, abs=1e-10, nan_ok=True)
    if not case["best_k_tie_dependent"]:
        assert scores.attrs["choices"]["mss"] == case["best_k"]


@pytest.mark.filterwarnings("ignore:K = 9 is the top")
@pytest.mark.parametrize("case", reference_cases("mss", "hopach_silcheck"))
def test_k_by_silhouette(case):
    adata = case_adata(case)
    gcl.tl.pam(adata, "silhouette", **source(case))
    assert adata.uns["pam"]["k"] == case["best_k"]
    assert adata.uns["pam"]["silhouette"] == pytest.approx(case["silhouette"], abs=1e-10)
