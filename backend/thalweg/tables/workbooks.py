"""The sheets of a workbook as grids."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from io import BytesIO
from itertools import islice

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from thalweg.errors import InputError, unknown
from thalweg.tables.archives import repack
from thalweg.tables.cells import Kind
from thalweg.tables.delimited import read_text
from thalweg.tables.grid import PAGE_ROWS, Grid, page_of
from thalweg.tables.numbers import STORED
from thalweg.tables.options import ReadOptions
from thalweg.tables.table import check_size
from thalweg.tables.wording import FIELD

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # xls, and any workbook with a password
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, COMPOUND_FILE))


class Workbook:
    def __init__(self, data: bytes) -> None:
        if data.startswith(COMPOUND_FILE) and ENCRYPTED in data:
            raise InputError(FIELD, "The workbook has a password. Save it without one, or as CSV.")
        with _refusing_damage():
            self._book = CalamineWorkbook.from_filelike(BytesIO(repack(data) if data.startswith(ZIP) else data))
            sheets = [entry for entry in self._book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        self._names = [entry.name for entry in sheets]
        self.visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]

    def look_up(self, sheet: str) -> str:
        for name in self._names:
            if name.strip().casefold() == sheet.strip().casefold():
                return name
        raise unknown("sheet", "sheet", sheet, self._names)

    def grid(self, name: str, options: ReadOptions) -> Grid | None:
        """None for an empty sheet."""
        with _refusing_damage():
            sheet = self._book.get_sheet_by_name(name)
            check_size(sheet.height, sheet.width)
            if not sheet.start or not sheet.height:
                return None
            rows = (list(map(_written, row)) for row in sheet.to_python())
            pages = map(page_of, iter(lambda: list(islice(rows, PAGE_ROWS)), []))
            grid = Grid.of(pages, np.arange(sheet.height) + sheet.start[0] + 1)
        kinds = grid.cells.kinds
        if sheet.width == 1 and kinds.any() and np.sum(kinds >= Kind.NUMBER) < np.sum(kinds > Kind.MISSING) / 2:
            # Text that was pasted into one column
            text = "\n" * sheet.start[0] + "\n".join(grid.cells.texts(grid.starts))
            return read_text(text, options.separator, options.decimal)[0]
        return grid


def _written(cell: object) -> str:
    if isinstance(cell, str):
        return cell.replace("\n", " ").replace("\r", "").replace(STORED, " ")
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return STORED + repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        return f"{cell // timedelta(hours=1)}:{str(cell % timedelta(hours=1)).partition(':')[2]}"
    return str(cell)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        advice = "Save it again as xlsx or CSV."
        raise InputError(FIELD, f"The file is a damaged workbook, one with a password, or none. {advice}") from error
