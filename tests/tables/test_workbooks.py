"""Reading workbooks, sound and unsound."""

import re
import struct
from datetime import date, timedelta
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS
from thalweg.tables import read_table

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["x", "y"], [1, 2.5], [3, 4.5]]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := BytesIO())
    return saved.getvalue()


def edited(edit, extra=None):
    """The usual workbook with its sheet's XML passed through `edit`."""
    with ZipFile(BytesIO(workbook(Data=ROWS))) as source, ZipFile(saved := BytesIO(), "w", ZIP_DEFLATED) as target:
        parts = {name: source.read(name) for name in source.namelist()} | (extra or {})
        for name, xml in parts.items():
            target.writestr(name, edit(xml) if name == SHEET else xml)
    return saved.getvalue()


def test_a_sheet_reads_like_text():
    rows = [[], [None, "Cooling"], [None, "t", "U", "day"], [None, "s", "mV"], [None, 1.234, "2,5", date(2024, 1, 2)]]
    table = read_table(workbook(Data=[*rows, [None, 2, 0.1, True], [None, "Total", 2.6]]))
    assert table.columns == ("t", "U", "day")
    assert table.preview == [[1.234, 2.5, "2024-01-02"], [2, 0.1, "True"]]
    assert table.lines.tolist() == [5, 6]
    assert list(table.faults) == ["day"]


def test_the_first_sheet_with_numbers_is_read_unless_one_is_named():
    data = workbook(Empty=[], Cover=[["Read me"]], First=ROWS, Second=[["z"], [7]])
    assert read_table(data).values.tolist() == ROWS[1:]
    assert "The sheet is 'First'" in read_table(data).notes[0]
    assert read_table(data, sheet="second").column("z").tolist() == [7]
    with pytest.raises(InputError, match="Second") as caught:
        read_table(data, sheet="Secnd")
    assert caught.value.field == "sheet"


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml.replace(b'r="B3"', b'r="XFD1048576"'),
        lambda xml: xml.replace(b'r="B3"', b"r = 'xfd1048576'"),
        lambda xml: (
            xml.replace(b'r="B2"', b'r="XFD2"').replace(b'<row r="3"', b'<row r="999999"').replace(b' r="A3"', b"")
        ),
    ],
)
def test_a_far_away_cell_is_refused(edit):
    with pytest.raises(LimitError, match="MAX_TABLE_CELLS"):
        read_table(edited(edit))


@pytest.mark.parametrize(
    "data",
    [
        edited(lambda xml: xml.replace(b"</sheetData>", b'<row r="999999"><c r="XFD999999" s="0"/></row></sheetData>')),
        edited(lambda xml: re.sub(rb' r="\w+"', b"", xml)),
        edited(lambda xml: xml.replace(b'ref="A1:B3"', b'ref="A1:XFD1048576"')),
    ],
    ids=["far style", "no addresses", "false dimension"],
)
def test_what_takes_no_room_is_not_refused(data):
    assert read_table(data).values.tolist() == ROWS[1:]


def test_the_unpacked_size_is_limited_whatever_the_archive_claims(monkeypatch):
    monkeypatch.setattr(LIMITS, "max_unpacked_bytes", 100_000)
    data = bytearray(edited(lambda xml: xml + b" " * 1_000_000))
    with pytest.raises(LimitError, match="MAX_UNPACKED_BYTES"):
        read_table(bytes(data))
    directory_entry = data.rindex(SHEET.encode()) - 46
    struct.pack_into("<I", data, directory_entry + 24, 1000)
    with pytest.raises(InputError, match="damaged"):
        read_table(bytes(data))


def test_a_long_text_shared_by_many_cells_is_refused(monkeypatch):
    monkeypatch.setattr(LIMITS, "max_unpacked_bytes", 200_000)
    strings = {"xl/sharedStrings.xml": b"<sst><si><t>" + b"a" * 50_000 + b"</t></si></sst>"}
    cells = b"<row>" + b'<c t="s"><v>0</v></c>' * 100 + b"</row></sheetData>"
    with pytest.raises(LimitError, match="texts"):
        read_table(edited(lambda xml: xml.replace(b"</sheetData>", cells), strings))


@pytest.mark.parametrize(
    "data",
    [workbook(Data=ROWS)[:900], b"PK\x03\x04junk", b"\xd0\xcf\x11\xe0junk", edited(lambda xml: xml[:500])],
    ids=["cut short", "no archive", "xls", "broken sheet"],
)
def test_an_unreadable_workbook_is_refused(data):
    with pytest.raises(InputError, match="workbook"):
        read_table(data)


def zipped(parts):
    with ZipFile(saved := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


def ods(repeats):
    def row(cells, times=1):
        return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'

    blank = '<table:table-cell table:number-columns-repeated="1000"/>'
    names = (
        f'<table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>' for name in "xy"
    )
    numbers = [[f'<table:table-cell office:value-type="float" office:value="{n}"/>' for n in line] for line in ROWS[1:]]
    rows = row(names) + row([*numbers[0], blank]) + row(numbers[1], repeats) + row([blank], 10**6)
    sheet = f'<office:spreadsheet><table:table table:name="Data">{rows}</table:table></office:spreadsheet>'
    content = f"<office:document-content><office:body>{sheet}</office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest:manifest/>"})


def xlsb(last_column):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 1)) + record(145)
    for row, line in enumerate(ROWS[1:]):
        sheet += record(0, struct.pack("<I13x", row))
        sheet += b"".join(
            record(5, struct.pack("<IId", at, 0, n)) for at, n in zip((0, last_column), line, strict=True)
        )
    book = (
        record(131)
        + record(143)
        + record(156, bytes(8) + text("rId1") + text("Data"))
        + record(144)
        + record(157)
        + record(132)
    )
    link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    parts = {"xl/workbook.bin": book, "xl/worksheets/sheet1.bin": sheet + record(146) + record(130)}
    return zipped(parts | {"xl/_rels/workbook.bin.rels": link})


@pytest.mark.parametrize("build", [ods, xlsb])
def test_other_workbooks_open_and_are_measured_first(build):
    assert read_table(build(1)).values.tolist() == ROWS[1:]
    with pytest.raises(LimitError, match="MAX_TABLE_CELLS"):
        read_table(build(10**8))


def test_a_cover_sheet_with_a_few_numbers_is_passed_over():
    cover = [["Operator", "Ada"], ["Gain", 2], ["Slit", 3]]
    assert read_table(workbook(Cover=cover, Data=ROWS)).reading.sheet == "Data"


def test_text_pasted_into_one_column_is_split():
    assert read_table(workbook(Data=[["x;y"], ["1;2,5"], ["3;4,5"]])).values.tolist() == ROWS[1:]


def test_stored_times_and_numbers_need_no_guess():
    rows = [["t", "y", 2020], [timedelta(minutes=1), 1.234, "0,5"], [timedelta(hours=30), 1e-20, 950]]
    table = read_table(workbook(Data=rows))
    assert (table.columns, table.values.tolist()) == (("t", "y", "2020"), [[60, 1.234, 0.5], [108_000, 1e-20, 950]])
