"""Each format gives the matrix of `inputs/expected.csv`, read here by pandas."""

import gzip
import shutil
from pathlib import Path

import anndata
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

import genecluster as gcl
from genecluster._store.scales import scale_of
from genecluster._store.steps import read_steps

INPUTS = Path(__file__).parents[1] / "inputs"
EXPECTED = pd.read_csv(INPUTS / "expected.csv", index_col=0)
GENES = pd.read_csv(INPUTS / "expected_genes.csv", index_col=0, dtype=str)
SAMPLES = pd.read_csv(INPUTS / "expected_samples.csv", index_col=0)
GROUPS = list(SAMPLES["group"])

BY_NAME = """r_write_table.txt r_write_csv.csv v12.gct v13.gct featurecounts.txt htseq star salmon cbioportal eisen.pcl
eisen.cdt excel_title.xlsx semicolon_decimal_comma.csv utf16.txt utf8_bom.csv samples_in_rows.csv expressionset.rds
summarizedexperiment.rds r/matrix.rds r/data_frame.rds r/gene_column.rds r/sparse.rds r/list.rds r/workspace.RData
r/promise.rds workbook.xls workbook.xlsb workbook.ods packed.tsv.zst tenx.h5"""
RENAMED = "GSE0_series_matrix.txt.gz annotation_columns.csv entrez_ids.tsv gene_named_NA.csv tenx leading_zeros.csv"


def assert_same(adata):
    assert adata.shape == (8, 30)
    np.testing.assert_array_equal(adata.to_df().loc[EXPECTED.columns, EXPECTED.index], EXPECTED.T)


def summary(adata):
    return read_steps(adata)[0].summary


@pytest.mark.parametrize("name", [*BY_NAME.split(), *RENAMED.split()])
@pytest.mark.slow
def test_same_matrix_which_saves(name, tmp_path):
    adata = gcl.read(INPUTS / name)
    if name in RENAMED.split():
        np.testing.assert_array_equal(adata.to_df(), EXPECTED.T)
    else:
        assert_same(adata)
    assert all(type(label) is str for label in (*adata.obs_names, *adata.var_names))
    gcl.write(adata, tmp_path / "ours.h5ad")
    adata.write_h5ad(tmp_path / "theirs.h5ad")
    back = gcl.read(tmp_path / "ours.h5ad")
    np.testing.assert_array_equal(back.to_df(), adata.to_df())
    assert read_steps(back) == read_steps(adata)


@pytest.mark.parametrize("name", ["v13.gct", "excel_title.xlsx", "expressionset.rds", "eisen.cdt", "utf16.txt"])
def test_content_decides_not_the_name(name, tmp_path):
    (tmp_path / "download.csv").write_bytes(gzip.compress((INPUTS / name).read_bytes()))
    assert_same(gcl.read(tmp_path / "download.csv"))


@pytest.mark.parametrize(("name", "packing"), [("salmon", "zip"), ("cbioportal", "gztar"), ("htseq", "tar")])
def test_archive_of_a_folder(name, packing, tmp_path):
    assert_same(gcl.read(shutil.make_archive(tmp_path / "study", packing, INPUTS, name)))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("GSE0_series_matrix.txt.gz", "cell type"),
        ("v12.gct", "class"),
        ("v13.gct", "group"),
        ("cbioportal", "GROUP"),
        ("samples_in_rows.csv", "group"),
        ("expressionset.rds", "group"),
        ("summarizedexperiment.rds", "group"),
        ("r/list.rds", "group"),
    ],
)
def test_sample_annotation(name, column):
    groups = gcl.read(INPUTS / name).obs[column]
    assert list(groups) == GROUPS
    assert groups.dtype == "category"


@pytest.mark.parametrize("name", ["v13.gct", "expressionset.rds", "summarizedexperiment.rds"])
def test_gene_annotation(name):
    adata = gcl.read(INPUTS / name)
    assert adata.var[["entrez", "ensembl"]].to_numpy().tolist() == GENES[["entrez", "ensembl"]].to_numpy().tolist()
    assert list(adata.obs["batch"]) == list(SAMPLES["batch"])


def test_names_stay_text():
    assert list(gcl.read(INPUTS / "entrez_ids.tsv").var_names) == list(GENES["entrez"])
    assert {"NA", "nan"} <= set(gcl.read(INPUTS / "gene_named_NA.csv").var_names)
    assert list(gcl.read(INPUTS / "tenx").var_names) == list(GENES.index)
    assert list(gcl.read(INPUTS / "tenx", id_column="gene_ids").var_names) == list(GENES["ensembl"])


