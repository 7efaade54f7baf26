"""Rules of assignment, and partitions that leave elements unassigned."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reports import Page, expression_table
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_samples
from support import make_adata

import genecluster as gcl
from genecluster._core.choices import METHODS
from genecluster._core.dissimilarity import resolve_metric
from genecluster._core.partitions.assignment import Assigner
from genecluster._core.partitions.problem import Partition, Problem
from genecluster._core.resampling.membership import assignment_shares
from genecluster._core.resampling.resampler import Resampler
from genecluster._store.source import Source
from genecluster.tl._call import clustering_call

LABELS = np.arange(30) % 3
VALUES = np.random.default_rng(0).normal(size=(30, 12)) + 0.7 * np.eye(3).repeat(4, axis=1)[LABELS]


def to_centres(new, known, metric):
    """By the definition, from all pairs: elements × clusters, squared."""
    power = 1 if metric in ("correlation", "cosine", "sqeuclidean") else 2
    groups = [known[code == LABELS] for code in range(3)]
    return np.transpose(
        [(cdist(new, own, metric) ** power).mean(1) - (cdist(own, own, metric) ** power).mean() / 2 for own in groups]
    )


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "correlation", "cosine", "cityblock"])
def test_centres_follow_the_definition(metric):
    problem = Problem.from_values(VALUES, resolve_metric(metric))
    new = VALUES[::-1] + 0.3 * VALUES
    found = Assigner(LABELS).distances(problem.profiles, problem.profiles.with_values(new)).T
    assert_allclose(found ** (2 if metric in ("euclidean", "cityblock") else 1), to_centres(new, VALUES, metric))
    resampler = Resampler.of(problem, "features", 1)
    drawn = [VALUES[:, resampler.features(number)] for number in range(20)]
    votes = [np.eye(3)[to_centres(values, values, metric).argmin(axis=1)] for values in drawn]
    assert_allclose(assignment_shares(resampler, Assigner(LABELS), 20), np.mean(votes, axis=0), atol=1e-12)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", METHODS)
def test_a_copy_gets_its_own_labels(method):
    adata = make_adata(VALUES)
    copy = make_adata(VALUES)
    getattr(gcl.tl, method)(adata, 4)
    gcl.tl.predict(copy, reference=adata)
    assert copy.obs[f"{method}_predicted"].tolist() == adata.obs[method].tolist()


def test_kmeans_predicts_by_its_centres():
    adata = make_adata(VALUES)
    new = make_adata(VALUES + 1e-6)
    gcl.tl.kmeans(adata, 4)
    gcl.tl.predict(new, reference=adata)
    assert new.obs["kmeans_predicted"].tolist() == adata.obs["kmeans"].tolist()
    assert (cdist(VALUES, adata[adata.uns["kmeans"]["medoids"]].X).argmin(1) != adata.obs["kmeans"].cat.codes).any()


def stored(labels, tmp_path):
    adata = gcl.read(expression_table())
    with clustering_call(adata, "pam", Source("genes", mask_var=np.arange(60) < 50), "some", 0, None) as call:
        call.store(Partition(labels), {"rule": "centre"})
    gcl.write(adata[:, ::-1], tmp_path / "saved.h5ad")
    return gcl.read(tmp_path / "saved.h5ad")[:, ::-1].copy()


@pytest.mark.slow
def test_unassigned_elements_differ_from_masked_ones(tmp_path):
    labels = np.where(np.arange(50) % 3 < 2, np.arange(50) % 3, -1)
    adata = stored(labels, tmp_path)
    assigned = np.flatnonzero(labels >= 0)
    assert np.flatnonzero(adata.var["some"].notna()).tolist() == assigned.tolist()
    widths = silhouette_samples(adata.X.T[assigned], labels[assigned], metric="correlation")
    assert_allclose(adata.var["some_silhouette"].iloc[assigned], widths)
    gcl.tl.bootstrap(adata, n_resamples=3, recluster=True)
    assert gcl.get.clusters(adata)[["size", "jaccard"]].to_numpy().tolist() == [[17, 1], [17, 1]]
    assert gcl.get.dissimilarity(adata).shape == (34, 34)
    gcl.write(adata, tmp_path / "members.csv")
    counts = pd.read_csv(tmp_path / "members.csv")["cluster"].value_counts().to_dict()
    assert counts == {"0": 17, "1": 17, "unassigned": 16}
    gcl.report(adata, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert "16 belong to none" in page["lead"]
    assert "can't be" not in page["note"]


def test_every_element_may_be_unassigned(tmp_path):
    adata = stored(np.full(50, -1), tmp_path)
    assert (adata.var["some"].count(), len(gcl.get.clusters(adata)), len(gcl.get.members(adata))) == (0, 0, 0)
    gcl.write(adata, tmp_path / "book.xlsx")
    gcl.report(adata, tmp_path / "report.html")
    assert "50 belong to none" in Page(tmp_path / "report.html")["lead"]
