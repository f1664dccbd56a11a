import gzip
import hashlib
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from yieldengine.errors import InputError
from yieldengine.reading import files, parse_timezone, read_cells, read_text
from yieldengine.reading.zones import zone_in_label


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "# made up\n\nload °,,share\n 0.5 ,,1234.5\n,,\n1,,-2e-3\n",
        "# made up\r\n\r\nload °;;share\r\n0,5;;1.234,5\r\n;;\r\n1;;-0,002",
        'sep=,\r\r"load °","share"\r"0,5","1 234,5"\r\r1,"-0,002"\r',
        "#\n\nload °\tshare\t\n0.5\t1,234.5\t\n\t\t\n1\t-0.002\t\n",
    ],
)
def test_dialects_give_the_same_cells(tmp_path, text, encoding):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    cells = read_cells(path)
    assert cells.rows[0] == ["load °", "share"]
    assert [[cells.number(cell) for cell in row] for row in cells.rows[1:]] == [[0.5, 1234.5], [1, -0.002]]
    assert cells.lines == [3, 4, 6]
    assert cells.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("text", "value"),
    [("a,b\n1.234,2", 1.234), ("a;b\n1,234;2", 1.234), ("a;b\n1.234;0,5", 1234), ("a;b\n1.234;0.5", 1.234)],
)
def test_the_other_numbers_settle_the_decimal_mark(tmp_path, text, value):
    (tmp_path / "t").write_text(text)
    cells = read_cells(tmp_path / "t")
    assert cells.number(cells.rows[1][0]) == value
    assert [cells.number(cell) for cell in ("a", "", "nan", "inf", "1e999", "1_0")] == [None] * 6


@pytest.mark.parametrize("text", ["a\tb\n1,234\t2", "a;b\n1.234;2"])
def test_an_unsettled_decimal_mark_is_refused(tmp_path, text):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=r"line 2.*could mean 1234"):
        read_cells(tmp_path / "t")


def test_a_spreadsheet_error_is_no_comment(tmp_path):
    (tmp_path / "t").write_text("a,b\n#REF!,1\n#remark\n")
    assert read_cells(tmp_path / "t").rows == [["a", "b"], ["#REF!", "1"]]


def test_archives_and_workbooks(tmp_path):
    (tmp_path / "gz").write_bytes(gzip.compress(b"a,b\n1,2.5\n"))
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        archive.writestr("t.csv", "a,b\n1,2.5\n")
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, 2.5]):
        book.active.append(row)
    book.save(tmp_path / "xlsx")
    for name in ("gz", "zip", "xlsx"):
        assert read_cells(tmp_path / name).rows == [["a", "b"], ["1", "2.5"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (gzip.compress(b"a,b\n" * 99)[:-12], "cannot be unpacked"),
        (b"PK\x03\x04 and no more", "cannot be unpacked"),
    ],
    ids=["missing", "image", "gzip", "zip"],
)
def test_unreadable_files(tmp_path, content, message):
    if content:
        (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "t")


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    monkeypatch.setattr(files, "MAX_ROWS", 10)
    for content in (b"1" * 1001, gzip.compress(b"1" * 1001), b"1\n" * 11):
        (tmp_path / "t").write_bytes(content)
        with pytest.raises(InputError, match="the limit of"):
            read_text(tmp_path / "t")


@pytest.mark.parametrize(
    ("given", "name"),
    [
        (-8, "UTC-08:00"),
        ("utc - 8", "UTC-08:00"),
        (5.75, "UTC+05:45"),
        ("-3,5", "UTC-03:30"),
        ("+0530", "UTC+05:30"),
        ("GMT+2", "UTC+02:00"),
        (0, "UTC"),
        ("europe/madrid", "Europe/Madrid"),
    ],
)
def test_zones_round_trip(given, name):
    zone = parse_timezone(given)
    assert str(zone) == name
    assert parse_timezone(name) == zone == parse_timezone(zone)


@pytest.mark.parametrize("given", ["", "Mars/Olympus", "UTC+15", 5.3, "Europe", "CST"])
def test_unknown_zones(given):
    with pytest.raises(InputError, match="timezone"):
        parse_timezone(given)


def test_zones_in_labels():
    labels = ("time_start_pst", "Time (UTC+2)", "timestamp", "time_utc_8")
    assert [str(zone_in_label(label)) for label in labels] == ["UTC-08:00", "UTC+02:00", "None", "None"]


def test_import_is_light():
    code = "import sys, yieldengine.reading; assert not {'pandas', 'pvlib', 'openpyxl'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
