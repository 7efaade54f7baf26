"""Whether `pp.design` proposes the conditions of real experiments from their sample sheets.

The folder has `NAME.samples.csv` for each study, and `index.csv` with its `name` and its `design` as an R formula.
A sheet's column `label` joins the true conditions, and is hidden from the proposal.
"""

import argparse
import re
from pathlib import Path

import pandas as pd
from anndata import AnnData

import genecluster as gcl


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    rows = {}
    for name, formula in pd.read_csv(folder / "index.csv", index_col="name")["design"].items():
        sheet = pd.read_csv(folder / f"{name}.samples.csv", index_col=0).drop(columns="label")
        roles = gcl.get.design(AnnData(obs=sheet.rename(index=str)))["role"]
        proposed = roles.index[roles == "condition"]
        # Blocks come first in such a formula, and the conditions last.
        true = re.findall(r"\w+", formula.split("+")[-1])
        rows[name] = {"design": formula, "proposed": ", ".join(proposed), "right": set(proposed) == set(true)}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.to_string())
    print(f"Right in {table['right'].sum()} of {len(table)}.")


if __name__ == "__main__":
    main()
