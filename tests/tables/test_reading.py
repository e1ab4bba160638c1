"""Reading delimited text."""

from pathlib import Path

import numpy as np
import pytest

from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS
from thalweg.tables import read_table

NIST = Path(__file__).resolve().parents[3] / "shared" / "reference" / "nist"
ROWS = [[0.5, -1.25], [1.5, 1200.5], [2.5, 3]]


def read(text, **options):
    return read_table(text.encode(), **options)


def fault(table, name):
    with pytest.raises(InputError) as caught:
        table.column(name)
    assert caught.value.field == "dataset"
    return caught.value.message


DIALECTS = {
    "comma": "t,U\n0.5,-1.25\n1.5,1200.5\n2.5,3",
    "comma and space": "t, U\n0.5, -1.25\n1.5, 1200.5\n2.5, 3\n",
    "decimal comma": "t;U\n0,5;-1,25\n1,5;1200,5\n2,5;3\n",
    "decimal comma between spaces": "t U\n0,5 -1,25\n1,5 1200,5\n2,5 3\n",
    "quoted decimal comma": 't,U\n"0,5","-1,25"\n"1,5","1200,5"\n"2,5",3\n',
    "a mark for each column": "t;U\n0.5;-1,25\n1.5;1200,5\n2.5;3\n",
    "thousands comma": 't,U\n0.5,-1.25\n1.5,"1,200.5"\n2.5,3\n',
    "thousands point": "t;U\n0,5;-1,25\n1,5;1.200,5\n2,5;3\n",
    "thousands space": "t\tU\n0,5\t−1,25\n1,5\t1\u202f200,5\n2,5\t3\xa0\n",
    "thousands space between spaces": "t U\n0,5 -1,25\n1,5 1\xa0200,5\n2,5 3\n",
    "thousands apostrophe": "t;U\n0.5;-1.25\n1.5;1'200.5\n2.5;3\n",
    "fortran": " t  U\n 5.0D-01 -1.25d0\n 1.5D+00  1.2005D3\n .25E1 +3.\n",
    "markdown": "| t | U |\n|---|---|\n| 0.5 | -1.25 |\n| 1.5 | 1200.5 |\n| 2.5 | 3 |\n",
    "aligned with tabs": "t\t\tU\n0.5\t\t-1.25\n1.50000\t1200.5\n2.5\t\t3\n",
    "declared separator": "sep=:\r\nt:U\r\n0.5:-1.25\r\n1.5:1200.5\r\n2.5:3\r\n",
    "old mac": "t,U\r0.5,-1.25\r1.5,1200.5\r2.5,3\r\x1a",
    "titles": "Run 5, March 2024\nOperator,Ada\nPoints,3\n\nt,U\n0.5,-1.25\n1.5,1200.5\n2.5,3\n",
    "title right above": "Operator,Ada\nt,U\n0.5,-1.25\n1.5,1200.5\n2.5,3\n",
    "units": "t,U\ns,mV\n0.5,-1.25\n1.5,1200.5\n2.5,3\n",
    "units in brackets": "Run 5 of 7\nt U\n[s] [furlong]\n--- ---\n0.5 -1.25\n1.5 1200.5\n2.5 3\n",
    "comments": "# gain 3\n# t U\n0.5 -1.25 # first one\n# 1 2\n1.5 1200.5\n2.5 3\n# done\n",
    "commented header": "# t,U\n0.5,-1.25\n1.5,1200.5\n2.5,3\n",
    "padding": ",Title,,\n,,,\n,t,U,\n,0.5,-1.25,\n,,,\n\n,1.5,1200.5,\n,2.5,3,\n,,,\n",
    "repeated header": "t,U\ns,V\n0.5,-1.25\nt,U\ns,V\n1.5,1200.5\n2.5,3\n",
    "footers": "t,U\n0.5,-1.25\n1.5,1200.5\n2.5,3\nTotal,1202.25\n(3 rows)\nExported by Ada, today\n",
}


