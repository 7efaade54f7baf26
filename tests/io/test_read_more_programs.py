"""Programs' tables, R's objects and side tables that are easily misread, and input that is too large."""

import gzip
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._files import records, unpacking
from genecluster._genes.symbols import first_symbols
from genecluster._genes.term_tables import KnownGenes, read_terms

FOLDER = Path(__file__).parents[1] / "inputs" / "more-programs"
SAMPLES = ["wt_1", "wt_2", "wt_3", "ko_1", "ko_2", "ko_3"]


def table_of(name):
    return pd.read_csv(FOLDER / name, sep="\t")


def after_r(table):
    """As `read.delim` names the columns."""
    return table.rename(columns=lambda name: re.sub(r"[^\w.]", ".", re.sub(r"^(?=[^A-Za-z])", "X", name)))


def logs(names, seed=0, n=200):
    rng = np.random.default_rng(seed)
    values = rng.normal(8, 2, (n, 1)) + rng.normal(0, 0.3, (n, len(names)))
    return pd.DataFrame(values, [f"g{i}" for i in range(n)], names)


@pytest.mark.parametrize("through", [lambda table: table, after_r])
@pytest.mark.parametrize(
    ("name", "columns"), [("discoverer_scaled.txt", r"\(Scaled"), ("discoverer_grouped_tmt.txt", r"\(Grouped\):")]
)
def test_proteome_discoverer_gives_its_samples_without_contaminants(name, columns, through):
    table = table_of(name)
    proteins = table[~table["Contaminant"]]
    adata = gcl.read(through(table))
    assert_array_equal(adata.X.T, proteins.filter(regex=columns))
    assert list(adata.var_names) == list(proteins["Accession"])
    assert_array_equal(gcl.read(FOLDER / name).X, adata.X)


@pytest.mark.parametrize("through", [lambda table: table, after_r])
@pytest.mark.parametrize("parts", ["EG.PrecursorId", "PEP.StrippedSequence"])
def test_spectronauts_proteins_come_once(through, parts):
    table = table_of("spectronaut_precursors.tsv").rename(columns={"EG.PrecursorId": parts})
    proteins = table.drop_duplicates("PG.ProteinGroups")
    table.iloc[0, 3] = np.nan
    adata = gcl.read(through(table))
    assert list(adata.obs_names) == SAMPLES
    assert_array_equal(adata.X.T, proteins.filter(like="PG.Quantity"))
    assert list(adata.var["symbol"]) == list(proteins["PG.Genes"])
    assert parts not in adata.var


def test_silac_ratios_keep_their_changes_and_site_only_rows_go():
    table = table_of("maxquant_silac.txt").assign(**{"Only identified by site": ""})
    table.loc[79, "Only identified by site"] = "+"
    adata = gcl.read(table)
    assert adata.n_vars == 79
    gcl.pp.prepare(adata)
    changes = adata.X[3:].mean(axis=0) - adata.X[:3].mean(axis=0)
    assert_allclose([changes[:8].mean(), changes[8:16].mean()], [2, -2], atol=0.15)


def test_a_data_frame_keeps_its_columns_of_one_name():
    adata = gcl.read(FOLDER / "repeated_columns.rds")
    assert list(adata.obs_names) == ["wt", "wt-1", "ko", "ko-1"]
    assert len(np.unique(adata.X, axis=0)) == 4


@pytest.mark.parametrize("metric", ["correlation", "cosine"])
def test_rs_missing_value_is_like_any_other_also_in_a_users_object(metric):
    read = gcl.read(FOLDER / "missing_values.rds")
    own = make_adata(read.X.copy())
    own.X.view(np.uint64)[np.isnan(own.X)] = 0x7FF00000000007A2
    assert 0x7FF00000000007A2 not in read.X.view(np.uint64)
    for adata in (read, own):
        with np.errstate(invalid="ignore" if adata is own else "raise"):
            gcl.tl.pam(adata, 2, metric=metric)
    assert_allclose(own.obs["pam_silhouette"], read.obs["pam_silhouette"])


@pytest.mark.parametrize("ending", ["gtf", "gff3"])
def test_plant_symbols_stay_whole(ending):
    adata = make_adata(np.ones((2, 3)), var_names=["AT4G37490", "AT5G06150", "AT3G61430"])
    gcl.pp.annotate_genes(adata, FOLDER / f"plant_symbols.{ending}")
    assert list(adata.var["symbol"]) == ["CYCB1;1", "CYCB1;2", "PIP1;1"]


def test_a_semicolon_still_parts_the_genes_of_a_list():
    cells = ["PHT1;10;PHT1;2", "TP53;EGFR", "7157;12", "Xkr4;0610009B22Rik", "MIR21;VMP1"]
    assert first_symbols(cells) == ["PHT1;10", "TP53", "7157", "Xkr4", "VMP1"]


def test_a_gafs_symbol_counts_before_a_synonym():
    rows = records.split_records((FOLDER / "synonyms.gaf").read_bytes(), "\t")
    genes = [f"GEN{i}" for i in range(40)]
    by_symbol = read_terms(rows, False, KnownGenes(genes)).members
    assert set(by_symbol["GO:0006412"]) == set(genes)
    assert by_symbol["GO:0007601"] == ["ABSENT"]
    assert "AL7" in read_terms(rows, False, KnownGenes(f"AL{i}" for i in range(40))).members["GO:0006412"]


@pytest.mark.parametrize("heading", ["PG.Genes", "Genes"])
def test_a_users_protein_table_gives_symbols(heading):
    adata = make_adata(np.ones((2, 4)))
    adata.var[heading] = ["TP53", "EGFR", "ACTB", "MYC"]
    gcl.pp.annotate_genes(adata)
    assert list(adata.var["symbol"]) == list(adata.var[heading])


