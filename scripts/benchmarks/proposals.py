"""Whether `pp.design` proposes the conditions of real experiments, with their own headings and with none.

The folder has `index.csv`, with each study's `name`. Its values are in `NAME.csv.gz`, and `NAME.samples.csv` has a
column `label` that joins its true conditions. The other columns are its sheet, unless there is a `NAME.sheet.csv`.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd
from anndata import AnnData

import genecluster as gcl


def proposal(adata: AnnData, labels: pd.Series) -> tuple[str, bool]:
    """The proposed parts, and whether their conditions group the samples as the labels do."""
    gcl.pp.design(adata)
    parts = adata.uns["design"]
    cells = adata.obs[parts["groupby"]]
    n_together = len(cells.assign(label=labels).drop_duplicates())
    is_right = bool(parts["groupby"]) and len(cells.drop_duplicates()) == labels.nunique() == n_together
    return "; ".join(f"{part} {', '.join(names)}" for part, names in parts.items() if names), is_right


def judge(folder: Path, name: str) -> dict[str, object]:
    truth = pd.read_csv(folder / f"{name}.samples.csv", index_col=0)
    own_sheet = folder / f"{name}.sheet.csv"
    sheet = pd.read_csv(own_sheet, index_col=0) if own_sheet.exists() else truth.drop(columns="label")
    values = gcl.read(folder / f"{name}.csv.gz")

    row: dict[str, object] = {}
    meaningless = sheet.set_axis([f"x{number}" for number in range(sheet.shape[1])], axis=1)
    for headings, annotations in (("own", sheet), ("no", meaningless)):
        adata = values.copy()
        adata.obs = annotations.loc[adata.obs_names]
        row[f"{headings} headings"], row[f"right, {headings}"] = proposal(adata, truth["label"])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with warnings.catch_warnings(action="ignore"), gcl.settings.override(verbose=False):
        rows = {name: judge(folder, name) for name in pd.read_csv(folder / "index.csv")["name"]}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.to_string())
    print(table.filter(like="right").sum().to_string())


if __name__ == "__main__":
    main()