@pytest.mark.parametrize("text", DIALECTS.values(), ids=DIALECTS)
def test_dialects_read_the_same(text):
    table = read(text)
    assert (table.columns, table.values.tolist(), table.faults) == (("t", "U"), ROWS, {})


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised_with_or_without_a_mark(encoding, mark):
    table = read_table(f"{mark}温度;µ\r\n0,5;2\r\n".encode(encoding))
    assert (table.columns, table.values.tolist()) == (("温度", "µ"), [[0.5, 2]])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1252", ("Größe (µm)", "T [°C]")), ("cp1251", ("Время измерения", "Температура образца"))],
)
def test_a_code_page_is_guessed_and_noted(encoding, names):
    table = read_table(f"{';'.join(names)}\n1;2\n".encode(encoding))
    assert table.columns == names
    assert encoding in table.notes[0]


def test_options_override_what_would_be_detected():
    assert read_table("čas;y\n1;2\n".encode("cp1250"), encoding="cp1250").columns == ("čas", "y")
    assert read("a~b\n1~2\n", separator="~").values.tolist() == [[1, 2]]
    assert read("1,5\n2,5\n", decimal=",").values.tolist() == [[1.5], [2.5]]
    assert read("a\tb\n1.234\t2\n", decimal=",", separator="tab").values.tolist() == [[1234, 2]]


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *(
            ("encoding", name)
            for name in ["nonsense", "hex", "rot13", "punycode", "undefined", "a\0", "\ud800", "ascii"]
        ),
        *(("separator", mark) for mark in ["ab", "1", '"', "\n"]),
        ("decimal", ";"),
    ],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(InputError) as caught:
        read("é,y\n1,2\n", **{option: value})
    assert caught.value.field == option


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1\n2\n", ("y",)),
        ("1,2\n3,4\n", ("x", "y")),
        ("1;2;3;\n4;5;6;\n", ("x1", "x2", "y")),
        ("mass\n1,5\n2,5\n", ("mass",)),
        ("Time (s) U [mV]\n1 2\n", ("Time (s)", "U [mV]")),
        ("wall time   cell count\n1 2\n", ("wall time", "cell count")),
        ('"Time\n(s)","a, ""b"""\n1,2\n', ("Time (s)", 'a, "b"')),
        (",y,y\n0,1,2\n", ("column 1", "y", "y (2)")),
        ("#,% yield,2theta\n1,2,3\n", ("#", "% yield", "2theta")),
        ("s,V\n1,2\n", ("s", "V")),
        ("My data\n1,2\n3,4\n", ("x", "y")),
    ],
)
def test_columns_get_unique_names(text, columns):
    assert read(text).columns == columns


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\tb\n1.234\t2.345\n", [1.234, 2.345]),
        ("a;b\n1,234;2,345\n", [1.234, 2.345]),
        ("a\tb\n1,234\t0,345\n", [1.234, 0.345]),
        ("a\tb\n1,234\t0.5\n", [1234, 0.5]),
        ("a;b\n1.234;0,5\n", [1234, 0.5]),
        ("a\tb\n1,234\t12,34,567\n", [1234, 1234567]),
    ],
)
def test_other_cells_and_the_separator_settle_the_decimal_mark(text, expected):
    assert read(text).values.tolist() == [expected]


def test_one_cell_anywhere_settles_the_decimal_mark():
    lines = ["1\t1,234"] * 3000
    lines[1777] = "1\t1,25"
    assert read("\n".join(lines)).values[0, 1] == 1.234


@pytest.mark.parametrize(("text", "value"), [("a\tb\n1\t950\n2\t1,234\n", "1,234"), ("a;b\n1;950\n2;1.200\n", "1.200")])
def test_an_unclear_decimal_mark_is_refused(text, value):
    with pytest.raises(InputError, match=f"row 3, column 'b' holds '{value}'.*'decimal'"):
        read(text)


