"""The sheets of an xlsx workbook as grids."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO

import numpy as np
from numpy.typing import NDArray
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from thalweg.errors import InputError, unknown
from thalweg.tables.archives import repack
from thalweg.tables.grid import Grid
from thalweg.tables.numbers import Cell
from thalweg.tables.table import check_size
from thalweg.tables.wording import EXAMPLES, FIELD, first_few, quote

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # xls, and any workbook with a password


@dataclass
class SheetGrid(Grid):
    rows: list[list[Cell]]
    lines: NDArray[np.int64]

    def block(self, start: int, stop: int) -> list[list[Cell]]:
        return self.rows[start:stop]

    def may_hold_commas(self, start: int, stop: int) -> bool:
        return any(isinstance(cell, str) and "," in cell for row in self.rows[start:stop] for cell in row)


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, COMPOUND_FILE))


def read_sheets(data: bytes, sheet: str | None) -> Iterator[tuple[SheetGrid, str]]:
    """The sheet asked for, or else each visible one in turn, with a note that names it."""
    if data.startswith(COMPOUND_FILE):
        raise InputError(FIELD, "This is an xls workbook or one with a password. Save it as plain xlsx or as CSV.")
    with _refusing_damage():
        book = CalamineWorkbook.from_filelike(BytesIO(repack(data)))
        sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in sheets]
    visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]
    for name in [_look_up(sheet, names)] if sheet else visible:
        note = f"The sheet is {quote(name)}."
        if others := [quote(other) for other in visible if other != name]:
            note += f" The option `sheet` picks another: {first_few(others[:EXAMPLES], len(others), ', ')}."
        with _refusing_damage():
            grid = _read_sheet(book, name)
        yield grid, note


def _look_up(sheet: str, names: Sequence[str]) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    raise unknown("sheet", "sheet", sheet, names)


def _read_sheet(book: CalamineWorkbook, name: str) -> SheetGrid:
    sheet = book.get_sheet_by_name(name)
    check_size(sheet.height, sheet.width)
    # Dates and truth values become text: they have no one value as a number.
    rows = [[cell if isinstance(cell, float) else str(cell) for cell in row] for row in sheet.to_python()]
    first = sheet.start[0] + 1 if sheet.start else 1
    return SheetGrid(rows, np.arange(first, first + len(rows), dtype=np.int64))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(FIELD, "The file is a damaged workbook, or not xlsx. Save it again as xlsx or CSV.") from error
