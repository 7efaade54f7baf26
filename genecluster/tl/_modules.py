"""`tl.modules`."""

from dataclasses import replace

import numpy as np
from anndata import AnnData

from .._advice import advice
from .._core.modules.search import LEAST_SAMPLES, ModuleSearch
from .._core.partitions.problem import Problem
from .._core.preprocess.columns import count_where, moments
from .._core.runtime.arrays import Flags
from .._design.reliance import sampling_record
from .._design.roles import design_of
from .._design.study import Study, study_of
from .._messages import counted
from .._public import public
from .._results.kinds.modules import ModulesKind
from .._results.records.entry import mask_name, source_params
from .._results.records.gene_clusterings import ModuleFacts, ModuleOptions, module_slots
from .._results.steps.screen import is_listed
from .._store.axes import SAMPLES, SCREENED, Mask
from .._store.entries import check_writable
from .._store.matrix import check_anndata, read_matrix
from .._store.seeds import Seed
from .._store.selection import Selection
from .._store.source import Source, read_values
from ._arguments import expressed_by_default
from ._call import clustering_call


@public
def modules(
    adata: AnnData,
    *,
    min_size: int = 5,
    layer: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Find the modules of co-expressed genes that other samples would give too. Other genes stay unassigned.

    It needs no K and no threshold. It searches twelve random halves of the samples, and reports the modules that those
    agree on and that are tighter than any in permuted data. Where fine modules don't hold and a broad one does, it
    reports the broad one. In noise it finds none, and with under about 15 samples seldom any: a designed experiment
    is better served by :func:`~genecluster.tl.patterns`.

    Modules are numbered from the strongest, and gathered into at most 12 families. The order of the genes and samples
    does not matter, and no matrix of the genes' pairs is built.

    It follows the study's :func:`~genecluster.pp.design`: what a subject's samples share is no co-expression, and the
    permuted data have the same batches removed.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns, on a log scale. It may be sparse, and may have missing values.
    min_size
        The fewest genes in a module.
    layer
        A layer to use in place of `.X`.
    mask_obs, mask_var
        A boolean array or column, for the samples and genes to use. By default all genes that are `"expressed"`, and
        not only the screened ones, unless those are a list of yours. Genes that are constant, have an infinite value,
        or have fewer than 4 values are left out.
    key_added
        Where to write. By default `"modules"`.
    rng
        A seed or a Generator, for the halves and the permutations.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. Stores a clustering of genes, in which an unassigned gene has a missing label.
    `.var[key + "_correlation"]` is each member's correlation with its module's eigengene, and the medoid is the hub:
    the member for which that is highest. `.varm[key + "_levels"]` has each gene's family and module.

    :func:`~genecluster.get.clusters` also gives each module's `stability` (its mean Jaccard index with its best match
    in each half), its `family`, its mean `correlation`, the variance `explained` by its eigengene, and `above_chance`:
    its evidence as a multiple of what beats the permutations.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.modules(adata)
    >>> bool(gcl.get.clusters(adata, "modules").loc["0", "stability"] > 0.45)
    True
    """
    check_anndata(adata)
    method = ModuleSearch(min_size)
    key = "modules" if key_added is None else key_added
    check_writable(adata, key, module_slots(key))

    if mask_var is None and is_listed(adata):
        mask_var = SCREENED
    mask_var, wanted = expressed_by_default(adata, mask_var)
    usable = wanted & _usable_genes(adata, layer, mask_obs)
    if usable.sum() < min_size:
        msg = f"A module needs {min_size} genes, and only {usable.sum()} of {wanted.sum():,} vary. Use more genes."
        raise ValueError(msg)

    source = Source("var", layer=layer, mask_obs=mask_obs, mask_var=usable)
    with clustering_call(adata, method.name, source, key, rng, n_jobs, method.default_metric) as call:
        options: ModuleOptions = {"mask_var": mask_name(mask_var), "min_size": min_size}
        call.params.update(options)

        samples = np.asarray(call.selection.features)
        study = study_of(adata, call.params, samples)
        call.inputs.update(sampling_record(study))
        problem = _as_measured(adata, call.selection, study)
        partition, correlations = method.in_full(problem, np.random.default_rng(call.seed))

        facts: ModuleFacts = {
            "rule": method.rule,
            "n_unusable": int(wanted.sum() - usable.sum()),
            "n_samples": samples.size,
            "has_conditions": bool(design_of(adata).conditions),
        }
        slots = {f"var/{key}_correlation": call.selection.spread(correlations, adata.n_vars)}
        call.store(partition, facts, slots, ModulesKind)


def _as_measured(adata: AnnData, selection: Selection, study: Study) -> Problem:
    """The problem on the values before ComBat stretched them. The search takes the batches out itself."""
    problem = replace(selection.problem, sampling=study.sampling())
    if study.history.layer == source_params(selection)["layer"]:
        return problem
    source = Source("var", layer=study.history.layer)
    return problem.with_values(read_values(adata, source, selection.positions, study.samples))


def _usable_genes(adata: AnnData, layer: str | None, mask_obs: Mask) -> Flags:
    """The genes that vary, and have enough values and no infinite one."""
    matrix = read_matrix(adata, layer)
    samples = np.flatnonzero(SAMPLES.mask(adata, mask_obs))
    if samples.size < LEAST_SAMPLES:
        msg = f"Modules can't be told from chance with {counted(samples.size, 'sample')}: they need {LEAST_SAMPLES}."
        way_out = "`gcl.tl.cluster(adata, axis='genes')` divides the genes all the same."
        raise ValueError(advice(f"{msg} {way_out}", by_command=msg))

    if samples.size < adata.n_obs:
        matrix = matrix[samples]
    spread = moments(matrix)
    return (spread.count >= LEAST_SAMPLES) & (spread.variance > 0) & (count_where(matrix, np.isinf) == 0)