def test_annotation_columns_are_reported_and_can_be_named():
    path = INPUTS / "annotation_columns.csv"
    adata = gcl.read(path)
    assert list(adata.var_names) == list(GENES["ensembl"])
    assert list(adata.var) == ["gene_name", "entrez_id", "description", "gene_length"]
    assert "'gene_length' kept as annotation of the genes" in summary(adata)
    assert_same(gcl.read(path, id_column="gene_name"))
    assert gcl.read(path, value_columns=["gene_length"]).obs_names[0] == "gene_length"
    assert list(gcl.read(path, annotation_columns=["S1"]).var) == [*adata.var, "S1"]


def test_repeated_genes_can_be_collapsed_as_the_warning_says():
    with pytest.warns(UserWarning, match=r"'CD3D', 'CD79A' repeat.*by='original_name'"):
        adata = gcl.read(INPUTS / "duplicate_symbols.csv")
    assert adata.var_names.is_unique
    np.testing.assert_array_equal(adata.X, EXPECTED.T)
    gcl.pp.collapse_duplicates(adata, by="original_name")
    assert adata.n_vars == 27


def test_genes_turned_into_dates_are_named_and_kept():
    with pytest.warns(UserWarning, match="'1-Sep', '1-Mar', '9-Sep'"):
        adata = gcl.read(INPUTS / "excel_dates.csv")
    assert {"1-Sep", "9-Sep", "1-Mar"} <= set(adata.var_names)
    np.testing.assert_array_equal(adata.X, EXPECTED.T)


@pytest.mark.parametrize(("name", "n_missing"), [("missing_values.tsv", 4), ("r/missing.rds", 1)])
def test_missing_values(name, n_missing):
    values = gcl.read(INPUTS / name).X
    assert np.isnan(values).sum() == (values != EXPECTED.T.to_numpy()).sum() == n_missing


def test_the_column_of_values_is_reported_and_can_be_named():
    assert "column 4" in summary(gcl.read(INPUTS / "star"))
    first = pd.read_csv(INPUTS / "star/S1_ReadsPerGene.out.tab", sep="\t", header=None)[4:]
    np.testing.assert_array_equal(gcl.read(INPUTS / "star", values="unstranded").X[0], first[1])
    tpm = pd.read_csv(INPUTS / "salmon/S1/quant.sf", sep="\t")["TPM"]
    np.testing.assert_allclose(gcl.read(INPUTS / "salmon", values="TPM").X[0], tpm)


@pytest.mark.parametrize(
    ("file", "header", "row"),
    [
        ("{}/abundance.tsv", "target_id\tlength\teff_length\test_counts\ttpm\n", "{}\t900\t700\t{}\t1.5\n"),
        (
            "{}.genes.results",
            "gene_id\ttranscript_id(s)\tlength\teffective_length\texpected_count\tTPM\tFPKM\n",
            "{}\tT1,T2\t900.00\t700.00\t{}.00\t1.50\t2.50\n",
        ),
        (
            "{}.counts.txt",
            "# Program:featureCounts\nGeneid\tChr\tStart\tEnd\tStrand\tLength\t@.bam\n",
            "{}\t1\t1\t9\t+\t9\t{}\n",
        ),
        (
            "{}.txt",
            "Geneid\tChr\tStart\tEnd\tStrand\tLength\tgene_name\tgene_biotype\t@\n",
            "{}\t1\t1\t9\t+\t9\tx\tcoding\t{}\n",
        ),
        ("{}.txt", "Geneid\tChr\tStart\tEnd\tStrand\tLength\tentrez\tb/@.bam\n", "{}\t1\t1\t9\t+\t9\t77\t{}\n"),
        (
            "{}_gene_abund.tab",
            "Gene ID\tGene Name\tReference\tStrand\tStart\tEnd\tCoverage\tFPKM\tTPM\n",
            "{0}\t-\t1\t+\t1\t9\t0.5\t0.25\t{1}.0\n{0}\t-\t1\t+\t21\t29\t0.5\t0.25\t0\n",
        ),
        (
            "{}/t_data.ctab",
            "t_id\tchr\tstrand\tstart\tend\tt_name\tnum_exons\tlength\tgene_id\tgene_name\tcov\tFPKM\n",
            "1\t1\t+\t1\t9\t{}\t2\t9\tg\tg\t0.5\t{}\n",
        ),
        ("{}.cnt", "", "{}\t{}\n"),
        ("{}_counts.csv", "gene,@\n", "{},{}\n"),
        ("{}.tsv", "", "{}\t{}\n"),
    ],
)
def test_a_file_for_each_sample_with_genes_in_any_order(file, header, row, tmp_path):
    for seed, (sample, counts) in enumerate(EXPECTED.items()):
        path = tmp_path / file.format(sample)
        path.parent.mkdir(exist_ok=True)
        rows = (row.format(*item) for item in counts.sample(frac=1, random_state=seed).items())
        path.write_text(header.replace("@", sample) + "".join(rows))
        if "abundance" in file:
            shutil.copy(path, path.with_name("bs_abundance_0.tsv"))
    (tmp_path / "README.txt").write_text("Counts of March.")
    assert_same(gcl.read(tmp_path))


