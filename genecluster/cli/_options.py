"""The options of `genecluster run`."""

import ast
import difflib
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

# Spelled out, as the registries are slow to import. A test holds them equal.
METHODS = ("cluster", "pam", "pamsil", "pammedsil", "clara", "hopach", "agnes", "diana", "fanny", "kmeans", "mixture")
METRICS = (
    *("correlation", "abs_correlation", "r_squared", "spearman", "cosine", "abs_cosine"),
    *("euclidean", "manhattan", "mahalanobis"),
)
CRITERIA = (
    *("mss", "silhouette", "medoid_silhouette", "calinski_harabasz", "hartigan", "krzanowski_lai", "elbow"),
    *("gap", "clest", "stability", "bic"),
)
NORMALIZATIONS = ("auto", "none", "log2", "cpm", "median_of_ratios", "quantile")
READER_OPTIONS = (
    *("samples_in_rows", "id_column", "annotation_columns", "sample_column", "values", "worksheet"),
    *("header", "sep", "decimal", "encoding", "na_values", "max_gb"),
)


@dataclass(frozen=True)
class Job:
    """One run, as the user asked for it."""

    file: str | None
    samples: str | None
    out: Path | None
    overwrite: bool
    title: str | None
    method: str | None
    metric: str | None
    axis: str
    k: int | str | None
    sample_k: int | str | None
    gene_k: int | str | None
    max_k: int | None
    option: dict[str, Any]
    genes: int | str
    normalize: str
    max_missing: float
    resamples: int
    recluster: bool | None
    biclusters: int | None
    annotate: tuple[str, ...]
    gene_symbols: str | None
    seed: int
    threads: int | None
    quiet: bool
    reader: dict[str, Any]

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> "Job":
        reader = {name: options[name] for name in READER_OPTIONS if options[name] not in (None, ())}
        job = cls(reader=reader, **{field.name: options[field.name] for field in fields(cls) if field.name != "reader"})
        if job.file is None and (unused := [*(["samples"] if job.samples else []), *reader]):
            raise click.UsageError(f"{flag(unused[0])} needs a FILE of expression values.")
        if job.axis != "both" and getattr(job, other := "gene_k" if job.axis == "samples" else "sample_k") is not None:
            raise click.UsageError(f"{flag(other)} has no effect with --axis {job.axis}.")
        return job

    def k_of(self, axis: str) -> int | str | None:
        own = self.sample_k if axis == "samples" else self.gene_k
        return self.k if own is None else own


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


class _NumberOr(click.ParamType):
    """A whole number, or one of some words."""

    name = "number"

    def __init__(self, minimum: int, *words: str) -> None:
        self.minimum, self.words = minimum, words

    def convert(self, value: Any, param: Any, ctx: Any) -> int | str:
        text = str(value).lower().replace("-", "_")
        if text in self.words:
            return text
        if text.isdecimal() and int(text) >= self.minimum:
            return int(text)
        close = "".join(f" Did you mean {word}?" for word in difflib.get_close_matches(text, self.words, 1))
        self.fail(f"{value!r} is neither a number from {self.minimum} nor one of: {', '.join(self.words)}.{close}")


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _method_options(context: Any, parameter: Any, pairs: tuple[str, ...]) -> dict[str, Any]:
    options = {}
    for name, equals, text in (pair.partition("=") for pair in pairs):
        if not equals:
            raise click.BadParameter(f"{name!r} needs the form NAME=VALUE, such as linkage=ward.")
        try:
            value = ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
        except (ValueError, SyntaxError):
            value = text
        options[name.replace("-", "_")] = value
    return options


def _option(name: str, metavar: str | None, help: str, **settings: Any) -> Any:
    return click.option(
        *name.split(), metavar=metavar, help=help, show_default=bool(settings.get("default")), **settings
    )


def _choice(name: str, choices: tuple[str, ...], help: str, **settings: Any) -> Any:
    return _option(name, "NAME", f"{help} One of: {', '.join(choices)}.", type=click.Choice(choices, False), **settings)


