"""Columns given in Python, as a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from math import nan

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.tables.calendars import Calendar
from thalweg.tables.cells import Kind, form_of
from thalweg.tables.description import TimeScale
from thalweg.tables.grid import Grid
from thalweg.tables.options import ReadOptions
from thalweg.tables.table import PREVIEW_ROWS, Labels, Table, check_size, shown
from thalweg.tables.wording import EXAMPLES, FIELD, describe_cell, describe_fault, quote

Cells = NDArray[np.generic]
DURATIONS = TimeScale(unit="seconds", origin="0:00:00")


@dataclass
class Given:
    values: Vector
    texts: list[str] | None = None  # unless the cells are of a numeric type
    kind: Kind = Kind.NUMBER
    is_duration: bool = False

    def text(self, row: int) -> str:
        return self.texts[row] if self.texts else "" if np.isnan(self.values[row]) else str(self.values[row])

    def all_texts(self) -> list[str]:
        return self.texts or [self.text(row) for row in range(len(self.values))]


def table_of(columns: Mapping[str, ArrayLike]) -> Table:
    given = {name: _read(cells) for name, cells in _checked(columns).items()}
    lines = np.arange(1, len(next(iter(given.values())).values) + 1)
    calendar = _count_times(given, lines)
    faults: dict[str, str] = {}
    gaps: dict[str, str] = {}
    previews = []
    for name, column in given.items():
        if column.kind != Kind.NUMBER:
            column.values = calendar.values.get(name, np.full(len(lines), nan))
        unusable = np.flatnonzero(~np.isfinite(column.values)).tolist()
        is_missing = {text: form_of(text).kind <= Kind.MISSING for text in set(map(column.text, unusable))}
        bad = unusable if len(unusable) == len(lines) else [row for row in unusable if not is_missing[column.text(row)]]
        if rows := bad or unusable:
            examples = [describe_cell(row + 1, name, column.text(row)) for row in rows[:EXAMPLES]]
            (faults if bad else gaps)[name] = calendar.questions.get(name) or describe_fault(examples, len(rows))
        top = column.values[:PREVIEW_ROWS] if column.kind == Kind.NUMBER else [nan] * len(lines[:PREVIEW_ROWS])
        previews.append([shown(value, column.text(row)) for row, value in enumerate(top)])
    values = np.column_stack([column.values for column in given.values()])
    values[np.isinf(values)] = nan
    return Table(
        tuple(given),
        values,
        lines,
        faults,
        (),
        [list(row) for row in zip(*previews, strict=True)],
        doubts=tuple(calendar.doubts),
        times=calendar.scales | {name: DURATIONS for name, column in given.items() if column.is_duration},
        texts={name: Labels.of(given[name].all_texts()) for name in faults},
        gaps=gaps,
        remarks=calendar.remarks,
    )


def _checked(columns: Mapping[str, ArrayLike]) -> dict[str, Cells]:
    if not hasattr(columns, "items"):
        raise InputError(FIELD, "Give the data as columns by name, such as {'x': [1, 2], 'y': [3, 4]}.")
    named = [(str(name).strip(), _as_array(str(name), column)) for name, column in columns.items()]
    names = [name for name, _ in named]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError(FIELD, "The data needs at least one column, and each column a name of its own.")
    height = len(named[0][1])
    for name, cells in named:
        if len(cells) != height:
            lengths = f"{quote(names[0])} has {height:,} values and {quote(name)} has {len(cells):,}"
            raise InputError(FIELD, f"The columns must be equally long, but {lengths}.")
    if not height:
        raise InputError(FIELD, "The columns are empty.")
    check_size(height, len(names))
    return dict(named)


def _as_array(name: str, column: ArrayLike) -> Cells:
    complaint = InputError(FIELD, f"Column {quote(name)} must be a flat sequence of numbers.")
    if np.ma.is_masked(column):  # `asarray` would uncover the masked values
        column = np.ma.asarray(column).tolist()
    try:
        array = np.asarray(column)
    except (ValueError, TypeError) as error:
        raise complaint from error
    if array.ndim != 1:
        raise complaint
    return array


def _read(cells: Cells) -> Given:
    if cells.dtype.kind in "biuf":
        return Given(cells.astype(np.float64))
    if cells.dtype.kind == "m":
        return Given(cells.astype("timedelta64[us]") / np.timedelta64(1, "s"), is_duration=True)
    if cells.dtype.kind == "M":
        texts = np.datetime_as_string(cells.astype("datetime64[us]")).tolist()
        written = [text.removesuffix(".000000").removesuffix("T00:00:00").replace("NaT", "") for text in texts]
        return Given(np.full(len(cells), nan), written, Kind.DATE)
    items = cells.tolist()
    column = Given(np.array(list(map(_as_number, items))), list(map(_text, items)))
    kinds = (form_of(text).kind for text in map(column.text, range(len(items))))
    first = next((kind for kind in kinds if kind > Kind.MISSING), Kind.NUMBER)
    column.kind = first if first in (Kind.DATE, Kind.CLOCK) else Kind.NUMBER
    column.is_duration = any(isinstance(item, timedelta) for item in items)
    return column


def _count_times(given: Mapping[str, Given], lines: NDArray[np.int64]) -> Calendar:
    """Dates count as those of a file do, so they go the same way: as text."""
    timed = {name: column for name, column in given.items() if column.kind != Kind.NUMBER}
    pages = [("\n".join(column.all_texts()), [1] * len(lines)) for column in timed.values()]
    grid = Grid.of(pages, np.tile(lines, len(timed)))
    places = dict(zip(timed, grid.starts.reshape(len(timed), len(lines)), strict=True))
    dates, clocks = (
        {name: places[name] for name in timed if timed[name].kind == kind} for kind in (Kind.DATE, Kind.CLOCK)
    )
    calendar = Calendar(grid, ReadOptions())
    calendar.read_dates(dates)
    calendar.read_clocks(clocks, beside_dates=bool(dates))
    return calendar


def _as_number(cell: object) -> float:
    try:
        return cell.total_seconds() if isinstance(cell, timedelta) else float(cell)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        return nan


def _text(cell: object) -> str:
    text = "" if cell is None else " ".join(str(cell).split())
    return "" if text in ("NaT", "<NA>") else text
