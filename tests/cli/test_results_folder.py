"""Whatever happens to a run, the user's files and the finished results stay, and nothing else does."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from genecluster._files import atomic
from genecluster._files.atomic import files_in
from genecluster.cli._folder import MANIFEST, choose_folder, results_folder

pytestmark = pytest.mark.slow

FOLDER = Path("results")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(text):
    with results_folder(choose_folder(FOLDER, overwrite=True), overwrite=True) as staging:
        (staging / "results.xlsx").write_text(text)
        (staging / "report.html").write_text(text)


def contents(folder=FOLDER):
    return {name: (folder / name).read_text() for name in files_in(folder) if name != MANIFEST}


def test_an_edited_file_is_kept_under_another_name():
    run("first")
    for edit, name in (("notes", "results-edited.xlsx"), ("more notes", "results-edited-2.xlsx")):
        (FOLDER / "results.xlsx").write_text(edit)
        with pytest.warns(UserWarning, match=f"was edited.*{name}"):
            run("again")
    run("last")
    kept = {"results-edited.xlsx": "notes", "results-edited-2.xlsx": "more notes"}
    assert contents() == {"report.html": "last", "results.xlsx": "last", **kept}


def test_what_a_killed_run_leaves_is_visible_and_goes_with_the_next():
    code = (
        "import os, pathlib; from genecluster._files.atomic import written_together\n"
        "with written_together(pathlib.Path('results')) as new: (new / 'data').write_text('private'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    assert [path.name[:22] for path in FOLDER.iterdir()] == ["genecluster-unfinished"]
    assert choose_folder(None, overwrite=False) == FOLDER
    assert not contents()


def test_the_work_of_a_live_run_is_left_alone():
    (elsewhere := FOLDER / "genecluster-unfinished-00000000-999999999-abcdef").mkdir(parents=True)
    with results_folder(FOLDER, overwrite=True) as staging:
        run("another")
        assert staging.exists()
    assert elsewhere.exists()
    os.utime(elsewhere, (1e9, 1e9))
    run("years later")
    assert not elsewhere.exists()


@pytest.fixture
def open_in_excel(monkeypatch):
    """Really so on Windows. Other systems let an open file be replaced, so there it is pretended."""
    with ExitStack() as stack:
        if os.name == "nt":
            yield lambda path: stack.enter_context(path.open("rb"))
        else:
            yield lambda path: monkeypatch.setattr(atomic, "_is_in_use", lambda other: other == path)


def test_an_open_workbook_is_found_before_any_work(open_in_excel):
    run("first")
    open_in_excel(FOLDER / "results.xlsx")
    with pytest.raises(PermissionError, match=r"results\.xlsx' is open in another program"):
        choose_folder(FOLDER, overwrite=True)


def test_a_finished_run_that_cannot_move_in_goes_beside(open_in_excel):
    def opened_meanwhile():
        with results_folder(FOLDER, overwrite=True) as staging:
            (staging / "results.xlsx").write_text("second")
            open_in_excel(FOLDER / "results.xlsx")

    run("first")
    with pytest.raises(OSError, match=r"results are in '.*results-2'.*is open in another program"):
        opened_meanwhile()
    assert contents() == {"report.html": "first", "results.xlsx": "first"}
    assert contents(Path("results-2")) == {"results.xlsx": "second"}
