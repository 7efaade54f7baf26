"""Faulty and ambiguous input gets one short message that names the file."""

import bz2
import gzip
import lzma
import shutil
import zipfile
from pathlib import Path

import pytest

import genecluster as gcl

INPUTS = Path(__file__).parents[1] / "inputs"


def refusal(path, *args, **kwargs):
    with pytest.raises((ValueError, OSError)) as caught:
        gcl.read(path, *args, **kwargs)
    message = str(caught.value)
    assert Path(args[0] if args else path).name in message
    assert "\n" not in message
    return message


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("faults/ragged_row.tsv", ["line 12 (CD79B)", "8 fields instead of 9"]),
        ("faults/text_in_number.csv", ["'12O4'", "gene CD19", "sample S5"]),
        ("faults/empty.csv", ["is empty"]),
        ("faults/header_only.csv", ["no data rows"]),
        ("faults/truncated.tsv.gz", ["cut short"]),
        ("faults/no_table_series_matrix.txt.gz", ["no values", "supplementary files", "RNA-seq"]),
        ("faults/wrong_size.gct", ["declares 35 rows", "30 were found"]),
        ("faults/duplicate_samples.csv", ["'S2'"]),
        ("faults/web_page.csv", ["HTML"]),
        ("r/letters.rds", ["no matrix"]),
        ("v12.cls", ["classes only"]),
        ("sheets", ["Name one of its files"]),
        ("absent.csv", ["no such file"]),
    ],
)
def test_listed_faults(name, words):
    message = refusal(INPUTS / name)
    assert [word for word in words if word not in message] == []


def test_sheet_is_never_joined_by_position():
    message = refusal(INPUTS / "expected.csv", INPUTS / "faults/sheet_mismatch.csv")
    assert "'S1'" in message
    assert "'Sample_1'" in message


@pytest.mark.parametrize(
    ("text", "word", "options", "first_sample"),
    [
        ("gene;a;b\nx;1.305;864\ny;12;2.100\n", "decimal", {"decimal": ","}, [1305, 12]),
        ("gene\ta\tb\nx\t1,305\t864\ny\t12\t2,100\n", "decimal", {"decimal": ","}, [1.305, 12]),
        ("x,1,2\ny,3,4\n", "header=0", {"header": 0}, [1, 3]),
        ("drug,0,24\nx,1,2\ny,3,4\n", "header=1", {"header": 1}, [1, 3]),
        ("S1,S2\n1.5,2\n3,4\n", "id_column", {"id_column": 1}, [2, 4]),
        ("gene,a,b\nx,n.d.,2\ny,3,4\nz,5,6\n", "na_values", {"na_values": "n.d."}, [float("nan"), 3, 5]),
        ("gene:a:b\nx:1:2\ny:3:4\n", "sep", {"sep": ":"}, [1, 3]),
    ],
)
def test_ambiguity_names_the_argument_that_settles_it(text, word, options, first_sample, tmp_path):
    (path := tmp_path / "table.txt").write_text(text)
    assert word in refusal(path)
    assert list(gcl.read(path, **options).X[0]) == pytest.approx(first_sample, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gene,a,b\nx,1,2\ny,3,4,5\nz,6,7\n", "line 3 (y) has 4 fields"),
        ("gene,a,b\nx,1,2\ny,3,4\nz,6", "line 4 (z) has 2 fields"),
        ("gene,a,b\nx,1,2\ny,3,4\nz", "line 4 (z) has 1 field"),
        ("gene,a,b,c\nx,1,2,3\ny,3,4,5\nz 1,6", "line 4 (z 1) has 2 fields"),
        ("gene,a,b,\nx,1,2,\ny,3,\nz,6,7,\n", "line 3 (y)"),
        ("gene,a,b\nx,1,2,3\ny,3,4,5\n", "a name is missing"),
        ("gene,a,,c\nx,1,2,3\ny,3,4,5\n", "column 3"),
        ('gene,a,b\nx,1,2\n"y,3,4\nz,6,7\n', "line 3 opens a quotation"),
        ("gene\ta\tb\nx\t1.5\t2.5\ny\t1,5\t4\n", "'1,5'"),
        ("gene,a,b\nx,1,2%\ny,3,4%\n", "'2%'"),
        ("gene,a,b\nx,1,2\ny,3,4\nz,bad,worse\n", "'bad'"),
        ("gene,sample,n\nx,a,about 4\nx,b,2\ny,a,3\ny,b,4\n", "'about 4'"),
        ("gene,a,b\nx,NA,NA\ny,NA,NA\n", "missing"),
    ],
)
def test_nothing_is_misread(text, words, tmp_path):
    (path := tmp_path / "table.txt").write_text(text)
    assert words in refusal(path)


@pytest.mark.parametrize("name", ["excel_title.xlsx", "expressionset.rds", "GSE0_series_matrix.txt.gz"])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_files_cut_short(name, share, tmp_path):
    data = (INPUTS / name).read_bytes()
    data = data if name.endswith("xlsx") else gzip.decompress(data)
    (tmp_path / "cut").write_bytes(data[: int(share * len(data))])
    assert "cut short" in refusal(tmp_path / "cut")


@pytest.mark.parametrize("file", ["htseq/S3.txt", "star/S3_ReadsPerGene.out.tab", "salmon/S3/quant.sf"])
@pytest.mark.parametrize("n_lines", [0, 20])
def test_a_damaged_sample_is_not_left_out(file, n_lines, tmp_path):
    folder = shutil.copytree(INPUTS / file.split("/")[0], tmp_path / file.split("/")[0])
    (tmp_path / file).write_text("".join((INPUTS / file).read_text().splitlines(keepends=True)[:n_lines]))
    assert "S3" in refusal(folder)


@pytest.mark.parametrize("packer", [None, gzip, bz2, lzma, zipfile])
def test_size_limit_counts_unpacked_bytes(packer, tmp_path):
    data = b"gene,a,b\n" + b"".join(b"g%d,1,2\n" % i for i in range(5000))
    path = tmp_path / "table"
    if packer is zipfile:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("table.csv", data)
    else:
        path.write_bytes(packer.compress(data) if packer else data)
    assert "`max_gb`" in refusal(path, max_gb=0.9 * len(data) / 1e9)
    assert gcl.read(path, max_gb=1.1 * len(data) / 1e9).shape == (2, 5000)


@pytest.mark.slow
def test_a_huge_packed_file_is_refused_from_its_start(tmp_path):
    # 200 GB once unpacked, and damaged after the first 100 MB: only an early refusal names the limit.
    member = gzip.compress(b"0," * 5_000_000)
    (path := tmp_path / "huge.gz").write_bytes(member * 10 + b"x" * (20_000 * len(member)))
    assert "limit of 8 GB" in refusal(path)


@pytest.mark.parametrize("argument", ["sep", "decimal", "id_column", "annotation_columns", "encoding", "max_gb"])
def test_bad_arguments_are_named(argument):
    with pytest.raises(ValueError, match=f"`{argument}`"):
        gcl.read(INPUTS / "expected.csv", **{argument: "nonsense"})
