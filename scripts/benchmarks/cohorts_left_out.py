"""How much of the score of `cohorts.py` is owed to the constants of `tl.cluster`: each study is left out in turn.

The other studies pick the best of some settings, and the one left out is scored under that. The form of the rule, which
was also chosen on these studies, stays as it is.
"""

import argparse
from contextlib import ExitStack
from math import isqrt
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from cohorts import labels_of, load, screened
from harness import quiet
from sklearn.metrics import adjusted_rand_score

import genecluster as gcl

GAP = ("distinctness.LEAST_GAP", "rules.LEAST_GAP")
SETTINGS = {
    "as released": {},
    **{f"nearly certain from {share}": {"distinctness.NEARLY_CERTAIN": share} for share in (0.8, 1.0)},
    **{f"distinct from {gap} SD": dict.fromkeys(GAP, gap) for gap in (3.4, 4.2)},
    **{f"nulls at {bar} SD": {"null_tests.DEVIATIONS": bar} for bar in (2.5, 3.5)},
    **{f"tight from {fit}": {"samples.TIGHT": fit} for fit in (0.5, 0.7)},
    **{f"replicates at a share of {share}": {"samples.REPLICATE_SHARE": share} for share in (0.6, 0.9)},
    "√(n / 2) neighbours": {"neighbours.isqrt": lambda n: isqrt(n // 2)},
    "√(2n) neighbours": {"neighbours.isqrt": lambda n: isqrt(2 * n)},
}


def scores_of(file: Path) -> dict[str, float]:
    adata, truth = load(file)
    values = screened(adata)
    scores = {}
    for name, constants in SETTINGS.items():
        with ExitStack() as stack:
            for place, value in constants.items():
                stack.enter_context(patch(f"genecluster._core.auto.{place}", value))
            scores[name] = adjusted_rand_score(truth, labels_of(gcl.tl.cluster, values))
    return scores


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    quiet()
    files = [file for folder in parser.parse_args().folders for file in sorted(folder.glob("*.csv.gz"))]
    table = pd.DataFrame([scores_of(file) for file in files])
    table["each study left out"] = [table.loc[study, table.drop(study).mean().idxmax()] for study in table.index]
    print(table.groupby([file.parent.name for file in files]).mean().T.round(3).to_string())