def test_geo_characteristics_go_by_their_keys(tmp_path):
    assert list(gcl.read(INPUTS / "GSE0_series_matrix.txt.gz").obs["title"]) == list(SAMPLES.index)
    text = gzip.decompress((INPUTS / "GSE0_series_matrix.txt.gz").read_bytes()).decode()
    text = text.replace('"batch: 1"', '""', 1).replace('"cell type: B"', '"batch: 7"', 1)
    (tmp_path / "geo.txt").write_text(text)
    obs = gcl.read(tmp_path / "geo.txt").obs
    assert obs.index[0] == "GSM001"
    assert list(obs["batch"][:2]) == [7, 1]
    assert list(obs["cell type"].isna()[:2]) == [True, False]


@pytest.mark.parametrize("labels", ["B T Mono B T B Mono T", "x y z x y x z y", "1 2 3 1 2 1 3 2"])
def test_cls_labels(labels, tmp_path):
    (tmp_path / "classes.cls").write_text(f"8 3 1\n#B T Mono\n{labels}\n")
    assert list(gcl.read(INPUTS / "expected.csv", tmp_path / "classes.cls").obs["class"]) == GROUPS


def test_workbook_with_notes_and_a_sheet(tmp_path):
    path = tmp_path / "study.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Counted in March"]}).to_excel(book, sheet_name="About", index=False)
        SAMPLES.to_excel(book, sheet_name="Samples")
        EXPECTED.to_excel(book, sheet_name="Counts", startrow=2, startcol=1)
        (EXPECTED[:5] / 1000).to_excel(book, sheet_name="Scaled")
    adata = gcl.read(path, samples=path)
    assert_same(adata)
    assert list(adata.obs["group"]) == GROUPS
    np.testing.assert_allclose(gcl.read(path, worksheet="Scaled").X, EXPECTED[:5].T / 1000)

    book = openpyxl.load_workbook(path)
    book["Counts"]["D8"] = "12O4"
    book.save(path)
    with pytest.raises(ValueError, match=r"'Counts', '12O4'.*line 8"):
        gcl.read(path)


def test_a_long_page_of_notes_neither_is_a_fault_nor_hides_one(tmp_path):
    def workbook(cell):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            pd.DataFrame({"notes": ["a long remark " * 20] * 50}).to_excel(book, sheet_name="Notes", index=False)
            main = EXPECTED
            main.iloc[:3].to_excel(book, sheet_name="Top")
            main = main.astype(object)
            main.iloc[9, 2] = cell
            main.to_excel(book, sheet_name="Main")
        return tmp_path / "book.xlsx"

    assert gcl.read(workbook(1.5)).n_vars == len(EXPECTED)
    with pytest.raises(ValueError, match="in the worksheet 'Main'"):
        gcl.read(workbook("oops"))


def test_cell_ranger_h5_keeps_genes_only(tmp_path):
    matrix = sparse.csc_matrix(np.vstack([EXPECTED, np.ones(8)]))
    features = {"id": [*GENES["ensembl"], "A"], "name": [*GENES.index, "A"]}
    features["feature_type"] = ["Gene Expression"] * 30 + ["Antibody Capture"]
    with h5py.File(tmp_path / "matrix.h5", "w") as file:
        for key in ("data", "indices", "indptr", "shape"):
            file[f"matrix/{key}"] = getattr(matrix, key)
        file["matrix/barcodes"] = np.array(list(SAMPLES.index), dtype="S")
        for key, names in features.items():
            file[f"matrix/features/{key}"] = np.array(names, dtype="S")
    assert_same(gcl.read(tmp_path / "matrix.h5"))
    assert_same(gcl.read(tmp_path))


