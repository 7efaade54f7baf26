"""Sample sheets join by name."""

from pathlib import Path

import pandas as pd
import pytest

import genecluster as gcl
from genecluster._store.steps import read_steps

INPUTS = Path(__file__).parents[1] / "inputs"
MATRIX = INPUTS / "expected.csv"
SAMPLES = pd.read_csv(INPUTS / "expected_samples.csv", index_col=0)
SHUFFLED = SAMPLES.sample(frac=1, random_state=0)


def assert_joined(adata):
    assert adata.obs.to_dict("list") == SAMPLES.to_dict("list")
    assert adata.obs["group"].dtype == "category"


@pytest.mark.parametrize(
    ("matrix", "sheet"),
    [("expected.csv", "shuffled.csv"), ("expected.csv", "extra_rows.tsv"), ("leading_zeros.csv", "leading_zeros.csv")],
)
def test_listed_sheets(matrix, sheet):
    adata = gcl.read(INPUTS / matrix, INPUTS / "sheets" / sheet)
    assert_joined(adata)
    assert ("'S9' not in the data" in read_steps(adata)[0].summary) == (sheet == "extra_rows.tsv")
    assert adata.obs_names[0] in ("S1", "01005")


@pytest.mark.parametrize(
    "text",
    [
        "Samples of March\n\n" + SHUFFLED.to_csv() + "\n* Batch 2 was sequenced later\n",
        SHUFFLED.to_csv(sep=";").replace("\n", ";\n"),
        SHUFFLED.to_csv(sep=" ", index_label=False, quoting=2),
        SHUFFLED.reset_index().to_csv(),
        "#" + SHUFFLED.to_csv(sep="\t"),
        SHUFFLED.to_csv().replace(",", " , "),
        pd.concat([SHUFFLED, SHUFFLED[:1]]).to_csv(),
    ],
)
def test_as_people_save_them(text, tmp_path):
    (tmp_path / "sheet").write_text(text)
    assert_joined(gcl.read(MATRIX, tmp_path / "sheet"))


def test_dataframe_with_names_in_the_index_or_a_column():
    assert_joined(gcl.read(MATRIX, SHUFFLED))
    assert_joined(gcl.read(MATRIX, SHUFFLED.rename_axis(None)))
    assert_joined(gcl.read(MATRIX, SHUFFLED.reset_index()))


def test_geo_samples_are_found_by_title():
    assert list(gcl.read(INPUTS / "GSE0_series_matrix.txt.gz", SHUFFLED).obs["group"]) == list(SAMPLES["group"])


def test_names_changed_by_r_or_a_spreadsheet_match_with_a_warning():
    sheet = pd.read_csv(INPUTS / "sheets/leading_zeros.csv")  # drops the zeros
    with pytest.warns(UserWarning, match="'5990' is taken to be '05990'"):
        assert_joined(gcl.read(INPUTS / "leading_zeros.csv", sheet))


def test_samples_without_a_row_are_named_and_save(tmp_path):
    sheet = SAMPLES.assign(dead=True, donor_id=range(8), day=pd.date_range("2020-01-01", periods=8), **{"mg/l": 0.5})
    with pytest.warns(UserWarning, match="no row for 'S1'"):
        adata = gcl.read(MATRIX, sheet[1:])
    assert adata.obs.iloc[0].isna().all()
    assert list(adata.obs.loc["S2", ["group", "dead", "donor_id", "mg_l"]]) == ["T", True, "1", 0.5]
    adata.write_h5ad(tmp_path / "theirs.h5ad")
    gcl.write(adata, tmp_path / "ours.zarr")


def test_words_that_only_look_missing_or_numeric_are_kept(tmp_path):
    SAMPLES.assign(drug=["None", "ATRA"] * 4, code=["007", "010"] * 4, marker=["+", "-"] * 4).to_csv(tmp_path / "s.csv")
    assert list(gcl.read(MATRIX, tmp_path / "s.csv").obs.loc["S2", "drug":]) == ["ATRA", "010", "-"]


def test_two_spellings_of_a_group_get_a_warning():
    with pytest.warns(UserWarning, match="both 'B' and 'b'"):
        gcl.read(MATRIX, SAMPLES.assign(group=["b", *SAMPLES["group"][1:]]))


def test_conflicting_rows_are_refused():
    with pytest.raises(ValueError, match="differing rows for 'S1'"):
        gcl.read(MATRIX, pd.concat([SAMPLES, SAMPLES[:1].assign(group="T")]))


def test_sample_column_picks_among_columns_that_match():
    sheet = SAMPLES.assign(partner=SAMPLES.index[::-1])
    assert list(gcl.read(MATRIX, sheet).obs["group"]) == list(SAMPLES["group"])
    assert list(gcl.read(MATRIX, sheet, sample_column="partner").obs["group"]) == list(SAMPLES["group"][::-1])


def test_a_sheet_for_the_rows_points_to_the_orientation():
    with pytest.raises(ValueError, match="samples_in_rows"):
        gcl.read(pd.read_csv(MATRIX, index_col=0).T, SAMPLES)
