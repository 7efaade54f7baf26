"""The tables of named programs and portals, with all their columns."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from saving import WAYS, saved

import genecluster as gcl
from genecluster._store.scales import scale_of
from genecluster._store.steps import read_steps

CASES = Path(__file__).parents[1] / "inputs" / "programs"
SAMPLES = ["wt_1", "wt_2", "ko_1", "ko_2"]
N = 40
IDS = [f"Q9Z{i:02d}1" for i in range(N)]
SYMBOLS = [f"Zab{i}" for i in range(N)]


def read_quietly(source, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return gcl.read(source, *arguments, **options)


@pytest.mark.parametrize("case", json.loads((CASES / "expected.json").read_text()), ids=lambda case: case["file"])
def test_listed_cases(case):
    options = {name: CASES / file for name, file in case["kwargs"].items()}
    if words := case.get("words") or case.get("refusal_also_ok"):
        with pytest.raises(ValueError, match=f"{words[0]}.*(Export|Save|Read) "):
            gcl.read(CASES / case["file"], **options)
        return
    is_doubtful = case["file"] in ("zero_reference.csv", "footer_mean.csv")
    adata = (read_quietly if is_doubtful else gcl.read)(CASES / case["file"], **options)
    assert list(adata.obs_names) in (case["samples"], case.get("samples_also_ok"))
    assert list(adata.var_names) == case["genes"]
    assert adata.X.sum() == pytest.approx(case["sum"])
    for name, values in case.get("obs", {}).items():
        assert [None if pd.isna(value) else value for value in adata.obs[name]] == values


def test_tcgas_two_header_rows():
    adata = gcl.read(CASES / "two_header_rows.txt")
    assert adata.to_df()["Qor2"].to_dict() == {"A1": 18, "A2": 44.75}
    assert gcl.read(CASES / "two_header_rows.txt", values="scaled_estimate").X[0, 0] == 0.21


def intensities(seed=0):
    """Whole numbers, with 0 where a protein was not measured."""
    rng = np.random.default_rng(seed)
    values = np.round(2 ** (rng.normal(24, 2, (N, 1)) + rng.normal(0, 0.3, (N, len(SAMPLES)))))
    return np.where(rng.random(values.shape) < 0.15, 0, values).astype(int)


def each(form, values):
    return {form.format(sample): column for sample, column in zip(SAMPLES, np.transpose(values), strict=True)}


FEW = np.random.default_rng(1).integers(0, 9, (N, 4))
GROUPED = [f"{symbol};Qor{i}" if i % 3 else symbol for i, symbol in enumerate(SYMBOLS)]
LAST_TWO = [""] * (N - 2) + ["+"] * 2
PROTEIN_TABLES = {
    "MaxQuant": {
        "Protein IDs": IDS,
        "Majority protein IDs": IDS,
        "Peptide counts (all)": "3;1",
        "Protein names": "A kinase, putative",
        "Gene names": GROUPED,
        "Peptides": FEW.sum(axis=1),
        **each("Peptides {}", FEW),
        "Mol. weight [kDa]": np.linspace(10, 200, N),
        **each("Identification type {}", np.full((N, 4), "By MS/MS")),
        **each("Sequence coverage {} [%]", FEW * 3.1),
        "Intensity": intensities(1).sum(axis=1),
        **each("Intensity {}", intensities(1)),
        "iBAQ peptides": FEW[:, 0],
        **each("iBAQ {}", intensities(2)),
        **each("LFQ intensity {}", intensities()),
        **each("MS/MS count {}", FEW),
        "Only identified by site": "",
        "Reverse": "",
        "Potential contaminant": LAST_TWO,
        "id": range(N),
        "Peptide IDs": "1;2;3",
    },
    "FragPipe": {
        "Protein": [*IDS[:-2], "contam_sp|P00761|TRYP_PIG", "rev_sp|Q9Z001|X"],
        "Gene": SYMBOLS,
        "Protein Length": range(100, 100 + N),
        "Protein Probability": 1,
        "Combined Spectral Count": FEW.sum(axis=1),
        "Combined Unique Spectral Count": FEW.sum(axis=1),
        **each("{} Spectral Count", FEW),
        **each("{} Unique Spectral Count", FEW),
        **each("{} Intensity", intensities(1)),
        **each("{} MaxLFQ Intensity", intensities()),
        "Indistinguishable Proteins": "",
    },
    "TMT-Integrator": {
        "Index": [*IDS[:-2], "contam_1", "contam_2"],
        "NumberPSM": FEW[:, 0],
        "Gene": SYMBOLS,
        "MaxPepProb": 0.999,
        "ReferenceIntensity": intensities(1)[:, 0],
        **each("{}", intensities()),
    },
    "DIA-NN": {
        "Protein.Group": [*IDS[:-2], "cRAP-P00761", "Cont_P02769"],
        "Protein.Names": "X_MOUSE",
        "Genes": GROUPED,
        "N.Sequences": FEW[:, 0],
        "N.Proteotypic.Sequences": FEW[:, 1],
        **each("/data/total/{}.d", intensities()),
    },
    "Spectronaut": {
        "PG.ProteinGroups": [*IDS[:-2], "CON__1", "CON__2"],
        "PG.Genes": GROUPED,
        **each("[1] {}.raw.PG.NrOfPrecursorsIdentified", FEW),
        **each("[1] {}.raw.PG.Quantity", np.where(intensities() > 0, intensities().astype(str), "Filtered")),
    },
    "an edited table": {"Protein": [*IDS[:-2], "REV__1", "CON__2"], "Gene": SYMBOLS, **each("{}", intensities())},
}


def assert_proteins(adata):
    assert (list(adata.obs_names), list(adata.var_names)) == (SAMPLES, IDS[:-2])
    np.testing.assert_array_equal(adata.X, np.where(intensities() > 0, intensities(), np.nan)[:-2].T)
    assert list(adata.var["symbol"]) == SYMBOLS[:-2]
    assert scale_of(adata, adata.X).unit == "intensities"


@pytest.mark.parametrize("program", PROTEIN_TABLES)
def test_protein_tables(program, tmp_path):
    table = pd.DataFrame(PROTEIN_TABLES[program])
    table.to_csv(tmp_path / "table.txt", sep="\t", index=False)
    table.to_excel(tmp_path / "table.xlsx", index=False)
    for source in (tmp_path / "table.txt", tmp_path / "table.xlsx", table):
        assert_proteins(adata := gcl.read(source))
    assert "contaminant" in read_steps(adata)[0].summary


@pytest.mark.parametrize("program", ["MaxQuant", "FragPipe"])
def test_headings_that_have_been_through_r(program):
    table = pd.DataFrame(PROTEIN_TABLES[program])
    assert_proteins(gcl.read(table.set_axis(table.columns.str.replace(r"\W", ".", regex=True), axis=1)))


def test_other_measures_can_be_named_and_counts_keep_their_zeros():
    table = pd.DataFrame(PROTEIN_TABLES["MaxQuant"])
    np.testing.assert_array_equal(np.nan_to_num(gcl.read(table, values="ibaq").X), intensities(2)[:-2].T)
    np.testing.assert_array_equal(gcl.read(table, values="MS/MS count").X, FEW[:-2].T)


def test_a_channels_sum_over_tmt_sets_is_no_sample():
    channels = ["1", "2", "1 A", "2 A", "1 B", "2 B"]
    headings = [f"Reporter intensity {kind}{channel}" for kind in ("corrected ", "", "count ") for channel in channels]
    table = pd.DataFrame(np.random.default_rng(0).uniform(1e3, 1e5, (N, 18)), IDS, headings)
    assert list(gcl.read(table).obs_names) == channels[2:]


def test_rna_under_the_names_of_proteins_keeps_its_zeros():
    tpm = pd.DataFrame(FEW * 1.37 * np.arange(N)[:, None], pd.Index(IDS, name="Protein ID"), SAMPLES)
    np.testing.assert_array_equal(gcl.read(tpm).X, tpm.T)


def test_perseus_with_types_in_its_headings(tmp_path):
    logs = np.log2(np.where(intensities() > 0, intensities(), np.nan)).round(3)
    columns = {"C: Reverse": LAST_TWO, "N: Score": logs[:, 0], "T: Protein IDs": IDS, "T: Gene names": GROUPED}
    pd.DataFrame(each("LFQ intensity {}", logs) | columns).to_csv(tmp_path / "matrix.txt", sep="\t", index=False)
    adata = gcl.read(tmp_path / "matrix.txt")
    assert (list(adata.obs_names), list(adata.var["symbol"])) == (SAMPLES, SYMBOLS[:-2])
    gcl.pp.prepare(adata)
    np.testing.assert_allclose(adata.X, (logs[:-2] - np.log2(adata.obs["normalize_factor"].to_numpy())).T)


PROBES = [("Positive", "POS_A(128)"), ("Negative", "NEG_A(0)"), *(("Endogenous", name) for name in SYMBOLS[2:])]
COUNTS = (intensities(3) // 10**5).tolist()


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["File Attributes"],
            ["File name", "", "", *(f"lane_{i}.RCC" for i in range(4))],
            ["ID", "", "", *SAMPLES],
            ["Lane ID", "", "", 1, 2, 3, 4],
            ["Binding Density", "", "", 0.5, 0.61, 0.7, 0.4],
            [],
            ["Reporter Counts"],
            ["Code Class", "Name", "Accession"],
            *([kind, name, "NM_1", *row] for (kind, name), row in zip(PROBES, COUNTS, strict=True)),
        ],
        [
            ["Probe Name", "Accession #", "Class Name", "Avg Count", "%CV", *(f"{name}.RCC" for name in SAMPLES)],
            *([name, "NM_1", kind, row[0], 9.5, *row] for (kind, name), row in zip(PROBES, COUNTS, strict=True)),
        ],
    ],
    ids=["raw", "normalized"],
)
def test_nsolver(rows, tmp_path):
    adata = gcl.read(saved(rows, "windows", tmp_path))
    assert (list(adata.obs_names), list(adata.var_names)) == (SAMPLES, SYMBOLS[2:])
    np.testing.assert_array_equal(adata.X, np.transpose(COUNTS[2:]))


def test_depmap_keeps_one_profile_of_each_model():
    genes = ["TP53 (7157)", "MYC (4609)", "A1BG (1)", "NEW1 (999999999)"]
    about = {"SequencingID": ["CDS-a", "CDS-b", "CDS-c"], "ModelID": ["ACH-000001", "ACH-000001", "ACH-000002"]}
    about["IsDefaultEntryForModel"] = ["No", "Yes", "Yes"]
    adata = gcl.read(pd.DataFrame(about | dict.fromkeys(genes, (0.5, 1.5, 2.5))))
    assert adata.to_df()[genes[0]].to_dict() == {"ACH-000001": 1.5, "ACH-000002": 2.5}
    gcl.pp.annotate_genes(adata)
    assert list(adata.var["symbol"]) == ["TP53", "MYC", "A1BG", "NEW1"]


@pytest.mark.parametrize("names", [["WT (1)", "WT (2)", "KO (1)", "KO (2)"], ["T (101)", "T (102)", "N (101)"]])
def test_numbered_samples_are_not_depmaps_genes(names):
    assert list(gcl.read(pd.DataFrame(FEW[:, : len(names)], SYMBOLS, names)).obs_names) == names


@pytest.mark.parametrize("name", ["TCGA-CV-A0B1-01", "TCGA.FC.A1SD.01", "C3L-A0SE"])
def test_a_barcode_is_no_statistic(name):
    names = [name, name[:-1] + "X", "first", "second"]
    assert list(gcl.read(pd.DataFrame(np.log(intensities(1) + 1) - 15, SYMBOLS, names)).obs_names) == names


def test_annotation_that_is_mostly_zeros():
    positions = ["10_70.0_cM" if i % 7 == 3 else "0" for i in range(N)]
    table = pd.DataFrame({"cytogeneticLoc": positions, **each("{}", FEW / 7 - 0.5)}, SYMBOLS)
    assert list(gcl.read(table).obs_names) == SAMPLES


def test_failed_reactions_are_missing():
    table = pd.DataFrame(FEW + 20.25, SYMBOLS, SAMPLES).astype(object)
    table.iloc[0, 0] = 999
    table.iloc[1, 1] = "Undetermined"
    assert np.argwhere(np.isnan(gcl.read(table).X)).tolist() == [[0, 0], [1, 1]]
    assert gcl.read(pd.DataFrame(np.where(FEW == 8, 999, FEW), SYMBOLS, SAMPLES)).X.max() == 999


@pytest.mark.parametrize(
    ("ours", "theirs"), [("{}_TPM", "{}"), ("LFQ intensity {}", "LFQ intensity {}"), ("{}", "C:\\runs\\{}.raw")]
)
def test_a_sheet_may_name_samples_with_or_without_measures_and_paths(ours, theirs):
    sheet = pd.DataFrame({"name": map(theirs.format, SAMPLES), "group": list("aabb")})[::-1]
    assert list(gcl.read(pd.DataFrame(each(ours, intensities()), SYMBOLS), sheet).obs["group"]) == list("aabb")


def test_the_gdcs_primary_diagnosis_goes_first():
    sheet = pd.DataFrame(
        [("a", "false", "I", "'--"), ("a", "true", "III", "'--"), ("a", "true", "III", "9"), ("b", "'--", "II", "'--")],
        columns=["cases.submitter_id", "diagnoses.diagnosis_is_primary_disease", "stage", "days"],
    )
    obs = gcl.read(pd.DataFrame(FEW[:, :2], SYMBOLS, ["a", "b"]), sheet).obs
    assert (list(obs["stage"]), obs["days"].fillna(-1).tolist()) == (["III", "II"], [9, -1])


def test_results_that_cannot_be_right_are_refused():
    with pytest.raises(ValueError, match="measures of one sample"):
        gcl.read(pd.DataFrame({"FPKM": FEW[:, 0] / 11, "TPM": FEW[:, 0] / 7}, SYMBOLS))
    repeated = pd.DataFrame(each("{}", FEW), ["Zab1", "Qor2"] * (N // 2))
    with pytest.raises(ValueError, match=r"names repeat: 'Zab1' 20 times.*`id_column`"):
        gcl.read(repeated)
    assert read_quietly(repeated, id_column=1).n_vars == N


@pytest.mark.parametrize("way", WAYS)
def test_a_matrix_and_its_sheet_as_people_save_them(way, tmp_path):
    matrix = saved([["gene", "Müller", "007"], ["Gène7", 1, 20], ["NA", 300, 4]], way, tmp_path)
    sheet = saved([["sample", "dose"], ["007", "10µM"], ["Müller", "none"]], way, tmp_path, "sheet")
    adata = gcl.read(matrix, sheet)
    assert adata.to_df().to_dict("index") == {"Müller": {"Gène7": 1, "NA": 300}, "007": {"Gène7": 20, "NA": 4}}
    assert list(adata.obs["dose"]) == ["none", "10µM"]


def test_text_that_is_not_unicode_shows_a_name_and_the_option(tmp_path, caplog):
    text = "gene,печень,b\nx,1,2\ny,3,4\n"
    (path := tmp_path / "table").write_bytes(text.encode("cp1251"))
    gcl.read(path)
    assert "a name reads 'ïå÷åíü' (`encoding`)" in caplog.text
    assert gcl.read(path, encoding="cp1251").obs_names[0] == "печень"
    path.write_bytes(text.encode("utf-16-le"))
    with pytest.raises(ValueError, match="`encoding`, such as utf-16-le"):
        gcl.read(path)
