"""Values too many to keep prepared take other paths, which must give the numbers of the plain ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._core.dissimilarity import base, profiles


def cells():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2, 3], [150, 70, 29, 1])
    values = np.log1p(rng.poisson(rng.gamma(0.3, 1, size=(4, 120))[truth]))
    values[1] = values[0]
    return values


def analyse(values, method, metric):
    adata = make_adata(values)
    if method == "pam":
        gcl.tl.pam(adata, 4, metric=metric, medoids=["s5", "s160", "s230", "s249"], search="sampled")
    else:
        gcl.tl.kmeans(adata, 3, metric=metric, n_init=1)
    gcl.tl.bootstrap(adata, n_resamples=12)
    new = make_adata(values * 1.5)
    gcl.tl.predict(new, reference=adata)
    return gcl.get.clusters(adata), adata.obs.join(new.obs), adata.obsm[f"{method}_membership"]


@pytest.mark.parametrize("container", [sparse.csr_matrix, np.asarray])
@pytest.mark.parametrize(
    ("method", "metric"),
    [
        ("pam", "correlation"),
        ("pam", "cosine"),
        ("pam", "abs_correlation"),
        ("kmeans", "correlation"),
        ("kmeans", "euclidean"),
    ],
)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The genes have other baselines")
def test_pieces_give_the_numbers_of_kept_rows(container, method, metric, monkeypatch):
    monkeypatch.setattr(base, "MATRIX_LIMIT", 0)
    expected = analyse(cells(), method, metric)
    monkeypatch.setattr(profiles, "_KEPT_VALUES", 0)
    monkeypatch.setattr(profiles, "_PIECE_VALUES", 9000)
    for found, table in zip(analyse(container(cells()), method, metric), expected, strict=True):
        pd.testing.assert_frame_equal(found, table, atol=1e-9, rtol=0)


def test_the_extremes_of_sparse_cells_are_those_of_all_pairs():
    adata = make_adata(sparse.csr_matrix(cells()))
    gcl.tl.kmeans(adata, 4, metric="correlation", n_init=1)
    distances = 1 - np.corrcoef(cells())
    labels = adata.obs["kmeans"].cat.codes.to_numpy()
    table = gcl.get.clusters(adata)
    assert_allclose(table["diameter"], [distances[labels == c][:, labels == c].max() for c in range(4)], atol=1e-11)
    assert_allclose(table["separation"], [distances[labels == c][:, labels != c].min() for c in range(4)], atol=1e-11)


def test_an_empty_or_constant_cell_is_still_named(monkeypatch):
    monkeypatch.setattr(profiles, "_KEPT_VALUES", 0)
    values = cells()
    values[3] = 0
    values[7] = 0.1
    assert_refused(make_adata(sparse.csr_matrix(values)), ValueError, "constant.*'s3', 's7'", gcl.tl.pam, 2)
