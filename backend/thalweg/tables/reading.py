"""From the bytes of a data file to a table, and the account of how it was read."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS
from thalweg.schema import parsed
from thalweg.tables.assembly import assemble
from thalweg.tables.decoding import decode
from thalweg.tables.delimited import read_text
from thalweg.tables.description import FileRow, Question, Reading, ReadingError, Role
from thalweg.tables.grid import Grid, trimmed
from thalweg.tables.layout import ROLES, Layout, NoNumbersError
from thalweg.tables.numbers import MARK_NAMES
from thalweg.tables.options import ReadOptions
from thalweg.tables.orientation import oriented
from thalweg.tables.table import Table
from thalweg.tables.wording import EXAMPLES, FIELD, first_few, name_rows, quote
from thalweg.tables.workbooks import Workbook, is_workbook

SHOWN_ROWS, SHOWN_COLUMNS, SHOWN_CHARACTERS = 200, 40, 80
SHOWN_AT_THE_TOP, SHOWN_AT_A_CHANGE = 60, 4
COVER_ROWS = 30
SKIPPED: dict[Role, str] = {
    "title": "Skipped as title or comment",
    "units": "Skipped as units",
    "comment": "Skipped as comment",
    "repeated header": "Skipped as a repeated header",
    "summary": "Skipped as summary or footer",
    "footer": "Skipped as footer",
    "other table": "Skipped as another table",
    "left out": "Left out as asked",
}


def read_table(
    data: bytes,
    *,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    header: int | None = None,
    skip: str | int | Iterable[int] | None = None,
    keep: str | int | Iterable[int] | None = None,
    transpose: bool | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    clock: Literal["h:m", "m:s"] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
) -> Table:
    """Read delimited text or a workbook. The keywords are those of `ReadOptions`; what is not given is found."""
    given = {
        name: value for name, value in locals().items() if name != "data" and not (isinstance(value, str) and not value)
    }
    LIMITS.check("max_upload_bytes", len(data), FIELD, "The file's size in bytes")
    options = parsed(ReadOptions, given)
    if decimal and decimal not in MARK_NAMES:
        raise InputError("decimal", "The decimal mark is either '.' or ','.")
    if is_workbook(data):
        return _read_workbook(Workbook(data), options)
    text, encoding_notes = decode(data, options.encoding)
    grid, separator_notes = read_text(text, options.separator, options.decimal)
    return _read_grid(grid, options, encoding_notes + separator_notes, Reading())


def _read_workbook(book: Workbook, options: ReadOptions) -> Table:
    """The first sheet with numbers, unless it is only a cover with a few and a later one has a table."""
    shown, cover = Reading(sheets=book.visible), None
    for name in [book.look_up(options.sheet)] if options.sheet else book.visible:
        note = f"The sheet is {quote(name)}."
        if others := [quote(other) for other in book.visible if other != name]:
            note += f" The option 'sheet' picks another: {first_few(others[:EXAMPLES], len(others), ', ')}."
        if not (grid := book.grid(name, options)):
            continue
        try:
            table = _read_grid(grid, options, [note], Reading(sheet=name, sheets=book.visible))
        except ReadingError as error:
            if not isinstance(error.__cause__, NoNumbersError):
                raise
            shown = error.reading or shown
            continue
        if not _is_cover(table):
            return table
        cover = cover or table
    if cover:
        return cover
    subject = f"The sheet {quote(options.sheet)}" if options.sheet else "The workbook"
    raise ReadingError(FIELD, f"{subject} has no rows of numbers.").showing(shown)


def _is_cover(table: Table) -> bool:
    """One row, or a short list of names and what they stand for."""
    numeric = int(np.count_nonzero(~np.isnan(table.values).all(axis=0)))
    return len(table.lines) == 1 or (len(table.lines) < COVER_ROWS and numeric < 2 and bool(table.faults))


def _read_grid(upright: Grid, options: ReadOptions, notes: list[str], reading: Reading) -> Table:
    layout = Layout(oriented(upright, options.transpose), options)
    reading.transposed = layout.grid is not upright
    try:
        table = assemble(layout)
    except LimitError:
        raise
    except (InputError, Question) as error:
        reading.answers = error.answers if isinstance(error, Question) else []
        raise ReadingError(error.field, error.message).showing(_show(layout, reading)) from error
    if reading.transposed:
        notes = [*notes, "The file's rows were read as columns, so row numbers count its columns."]
    return replace(table, notes=(*notes, *table.notes, *_describe_rows(layout)), reading=_show(layout, reading))


def _describe_rows(layout: Layout) -> list[str]:
    grid = layout.grid
    header = grid.lines[layout.roles == ROLES.index("header")].tolist()
    notes = [f"The header is {name_rows(header)}." if header else "There is no header."]
    for role, verdict in SKIPPED.items():
        if len(rows := np.flatnonzero(layout.roles == ROLES.index(role))):
            opening = quote(" ".join(filter(None, grid.row(rows[0]))))
            notes.append(f"{verdict}: {name_rows(grid.lines[rows].tolist())} ({opening}).")
    return notes


def _show(layout: Layout, reading: Reading) -> Reading:
    grid, roles = layout.grid, layout.roles
    changes = np.concatenate([[len(grid)], np.flatnonzero(np.diff(roles))[:SHOWN_ROWS] + 1])
    near = (changes[:, None] + np.arange(-SHOWN_AT_A_CHANGE, SHOWN_AT_A_CHANGE)).ravel().tolist()
    wanted = [row for row in dict.fromkeys([*range(SHOWN_AT_THE_TOP), *near]) if 0 <= row < len(grid)]

    def cells(row: int) -> list[str]:
        is_prose = ROLES[roles[row]] in ("title", "footer", "comment") and grid.separator == " "
        texts = [grid.record(row).strip()] if is_prose else trimmed(grid.row(row))
        return [text[:SHOWN_CHARACTERS] for text in texts[:SHOWN_COLUMNS]]

    reading.rows = [
        FileRow(number=grid.lines[row], role=ROLES[roles[row]], cells=cells(row)) for row in sorted(wanted[:SHOWN_ROWS])
    ]
    reading.table, reading.tables = layout.table, layout.tables
    return reading
