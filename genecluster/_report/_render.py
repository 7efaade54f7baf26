"""`gcl.report`: the sections, through the template, into one file."""

import datetime
import os
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import jinja2
from anndata import AnnData

from .. import __version__
from .._design.sharing import without_private
from .._files.atomic import atomic_path, explaining_lack_of_room
from .._messages import as_list, counted, logger
from .._public import public
from .._results.annotations import Names, chosen_columns, symbol_column
from .._results.blocks import Text
from .._results.findings import in_order_made
from .._results.kind import View
from .._results.registry import chosen_keys
from .._results.sending import for_sending, say_kept_back
from .._store.axes import GENES, SAMPLES
from .._store.design_inputs import silent_on_design
from .._store.matrix import check_anndata
from ..io._write import as_path
from ..pl._explorer.script import bundle, stylesheet
from ._code import python_of
from ._figures import FigureFiles, draw_all
from ._methods import methods_of
from ._scripts import DataScripts
from ._sections import Contents


@public
def report(
    adata: AnnData,
    path: str | os.PathLike[str] = "report.html",
    key: str | Sequence[str] | None = None,
    *,
    title: str | None = None,
    annotate: str | Sequence[str] | None = None,
    gene_symbols: str | None = None,
) -> None:
    """Write the stored results as one HTML page that needs no other file, and no network.

    It opens with the findings, and a heatmap to zoom, search and select in. Each result's tables and figures fold away
    under those. It ends with a methods paragraph and the Python that repeats the run. A part that can't be made, as
    after the values have changed, becomes a note that says why.

    Parameters
    ----------
    adata
        An object with at least one result.
    path
        Ends in `.html`. An existing file is replaced, once the new one is whole.
    key
        The results to show. By default all.
    title
        The page's heading.
    annotate
        Columns of `.obs` or `.var` to draw as strips, and to list beside the members. By default the tables list all
        of `.var`, and of `.obs` those of the design and those that a clear finding is about. The strips show up to
        four: after :func:`~genecluster.tl.compare`, those that go best with the clusters. Subjects and batches go by
        codes.
    gene_symbols
        A column of `.var` with the names to show in figures. By default one headed `symbol`, `gene_name` or the like.

    Returns
    -------
    Nothing, and `adata` is not changed.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.report(adata, "report.html", title="Leukaemia patients")
    """
    check_anndata(adata)
    target = as_path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        msg = f"A report is a web page, so end its name in .html, unlike {target.name!r}."
        raise ValueError(msg)
    with for_sending(adata, as_list(annotate)) as allowed, atomic_path(target) as temporary:
        write_page(adata, temporary, key, title=title, annotate=annotate, gene_symbols=gene_symbols)
    logger.info(f"Wrote the report to {str(target)!r}. {say_kept_back(allowed)}".strip())


@silent_on_design()  # the page has a note for each outdated result
def write_page(
    adata: AnnData,
    path: Path,
    key: Names = None,
    *,
    title: str | None = None,
    annotate: Names = None,
    gene_symbols: str | None = None,
    figure_files: FigureFiles | None = None,
    cautions: Sequence[str] = (),
) -> list[str]:
    """Write the report straight to `path`, and return the notes on the figures that failed."""
    keys = in_order_made(adata, chosen_keys(adata, as_list(key)))
    # These calls only check. An unknown column must raise here, and not become a note in each part of the page.
    chosen_columns(adata, SAMPLES, annotate)
    if gene_symbols is not None:
        GENES.column(adata, gene_symbols)

    contents = Contents(adata, View(annotate, gene_symbols or symbol_column(adata), keys))
    with for_sending(adata, as_list(annotate)):
        sections = contents.sections([without_private(adata, caution) for caution in cautions])
        pictures = draw_all(adata, [wanted for wanted, _ in contents.figures], figure_files)
        methods, references = methods_of(adata, keys)
    for (_, gallery), picture in zip(contents.figures, pictures, strict=True):
        gallery.pictures.append(picture)

    scripts = DataScripts()
    page = _template().render(
        title="Cluster analysis" if title is None else str(title),
        size=f"{counted(adata.n_obs, 'sample')} × {counted(adata.n_vars, 'gene')}",
        date=datetime.date.today().isoformat(),
        version=__version__,
        sections=sections,
        methods=methods,
        references=references,
        code=python_of(adata),
        script=bundle(Path(__file__).parent / "page" / "page.js"),
        data_script=scripts.place,
        explorer_style=stylesheet(),
    )
    with explaining_lack_of_room(path.name):
        path.write_text(scripts.fill(page), encoding="utf-8", errors="replace")
    return [picture.text for picture in pictures if isinstance(picture, Text)]


def _template() -> jinja2.Template:
    folder = files("genecluster._report") / "page"
    loader = jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["slug"] = lambda text: re.sub(r"\W+", "-", text.lower()).strip("-")
    return environment.get_template("page.html")
