"""Which columns are samples, in layouts that real files have."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import genecluster as gcl
from genecluster._store.steps import read_steps

INPUTS = Path(__file__).parents[1] / "inputs"
CASES = INPUTS / "columns-and-sheets"
LISTED = [
    pytest.param(folder, case, id=case["file"])
    for folder in (CASES, INPUTS / "designs")
    for case in json.loads((folder / "expected.json").read_text())
]


def read_noting(source, **options):
    """The object, and the text of all warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        adata = gcl.read(source, **options)
    return adata, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("folder", "case"), LISTED)
def test_listed_cases(folder, case):
    options = {name: folder / file for name, file in case["kwargs"].items()}
    if case["outcome"] == "refuse":
        with pytest.raises(ValueError, match=".*".join(case["words"])):
            gcl.read(folder / case["file"], **options)
        return
    adata, doubts = read_noting(folder / case["file"], **options)
    assert list(adata.obs_names) in (case["samples"], case.get("samples_also_ok"))
    assert list(adata.var_names) == case["genes"]
    assert adata.X.sum() == pytest.approx(case["sum"])
    for name, values in case.get("obs", {}).items():
        assert [None if pd.isna(value) else value for value in adata.obs[name]] == values
    assert "no row for 'Dox+_1'" in doubts if "sign" in case["file"] else not doubts


