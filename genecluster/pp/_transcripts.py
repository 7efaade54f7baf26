"""From transcripts to genes."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.preprocess.columns import totals
from .._genes.own_tables import without_version
from .._messages import first_few, logger, warn
from .._results.preparation import store_step
from .._store.axes import GENES
from .._store.scales import scale_of, scale_record
from .._store.steps import Step
from ._text_tables import read_lines, split_cells
from ._values import checked_matrix, put_values, read_for_rewriting

_GTF_FIELDS = [re.compile(rf'\b{name} "([^"]*)"') for name in ("transcript_id", "gene_id", "gene_name")]
_GENCODE_GENE, _GENCODE_SYMBOL = 1, 5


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
        Each transcript's gene: a mapping, a table or its file, with or without a header, or a GTF file. The column
        after the transcripts holds the genes, and one after that their symbols. It may be left out where the names
        are GENCODE's, such as `ENST…|ENSG…|…`.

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
    matrix = read_for_rewriting(adata, None, None)
    scale = scale_of(adata, matrix)
    if scale.log_base is not None:
        msg = f"Logs can't be summed, and these seem to be logs: {scale.evidence}. Start from the counts or TPM."
        raise ValueError(msg)
    names = GENES.names(adata)
    genes = _genes_of(pd.Index([without_version(name.split("|")[0]) for name in names]), _read_table(table, names))
    codes, ids = pd.factorize(genes["gene"])
    known = np.flatnonzero(codes >= 0)
    summing = sparse.csr_array((np.ones(known.size, dtype=np.int64), (known, codes[known])), (codes.size, ids.size))
    var = pd.DataFrame({"n_transcripts": np.bincount(codes[known])}, index=pd.Index(ids.tolist()))
    if "symbol" in genes:
        var["symbol"] = pd.Categorical(genes.groupby("gene")["symbol"].first().reindex(ids))

    summed = AnnData(obs=adata.obs.copy(), var=var, uns=dict(adata.uns), obsm=dict(adata.obsm), obsp=dict(adata.obsp))
    for layer in {None, *adata.layers}:
        values = checked_matrix(adata, layer)
        put_values(summed, layer, values @ summing, like=adata.X if layer is None else adata.layers[layer])
    each = totals(matrix)
    share = float(each[codes < 0].sum() / (each.sum() or 1))
    if share > 0.1:
        warn(
            f"The table lacks transcripts with {share:.0%} of the total, such as {first_few(names[codes < 0])}, "
            "which are left out. Use the table of the annotation that the reads were counted against."
        )
    facts = {"n_before": codes.size, "n_after": ids.size, "n_unmatched": codes.size - known.size}
    given = table if table is None or isinstance(table, str | os.PathLike) else f"<{type(table).__name__}>"
    record = scale_record(summed, checked_matrix(summed, None), scale)
    step = Step("pp.sum_transcripts", {"table": given}, facts=facts | {"share_unmatched": share}, values=record)
    line = store_step(summed, step)
    adata._init_as_actual(summed)  # no public call changes the shape in place
    logger.info(line)


def _read_table(table: Any, names: Any) -> pd.DataFrame:
    if table is None:
        fields = [[*name.split("|"), *[""] * _GENCODE_SYMBOL] for name in names]
        if not any(row[_GENCODE_GENE] for row in fields):
            msg = f"Names like {first_few(names[:1])} do not tell their genes. Pass a table of transcripts and genes."
            raise ValueError(msg)
        return pd.DataFrame([(row[0], row[_GENCODE_GENE], row[_GENCODE_SYMBOL]) for row in fields])
    if isinstance(table, Mapping | pd.Series):
        table = pd.DataFrame(list(table.items()))
    if isinstance(table, pd.DataFrame):
        table = table if table.index.dtype.kind == "i" else table.reset_index(allow_duplicates=True)
        return pd.DataFrame(table.to_numpy(dtype=object)).fillna("").astype(str)
    if not isinstance(table, str | os.PathLike):
        msg = f"`table` must be a file, a DataFrame or a mapping, not {type(table).__name__}."
        raise TypeError(msg)
    lines = read_lines(table)
    if not any(map(_GTF_FIELDS[0].search, lines[:1000])):
        return split_cells(lines)
    lines = [line for line in lines if "\ttranscript\t" in line] or lines
    return pd.DataFrame([[(field.findall(line) or [""])[0] for field in _GTF_FIELDS] for line in lines])


def _genes_of(transcripts: pd.Index, table: pd.DataFrame) -> pd.DataFrame:
    """A row for each transcript: its `gene`, missing if it has none, and perhaps a `symbol`."""
    keys = table.map(without_version)
    matches = np.array([transcripts.isin(keys[column]).sum() for column in table])
    if table.shape[1] < 2 or not matches.any():
        found = f"starts with {first_few(table.iloc[0])}" if table.size else "is empty"
        msg = (
            f"The table needs a column of transcripts, such as {first_few(transcripts[:1])}, and one of genes, but it "
            f"{found}. Use the table of the annotation that the reads were counted against."
        )
        raise ValueError(msg)
    own = int(matches.argmax())
    # A column that only repeats the transcripts, with their versions, names no genes.
    others = [c for c in [*range(own + 1, matches.size), *range(own)] if (keys[c] != keys[own]).mean() > 0.5]
    others = others or [column for column in range(matches.size) if column != own]
    genes = table[others[:2]].set_axis(["gene", "symbol"][: len(others)], axis=1).set_index(keys[own])
    genes = genes.mask(genes.isin(["", "NA"])).dropna(subset="gene")
    if "symbol" in genes and not _are_symbols(genes):
        del genes["symbol"]
    pairs = pd.Series(genes["gene"].map(without_version).to_numpy(), genes.index).groupby(level=0).nunique()
    if (torn := pairs.index[(pairs > 1) & pairs.index.isin(transcripts)]).size:
        msg = f"The table gives several genes for {first_few(torn)}. Keep one line for each transcript."
        raise ValueError(msg)
    if not transcripts.isin(genes.index).any():
        msg = "The table has the transcripts, but no gene for any. Put the genes in the column after them."
        raise ValueError(msg)
    return genes[~genes.index.duplicated()].reindex(transcripts)


def _are_symbols(genes: pd.DataFrame) -> bool:
    """Words, one for each gene and nearly one gene for each: not lengths or biotypes."""
    pairs = genes.dropna().drop_duplicates()
    is_paired = pairs["gene"].is_unique and pairs["symbol"].nunique() > 0.8 * len(pairs)
    return bool(is_paired and pd.to_numeric(pairs["symbol"], errors="coerce").isna().mean() > 0.5)
