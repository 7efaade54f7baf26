"""The version of the stored layout, and the one migration that brings older ones up to it.

All that is known of older layouts is here. Entries are changed in place and only gain fields, so a slice and its parent
are migrated together, and neither is copied. An object may hold results of several layouts.
"""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from anndata import AnnData

LAYOUT_VERSION = 6
OURS = "genecluster"
"""The private part of `.uns`, and of each entry."""

_Entry = dict[str, Any]
_BY_MEDOID = ("tl.pam", "tl.pamsil", "tl.pammedsil", "tl.clara")
_FIRST_SETS = ("go", "hallmark", "reactome")
_FIRST_GENE_TABLES = {"human": "org.Hs.eg.db 3.16", "mouse": "babelgene 22.9"}


def migrate(adata: "AnnData") -> None:
    """Bring the history and all entries up to the present layout. What is torn, or not ours, is left as it is."""
    steps = _steps(adata)
    for step in steps:
        if step["function"].startswith("pp.") and "facts" not in step and "slots" not in step:
            step["slots"] = _texts(_slots_of(adata, step))
        if step["function"] == "pp.annotate_genes" and "organism" in step.get("facts", ()):
            step["facts"].setdefault("source", _FIRST_GENE_TABLES.get(step["facts"]["organism"], ""))

    for key, entry in adata.uns.items():
        if _version_of(entry) in (None, LAYOUT_VERSION):
            continue
        log_line = next((step["summary"] for step in steps if step.get("key") == key), "")
        if _version_of(entry) == 1:
            _from_layout_1(adata, entry, log_line)
        if _version_of(entry) == 2:
            _from_layout_2(entry)
        if _version_of(entry) == 3:
            _from_layout_3(entry, log_line)
        if _version_of(entry) == 4:
            _from_layout_4(entry)
        if _version_of(entry) == 5:
            _from_layout_5(adata, key, entry)


def _steps(adata: "AnnData") -> list[_Entry]:
    """The stored steps that are whole, in their order."""
    history = adata.uns.get(OURS)
    steps = history.get("steps") if isinstance(history, Mapping) else None
    if not isinstance(steps, Mapping):
        return []
    ordered = (steps[number] for number in sorted(steps))
    return [step for step in ordered if isinstance(step, dict) and {"function", "params", "summary"} <= step.keys()]


def _version_of(entry: object) -> int | None:
    """The layout of an entry, or None if it is torn or not ours."""
    if not isinstance(entry, dict):
        return None
    ours = entry.get(OURS)
    if not isinstance(ours, dict) or not {"kind", "function", "slots", "version"} <= ours.keys():
        return None
    if "params" not in entry and ours["kind"] != "column":
        return None
    return ours["version"]


def _texts(names: list[str]) -> NDArray[np.object_]:
    return np.array(names, dtype=object)


def _slots_of(adata: "AnnData", step: _Entry) -> list[str]:
    """What a step wrote, which layout 1 did not list."""
    if step["function"] == "pp.screen":
        return [f"var/{name}" for name in adata.var if name == "screened" or str(name).startswith("screen_")]
    if step["function"] == "pp.collapse_duplicates":
        return [f"{axis}/{name}" for axis in ("obs", "var") for name in ("n_collapsed", "collapsed_from")]
    slots = []
    if step["function"] == "pp.normalize":
        slots.append("obs/normalize_factor")
    layer = step["params"].get("key_added")
    if layer is not None:
        slots.append(f"layers/{layer}")
    return slots


def _from_layout_1(adata: "AnnData", entry: _Entry, log_line: str) -> None:
    """Layout 1 recorded neither a result's inputs nor its rule of assignment."""
    ours = entry[OURS]
    is_of_samples = entry["params"].get("axis") == "obs"
    if ours["kind"] == "clustering":
        entry["rule"] = "medoid" if ours["function"] in _BY_MEDOID else "centre"
    if ours["function"] == "tl.cluster" and {"k", "ground", "silhouette"} <= entry.keys():
        ours["words"] = _words_of_first_rule(entry, log_line)
    if "bootstrap" in entry:
        entry["bootstrap"].setdefault("rule", "medoid")
    if ours["kind"] == "prediction":
        # It went by the medoids, matched by name alone, and marked no element as unlike the clusters.
        entry.update(rule="medoid", n_by_symbol=0, n_unlike=0, feature_noun="gene" if is_of_samples else "sample")
    if ours["kind"] == "k_scores":
        stated = re.search(r" on ([\d,]+) (sample|gene)", log_line)
        if stated:
            entry["n"] = int(stated[1].replace(",", ""))
        else:
            entry["n"] = adata.n_obs if is_of_samples else adata.n_vars
    ours.update(version=2, fields=_texts(["params"]), inputs={})


