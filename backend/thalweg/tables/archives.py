"""Measuring a workbook before calamine opens it, since a failed allocation there ends the whole process."""

import re
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from thalweg.limits import LIMITS
from thalweg.tables.wording import FIELD

PART = re.compile(
    r"xl[/\\](?:.*\.xml|(?:worksheets[/\\])?[^/\\]*\.bin)|.*\.rels|\[content_types\]\.xml"
    r"|mimetype|content\.xml|meta-inf/manifest\.xml",
    re.IGNORECASE,
)
# A cell's address, unless its tag closes at once: such a cell has only a style, and takes no room.
ADDRESS = re.compile(rb"""r(?<!\wr)\s*=\s*["']([A-Za-z]++)(\d++)(?![\w\s="']{0,40}/>)""")
ROW_NUMBER = re.compile(rb"""r(?<!\wr)\s*=\s*["'](\d+)""")
CELL_WITHOUT_ADDRESS = re.compile(rb"""c(?<=[<:]c)(?:>|\s(?![\w\s="']{0,80}?\br=["']))""")
ROW = re.compile(rb"[<:]row\b")
SHARED_TEXT = re.compile(rb"[<:]si\b")
OPEN_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?![\w-])([^<>]*)>")
REPEATS = re.compile(rb"""-repeated\s*=\s*["']\+?(\d{1,18})""")
LAST_CELL_RECORD = 11  # in xlsb, record 0 opens a row, 1 is a blank cell, and those up to this hold values
AREA = "The number of cells from A1 to a sheet's farthest cell"


def repack(data: bytes) -> bytes:
    """A new archive of the parts that passed, so that calamine never sees a header that lies about a size."""
    parts = {}
    with ZipFile(BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if PART.fullmatch(entry.filename)]
        unpacked = sum(entry.file_size for entry in entries)
        LIMITS.check("max_unpacked_bytes", unpacked, FIELD, "The workbook's unpacked size in bytes")
        for entry in entries:
            if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others unpack without a bound
                raise BadZipFile(entry.filename)
            with archive.open(entry) as part:
                parts[entry.filename] = part.read(entry.file_size)

    sheets = [xml for xml in parts.values() if b"sheetData" in xml]
    areas = [*map(_area, sheets), _ods_area(parts.get("content.xml", b""))]
    areas += [_xlsb_area(part) for name, part in parts.items() if re.search(r"worksheets.*\.bin$", name.lower())]
    LIMITS.check("max_table_cells", max(areas), FIELD, AREA)
    # Each cell gets its own copy of a shared text. Few texts are as long as the longest, hence the quarter.
    longest = max((len(text) for xml in parts.values() for text in SHARED_TEXT.split(xml)[1:]), default=0)
    uses = sum(xml.count(b'"s"') + xml.count(b"'s'") for xml in sheets)
    LIMITS.check("max_unpacked_bytes", longest * uses / 4, FIELD, "The estimated size of the workbook's texts in bytes")

    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, xml in parts.items():
            # Room for as many texts as this attribute announces would be reserved on trust.
            archive.writestr(name, xml.replace(b"uniqueCount=", b"unusedCount="))
    return packed.getvalue()


def _area(xml: bytes) -> int:
    """At least the size of the dense range that the sheet is read into."""
    height = 0
    columns = set()
    for address in ADDRESS.finditer(xml):
        columns.add(address[1])
        height = max(height, int(address[2]))
    width = max(map(_column_number, columns), default=0)
    if CELL_WITHOUT_ADDRESS.search(xml):  # such a cell follows the one before it
        rows = ROW.split(xml)
        width += max(len(CELL_WITHOUT_ADDRESS.findall(row)) for row in rows)
        numbered = [int(digits) for digits in ROW_NUMBER.findall(xml)]
        height = max(height, *numbered, 0) + max(len(rows) - len(numbered), 0)
    return height * width


def _ods_area(xml: bytes) -> int:
    """Of all sheets together, as all are read at once. A row or a cell says how often it repeats."""
    total = height = width = row = column = 0
    for tag in OPEN_TAG.finditer(xml):
        count = int(repeats[1]) if (repeats := REPEATS.search(tag[2])) else 1
        if tag[1] == b"-cell":
            column += count
            if b"value" in tag[2] or b"formula" in tag[2]:
                height, width = row, max(width, column)
        elif tag[1]:
            row, column = row + count, 0
        else:
            total, height, width, row = total + height * width, 0, 0, 0
    return total + height * width


def _xlsb_area(part: bytes) -> int:
    """Each record is its type and its length, seven bits to a byte, and then its content."""
    height = width = row = at = 0
    while at < len(part):
        kind, at = _seven_bits(part, at)
        length, at = _seven_bits(part, at)
        if kind == 0:
            row = int.from_bytes(part[at : at + 4], "little") + 1
        elif 1 < kind <= LAST_CELL_RECORD:
            height, width = max(height, row), max(width, int.from_bytes(part[at : at + 4], "little") + 1)
        at += length
    return height * width


def _seven_bits(part: bytes, start: int) -> tuple[int, int]:
    number = 0
    for place, byte in enumerate(part[start : start + 4]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, start + place + 1
    raise BadZipFile


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[-9:].upper())))