def test_mouse_refseq_ids_are_said_to_be_refseqs():
    with pytest.warns(UserWarning, match="are RefSeq's, of which only the human"):
        gcl.pp.annotate_genes(make_adata(np.ones((2, 2)), var_names=["NM_011640", "NM_007393.5"]), organism="mouse")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("is_centred", [False, True])
def test_codes_that_hold_a_statistics_letters_are_samples(seed, is_centred):
    table = logs(["PT-772SE-T", "PT-101AB-N", "PT-310SD-T", "PT-555QX-N", "PT-998KL-T"], seed)
    if is_centred:
        table = table.sub(table.mean(axis=1), axis=0)
    assert list(gcl.read(table).obs_names) == list(table)


@pytest.mark.parametrize(
    ("low", "high"), [("conf_lo", "conf_hi"), ("CI.L", "CI.R"), ("lower", "upper"), ("LCL", "UCL"), ("2.5%", "97.5%")]
)
@pytest.mark.filterwarnings("ignore:.*other measures of the samples")
def test_bounds_are_no_samples_but_doses_and_sides_are(low, high):
    table = logs(SAMPLES)
    means = table.mean(axis=1)
    assert list(gcl.read(table.assign(**{low: means - 0.2, high: means + 0.2})).obs_names) == SAMPLES
    each = {f"{name}_{side}": table[name] + step for name in SAMPLES for side, step in ((low, -0.2), (high, 0.2))}
    assert list(gcl.read(table.assign(**each)).obs_names) == SAMPLES
    real = logs(["dose_none", "dose_low", "dose_high", "kidney_L", "kidney_R"])
    assert gcl.read(real).n_obs == 5


@pytest.mark.parametrize("start", ["t", "log2FC_t"])
@pytest.mark.filterwarnings("ignore:.*is unlike the other samples")
def test_a_references_fold_changes_are_no_sample_but_an_empty_library_is(start):
    table = logs([f"{start}{i}" for i in range(4)])
    with pytest.warns(UserWarning, match="never changes"):
        assert list(gcl.read(table.sub(table.iloc[:, 0], axis=0)).obs_names) == list(table)[1:]
    assert gcl.read(np.exp2(logs(SAMPLES)).round().assign(wt_2=0)).n_obs == 6


@pytest.mark.parametrize("function", [gcl.run, gcl.pp.prepare, gcl.pp.design, gcl.tl.differential, gcl.tl.qc])
def test_an_infinite_count_is_named(function):
    counts = np.exp2(logs(SAMPLES)).round()
    counts.iloc[3, 1] = np.inf
    sheet = pd.DataFrame({"line": ["wt"] * 3 + ["ko"] * 3, "cage": list("abcabc")}, SAMPLES)
    with pytest.warns(UserWarning, match="1 infinite value"):
        adata = gcl.read(counts, sheet)
    assert_refused(adata, ValueError, "counts of 'g3' have infinite values", function)


@pytest.mark.parametrize("header", ["T: Protein IDs", "wt_1"])
@pytest.mark.parametrize("body", ["#!{Type}E\tE\n1\t2\n3\t4", "#!{Type}E\n1.5\n2.5", "#!{Type}T\nP1\nP2"])
def test_a_perseus_file_with_one_heading_is_refused_in_words(header, body, tmp_path):
    (tmp_path / "one.txt").write_text(f"{header}\n{body}\n")
    with pytest.raises(ValueError, match=r"Cannot read .*(field|one column)"):
        gcl.read(tmp_path / "one.txt")


def test_a_cell_over_excels_limit_says_that_it_is_cut(tmp_path):
    adata = gcl.read(logs(SAMPLES, n=20))
    adata.var["peptides"] = ["K" * 40_000, *["R"] * 19]
    gcl.tl.pam(adata, 2, axis="genes")
    with pytest.warns(UserWarning, match="'peptides'.*was cut"):
        gcl.write(adata, tmp_path / "a.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0].values for cell in row]
    assert [cell[-25:] for cell in cells if len(str(cell)) > 100] == ["[cut: too long for Excel]"]


def test_input_is_refused_early_if_the_memory_is_too_small(tmp_path, monkeypatch):
    block = np.random.default_rng(0).integers(48, 58, 100_000, dtype=np.uint8).tobytes()
    (tmp_path / "large.gz").write_bytes(gzip.compress(block) * 300)
    monkeypatch.setattr(unpacking, "_BLOCK", 500_000)
    monkeypatch.setattr(unpacking, "_FORECAST_FROM", 2_000_000)
    monkeypatch.setattr(unpacking, "memory_left", lambda: 40_000_000)
    with pytest.raises(ValueError, match=r"at least 0.0[45]\d* GB of memory, and 0.042 GB are left"):
        gcl.read(tmp_path / "large.gz")


def test_a_lack_of_memory_while_reading_has_words(tmp_path, monkeypatch):
    def fail(*_):
        raise MemoryError

    logs(SAMPLES).to_csv(tmp_path / "a.csv")
    monkeypatch.setattr(unpacking, "_unpacked", fail)
    with pytest.raises(MemoryError, match=r"Cannot read .*not enough memory"):
        gcl.read(tmp_path / "a.csv")


def test_a_line_that_no_table_has_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "_LONGEST_LINE", 1_000_000)
    (tmp_path / "line.csv").write_text("gene,a\n" + "1," * 1_000_000)
    with pytest.raises(ValueError, match="line 2 is 2 MB long"):
        gcl.read(tmp_path / "line.csv")
