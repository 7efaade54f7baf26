"""The features of a clustering, found in another object."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ..._core.runtime.arrays import Indices, dense
from ..._messages import counted, first_few
from ..._store.axes import SAMPLES
from ..._store.selection import Selection
from ..._store.source import Source, feature_names, read_values
from ..annotations import symbol_column
from .record import Clustering

_LEAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Match:
    kept: Indices
    """Among the clustering's features, those that were found."""
    values: Any
    """All of the object's elements × those."""
    n_by_symbol: int = 0


def match_features(adata: AnnData, result: Clustering, selection: Selection) -> Match:
    """By name; genes also by their id without its version, and then by symbol. Probes of one symbol are averaged."""
    source = Source.among(selection.params)
    used = np.asarray(selection.features)
    theirs = pd.Index(feature_names(result.adata, source))
    ours = pd.Index(feature_names(adata, source))
    everyone = np.arange(len(result.axis.table(adata)))
    noun = selection.problem.elements.feature_noun
    if ours.equals(theirs):
        return Match(np.arange(used.size), read_values(adata, source, everyone, used))
    wanted = theirs[used]
    if wanted[wanted.isin(ours)].has_duplicates or ours[ours.isin(wanted)].has_duplicates:
        msg = f"Repeated {noun} names can't be matched. Run `gcl.pp.collapse_duplicates` on both objects first."
        raise ValueError(msg)
    pairs = _pairs(wanted, ours)
    by_symbol = 0
    if are_genes := result.axis == SAMPLES and source.use_rep is None:
        pairs = _extended(pairs, _unversioned(wanted), _unversioned(ours))
        by_id = pairs["kept"].nunique()
        known = _symbols(result.adata)[used]
        new = _symbols(adata)
        for left, right in ((known, new), (known, ours), (wanted, new)):
            pairs = _extended(pairs, left, right)
        by_symbol = pairs["kept"].nunique() - by_id
    kept, rows = np.unique(pairs["kept"].to_numpy(dtype=np.intp), return_inverse=True)
    least = max(_LEAST_SHARE * used.size, selection.problem.need_profiles("").metric.min_features)
    if kept.size < (used.size if source.use_rep else least):
        way_out = "Give both symbols with `gcl.pp.annotate_genes`." if are_genes else "Give both the same names."
        msg = (
            f"`adata` lacks {used.size - kept.size:,} of the {counted(used.size, noun)} that {result.key!r} used, such "
            f"as {first_few(np.delete(wanted, kept))}. Its own are named like {first_few(ours[:2])}. {way_out}"
        )
        raise KeyError(msg)
    features, columns = np.unique(pairs["found"].to_numpy(dtype=np.intp), return_inverse=True)
    values = read_values(adata, source, everyone, features)
    if rows.size == kept.size:
        return Match(kept, values[:, columns[np.argsort(rows)]], by_symbol)
    values = dense(values)
    links = sparse.csr_array((np.ones(rows.size), (columns, rows)))
    with np.errstate(invalid="ignore"):
        return Match(kept, np.where(np.isnan(values), 0, values) @ links / (~np.isnan(values) @ links), by_symbol)


def _pairs(wanted: pd.Index, ours: pd.Index) -> pd.DataFrame:
    left, right = (pd.DataFrame({"name": names.astype(object)}).dropna() for names in (wanted, ours))
    return left.reset_index(names="kept").merge(right.reset_index(names="found"), on="name")


def _extended(pairs: pd.DataFrame, wanted: pd.Index, ours: pd.Index) -> pd.DataFrame:
    more = _pairs(wanted, ours)
    more = more[~more["kept"].isin(pairs["kept"])]
    return pd.concat([pairs, more]) if len(more) and len(pairs) else more if len(more) else pairs


def _unversioned(names: pd.Index) -> pd.Index:
    return names.astype(str).str.replace(r"^(ENS[A-Z]*\d{11}|[NX][MR]_\d+)\.\d+$", r"\1", regex=True)


def _symbols(adata: AnnData) -> pd.Index:
    """Missing where a gene has none."""
    name = "symbol" if "symbol" in adata.var else symbol_column(adata)
    symbols = adata.var[name].astype(object) if name else pd.Series(None, adata.var_names, dtype=object)
    return pd.Index(symbols.where(~symbols.isin(["", "-", "---", "NA", "nan"])), dtype=object)