def _from_layout_2(entry: _Entry) -> None:
    """The tests of layout 2 took every sample for independent, and had no caveats."""
    if "tests" in entry.get("compare", ()):
        tests = entry["compare"]["tests"]
        is_plain = (tests["ari"] >= 0.7) & (tests["test"] != "none")
        entry["compare"].update(caveats=_texts([""] * len(tests)), plain=_texts(list(tests.index[is_plain])))
    if "last_groups" in entry.get("traits", ()):
        entry["traits"]["caveats"] = _texts([""] * len(entry["traits"]["last_groups"]))
    if {"clusters", "n_missing"} <= set(entry.get("survival", ())):
        survival = entry["survival"]
        survival["n_samples"] = int(survival["clusters"]["n"].sum() + survival["n_missing"])
        survival.update(n_divided=0, by_subject=False, is_circular=False, is_permuted=False)
    entry[OURS]["version"] = 3


def _from_layout_3(entry: _Entry, log_line: str) -> None:
    """Neither the modules nor the clusters of layout 3 were tried in halves of the data."""
    ours = entry[OURS]
    if ours["function"] == "tl.cluster" and "distinct" in entry:
        entry["apart"] = np.array(entry["distinct"])
    if ours["function"] == "tl.modules" and {"k", "modules", "n_permutations"} <= entry.keys():
        entry["n_halves"] = 0
        ours["words"] = _words_of_untried_modules(entry, log_line)
    ours["version"] = 4


def _from_layout_4(entry: _Entry) -> None:
    """An enrichment of layout 4 tested one collection of gene sets, against the genes that were clustered."""
    import pandas as pd

    enrichment = entry.get("enrichment", {})
    if {"collection", "n_terms", "n_background", "organism"} <= set(enrichment):
        source = str(enrichment["params"].get("gene_sets", "")).lower()
        columns = {
            "title": _texts([enrichment["collection"]]),
            "shipped_as": _texts([source if source in _FIRST_SETS else ""]),
            "n_terms": [enrichment["n_terms"]],
            "n_background": [enrichment["n_background"]],
        }
        enrichment["collections"] = pd.DataFrame(columns, np.arange(1))
        enrichment.update(background="chosen", is_sure=True, by_orthologues=enrichment["organism"] == "mouse")
    entry[OURS]["version"] = 5


def _from_layout_5(adata: "AnnData", key: str, entry: _Entry) -> None:
    """Its patterns were chosen by a rule that today's methods would misdescribe, and predictions listed no clusters."""
    ours = entry[OURS]
    if ours["function"] == "tl.predict":
        labels = getattr(adata, entry["params"]["axis"]).get(key)
        entry["clusters"] = _texts([] if labels is None else list(map(str, labels.astype("category").cat.categories)))
    if ours["function"] == "tl.patterns":
        choice = (
            "Their number was chosen as in genecluster 0.3: profiles were drawn again with their standard errors, "
            "patterns that such noise could explain were merged, and the partition that the draws confirmed best was "
            "taken."
        )
        ours["words"] = {"choice": choice}
    ours["version"] = 6


def _words_of_untried_modules(entry: _Entry, log_line: str) -> dict[str, str]:
    """The words for a `tl.modules` of layout 3, which today's words would misdescribe."""
    caveat = "They were not tried in other samples, which would draw the borders of most differently."
    methods = (
        "Modules of co-expressed genes were sought by the method of genecluster 0.2, in an average-linkage tree on "
        "their correlation after ridge whitening of the samples. The branches of at least "
        f"{entry['params']['min_size']} genes with the best silhouettes (Rousseeuw 1987) were taken, among those that "
        f"were tighter than any in {entry['n_permutations']} permuted data sets or were tight parts of such a branch. "
        f"Their number was {entry['k']:,}."
    )
    if entry["k"]:
        return {"summary": f"{log_line} {caveat}".strip(), "methods": methods}
    return {"summary": log_line or methods, "methods": methods}


def _words_of_first_rule(entry: _Entry, log_line: str) -> dict[str, str]:
    """The words for a `tl.cluster` of layout 1. It had another rule, which today's words would misdescribe."""
    params = entry["params"]
    k = entry["k"]
    noun = "samples" if params["axis"] == "obs" else "genes"
    if not isinstance(params["k"], str):
        choice = f"The number of clusters was set to K = {k}."
    else:
        if entry["ground"] == "modules":
            rule = "the smallest that explained 80% of the scatter explained by the largest"
        elif entry["ground"] == "distinct" or k == 1:
            rule = "the largest at which all clusters were clearly separated"
        else:
            rule = "the one at which the clusters came closest to being clearly separated"
        choice = f"The number of clusters was chosen as {rule}, which gave K = {k}."

    distances = f"the {params['metric']} metric" if params.get("metric") else "a given matrix"
    methods = (
        f"The {noun} were clustered by the automatic search of genecluster 0.1, which pooled the partitions of PAM "
        "(Kaufman and Rousseeuw 1990), PAMSIL (van der Laan, Pollard and Bryan 2003) and Ward's method (Ward 1963), "
        f"using {distances}. {choice}"
    )
    if k > 1:
        methods += f" The average silhouette (Rousseeuw 1987) was {entry['silhouette']:.2f}."
    return {"summary": log_line or choice, "methods": methods}
