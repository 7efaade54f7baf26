"""The command line. This file and `_options` import nothing heavy, so that `--help` answers at once."""

import atexit
import gc
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from .. import __version__
from ._console import open_console
from ._options import Job, with_options

_STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGXCPU", "SIGBREAK")
_GC_THRESHOLD = 200_000


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="genecluster")
def main() -> None:
    """Cluster the genes and samples of an expression file, and write a report.

    `genecluster run` tries it on example data, and `genecluster run --help` lists the options.
    """


@main.command()
@with_options
def run(**options: Any) -> None:
    """Go from an expression file to a report, tables and figures.

    FILE may be a table in text or Excel, a GEO series matrix, GCT, RDS, h5ad, or a folder from 10x, HTSeq, STAR or
    salmon. Without it, the Golub leukaemia data are used.

    \b
    Examples:
      genecluster run counts.csv --samples sheet.csv --out my_results
      genecluster run GSE1234_series_matrix.txt.gz --method pam --k mss --gene-k 8
    """
    job = Job(**options)
    with open_console(quiet=job.quiet, debug=job.debug) as console, _stopping_tidily(), _collecting_seldom():
        from ._job import run_job

        run_job(job, console)


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """Give a scheduler's request to stop, or a closed terminal, the same tidy end as Ctrl-C."""
    stops = []
    if threading.current_thread() is threading.main_thread():
        known = (stop for stop in signal.Signals if stop.name in _STOP_SIGNALS)
        stops = [stop for stop in known if signal.getsignal(stop) == signal.SIG_DFL]  # nohup has set its own
    for stop in stops:
        signal.signal(stop, signal.default_int_handler)
    try:
        yield
    finally:
        for stop in stops:
            signal.signal(stop, signal.SIG_DFL)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Search for garbage seldom: the libraries make many objects that never die, and each search visits them all."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_GC_THRESHOLD)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
