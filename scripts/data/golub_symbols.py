"""Writes the symbols of the Golub probes. Run it from the project's root.

A probe is named after a GenBank accession. Where that tells no gene, its description may name one.
"""

import re
from pathlib import Path

import pandas as pd

from genecluster._genes.catalogue import catalogue
from genecluster._genes.identity import identify

SYMBOL = r"([A-Z][A-Z0-9-]+)"
NAMINGS = (
    rf"^{SYMBOL} (?:gene\b|mRNA\b|\d|[A-Z]\S*[a-z\d])",  # CST3 Cystatin C; not a description all in capitals
    rf"\({SYMBOL}\) (?:gene|mRNA)\b",
)


def described_gene(description: str) -> str:
    """Only by a current symbol: many of that time now belong to other genes. A clone holds several genes."""
    own = description.removeprefix("GB DEF = ").split(" extracted from ")[0]
    names = (found[1] for naming in NAMINGS if (found := re.search(naming, own)))
    return next(filter(None, map(catalogue("human").by_id, names)), "")


if __name__ == "__main__":
    folder = Path("genecluster/datasets/tables")
    probes = pd.read_csv(folder / "golub.csv.gz", usecols=["probe", "description"], keep_default_na=False)
    known = pd.Series(identify(probes["probe"], "human").symbols)
    described = probes["description"].map(described_gene)
    both = (known != "") & (described != "")
    print(f"Where both name a gene, they agree for {(known == described)[both].sum():,} of {both.sum():,} probes.")
    symbols = known.where(known != "", described)
    probes[["probe"]].assign(symbol=symbols).to_csv(folder / "golub_symbols.csv", index=False)
    print(f"{(symbols != '').sum():,} probes have a symbol, {(known != '').sum():,} by their accession.")