NAMINGS = (
    lambda n: [f"{group}_{i}" for group in ("wt", "ko") for i in range(1, 7)][6 - n // 2 :][:n],
    lambda n: [f"GSM{4410 + i}" for i in range(n)],
    lambda n: list("ABCDEFGHIJKL"[:n]),
    lambda n: [
        "liver",
        "brain",
        "heart",
        "lung",
        "kidney",
        "spleen",
        "testis",
        "skin",
        "colon",
        "blood",
        "muscle",
        "thymus",
    ][:n],
    lambda n: [f"{group} {i}" for i in range(1, 7) for group in ("Full length", "Total RNA")][:n],
    lambda n: [f"{line}_{drug}" for line in ("HeLa", "Vero", "Huh", "Reh", "Nalm", "Raji") for drug in ("no", "dex")][
        :n
    ],
)
# Known headings, ones in other languages, and ones that say nothing.
HEADINGS = {
    "p": ["pvalue", "P.Value", "FDR (ko vs wt)", "padj_dex", "q_value", "p-Wert", "sig", "prob", "x1"],
    "change": ["log2FoldChange", "logFC.KO", "lfc", "effect", "beta", "Änderung", "M_value", "x2"],
    "test": ["stat", "t_ko_vs_wt", "Wald statistic", "enrichment", "W_test", "x3"],
    "start": ["Start", "Gene start (bp)", "txStart", "from", "Anfang", "coord", "x4"],
    "chromosome": ["Chr", "Chromosome/scaffold name", "contig", "LG", "x5"],
    "length": ["Length", "Transcript length (with UTRs)", "exonic_size", "longueur", "nt", "x6"],
    "gc": ["GC", "Gene % GC content", "gc_frac", "composition", "x7"],
    "sum": ["Total", "row sum", "all", "Summe", "overall", "x8"],
    "mean": ["baseMean", "AveExpr", "mean_ko", "Mittelwert", "level", "x9"],
}
MEASURES = {
    "p": ["Detection Pval", "pval", "Konfidenz", "reliab"],
    "scaled": ["TPM", "FPKM", "normalized", "skaliert"],
    "call": ["call", "flag", "Urteil"],
}


def random_table(rng):
    """Samples, and columns of other kinds. In some tables the samples are as unrelated as centred ones are."""
    n = rng.choice([8, 30, 200])
    width = rng.choice([4, 6, 12])
    level = rng.normal(6, 2, (n, 1)) if rng.random() < 0.8 else 6
    logs = level + rng.normal(0, rng.choice([0.2, 0.6]), (n, width)) + rng.normal(0, 0.2, width)
    values = [rng.poisson(2**logs), logs.round(3), (2**logs).round(2)][rng.integers(3)]
    samples = pd.DataFrame(values, [f"Gene{i}" for i in range(n)], NAMINGS[rng.integers(len(NAMINGS))](width))
    others = {
        "p": rng.beta(0.5, 1, n).round(5),
        "change": rng.permutation(np.resize([-1, 1], n) * rng.exponential(1, n)).round(3),
        "test": rng.permutation(np.resize([-1, 1], n) * rng.exponential(3, n)).round(3),
        "start": rng.integers(10**5, 10**8, n),
        "chromosome": rng.integers(1, 23, n),
        "length": rng.lognormal(7.7, 0.6, n).astype(int),
        "gc": rng.uniform(0.35, 0.6, n).round(3),
        "sum": values.sum(axis=1).round(3),
        "mean": values[:, rng.choice([0, width // 2]) :].mean(axis=1).round(3),
    }
    return samples, others


def mixed_table(seed):
    """A table, and for each sample the heading of its column."""
    rng = np.random.default_rng(seed)
    samples, others = random_table(rng)
    columns = {}
    headings = {name: name for name in samples}
    if rng.random() < 0.35:
        form = rng.choice(["{0}.{1}", "{0}_{1}", "{1} {0}", "{0} ({1})"])
        main = rng.choice(["", "Signal", "counts", "Messwert"])
        kind = rng.choice(list(MEASURES))
        second = rng.choice(MEASURES[kind])
        headings = {name: form.format(name, main) if main else name for name in samples}
        for name, column in samples.items():
            measures = {"p": rng.random(len(column)).round(4), "scaled": (1e6 * column / column.sum()).round(3)}
            columns[form.format(name, second)] = measures.get(kind, rng.choice(["P", "A"], len(column)))
    columns |= {headings[name]: column for name, column in samples.items()}
    for kind in rng.permutation(list(others))[: rng.integers(0, 5)]:
        columns[rng.choice(HEADINGS[kind])] = others[kind]
    table = pd.DataFrame(columns, index=samples.index).rename_axis("gene")
    return table.iloc[:, rng.permutation(table.shape[1])] if rng.random() < 0.5 else table, headings


def misjudged(table, headings, adata):
    """The headings of samples that were lost, and of other columns that were taken."""
    taken = [
        min((name for name in table if sample in name and np.array_equal(table[name], row)), key=len)
        for sample, row in zip(adata.obs_names, adata.X, strict=True)
    ]
    scaled = {name for name in table if any(word in name for word in MEASURES["scaled"])}  # as good as the first
    return min(set(taken) ^ set(headings.values()), set(taken) ^ scaled if scaled else {*table}, key=len)


@pytest.mark.parametrize("first_seed", range(0, 150, 30))
@pytest.mark.slow
def test_mixed_tables_are_read_rightly_or_the_doubtful_columns_are_named(first_seed, tmp_path):
    n_right = 0
    for seed in range(first_seed, first_seed + 30):
        table, headings = mixed_table(seed)
        table.to_csv(tmp_path / "table.csv")
        adata, doubts = read_noting(tmp_path / "table.csv")
        wrong = misjudged(table, headings, adata)
        assert [name for name in wrong if repr(str(name)) not in doubts] == [], seed
        n_right += not wrong
    assert n_right >= 25  # warning of everything would not do


def correlated(*names, n=60):
    rng = np.random.default_rng(0)
    counts = rng.poisson(2 ** (rng.normal(7, 2, (n, 1)) + rng.normal(0, 0.3, (n, len(names)))))
    return pd.DataFrame(counts, [f"Gene{i}" for i in range(n)], list(names))


@pytest.mark.parametrize(
    "names",
    [
        "Total Polysome Monosome",
        "Start Middle End",
        "Control SD Recovery",
        "Length Width Height",
        "FDR1 FDR2 proband1 proband2",
        "count_wt_1 count_wt_2 count_ko_1 count_ko_2",
        "liver_wt_FPKM liver_ko_FPKM lung_wt_FPKM lung_ko_FPKM",
        "P1_norm P1_tumor P2_norm P2_tumor",
        "liver_ctrl liver_CI lung_ctrl lung_CI",
        "raw_1 raw_2 cooked_1 cooked_2",
        "liver_total lung_total gut_total",
        "A B F Z",
    ],
)
def test_samples_that_are_named_like_something_else(names):
    assert list(gcl.read(correlated(*names.split())).obs_names) == names.split()


def test_a_failed_sample_stays():
    table = correlated("s1", "s2", "s3", "s4", "s5").assign(s2=0, s4=np.arange(60) % 7 == 0, s5=np.nan).astype(float)
    assert gcl.read(table).n_obs == 5


def test_the_advice_of_a_warning_settles_it():
    table = correlated("wt_1", "wt_2", "ko_1").assign(odd=np.linspace(0, 0.9, 60))
    with pytest.warns(UserWarning, match="set aside as annotation: 'odd' lies between 0 and 1.*`annotation_columns`"):
        assert gcl.read(table).n_obs == 3
    assert gcl.read(table, annotation_columns=[]).n_obs == 4
    assert gcl.read(table, annotation_columns=["odd"]).n_obs == 3


def test_values_picks_the_measure_of_a_plain_table():
    counts = correlated("a", "b")
    table = pd.concat([(counts / 7).add_suffix("_TPM"), counts.add_suffix("_count")], axis=1)
    for wanted, expected, unit in ((None, counts, "counts"), ("tpm", counts / 7, "tpm")):
        adata = gcl.read(table, values=wanted)
        np.testing.assert_array_equal(adata.to_df().loc[["a", "b"]], expected.T)
        (step,) = read_steps(adata)
        assert (step.values["unit"], len(step.facts["set_aside"])) == (unit, 2)
    with pytest.raises(ValueError, match="Did you mean 'count'"):
        gcl.read(table, values="cuont")
    with pytest.raises(ValueError, match="one kind of values"):
        gcl.read(counts, values="TPM")


def test_empty_values_does_not_pick_a_measure_of_only_punctuation():
    counts = correlated("a", "b")
    table = pd.concat([counts.add_suffix("_count"), (counts / counts.sum()).add_suffix("_%")], axis=1)
    assert gcl.read(table, values="%").X.max() < 1
    with pytest.raises(ValueError, match="is not in it"):
        gcl.read(table, values="")


@pytest.mark.parametrize(
    "columns", ["gene sample n", "sample group n gene", "group rep gene n", "gene sample tpm count"]
)
def test_long_tables(columns, tmp_path):
    wide = correlated("wt_1", "wt_2", "ko_1", "ko_2")
    long = wide.rename_axis("gene").reset_index().melt("gene", var_name="sample", value_name="n")
    long = long.assign(group=long["sample"].str[:2], rep=long["sample"].str[3], count=long["n"], tpm=long["n"] / 7)
    long[columns.split()].sample(frac=1, random_state=0).to_csv(tmp_path / "long.csv", index=False)
    adata = gcl.read(tmp_path / "long.csv")
    assert adata.shape == (4, 60)
    np.testing.assert_array_equal(adata.to_df().loc[wide.columns, wide.index], wide.T)
    assert ("group" in adata.obs) == ("group" in columns)


@pytest.mark.parametrize("form", ["frame", "long.csv", "long.xlsx"])
@pytest.mark.parametrize(
    "headings", ["count norm_count vst_value", "raw_count norm_count raw_tpm norm_tpm", "count_raw count_norm"]
)
def test_the_counts_of_a_long_table_are_taken_however_unlike_its_other_measures(headings, form, tmp_path):
    long = pd.read_csv(INPUTS / "designs" / "long_raw_and_scaled.csv")
    counts, *others = headings.split()
    table = long[["gene", "sample"]].assign(**dict.fromkeys(others, long["norm_count"]), **{counts: long["count"]})
    if form == "long.csv":
        table.to_csv(tmp_path / form, sep=";", decimal=",", index=False)
    elif form == "long.xlsx":
        table.to_excel(tmp_path / form, index=False)
    adata = gcl.read(table if form == "frame" else tmp_path / form)
    assert adata.X.sum() == long["count"].sum()
    assert f"took {counts!r}, not " in read_steps(adata)[0].summary


def test_the_numbers_of_charts_are_no_genes_where_the_samples_are_in_rows():
    table = correlated("wt_1", "wt_2", "ko_1", "ko_2").T.rename_axis("sample")
    table["Alb"] = 20 * table.to_numpy().max() + 100_000
    adata = gcl.read(table.assign(personnummer=6504124471 + 977 * np.arange(4)), samples_in_rows=True)
    assert (list(adata.var_names), list(adata.obs)) == (list(table), ["personnummer"])


@pytest.mark.parametrize(("label", "is_known"), [("Time (h)", True), ("dose_uM", True), ("Sitzung", False)])
def test_a_row_of_numbers_may_describe_the_samples(label, is_known, tmp_path):
    table = correlated("a", "b", "c", "d") / 7
    design = pd.DataFrame([["0", "0", "24", "24"]], [label], table.columns)
    pd.concat([design, table]).to_csv(tmp_path / "table.csv")
    adata, doubts = read_noting(tmp_path / "table.csv")
    assert (list(adata.obs[label]), adata.n_vars, not doubts) == ([0, 0, 24, 24], 60, is_known)
    if not is_known:
        assert "`header=1`" in doubts
        assert gcl.read(tmp_path / "table.csv", header=1).n_vars == 61


@pytest.mark.parametrize("form", ["ENSMUSG{:011d}", "{}_s_at", "FBgn{:07d}"])
def test_genes_across_the_top(form):
    table = (
        correlated("liver", "lung", "gut").set_axis([form.format(i) for i in range(60)]).T.assign(BMI=[21.5, 30, 24])
    )
    adata = gcl.read(table)
    assert (adata.shape, list(adata.obs)) == ((3, 60), ["BMI"])


@pytest.mark.parametrize(
    ("wanted", "others"),
    [
        ("LFQ intensity {}", ["Intensity {}", "iBAQ {}", "MS/MS count {}", "Sequence coverage {} [%]"]),
        ("Reporter intensity corrected {}", ["Reporter intensity {}", "Reporter intensity count {}"]),
        ("{} MaxLFQ Intensity", ["{} Intensity", "{} Spectral Count"]),
        ("{}_TPM", ["{}_lower", "{}_upper"]),
        ("{} mean", ["{} sd"]),
        ("{}", ["Quality"]),
    ],
)
def test_one_measure_is_taken_although_all_look_alike(wanted, others):
    headings = [form.format(sample) for sample in ("H1", "H2", "L1") for form in (wanted, *others)]
    table = correlated(*headings)
    adata, _ = read_noting(table)
    np.testing.assert_array_equal(adata.X, table.iloc[:, :: 1 + len(others)].T)


def test_many_sparse_cells_all_stay_and_their_total_goes():
    rng = np.random.default_rng(0)
    barcodes = ["".join(letters) + "-1" for letters in rng.choice(list("ACGT"), (2000, 16))]
    cells = pd.DataFrame(rng.poisson(rng.lognormal(-1, 2, (40, 1)), (40, 2000)), columns=barcodes).rename("g{}".format)
    assert list(gcl.read(cells.assign(Summe=cells.sum(axis=1))).obs_names) == barcodes