def test_cell_ranger_2_h5_among_its_other_files(tmp_path):
    matrix = sparse.csc_matrix(EXPECTED)
    with h5py.File(tmp_path / "filtered_gene_bc_matrices_h5.h5", "w") as file:
        for key in ("data", "indices", "indptr", "shape"):
            file[f"hg19/{key}"] = getattr(matrix, key)
        for key, names in {"barcodes": SAMPLES.index, "genes": GENES["ensembl"], "gene_names": GENES.index}.items():
            file[f"hg19/{key}"] = np.array(list(names), dtype="S")
    for name in ("raw_gene_bc_matrices_h5.h5", "molecule_info.h5", "metrics_summary.csv"):
        (tmp_path / name).write_text("other")
    assert_same(gcl.read(tmp_path))


@pytest.mark.parametrize("name", ["plain.h5ad", "plain.zarr"])
def test_anndata_without_steps_gets_one(name, tmp_path):
    gcl.write(anndata.AnnData(EXPECTED.T), tmp_path / name)
    adata = gcl.read(tmp_path / name, SAMPLES)
    assert_same(adata)
    assert list(adata.obs["group"]) == GROUPS
    assert [step.function for step in read_steps(adata)] == ["read"]


def test_dataframes():
    for frame in (EXPECTED, EXPECTED.reset_index(), EXPECTED.astype(str), EXPECTED.convert_dtypes()):
        assert_same(gcl.read(frame))
    assert_same(gcl.read(EXPECTED.T, samples_in_rows=True))
    assert list(gcl.read(SAMPLES.join(EXPECTED.T)).obs) == ["group", "batch"]
    assert list(gcl.read(EXPECTED.set_axis(GENES["entrez"].astype(int))).var_names) == list(GENES["entrez"])
    frame = EXPECTED.astype(float)
    gcl.read(frame).X[:] = 0
    assert frame.iloc[0, 0] == 864


def test_one_log_line_and_a_step_that_repeats_the_call(caplog, monkeypatch):
    monkeypatch.chdir(INPUTS)
    arguments = {"path": "annotation_columns.csv", "samples": "sheets/shuffled.csv", "id_column": "gene_name"}
    arguments["annotation_columns"] = ["gene_id", 3, "description", "gene_length"]
    adata = gcl.read(**arguments)
    (step,) = read_steps(adata)
    (line,) = [record.getMessage() for record in caplog.records if record.name == "genecluster"]
    assert line.replace(" (`value_columns`)", "") == step.summary.removesuffix(".") + " (`sample_column`)."
    assert step.facts["set_aside"] == ["gene_id", "entrez_id", "description", "gene_length"]
    assert step.params["path"] == "annotation_columns.csv"
    assert_same(gcl.read(**step.params))


@pytest.mark.parametrize(
    ("name", "values", "unit"),
    [
        *((name, None, "counts") for name in ("htseq", "star", "salmon", "tenx", "featurecounts.txt", "r/list.rds")),
        ("salmon", "TPM", "tpm"),
        ("expected.csv", None, None),
    ],
)
def test_the_unit_is_recorded_where_the_format_tells_it(name, values, unit):
    adata = gcl.read(INPUTS / name, values=values)
    assert read_steps(adata)[0].values.get("unit") == unit
    assert scale_of(adata, adata.X).unit == (unit or "counts")


def test_cls_files_that_gsea_and_genepattern_read_differently(tmp_path):
    (path := tmp_path / "classes.cls").write_text("# from the lab\n8 2 1\n# tumor normal\n1 1 1 1 0 0 0 0\n")
    with pytest.warns(UserWarning, match="by number, as GenePattern does: 1 is 'normal'. GSEA .* 'tumor'"):
        assert list(gcl.read(INPUTS / "expected.csv", path).obs["class"]) == ["normal"] * 4 + ["tumor"] * 4
    path.write_text("8 2 1\n# tumor normal\n0 1 1 1 0 0 0 0\n")
    assert gcl.read(INPUTS / "expected.csv", path).obs["class"].iloc[0] == "tumor"


