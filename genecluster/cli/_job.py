"""The command from start to end: read, `gcl.run`, write, and sum up."""

import logging
import sys

import matplotlib
from anndata import AnnData

from .. import datasets
from .._results.sending import for_sending
from .._run.checks import check_options
from .._run.plan import Plan
from .._run.run import run
from .._settings import settings
from ..io import read
from ._console import Console
from ._folder import DEFAULT_FOLDER, choose_folder, results_folder
from ._options import Job
from ._outputs import write_files
from ._summary import summary_of


def run_job(job: Job, console: Console) -> None:
    matplotlib.use("agg")  # no window, and no need for a display
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # notes on fonts, which the user has not asked for
    check_options(Plan(**job.analysis))
    folder = choose_folder(job.out, overwrite=job.overwrite)
    if job.out is None and folder.name != DEFAULT_FOLDER:
        console.tell(f"'results' is in use, so this run goes to {folder.name!r}. --overwrite replaces an earlier run.")
    shows_progress = not job.quiet and sys.stderr.isatty()
    with (
        settings.override(n_jobs=job.n_jobs or settings.n_jobs, progress=shows_progress),
        results_folder(folder, overwrite=job.overwrite) as staging,
    ):
        adata = _load(job, console)
        keys = run(adata, **job.analysis)
        console.tell("Drawing the figures and writing the report...")
        with for_sending(adata, job.annotate) as allowed:
            write_files(adata, keys, job, console, staging)
    console.conclude(summary_of(adata, keys, folder, allowed))


def _load(job: Job, console: Console) -> AnnData:
    if job.file is not None:
        return read(job.file, job.samples, **job.reader)
    console.tell("No FILE was given, so this runs on the example: the Golub leukaemia data, 38 patients × 3,051 genes.")
    return datasets.golub()
