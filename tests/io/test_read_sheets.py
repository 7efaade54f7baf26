"""Sample sheets join by name."""

import warnings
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


def test_groups_keep_the_order_of_the_sheet_whatever_that_of_the_matrix():
    sheet = pd.DataFrame(
        {
            "sample": ["failed", *SAMPLES.index[::-1]],
            "drug": ["saline", *["ATRA", "saline"] * 4],
            "notes": ["age: old; sex: M", *["age: young; sex: M", "age: old; sex: F"] * 4],
            "factor": pd.Categorical(["c", *"abcabcab"], list("bca")),
        }
    )
    orders = {"drug": ["saline", "ATRA"], "age": ["old", "young"], "sex": ["M", "F"], "factor": list("bca")}
    for layout in (sheet, sheet.set_index("sample").T[:2]):
        obs = gcl.read(MATRIX, layout).obs
        for name in obs:
            assert list(obs[name].cat.categories) == orders[name]
        assert not obs["drug"].cat.ordered


def joined(names, sheet):
    """The sheet's `place` of each of four samples that have these names."""
    matrix = pd.read_csv(MATRIX, index_col=0).iloc[:, :4].set_axis(names, axis=1)
    return list(gcl.read(matrix, pd.DataFrame(sheet | {"place": [0.0, 0.1, 0.2, 0.3]})).obs["place"])


@pytest.mark.parametrize("longer", ["{name}reads", "lib{name}_trimmed", "{name}.{place}7.F", "{name} (run {place})"])
@pytest.mark.parametrize("names", [["S1", "S10", "S100", "S2"], ["wt", "wt_LPS", "ko", "ko_LPS"]])
def test_either_side_may_add_to_the_names(names, longer):
    longer = [longer.format(name=name, place=place) for place, name in enumerate(names)]
    assert joined(longer[::-1], {"Probe": names}) == [0.3, 0.2, 0.1, 0]
    assert joined(names[::-1], {"Probe": longer}) == [0.3, 0.2, 0.1, 0]
    with pytest.warns(UserWarning, match="without regard to case"):
        assert joined(longer, {"Probe": [name.swapcase() for name in names]}) == [0, 0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("names", "sheet"),
    [
        (["S10", "S20", "S30", "S40"], {"sample": ["S1", "S2", "S3", "S4"]}),
        (["wt_1", "wt_2", "ko_1", "ko_2"], {"sample": list("wxyz"), "group": ["wt", "wt", "ko", "het"]}),
        (["1_wt", "2_wt", "3_ko", "4_ko"], {"sample": list("wxyz"), "order": [2, 1, 4, 3]}),
        (list("1234"), {"Probe": list("wxyz"), "Wiederholung": [1, 2, 1, 2]}),
        (list("1234"), {"Probe": list("wxyz"), "Alter": [4, 11, 9, 30]}),
        (list("ABCD"), {"Probe": list("wxyz"), "Gruppe": list("AABB")}),
    ],
)
def test_names_that_match_by_chance_join_nothing(names, sheet):
    with pytest.raises(ValueError, match=r"none of its names.*sample_column"):
        joined(names, sheet)


@pytest.mark.parametrize("file", ["r/list.rds", "summarizedexperiment.rds", "expressionset.rds"])
def test_sheets_within_r_objects(file):
    assert list(gcl.read(MATRIX, INPUTS / file).obs["group"]) == list(SAMPLES["group"])


def test_an_r_file_that_cannot_serve_is_called_one():
    with pytest.raises(ValueError, match="an R file without a data frame"):
        gcl.read(MATRIX, INPUTS / "r" / "letters.rds")
    with pytest.raises(ValueError, match="it is an R file"):
        gcl.pp.annotate_genes(gcl.read(MATRIX), INPUTS / "r" / "data_frame.rds")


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
    with pytest.warns(UserWarning, match="both 'b' and 'B'"):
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
        gcl.read(pd.read_csv(MATRIX, index_col=0).T, SAMPLES, samples_in_rows=False)


def read_with(names, sheet, tmp_path):
    (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
    table = pd.DataFrame(1.0, ["x", "y"], names)
    with warnings.catch_warnings(record=True, action="always") as caught:
        obs = gcl.read(table, tmp_path / "sheet.csv").obs
    return obs.astype(object).where(obs.notna(), None).to_dict("list"), " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("names", "rows", "expected"),
    [
        (["Dox+", "Dox-"], "dox-,off\ndox+,on", ["on", "off"]),
        (["p53+/+", "c"], "p53+/-,het\nc,c", [None, "c"]),
        (["Dox.1", "c"], "Dox+1,on\nc,c", ["on", "c"]),
        (["Dox.1", "c"], "Dox+1,on\nDox-1,off\nc,c", [None, "c"]),
        (["Dox+1", "Dox-1", "c"], "Dox.1,which\nc,c", [None, None, "c"]),
        (["TCGA.AA.0001.01A.11R", "TCGA.AA.0001.11A.11R"], "TCGA-AA-0001-11,N\nTCGA-AA-0001-01,T", ["T", "N"]),
        (["TCGA-AA-0001", "TCGA-AA-0002"], "TCGA-AA-0001-01A,T", ["T", None]),
        (["a", "b"], "a,wild\u00a0type\nb,wild type", ["wild type"] * 2),
        (["a", "b"], "a,NULL\nb,WT", ["NULL", "WT"]),
        (["a", "b"], "a,null\nb,4", [None, 4]),
        (["a", "b"], "a,2.10\nb,2.9", ["2.10", "2.9"]),
        (["a", "b"], "a,2.10\nb,2.95", [2.1, 2.95]),
    ],
)
def test_names_and_labels_keep_their_meaning(names, rows, expected, tmp_path):
    assert read_with(names, f"sample,state\n{rows}\n", tmp_path)[0] == {"state": expected}


@pytest.mark.parametrize("top", ["Sample,a,b,c", ",A,B,C", "a,b,c"])
def test_samples_across_the_top(top, tmp_path):
    found, _ = read_with(["c", "b", "a"], f"{top}\ngroup,x,x,y\nage,1,2,3\n", tmp_path)
    assert found == {"group": ["y", "x", "x"], "age": [3, 2, 1]}


def test_a_row_for_each_run(tmp_path):
    sheet = "Run,name,group,batch\nSRR1,a,x,1\nSRR2,a,x,2\nSRR3,b,y,1\n"
    found, doubts = read_with(["a", "b"], sheet, tmp_path)
    assert found == {"Run": ["SRR1; SRR2", "SRR3"], "group": ["x", "y"], "batch": [None, 1]}
    assert "differ in 'batch'" in doubts
    with pytest.raises(ValueError, match="differing rows for 'a', in the column 'group'"):
        read_with(["a", "b"], sheet.replace("a,x,2", "a,y,2"), tmp_path)


def test_several_annotations_in_one_cell(tmp_path):
    found, _ = read_with(["a", "b"], "sample,about\na,age: 4; sex: F\nb,sex: M; age: 5\n", tmp_path)
    assert found == {"age": [4, 5], "sex": ["F", "M"]}