def soft_table(kind, table):
    text = table.to_csv(sep="\t", lineterminator="\n")
    return f"!{kind}_table_begin\n{text}!{kind}_table_end\n"


def test_soft_family(tmp_path):
    text = "^DATABASE = GeoMiame\n^SERIES = GSE0\n" + "".join(f"!Series_sample_id = {name}\n" for name in EXPECTED)
    text += "^PLATFORM = GPL0\n#ID = probe\n" + soft_table("platform", GENES.rename_axis("ID"))
    for seed, (name, group) in enumerate(SAMPLES["group"].items()):
        table = EXPECTED[name].sample(frac=1, random_state=seed).rename_axis("ID_REF").to_frame("VALUE")
        text += f"^SAMPLE = {name}\n!Sample_characteristics_ch1 = age: {seed}; group: {group}\n"
        text += "!Sample_platform_id = GPL0\n#VALUE = signal\n" + soft_table("sample", table.assign(ABS_CALL="P"))
    (path := tmp_path / "GSE0_family.soft").write_text(text)
    assert_same(adata := gcl.read(path))
    assert (list(adata.obs["group"]), list(adata.obs["age"])) == (GROUPS, list(range(8)))
    assert list(adata.var["ensembl"][GENES.index]) == list(GENES["ensembl"])
    for end in (-60, text.rindex("^SAMPLE")):
        path.write_text(text[:end])
        with pytest.raises(ValueError, match="cut short"):
            gcl.read(path)


def test_soft_dataset(tmp_path):
    table = EXPECTED.rename(columns=lambda name: f"GSM{name[1:]}").rename_axis("ID_REF")
    text = "^DATABASE = Geo\n^DATASET = GDS0\n!dataset_title = A test\n"
    for group, names in table.columns.groupby(GROUPS).items():
        text += f"^SUBSET = GDS0_{group}\n!subset_description = {group}\n!subset_sample_id = {','.join(names)}\n"
        text += "!subset_type = cell type\n"
    text += "^DATASET = GDS0\n#GSM1 = Value for GSM1: first; src: blood\n"
    (path := tmp_path / "GDS0.soft").write_text(text + soft_table("dataset", table.assign(IDENTIFIER="x", GI=7)))
    adata = gcl.read(path)
    np.testing.assert_array_equal(adata.X, EXPECTED.T)
    assert (list(adata.obs["cell type"]), adata.obs["title"].iloc[0]) == (GROUPS, "first")


def test_formulas_without_a_stored_result_are_named(tmp_path):
    EXPECTED.to_excel(path := tmp_path / "table.xlsx")
    book = openpyxl.load_workbook(path)
    book.active["C4"] = "=B4*2"
    book.save(path)
    with pytest.warns(UserWarning, match="formulas in 'C4' .* no stored result"):
        assert np.isnan(gcl.read(path).X).sum() == 1


def test_r_row_names_and_dates():
    assert list(gcl.read(INPUTS / "r/entrez_rows.rds").var_names) == list(GENES["entrez"])
    assert list(gcl.read(INPUTS / "r/subset.rds").var_names) == list(GENES.index[[19, 2, 10]])
    obs = gcl.read(INPUTS / "r/dates.rds").obs
    assert list(obs["day"][1:4]) == ["2020-02-28", "2020-02-29", "2020-03-01"]
    assert (obs["day"].isna().sum(), obs["harvest"].iloc[0]) == (1, "2020-06-01 09:30:00")


def test_cbioportal_files_are_found_by_their_meta_files(tmp_path):
    study = shutil.copytree(INPUTS / "cbioportal", tmp_path / "study")
    (study / "data_clinical_sample.txt").write_text(
        "SAMPLE_ID\tPATIENT_ID\n" + "".join(f"S{i}\tP{i % 2}\n" for i in range(1, 9))
    )
    (study / "people.txt").write_text("#Patient\tSex\nPATIENT_ID\tSEX\nP0\tF\nP1\tM\n")
    (study / "meta_people.txt").write_text("datatype: PATIENT_ATTRIBUTES\ndata_filename: people.txt\n")
    (study / "data_clinical_other.txt").write_text("a\tb\n1\t2\n")
    with pytest.warns(UserWarning, match="'data_clinical_other.txt' was left out"):
        assert list(gcl.read(study).obs["SEX"]) == ["M", "F"] * 4
