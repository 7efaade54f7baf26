"""`tl.enrich` on a test of the genes: the terms that go up or down in each comparison."""

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.differential.absence import at_the_limit
from .._core.differential.estimates import Estimates
from .._core.linalg import directions
from .._core.meaning.enrichment import FEWEST_HITS
from .._core.meaning.ranks import Shifts, adjusted, best_terms
from .._core.runtime.arrays import Flags, Floats, Indices
from .._design.measures import Measures
from .._results.kinds.ranked_terms import RANKED_COLUMNS, RankedTermsFields
from .._results.records.contrasts import Contrasts
from .._results.records.differential import Differential
from .._store.design_inputs import parts_gone_by
from ._enrich_collections import Collection, Collections
from ._experiment import read_experiment


def rank_terms(test: Differential, collections: Collections, is_wanted: Flags) -> RankedTermsFields:
    """Test each term in each comparison, among the wanted genes that the test has a statistic for."""
    if sentence := test.outdated():
        raise ValueError(sentence)
    contrasts = Contrasts(test)
    names, answers = zip(*map(contrasts.comparison, range(len(contrasts.weights()))), strict=True)
    statistics, gene_p = (np.column_stack([own[name] for own in answers]) for name in ("statistic", "p"))
    genes = np.flatnonzero(is_wanted & ~np.isnan(statistics).all(axis=1))
    tested = collections.among(genes, only_in_sets=False)

    # Several probes of one gene count once, by the one that is expressed most.
    levels = test.means().mean(axis=1).to_numpy()
    genes = _strongest_probes(genes, tested[0].background.places, levels)
    terms = sparse.vstack([_on_genes(own, genes) for own in tested], format="csr")
    numbers = np.repeat(np.arange(len(tested)), [own.tested.size for own in tested])
    starts = np.searchsorted(numbers, numbers)

    shifts = Shifts.of(terms, statistics[genes])
    p = shifts.p
    n_hits = np.minimum(contrasts.n_hits, test.n_hits)
    p_adjusted = adjusted(p, _test_on_replicates(test, terms, genes, shifts.z), n_hits >= FEWEST_HITS)
    labels = collections.labels[genes]
    rows = []
    for number, name in enumerate(names):
        z = shifts.z[:, number]
        of_genes = statistics[genes, number], gene_p[genes, number]
        for own in best_terms(terms, numbers, z, p_adjusted[:, number], *of_genes):
            start = starts[own.term]
            row = {
                "contrast": name,
                "direction": "down" if z[own.term] < 0 else "up",
                "p": p[own.term, number],
                "p_adjusted": p_adjusted[own.term, number],
                "term_size": shifts.sizes[own.term, number],
                "genes": ", ".join(map(str, labels[own.leading])),
            }
            rows.append(row | tested[numbers[own.term]].about(own.term - start, own.similar - start))

    table = pd.DataFrame(rows, columns=list(RANKED_COLUMNS)).astype(RANKED_COLUMNS)
    return {**collections.facts(tested), "terms": table, "n_genes": genes.size}


def _strongest_probes(genes: Indices, identities: Indices, levels: Floats) -> Indices:
    falling = genes[np.argsort(-levels[genes], kind="stable")]
    return np.sort(falling[np.unique(identities[falling], return_index=True)[1]])


def _on_genes(collection: Collection, genes: Indices) -> sparse.csr_array:
    """The collection's tested terms × these genes of the object."""
    return collection.terms[:, collection.background.places[genes]].astype(np.float64)


def _test_on_replicates(test: Differential, terms: sparse.csr_array, genes: Indices, z: Floats) -> Floats:
    """Terms × comparisons: the p-value that a term's mean differs between the replicates as its ranks say.

    Genes are scaled by their spread over all samples, which is blind to the conditions, and so biases no test.
    """
    adata = test.adata
    layer = test.params["layer"]
    experiment = read_experiment(adata, layer, test.samples(), parts_gone_by(test.inputs))
    logs = Measures.of(experiment.study, experiment.conditions, layer).logs(genes)
    if test.detection_limit is not None:
        logs = at_the_limit(logs, experiment.model.conditions, test.detection_limit)
    scaled = directions(logs)
    scores = terms @ (scaled - scaled.mean(axis=0)) / np.maximum(terms.sum(axis=1), 1)[:, None]
    estimates = Estimates.of_scores(scores, experiment.model)

    p = np.ones_like(z)
    for number, weights in enumerate(Contrasts(test).weights()):
        tested = estimates.test(weights[None])
        agrees = tested.differences[:, 0] * z[:, number] > 0
        p[agrees, number] = tested.p[agrees]
    return p
