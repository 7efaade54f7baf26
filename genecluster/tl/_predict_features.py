"""The features of a clustering, found in the object that `tl.predict` labels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.runtime.arrays import Floats, Indices, Matrix, dense
from .._messages import counted, first_few
from .._results.annotations import symbol_column
from .._results.records.clustering import Clustering
from .._results.records.problem import profile_hashes
from .._store.axes import SAMPLES
from .._store.selection import Selection
from .._store.source import Source, feature_names, read_values

_LEAST_SHARE = 0.1
"""The least share of the clustering's features that must be found."""
_NO_SYMBOL = ["", "-", "---", "NA", "nan"]


@dataclass(frozen=True, eq=False)
class Match:
    """The clustering's features that an object has, and its values on them."""

    kept: Indices
    """The features that were found, by their places among the clustering's."""
    values: Matrix
    """The values, as all of the object's elements × those features."""
    n_by_symbol: int = 0


def match_features(adata: AnnData, result: Clustering, selection: Selection) -> Match:
    """Find the clustering's features by name. Genes are also found by their id without its version, or by symbol."""
    source = Source.among(selection.params)
    used = np.asarray(selection.features)
    reference_names = pd.Index(feature_names(result.adata, source))
    new_names = pd.Index(feature_names(adata, source))
    all_elements = np.arange(len(result.axis.table(adata)))
    if new_names.equals(reference_names):
        return Match(np.arange(used.size), read_values(adata, source, all_elements, used))

    noun = selection.problem.elements.feature_noun
    wanted = reference_names[used]
    is_ambiguous = wanted[wanted.isin(new_names)].has_duplicates or new_names[new_names.isin(wanted)].has_duplicates
    if is_ambiguous:
        msg = f"Repeated {noun} names can't be matched. Run `gcl.pp.collapse_duplicates` on both objects first."
        raise ValueError(msg)

    pairs = _pairs(wanted, new_names)
    n_by_symbol = 0
    are_genes = result.axis == SAMPLES and source.use_rep is None
    if are_genes:
        pairs = _extended(pairs, _unversioned(wanted), _unversioned(new_names))
        n_by_id = pairs["kept"].nunique()
        wanted_symbols = _symbols(result.adata)[used]
        new_symbols = _symbols(adata)
        pairs = _extended(pairs, wanted_symbols, new_symbols)
        pairs = _extended(pairs, wanted_symbols, new_names)
        pairs = _extended(pairs, wanted, new_symbols)
        n_by_symbol = pairs["kept"].nunique() - n_by_id

    kept, targets = np.unique(pairs["kept"].to_numpy(dtype=np.intp), return_inverse=True)
    metric = selection.problem.need_profiles("`predict`").metric
    fewest = used.size if source.use_rep else max(_LEAST_SHARE * used.size, metric.min_features)
    if kept.size < fewest:
        way_out = "Give both symbols with `gcl.pp.annotate_genes`." if are_genes else "Give both the same names."
        msg = (
            f"`adata` lacks {used.size - kept.size:,} of the {counted(used.size, noun)} that {result.key!r} used, such "
            f"as {first_few(np.delete(wanted, kept))}. Its own are named like {first_few(new_names[:2])}. {way_out}"
        )
        raise KeyError(msg)

    # If several of the object's features match one of the clustering's, they are averaged.
    features, columns = np.unique(pairs["found"].to_numpy(dtype=np.intp), return_inverse=True)
    values = read_values(adata, source, all_elements, features)
    if targets.size == kept.size:
        return Match(kept, values[:, columns[np.argsort(targets)]], n_by_symbol)
    return Match(kept, _averaged(dense(values), columns, targets), n_by_symbol)


def _averaged(values: Floats, columns: Indices, targets: Indices) -> Floats:
    """The mean of the columns that go to each target, as the probes of one symbol do. Missing values are left out."""
    links = sparse.csr_array((np.ones(targets.size), (columns, targets)))
    is_missing = np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.where(is_missing, 0, values) @ links / (~is_missing @ links)


def _pairs(wanted: pd.Index, new_names: pd.Index) -> pd.DataFrame:
    """A row for each name that both have, with its place in `wanted` as `kept`, and in `new_names` as `found`."""
    left = pd.DataFrame({"name": wanted.astype(object)}).dropna().reset_index(names="kept")
    right = pd.DataFrame({"name": new_names.astype(object)}).dropna().reset_index(names="found")
    return left.merge(right, on="name")


def _extended(pairs: pd.DataFrame, wanted: pd.Index, new_names: pd.Index) -> pd.DataFrame:
    """The pairs, with further pairs by these names for the wanted features that have no partner yet."""
    more = _pairs(wanted, new_names)
    more = more[~more["kept"].isin(pairs["kept"])]
    if more.empty:
        return pairs
    return more if pairs.empty else pd.concat([pairs, more])


def _unversioned(names: pd.Index) -> pd.Index:
    """The names, with Ensembl and RefSeq ids stripped of their version."""
    return names.astype(str).str.replace(r"^(ENS[A-Z]*\d{11}|[NX][MR]_\d+)\.\d+$", r"\1", regex=True)


def _symbols(adata: AnnData) -> pd.Index:
    """The genes' symbols, which are missing where a gene has none."""
    column = symbol_column(adata)
    symbols = adata.var[column].astype(object) if column else pd.Series(None, adata.var_names, dtype=object)
    return pd.Index(symbols.where(~symbols.isin(_NO_SYMBOL)), dtype=object)


def known_clusters(result: Clustering, selection: Selection, values: Matrix) -> Indices:
    """The cluster of the element that has exactly the values of each row, or -1 if there is none.

    The columns of `values` are the selection's features.
    """
    clustered = selection.problem.need_profiles("`predict`").values
    code_of = pd.Series(result.codes, index=profile_hashes(clustered))
    code_of = code_of[~code_of.index.duplicated()]
    return code_of.reindex(profile_hashes(values), fill_value=-1).to_numpy(copy=True)