_K, _COUNT = _NumberOr(1, *CRITERIA), click.IntRange(1)
_OPTIONS = (
    click.argument("file", required=False, type=click.Path()),
    _option("--samples -s", "SHEET", "A sample sheet, joined by sample name; or a CLS file.", type=click.Path()),
    _option(
        "--out -o", "DIR", "Where to write. By default results, or results-2 and so on if that is taken.", type=Path
    ),
    _option("--overwrite", None, "Replace the results of an earlier run there.", is_flag=True),
    _option("--title", "TEXT", "The heading of the report."),
    _choice("--method", METHODS, "By default cluster, which picks a method and K; pam if K is a criterion."),
    _choice("--metric", METRICS, "By default correlation (1 - r); euclidean for kmeans and mixture."),
    _choice("--axis", ("both", "samples", "genes"), "What to cluster.", default="both"),
    _option("--k -k", "K", f"The number of clusters, or a criterion that picks it: {', '.join(CRITERIA)}.", type=_K),
    _option("--sample-k", "K", "The same, for the samples only.", type=_K),
    _option("--gene-k", "K", "The same, for the genes only.", type=_K),
    _option("--max-k", "N", "The largest K to try.", type=_NumberOr(2)),
    _option(
        "--option",
        "NAME=VALUE",
        "An option of the method, such as linkage=ward.",
        multiple=True,
        callback=_method_options,
    ),
    _option("--genes -n", "N", "Keep the N genes that vary most, or all.", type=_NumberOr(2, "all"), default="1000"),
    _choice(
        "--normalize", NORMALIZATIONS, "auto takes log2 CPM of counts, log2 of other unlogged values.", default="auto"
    ),
    _option("--max-missing", "SHARE", "Drop genes with more missing.", type=click.FloatRange(0, 1), default=0.2),
    _option("--resamples", "N", "Bootstrap resamples; 0 for none.", type=click.IntRange(0), default=100),
    _option(
        "--recluster/--no-recluster", None, "Cluster each resample anew. By default up to 200 elements.", default=None
    ),
    _option("--biclusters", "N", "Also look for N blocks of genes and samples.", type=_COUNT),
    _option(
        "--annotate",
        "COLUMN",
        "An annotation to draw and compare with. Repeat for more. By default all.",
        multiple=True,
    ),
    _option("--gene-symbols", "COLUMN", "The column with gene symbols, for figures and gene sets."),
    _option("--seed", "N", "The random seed; by default 0.", type=click.IntRange(0), default=0),
    _option("--threads", "N", "By default all cores. The results do not depend on it.", type=_COUNT),
    _option("--samples-in-rows/--genes-in-rows", None, "Reading: which way the table lies.", default=None),
    _option("--id-column", "COLUMN", "Reading: the column of names, by heading or number from 1.", type=_column),
    _option(
        "--annotation-columns",
        "COLUMN",
        "Reading: a column without values. Repeat for each.",
        multiple=True,
        type=_column,
    ),
    _option("--sample-column", "COLUMN", "Reading: the sample sheet's column of sample names."),
    _option("--values", "NAME", "Reading: the assay or column to take, where there are several."),
    _option("--worksheet", "NAME", "Reading: the Excel worksheet."),
    _option("--header", "LINE", "Reading: the line of the header, from 1; 0 for none.", type=int),
    _option("--sep", "CHARACTER", "Reading: the separator, such as ';' or tab."),
    _option("--decimal", "MARK", "Reading: the decimal mark, '.' or ','."),
    _option("--encoding", "NAME", "Reading: the text encoding."),
    _option("--na-values", "WORD", "Reading: a word for a missing value. Repeat for more.", multiple=True),
    _option("--max-gb", "GB", "Reading: the most that the input may unpack to.", type=float),
    _option("--quiet -q", None, "Print only warnings and errors.", is_flag=True),
    _option("--debug", None, "Show the traceback of an error.", is_flag=True),
)


def with_options(command: Callable[..., None]) -> Any:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