@pytest.mark.parametrize(
    "bad", ["oops", "about 1", "n/a", "#DIV/0!", "#N/A", "NaN", "inf", "1e999", "1_0", "1.2.3", ""]
)
@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("column", range(2))
@pytest.mark.parametrize("header", ["x,y\n", ""])
def test_a_bad_cell_is_a_fault_of_its_column_only(bad, row, column, header):
    cells = [["1", "950"], ["2", "1200"], ["3", "2450"]]
    cells[row][column] = bad
    table = read(header + "\n".join(map(",".join, cells)))
    message = fault(table, "xy"[column])
    assert f"row {row + 1 + bool(header)}, column '{'xy'[column]}'" in message
    assert bad in message
    assert np.isnan(table.values[row, column])
    assert table.column("yx"[column]).tolist() == [float(line[1 - column]) for line in cells]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("x,y\nn/a,n/a\n1,2\n3,4\n", 2),
        ("x,y\nabc,def\n1,2\n3,4\n", 2),
        ("x,y\n1,2\nabc,def\n3,4\n", 3),
        ("x,y\n1,2\n3,4\nabc,def\n", 4),
        ("x,y\n1,2\n3,4\n5\n", 4),
        ("x y\n1\n3 4\n5 6\n", 2),
        ("x y\n1 2\n3 4\n5 6 7\n", 4),
        ("x,y\n1,2,5\n3,4\n5,6\n", 2),
        ('x,y\n1,2\n3,"4x\n5,6\n', 3),
        ("x;y\n1;2,5\n2;3.5\n3;4,5\n", 3),
        ("y\nabc\n1\n2\n", 2),
        ("name,x,y\na,foo,bar\nb,1,2\nc,3,4\n", 2),
        ("y\n1\n2\nabc\n", 4),
        ("day,y\n2024-01-01,oops\n2024-01-02,2\n2024-01-03,3\n", 2),
        ("day,y\n2024-01-01 12:00,1\n2024-01-02 12:00,2\n2024-01-03 12:00,\n", 4),
    ],
)
def test_a_damaged_row_is_kept_and_named(text, line):
    table = read(text)
    assert table.lines.tolist() == [2, 3, 4]
    assert f"row {line}" in fault(table, "y")


def test_rows_wider_than_the_header_are_refused():
    with pytest.raises(InputError, match=r"row 1 ends at column 2.*row 2 has 4 cells"):
        read("x,y\n0,5,1,25\n1,5,3,25\n")


def test_notes_lines_and_preview_tell_how_the_file_was_read():
    table = read("Cooling\nname;t;U\n;s;V\na b;0,5;\n\n# pause\nc;1,5;2\nd;2,5;4\nMean;1,5;3\n")
    assert table.lines.tolist() == [4, 7, 8]
    assert table.preview == [["a b", 0.5, None], ["c", 1.5, 2], ["d", 2.5, 4]]
    notes = " ".join(table.notes)
    for part in ["semicolon", "comma", "comment: row 1", "units: row 3", "comment: row 6", "footer: row 9"]:
        assert part in notes


def test_a_long_file_keeps_every_row():
    table = read("x;y\n" + "".join(f"{row};{row},5\n" for row in range(20_000)))
    assert table.column("y").tolist() == [row + 0.5 for row in range(20_000)]
    assert len(table.preview) == 10


@pytest.mark.parametrize("data", [b"", b" \n", b"x,y\n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR1,2", b"sep=;"])
def test_a_file_without_data_is_refused(data):
    with pytest.raises(InputError):
        read_table(data)


@pytest.mark.parametrize(
    ("limit", "most"), [("max_upload_bytes", 17), ("max_table_cells", 5), ("max_table_columns", 2)]
)
def test_limits_are_exact(monkeypatch, limit, most):
    text = "a,b,c\n1,2,3\n4,5,6\n"
    monkeypatch.setattr(LIMITS, limit, most + 1)
    read(text)
    monkeypatch.setattr(LIMITS, limit, most)
    with pytest.raises(LimitError, match=limit.upper()):
        read(text)


@pytest.mark.skipif(not NIST.is_dir(), reason="the NIST files are not here")
def test_nist_files_read_from_line_61():
    for path in NIST.glob("*.dat"):
        lines = path.read_text().splitlines()
        table = read_table(path.read_bytes())
        assert table.columns == tuple(lines[59].split()[1:]), path.name
        assert table.values.tolist() == [list(map(float, line.split())) for line in lines[60:] if line.strip()]


def test_a_title_with_as_many_words_as_columns_is_no_header():
    table = read_table(b"Run of the day\ntime volts amps watts\n1 2 3 6\n")
    assert (table.columns, table.values.tolist()) == (("time", "volts", "amps", "watts"), [[1, 2, 3, 6]])
