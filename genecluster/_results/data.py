"""The report's sections on the data: what was read, how it was prepared, and the heatmap."""

from collections.abc import Iterator
from dataclasses import replace

from anndata import AnnData

from .._messages import counted, first_few
from .._store.axes import GENES, SAMPLES
from .._store.step_fields import ReadFacts
from .._store.steps import Step
from .._store.stored import as_declared
from .blocks import Block, ExplorerRequest, Figure, Text
from .figures import heatmap_figure, leading_clustering, strip_columns
from .kind import View
from .records.lookup import clusterings_on
from .steps.batch import last_correction
from .steps.describe import describe_step
from .steps.screen import is_screened


def data_blocks(adata: AnnData, steps: list[Step]) -> Iterator[Block]:
    """A paragraph for each step that prepared the data, and the figures of the batches and of the screen."""
    yield from (Text(describe_step(_as_sent(step))) for step in steps if step.key is None)

    for step in steps:
        if step.function != "read":
            continue
        if columns := as_declared(ReadFacts, step.facts)["set_aside"]:
            named = first_few(columns, len(columns))
            yield Text(f"Set aside on reading, and not clustered: {counted(len(columns), 'column')}, {named}.", "aside")

    if last_correction(adata) is not None:
        caption = "The samples on the 1,000 genes that vary most. Afterwards, the batches should mix."
        yield Figure("batch", None, "Batches", caption)
    if is_screened(adata):
        yield Figure("screen", None, "Screening", "Which genes were kept for clustering.")


def _as_sent(step: Step) -> Step:
    """The step without the notes that quote the sample sheet."""
    if step.function != "read":
        return step
    facts = as_declared(ReadFacts, step.facts)
    notes = [note for note in facts["notes"] if note not in facts.get("unsent_notes", [])]
    return replace(step, facts={**facts, "notes": notes})


def explorer_blocks(adata: AnnData, view: View) -> Iterator[Block]:
    """The explorer, and the fixed heatmap that stands in for it on paper and where scripts are off."""
    genes = leading_clustering(adata, view, GENES)
    samples = leading_clustering(adata, view, SAMPLES)
    if not (genes or samples) or adata.X is None or not adata.n_vars:
        return

    annotate = strip_columns(adata, view, SAMPLES, samples) + strip_columns(adata, view, GENES, genes)
    # Genes that were clustered over the conditions are drawn over the design, and not over the sample clusters.
    is_by_design = genes is not None and genes.design_order() is not None
    gene_key = genes.key if genes else False
    sample_key = samples.key if samples and not is_by_design else False
    yield heatmap_figure(None, gene_key=gene_key, sample_key=sample_key, annotate=annotate, gene_symbols=view.symbols)

    shown = clusterings_on(adata, SAMPLES) + clusterings_on(adata, GENES)
    yield ExplorerRequest([key for key in view.keys if key in shown], annotate)
