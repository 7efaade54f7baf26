"""Sphinx settings. `scripts/docs` builds the manual, and needs no network."""

import os
import shutil
from pathlib import Path

import jupytext

import genecluster

project = "genecluster"
author = "The genecluster developers"
project_copyright = f"2026, {author}"
release = genecluster.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
]
exclude_patterns = ["_build", "**.ipynb"]
default_role = "literal"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_typehints = "none"  # the docstrings say what each argument takes, in words
napoleon_google_docstring = False
napoleon_custom_sections = [("Returns", "notes_style")]

nb_execution_mode = "cache"
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 1800
nb_merge_streams = True
os.environ["TQDM_DISABLE"] = "1"  # a page would keep every state of a progress bar

html_theme = "sphinx_book_theme"
html_title = "genecluster"
html_theme_options = {"use_download_button": False}
html_static_path = ["static"]
html_css_files = ["tables.css"]

# Sphinx reads one folder only. The vignettes find their tables at ../data, there as here.
_docs = Path(__file__).parent
shutil.rmtree(_docs / "vignettes", ignore_errors=True)
(_docs / "vignettes").mkdir()
(_docs / "data").mkdir(exist_ok=True)
for _table in (_docs.parent / "data").glob("*.csv*"):
    shutil.copy2(_table, _docs / "data")
for _vignette in (_docs.parent / "vignettes").glob("*.md"):
    shutil.copy2(_vignette, _docs / "vignettes")
    jupytext.write(jupytext.read(_vignette), _docs / "vignettes" / f"{_vignette.stem}.ipynb")
