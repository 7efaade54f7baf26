"""Sum transcripts to genes."""

import os
from collections.abc import Mapping

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.preprocess.columns import totals
from .._genes.gene_tables import genes_from
from .._messages import first_few, logger, warn
from .._public import public
from .._results.steps.describe import store_step
from .._store.axes import GENES
from .._store.scales import scale_of, scale_record
from .._store.step_fields import TranscriptFacts, TranscriptParams
from .._store.steps import Step, steps_of
from .._store.transaction import replace_in_place
from ._repeats import say_done
from ._values import checked_matrix, put_values, read_for_rewriting, values_as_held

_NOTABLE_LOSS = 0.1
"""A warning is due if the transcripts without a gene hold more than this share of the total."""


@public
def sum_transcripts(
    adata: AnnData, table: str | os.PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, str] | None = None
) -> None:
    """Sum the counts or TPM of each gene's transcripts, as tximport does by default. The object shrinks in place.

    Versions, such as the `.4` of `ENST00000269305.4`, need not match. Transcripts that the table lacks are left out,
    and counted. Do this first: the annotations of the transcripts are dropped.

    Parameters
    ----------
    adata
        Unlogged values, with samples in rows and transcripts in columns.
    table
        Each transcript's gene: a mapping, a GTF or GFF3 file, or a table or its file. Headings such as `gene_id` and
        `gene_name` tell its columns; without them the genes follow the transcripts, and then the symbols. It may be
        left out where the names are GENCODE's, such as `ENST…|ENSG…|…`.

    Returns
    -------
    Nothing. Replaces `.X`, the layers and `.var`, which gets `n_transcripts`, and `symbol` if the table has it.

    Examples
    --------
    >>> import anndata, pandas as pd, genecluster as gcl
    >>> adata = anndata.AnnData(pd.DataFrame({"t1": [100.5], "t2": [4.5], "t3": [7.0]}, index=["liver"]))
    >>> gcl.pp.sum_transcripts(adata, {"t1": "ALB", "t2": "ALB", "t3": "TTR"})
    >>> adata.to_df()
             ALB  TTR
    liver  105.0  7.0
    """
    matrix = read_for_rewriting(adata, layer=None, key_added=None)
    if "n_transcripts" in adata.var and steps_of(adata, "pp.sum_transcripts"):
        say_done("pp.sum_transcripts")
        return
    scale = scale_of(adata, matrix)
    if scale.log_base is not None:
        msg = f"Logs can't be summed, and these seem to be logs: {scale.evidence}. Start from the counts or TPM."
        raise ValueError(msg)

    # `summing` is transcripts × genes, with a 1 at each transcript's gene.
    names = GENES.names(adata)
    genes, symbols = genes_from(table, [str(name) for name in names])
    codes, ids = pd.factorize(np.array([gene or None for gene in genes], dtype=object))
    known = np.flatnonzero(codes >= 0)
    summing = sparse.csr_array((np.ones(known.size, dtype=np.int64), (known, codes[known])), (codes.size, ids.size))
    var = pd.DataFrame({"n_transcripts": np.bincount(codes[known])}, index=pd.Index(ids.tolist()))
    if any(map(symbols.get, ids)):
        var["symbol"] = pd.Categorical([symbols.get(gene) for gene in ids])

    summed = AnnData(obs=adata.obs.copy(), var=var, uns=dict(adata.uns), obsm=dict(adata.obsm), obsp=dict(adata.obsp))
    for layer in {None, *adata.layers}:
        values = checked_matrix(adata, layer)
        put_values(summed, layer, values @ summing, like=values_as_held(adata, layer))

    transcript_totals = totals(matrix)
    share = float(transcript_totals[codes < 0].sum() / (transcript_totals.sum() or 1))
    if share > _NOTABLE_LOSS:
        warn(
            f"The table lacks transcripts with {share:.0%} of the total, such as {first_few(names[codes < 0])}, "
            "which are left out. Use the table of the annotation that the reads were counted against."
        )

    facts = TranscriptFacts(
        n_before=codes.size, n_after=ids.size, n_unmatched=codes.size - known.size, share_unmatched=share
    )
    params = TranscriptParams(table=f"<{type(table).__name__}>")
    if table is None or isinstance(table, str | os.PathLike):
        params["table"] = table
    record = scale_record(summed, checked_matrix(summed, None), scale)
    step = Step("pp.sum_transcripts", params, facts=facts, values=record)
    line = store_step(summed, step)
    replace_in_place(adata, summed)
    logger.info(line)
