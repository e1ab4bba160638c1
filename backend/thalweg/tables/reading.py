"""From the bytes of a data file to a table."""

from collections.abc import Sequence
from typing import Literal

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.tables.body import read_body
from thalweg.tables.decimals import choose_marks
from thalweg.tables.decoding import decode
from thalweg.tables.delimited import read_text
from thalweg.tables.grid import Grid
from thalweg.tables.layout import Layout, NoNumbersError, find_layout
from thalweg.tables.numbers import MARK_NAMES
from thalweg.tables.table import PREVIEW_ROWS, Table, shown
from thalweg.tables.wording import FIELD, name_rows, quote
from thalweg.tables.workbooks import is_workbook, read_sheets


def read_table(
    data: bytes,
    *,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read delimited text or an xlsx workbook. Whatever is not given is found from the file."""
    LIMITS.check("max_upload_bytes", len(data), FIELD, "The file's size in bytes")
    if decimal and decimal not in MARK_NAMES:
        raise InputError("decimal", "The decimal mark is either '.' or ','.")
    if is_workbook(data):
        return _read_workbook(data, sheet, decimal)
    text, encoding_notes = decode(data, encoding)
    grid, separator_notes = read_text(text, separator, decimal)
    return _read_grid(grid, decimal, encoding_notes + separator_notes)


def _read_workbook(data: bytes, sheet: str | None, decimal: str | None) -> Table:
    for grid, note in read_sheets(data, sheet):
        try:
            return _read_grid(grid, decimal, [note])
        except NoNumbersError:
            continue  # a cover sheet
    raise InputError(FIELD, f"{f'The sheet {quote(sheet)}' if sheet else 'The workbook'} has no rows of numbers.")


def _read_grid(grid: Grid, decimal: str | None, notes: list[str]) -> Table:
    layout = find_layout(grid)
    provisional = _unique([name or f"column {column}" for column, name in enumerate(layout.names, 1)])
    marks = [decimal] * layout.width if decimal else choose_marks(grid, layout, provisional)
    body = read_body(grid, layout, marks)
    if not len(body.values):
        raise NoNumbersError(FIELD, "The file has no rows of numbers outside its comments.")

    used = [column for column, name in enumerate(layout.names) if name or column in body.filled]
    names = _default_names(len(used)) if layout.header is None else [provisional[column] for column in used]
    named = list(zip(used, names, strict=True))
    faults = {name: fault for column, name in named if (fault := body.fault(column, name, marks[column]))}
    preview = [
        [shown(numbers[column], body.text(row, column)) for column in used]
        for row, numbers in enumerate(body.values[:PREVIEW_ROWS])
    ]
    if grid.separator is not None or "," in marks:
        notes = [*notes, _describe_marks([marks[column] for column in used], names)]
    notes = notes + _describe_layout(grid, layout)
    notes += [f"Skipped as {reason}: {name_rows(lines)}." for reason, lines in body.skipped.items()]
    return Table(tuple(names), body.values[:, used], grid.lines[body.indices], faults, tuple(notes), preview)


def _default_names(count: int) -> list[str]:
    return ["x", "y"] if count == 2 else [*(f"x{number}" for number in range(1, count)), "y"]


def _unique(names: Sequence[str]) -> list[str]:
    """The names, with "y (2)" for the second "y"."""
    written = set(names)
    chosen: dict[str, None] = {}
    for name in names:
        candidate, number = name, 1
        while candidate in chosen or (number > 1 and candidate in written):
            number += 1
            candidate = f"{name} ({number})"
        chosen[candidate] = None
    return list(chosen)


def _describe_marks(marks: Sequence[str], names: Sequence[str]) -> str:
    if len(set(marks)) == 1:
        return f"The decimal mark is the {MARK_NAMES[marks[0]]}."
    with_comma = ", ".join(quote(name) for name, mark in zip(names, marks, strict=True) if mark == ",")
    return f"The decimal mark is the comma in {with_comma} and the point elsewhere."


def _describe_layout(grid: Grid, layout: Layout) -> list[str]:
    header = "There is no header." if layout.header is None else f"The header is row {grid.lines[layout.header]}."
    parts = {
        "title or comment": range(layout.start if layout.header is None else layout.header),
        "units": [] if layout.units is None else [layout.units],
        "footer": range(layout.stop, len(grid)),
    }
    notes = [header]
    for part, indices in parts.items():
        if written := [index for index in indices if any(grid.row(index))]:
            opening = quote(" ".join(filter(None, grid.row(written[0]))))
            notes.append(f"Skipped as {part}: {name_rows(grid.lines[written].tolist())} ({opening}).")
    return notes
