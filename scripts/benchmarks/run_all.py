"""Every speed and memory benchmark, as one table."""

import argparse
import os
import platform
from importlib import import_module
from importlib.metadata import version

from harness import print_table

TOPICS = (
    "medoids",
    "vectors",
    "large",
    "modules",
    "preservation",
    "responsiveness",
    "other_methods",
    "bootstrap",
    "counts",
    "patterns",
    "comparisons",
    "subtypes",
    "reading",
    "explorer",
    "cells",
    "command",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(TOPICS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="smaller inputs, to check that it runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"there is no topic {unknown.pop()!r}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "numba", "kmedoids"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}\n")
    print_table(row for topic in arguments.topics or TOPICS for row in import_module(topic).rows(arguments.quick))
