"""The options of `genecluster run`."""

import ast
import difflib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, get_args

import click

from .._core.choices import CRITERIA, METHODS, METRICS, Preparation
from .._genes.organisms import ORGANISMS
from .._genes.shipped import SHIPPED
from .._run.plan import Plan


class _NumberOr(click.ParamType):
    """A whole number, or one of some words."""

    name = "number"

    def __init__(self, minimum: int, *words: str) -> None:
        self.minimum = minimum
        self.words = words

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> int | str:
        text = str(value).lower().replace("-", "_")
        if text in self.words:
            return text
        if text.isdecimal() and int(text) >= self.minimum:
            return int(text)
        close = "".join(f" Did you mean {word}?" for word in difflib.get_close_matches(text, self.words, 1))
        self.fail(f"{value!r} is neither a number from {self.minimum} nor one of: {', '.join(self.words)}.{close}")


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _method_options(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    options = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{name!r} needs the form NAME=VALUE, such as linkage=ward.")
        try:
            value = ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
        except (ValueError, SyntaxError):
            value = text
        options[name.replace("-", "_")] = value
    return options


def _option(flags: str, metavar: str | None, help: str, *, reads: bool = False, **settings: Any) -> Any:
    """A field of `Job`, and its option. One that `reads` goes to `gcl.read`."""
    text = f"Reading: {help}" if reads else help
    option = click.option(
        *flags.split(), metavar=metavar, help=text, show_default=bool(settings.get("default")), **settings
    )
    long_flags = flags.split()[0].split("/")
    return field(metadata={"option": option, "reads": reads, "flags": long_flags})


def _choice(flags: str, choices: Collection[str], help: str, **settings: Any) -> Any:
    return _option(
        flags, "NAME", f"{help} One of: {', '.join(choices)}.", type=click.Choice(list(choices), False), **settings
    )


def _part(flag: str, help: str) -> Any:
    """An option that names the columns with one part in the study's design."""
    return _option(flag, "COLUMN", f"{help} Repeat for more; none overrules the proposal.", multiple=True)


_K = _NumberOr(1, *CRITERIA)
_COUNT = click.IntRange(1)


@dataclass(frozen=True)
class Job:
    """One run, as the user asked for it. Each field declares its own option."""

    file: str | None = field(metadata={"option": click.argument("file", required=False, type=click.Path())})
    samples: str | None = _option(
        "--samples -s", "SHEET", "A sample sheet, joined by sample name; or a CLS file.", type=click.Path()
    )
    out: Path | None = _option(
        "--out -o", "DIR", "Where to write. By default results, or results-2 and so on if that is taken.", type=Path
    )
    overwrite: bool = _option("--overwrite", None, "Replace the results of an earlier run there.", is_flag=True)
    all_files: bool = _option(
        "--all-files", None, "Also write every table as CSV, every figure, and files for TreeView.", is_flag=True
    )
    title: str | None = _option("--title", "TEXT", "The heading of the report.")
    figure_format: tuple[str, ...] = _choice(
        "--figure-format",
        ("pdf", "png", "svg", "eps", "tiff"),
        "Repeat for more. By default pdf and png.",
        multiple=True,
    )
    method: str | None = _choice(
        "--method",
        METHODS,
        "By default cluster, which picks a method and K; pam if K is a criterion. Without it, replicated "
        "conditions give patterns of genes.",
    )
    metric: str | None = _choice(
        "--metric", METRICS, "By default correlation (1 - r); euclidean for kmeans and mixture."
    )
    axis: str = _choice("--axis", ("both", "samples", "genes"), "What to cluster.", default=Plan.axis)
    k: int | str | None = _option(
        "--k -k", "K", f"The number of clusters, or a criterion that picks it: {', '.join(CRITERIA)}.", type=_K
    )
    sample_k: int | str | None = _option("--sample-k", "K", "The same, for the samples only.", type=_K)
    gene_k: int | str | None = _option("--gene-k", "K", "The same, for the genes only.", type=_K)
    max_k: int | None = _option("--max-k", "N", "The largest K to try.", type=_NumberOr(2))
    option: dict[str, Any] = _option(
        "--option",
        "NAME=VALUE",
        "An option of the method, such as linkage=ward.",
        multiple=True,
        callback=_method_options,
    )
    genes: int | str = _option(
        "--genes -n", "N", "Keep the N genes that vary most, or all.", type=_NumberOr(2, "all"), default=Plan.genes
    )
    gene_list: str | None = _option(
        "--gene-list",
        "FILE",
        "Cluster these genes instead: ids or symbols, or the results of DESeq2, edgeR or limma.",
        type=click.Path(exists=True, dir_okay=False),
    )
    tx2gene: str | None = _option(
        "--tx2gene", "FILE", "Sum transcripts to genes by this table or GTF; the word names uses GENCODE's names."
    )
    drop: tuple[str, ...] = _option("--drop", "SAMPLE", "Leave it out. Repeat for more, or use commas.", multiple=True)
    groupby: tuple[str, ...] = _part("--groupby", "A condition of the experiment.")
    subject: tuple[str, ...] = _part("--subject", "The patient, animal, library or tank, if some have several samples.")
    batch: tuple[str, ...] = _part("--batch", "A batch, whose effect is then removed with ComBat.")
    covariate: tuple[str, ...] = _part("--covariate", "Groups or numbers whose effect is removed too.")
    reference: tuple[str, ...] = _option(
        "--reference",
        "LEVEL",
        "The level that the others are compared with, such as wt, or genotype=wt. Repeat for other factors.",
        multiple=True,
    )
    contrasts: tuple[tuple[str, str], ...] = _option(
        "--contrast contrasts",
        "FIRST SECOND",
        "Two conditions to compare, such as ko,6wk wt,2wk, besides each level against its reference. Repeat for more.",
        nargs=2,
        multiple=True,
    )
    min_fold: float = _option(
        "--min-fold",
        "FOLD",
        "Patterns and volcanoes take only the genes that change so many times.",
        type=click.FloatRange(1),
        default=Plan.min_fold,
    )
    keep: tuple[str, ...] = _option(
        "--keep",
        "COLUMN",
        "What --batch must protect; by default the conditions. Repeat for more, or say none.",
        multiple=True,
    )
    normalize: str = _choice(
        "--normalize",
        get_args(Preparation),
        "auto does what the values need: for counts, a filter and vst.",
        default=Plan.normalize,
    )
    max_missing: float = _option(
        "--max-missing", "SHARE", "Drop genes with more missing.", type=click.FloatRange(0, 1), default=Plan.max_missing
    )
    resamples: int = _option(
        "--resamples", "N", "Bootstrap resamples; 0 for none.", type=click.IntRange(0), default=Plan.resamples
    )
    recluster: bool | None = _option(
        "--recluster/--no-recluster", None, "Cluster each resample anew. By default up to 200 elements.", default=None
    )
    consensus: int | None = _option(
        "--consensus", "N", "Also cluster the samples by the consensus of N resamples, such as 1000.", type=_NumberOr(2)
    )
    time: tuple[str, ...] = _option(
        "--time",
        "COLUMN",
        "Follow-up times, to compare survival. If repeated, the first that a sample has.",
        multiple=True,
    )
    event: str | None = _option("--event", "COLUMN", "The status at that time, such as 1 and 0, or Dead and Alive.")
    event_value: tuple[str, ...] = _option(
        "--event-value", "TEXT", "The status that is the event, if that is unclear. Repeat for more.", multiple=True
    )
    biclusters: int | None = _option("--biclusters", "N", "Also look for N blocks of genes and samples.", type=_COUNT)
    annotate: tuple[str, ...] = _option(
        "--annotate",
        "COLUMN",
        "An annotation to test, draw and list in the tables, in place of the usual ones. Repeat for more.",
        multiple=True,
    )
    gene_symbols: str | None = _option(
        "--gene-symbols", "COLUMN", "The column with gene symbols, for figures and gene sets."
    )
    gene_table: str | None = _option(
        "--gene-table", "FILE", "Symbols for other ids: a GTF file, a GEO platform, or any table.", type=click.Path()
    )
    organism: str = _choice("--organism", ("auto", *ORGANISMS), "For symbols and gene sets.", default=Plan.organism)
    gene_sets: tuple[str, ...] = _option(
        "--gene-sets",
        "SETS",
        f"What names the clusters: a GMT, GAF or other file of terms, or one of {', '.join(SHIPPED)}. Repeat for more.",
        multiple=True,
    )
    modules: bool = _option("--modules/--no-modules", None, "Look for gene modules.", default=Plan.modules)
    rng: int = _option("--seed rng", "N", "The random seed; by default 0.", type=click.IntRange(0), default=Plan.rng)
    n_jobs: int | None = _option(
        "--threads n_jobs", "N", "By default all cores. The results do not depend on it.", type=_COUNT
    )
    samples_in_rows: bool | None = _option(
        "--samples-in-rows/--genes-in-rows", None, "which way the table lies.", default=None, reads=True
    )
    id_column: str | int | None = _option(
        "--id-column", "COLUMN", "the column of names, by heading or number from 1.", type=_column, reads=True
    )
    annotation_columns: tuple[str | int, ...] = _option(
        "--annotation-columns",
        "COLUMN",
        "a column without values. Repeat for each.",
        multiple=True,
        type=_column,
        reads=True,
    )
    value_columns: tuple[str | int, ...] = _option(
        "--value-columns",
        "COLUMN",
        "a column of values that was taken for annotation. Repeat for each.",
        multiple=True,
        type=_column,
        reads=True,
    )
    sample_column: str | None = _option(
        "--sample-column", "COLUMN", "the sample sheet's column of sample names.", reads=True
    )
    values: str | None = _option(
        "--values", "NAME", "the assay or column to take, where there are several.", reads=True
    )
    worksheet: str | None = _option("--worksheet", "NAME", "the worksheet.", reads=True)
    header: int | None = _option(
        "--header", "LINE", "the line of the header, from 1; 0 for none.", type=int, reads=True
    )
    sep: str | None = _option("--sep", "CHARACTER", "the separator, such as ';' or tab.", reads=True)
    decimal: str | None = _option("--decimal", "MARK", "the decimal mark, '.' or ','.", reads=True)
    encoding: str | None = _option("--encoding", "NAME", "the text encoding.", reads=True)
    na_values: tuple[str, ...] = _option(
        "--na-values", "WORD", "a word for a missing value. Repeat for more.", multiple=True, reads=True
    )
    max_gb: float | None = _option("--max-gb", "GB", "the most that the input may unpack to.", type=float, reads=True)
    quiet: bool = _option("--quiet -q", None, "Print only warnings and errors.", is_flag=True)
    debug: bool = _option("--debug", None, "Show the traceback of an error.", is_flag=True)

    def __post_init__(self) -> None:
        unused = list(self.reader)
        if self.samples:
            unused.insert(0, "samples")
        if self.file is None and unused:
            raise click.UsageError(f"{FLAGS[unused[0]][0]} needs a FILE of expression values.")

    @property
    def reader(self) -> dict[str, Any]:
        """The arguments for `gcl.read`."""
        given = {option.name: getattr(self, option.name) for option in fields(self) if option.metadata.get("reads")}
        return {name: value for name, value in given.items() if value not in (None, ())}

    @property
    def analysis(self) -> dict[str, Any]:
        """The arguments for `gcl.run`."""
        given = {option.name: getattr(self, option.name) for option in fields(Plan)}
        return {name: value for name, value in given.items() if value not in (None, (), {})}


FLAGS: dict[str, list[str]] = {
    option.name: option.metadata["flags"] for option in fields(Job) if "flags" in option.metadata
}
"""The flag, or the two of a switch, for each argument of the library that the command has."""


def with_options(command: Callable[..., None]) -> Any:
    for option in reversed(fields(Job)):
        command = option.metadata["option"](command)
    return command
