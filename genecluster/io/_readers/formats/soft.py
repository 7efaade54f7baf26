"""GEO's SOFT files: a curated data set (GDS) with one table, or a series' family with a table for each sample."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._files.records import split_records
from ...._messages import first_few
from ..base import Options, Reading, declaring, pick_one
from .delimited import read_delimited
from .geo import NO_VALUES, describe_samples

SOFT_START = re.compile(rb"(?i)\s*\^(DATABASE|SERIES|PLATFORM|SAMPLE|DATASET) *=")


@dataclass
class _Entity:
    name: str
    fields: list[tuple[str, str]]
    """Its `!` lines without the entity's prefix, and its `#` lines, which describe columns."""
    table: bytes

    def get(self, name: str) -> str:
        return next((value for key, value in self.fields if key == name), "")


def read_soft(data: bytes, options: Options) -> Reading:
    entities = defaultdict(list)
    for block in re.split(rb"\n\^", data.lstrip()[1:]):
        head, *rest = re.split(rb"(?i)\n!\w+_table_begin[^\n]*\n", block, maxsplit=1)
        first, *lines = (tuple(map(str.strip, line.partition("=")[::2])) for line in head.decode().split("\n"))
        end = rest[0].lower().rfind(b"_table_end") if rest else 0
        if end < 0:
            raise ReadError(f"the SOFT file is cut short, in the table of {first[1]!r}. Download it again.")
        fields = [(key.partition("_")[2].lower() if key[:1] == "!" else key, value) for key, value in lines]
        table = rest[0][: rest[0].rfind(b"\n", 0, end) + 1] if rest else b""
        entities[first[0].upper()].append(_Entity(first[1], fields, table))
    if dataset := next((entity for entity in entities["DATASET"] if entity.table), None):
        return _read_dataset(dataset, entities["SUBSET"], options)
    listed = {value for series in entities["SERIES"] for key, value in series.fields if key == "sample_id"}
    if entities["SAMPLE"] and (lost := listed - {sample.name for sample in entities["SAMPLE"]}):
        raise ReadError(f"the SOFT file is cut short: it lacks {first_few(sorted(lost))}. Download it again.")
    return _read_family(entities["SAMPLE"], entities["PLATFORM"], options)


def _read_dataset(dataset: _Entity, subsets: list[_Entity], options: Options) -> Reading:
    records = split_records(dataset.table.replace(b'"', b"'"), "\t")  # SOFT does not quote
    about = [i for i, name in enumerate(records[0].cells(), 1) if not re.fullmatch(r"GSM\d+", name)]
    declared = declaring(replace(options, samples_in_rows=False), 1, 1, about)
    table = read_delimited(records, declared, "GEO SOFT", n_extra=0)
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for sample in table.obs.index:
        if title := re.sub(r"^Value for \w+: |; src: .*", "", dataset.get(f"#{sample}")):
            found["title"][sample] = title
    for subset in subsets:
        for sample in subset.get("sample_id").split(","):
            found[subset.get("type")][sample.strip()] = subset.get("description")
    table.obs = pd.DataFrame(found, dtype=object).reindex(table.obs.index)
    table.measure = "" if "count" in (kind := dataset.get("value_type")) else kind  # GEO's "count" is any signal
    return table


def _frame(entity: _Entity, **how: object) -> pd.DataFrame:
    try:
        return pd.read_csv(io.BytesIO(entity.table), sep="\t", quoting=csv.QUOTE_NONE, keep_default_na=False, **how)
    except ValueError as error:
        raise ReadError(f"the table of {entity.name!r} cannot be read ({str(error).strip()[:120]}).") from None


def _read_family(samples: list[_Entity], platforms: list[_Entity], options: Options) -> Reading:
    by_platform = defaultdict(list)
    for sample in samples:
        if sample.table.count(b"\n") > 1:
            by_platform[sample.get("platform_id")].append(sample)
    if not by_platform:
        raise ReadError(f"this SOFT file {NO_VALUES}")
    notes: list[Note] = []
    platform = pick_one("values", options.values, sorted(by_platform, key=lambda p: -len(by_platform[p])), notes)
    chosen = by_platform[platform]
    doubts = []
    if len(chosen) < len(samples) and options.values is None:
        others = [sample.name for sample in samples if sample not in chosen]
        doubts.append(
            f"the samples {first_few(others)} have no values on the platform {platform!r}, and were left out. "
            f"{argument('values')} picks another platform."
        )

    columns = {}
    kinds = {"ID_REF": object, "VALUE": float}
    missing = {"VALUE": list(options.missing_words)}
    for sample in chosen:
        frame = _frame(sample, usecols=list(kinds), dtype=kinds, na_values=missing, index_col=False)
        if frame["ID_REF"].duplicated().any():
            raise ReadError(f"the table of {sample.name!r} names a probe twice.")
        columns[sample.name] = pd.Series(frame["VALUE"].to_numpy(), index=frame["ID_REF"].to_numpy())
    values = pd.concat(columns, axis=1, sort=False)
    var = pd.DataFrame(index=values.index)
    if described := next((entity for entity in platforms if entity.name == platform and entity.table), None):
        probes = _frame(described, dtype=object, index_col=False)
        var = probes.drop_duplicates(probes.columns[0]).set_index(probes.columns[0]).reindex(values.index)
    obs = describe_samples([(sample.name, *field) for sample in chosen for field in sample.fields], values.columns)
    return Reading(np.array(values).T, obs, var, "GEO SOFT", notes, doubts)
