"""GEO's SOFT files: a curated data set (GDS) with one table, or a series' family with a table for each sample."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._files.opening import Note, ReadError
from ...._files.records import split_records
from ...._messages import first_few
from ..reading import Options, Reading, pick_one, with_declared_layout
from .delimited import read_delimited
from .geo import NO_VALUES, describe_samples

SOFT_START = re.compile(rb"(?i)\s*\^(DATABASE|SERIES|PLATFORM|SAMPLE|DATASET) *=")


@dataclass
class _Entity:
    """What follows one `^` line: a series, a platform, a sample, a data set or a subset."""

    name: str
    fields: list[tuple[str, str]]
    """The entity's `!` lines without their prefix, and its `#` lines, which describe columns."""
    table: bytes

    def get(self, name: str) -> str:
        return next((value for key, value in self.fields if key == name), "")


def read_soft(data: bytes, options: Options) -> Reading:
    """Read the data set of a SOFT file if it has one, and otherwise its samples."""
    entities = defaultdict(list)
    for block in re.split(rb"\n\^", data.lstrip()[1:]):
        kind, entity = _parse_entity(block)
        entities[kind].append(entity)
    for dataset in entities["DATASET"]:
        if dataset.table:
            return _read_dataset(dataset, entities["SUBSET"], options)

    samples = entities["SAMPLE"]
    listed = {value for series in entities["SERIES"] for key, value in series.fields if key == "sample_id"}
    lost = listed - {sample.name for sample in samples}
    if samples and lost:
        raise ReadError(f"the SOFT file is cut short: it lacks {first_few(sorted(lost))}. Download it again.")
    return _read_family(samples, entities["PLATFORM"], options)


def _parse_entity(block: bytes) -> tuple[str, _Entity]:
    """The kind of a block, such as `SAMPLE`, and its content."""
    head, *rest = re.split(rb"(?i)\n!\w+_table_begin[^\n]*\n", block, maxsplit=1)
    (kind, name), *lines = (_key_and_value(line) for line in head.decode().split("\n"))
    fields = []
    for key, value in lines:
        if key.startswith("!"):
            key = key.partition("_")[2].lower()
        fields.append((key, value))

    table = b""
    if rest:
        end_mark = rest[0].lower().rfind(b"_table_end")
        if end_mark < 0:
            raise ReadError(f"the SOFT file is cut short, in the table of {name!r}. Download it again.")
        end_line = rest[0].rfind(b"\n", 0, end_mark) + 1
        table = rest[0][:end_line]
    return kind.upper(), _Entity(name, fields, table)


def _key_and_value(line: str) -> tuple[str, str]:
    key, _, value = line.partition("=")
    return key.strip(), value.strip()


def _read_dataset(dataset: _Entity, subsets: list[_Entity], options: Options) -> Reading:
    """Read a curated data set. Its subsets become the annotation of the samples."""
    records = split_records(dataset.table.replace(b'"', b"'"), "\t")  # SOFT does not quote
    annotation = [i for i, name in enumerate(records[0].cells(), 1) if not re.fullmatch(r"GSM\d+", name)]
    declared = with_declared_layout(replace(options, samples_in_rows=False), header=1, ids=1, annotation=annotation)
    table = read_delimited(records, declared, "GEO SOFT", n_extra=0)

    columns: dict[str, dict[str, str]] = defaultdict(dict)
    for sample in table.obs.index:
        if title := re.sub(r"^Value for \w+: |; src: .*", "", dataset.get(f"#{sample}")):
            columns["title"][sample] = title
    for subset in subsets:
        for sample in subset.get("sample_id").split(","):
            columns[subset.get("type")][sample.strip()] = subset.get("description")
    table.obs = pd.DataFrame(columns, dtype=object).reindex(table.obs.index)
    value_type = dataset.get("value_type")
    table.measure = "" if "count" in value_type else value_type  # GEO's "count" is any signal
    return table


def _table_of(entity: _Entity, **arguments: object) -> pd.DataFrame:
    file = io.BytesIO(entity.table)
    try:
        return pd.read_csv(file, sep="\t", quoting=csv.QUOTE_NONE, keep_default_na=False, index_col=False, **arguments)
    except ValueError as error:
        raise ReadError(f"the table of {entity.name!r} cannot be read ({str(error).strip()[:120]}).") from None


def _read_family(samples: list[_Entity], platforms: list[_Entity], options: Options) -> Reading:
    """Read the samples of one platform: by default the one that has most."""
    by_platform = defaultdict(list)
    for sample in samples:
        if sample.table.count(b"\n") > 1:
            by_platform[sample.get("platform_id")].append(sample)
    if not by_platform:
        raise ReadError(f"this SOFT file {NO_VALUES}")
    notes: list[Note] = []
    largest_first = sorted(by_platform, key=lambda name: -len(by_platform[name]))
    platform = pick_one("values", options.values, largest_first, notes)
    chosen = by_platform[platform]

    doubts = []
    if len(chosen) < len(samples) and options.values is None:
        others = [sample.name for sample in samples if sample not in chosen]
        doubts.append(
            f"the samples {first_few(others)} have no values on the platform {platform!r}, and were left out. "
            f"{argument('values')} picks another platform."
        )

    columns = {}
    dtypes = {"ID_REF": object, "VALUE": float}
    missing = {"VALUE": list(options.missing_words)}
    for sample in chosen:
        frame = _table_of(sample, usecols=list(dtypes), dtype=dtypes, na_values=missing)
        if frame["ID_REF"].duplicated().any():
            raise ReadError(f"the table of {sample.name!r} names a probe twice.")
        columns[sample.name] = pd.Series(frame["VALUE"].to_numpy(), index=frame["ID_REF"].to_numpy())
    values = pd.concat(columns, axis=1, sort=False)

    var = pd.DataFrame(index=values.index)
    described = next((entity for entity in platforms if entity.name == platform and entity.table), None)
    if described:
        probes = _table_of(described, dtype=object)
        id_column = probes.columns[0]
        var = probes.drop_duplicates(id_column).set_index(id_column).reindex(values.index)
    fields = [(sample.name, key, value) for sample in chosen for key, value in sample.fields]
    obs = describe_samples(fields, values.columns)
    return Reading(np.array(values).T, obs, var, "GEO SOFT", notes, doubts)
