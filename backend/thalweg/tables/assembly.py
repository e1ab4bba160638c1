"""From a grid to its table."""

from collections.abc import Sequence

import numpy as np

from thalweg.tables.calendars import Calendar
from thalweg.tables.cells import Kind
from thalweg.tables.columns import Column, overlong_rows
from thalweg.tables.decimals import choose_marks, read_numbers
from thalweg.tables.grid import Mask
from thalweg.tables.layout import Layout, NoNumbersError, lay_out
from thalweg.tables.numbers import MARK_NAMES
from thalweg.tables.rows import Shape
from thalweg.tables.summaries import set_summaries_aside
from thalweg.tables.table import PREVIEW_ROWS, Labels, Table, check_size, shown
from thalweg.tables.wording import FIELD, name_rows, quote


def assemble(layout: Layout) -> Table:
    """Its notes tell of the columns only: the layout tells of the rows."""
    shape, rows, options = lay_out(layout), layout.rows, layout.options
    data = layout.taken_for("data")
    if not len(data):
        raise NoNumbersError(FIELD, "The file has no rows of numbers outside its comments.")
    width = _width(layout, shape, int(data[0]))
    check_size(len(data), width)
    grid = rows.grid.take(data)
    places = grid.places(slice(None), range(width))
    is_filled = [column in shape.columns or grid.cells.kinds[places[:, column]].any() for column in range(width)]
    named = _name_columns(layout.names, np.array(is_filled))
    places = places if len(named) == width else places[:, list(named)]
    names = list(named.values())

    marks, doubts = ([options.decimal] * len(names), []) if options.decimal else choose_marks(grid, places, names)
    values = read_numbers(grid.cells, places, marks)
    measured = [index for index, column in enumerate(named) if column in shape.columns] or [0]
    remain = set_summaries_aside(layout, shape, data, values if len(measured) == len(names) else values[:, measured])
    if not remain.any():
        raise NoNumbersError(FIELD, "The file has no rows of numbers but summaries.")
    if not remain.all():
        data, grid, places, values = data[remain], grid.take(remain), places[remain], values[remain]
    slipped, remarked = overlong_rows(grid, rows.width[data], shape, width)

    columns = [Column(grid, *parts) for parts in zip(names, places.T, values.T, marks, strict=True)]
    calendar = Calendar(grid, options)
    dates, clocks = ({one.name: one.places for one in columns if one.kind == kind} for kind in (Kind.DATE, Kind.CLOCK))
    calendar.read_dates(dates)
    calendar.read_clocks(clocks, beside_dates=bool(dates))
    missing = [mark.strip().casefold() for mark in (options.missing or "").split(",") if mark.strip()]
    faults, gaps = {}, {}
    for column in columns:
        if column.kind == Kind.NUMBER:
            column.settle_unit()
        else:
            column.values[:] = calendar.values.get(column.name, np.nan)
        is_gap = column.find_gaps(missing) & ~slipped
        column.values[slipped] = np.nan
        column.doubt_sentinels()
        column.doubt_packed_dates()
        if len(bad := np.flatnonzero(np.isnan(column.values) & (~is_gap | is_gap.all()))):
            faults[column.name] = calendar.questions.get(column.name) or column.describe(bad, slipped, width)
        elif is_gap.any():
            gaps[column.name] = column.describe(np.flatnonzero(is_gap), slipped, width)

    remarks = {column.name: column.remark for column in columns if column.remark} | calendar.remarks
    notes = [_describe_marks(marks, names)] if grid.separator is not None or "," in marks else []
    notes += [*(scale.sentence(name) for name, scale in calendar.scales.items()), *remarks.values()]
    if remarked.any():
        notes.append(
            f"Ignored as remarks: the cells beyond column {width} in {name_rows(grid.lines[remarked].tolist())}."
        )
    return Table(
        tuple(names),
        values,
        grid.lines,
        faults,
        tuple(notes),
        _preview(columns),
        doubts=(*layout.doubts, *doubts, *calendar.doubts, *(doubt for one in columns for doubt in one.doubts)),
        times=calendar.scales,
        texts={one.name: Labels.of(grid.cells.texts(one.places)) for one in columns if one.name in faults},
        gaps=gaps,
        remarks=remarks,
    )


def _width(layout: Layout, shape: Shape, first: int) -> int:
    count = len(layout.names or ())
    if layout.grid.separator is None:  # beside the data of a sheet, a remark is just one more column
        return max(shape.width, count, int(layout.rows.grid.widths[first]))
    return max(shape.width, count)


def _name_columns(written: list[str] | None, is_filled: Mask) -> dict[int, str]:
    """By their places in the file. A column with neither name nor content is left out."""
    if written is None:
        used = np.flatnonzero(is_filled).tolist()
        defaults = ["x", "y"] if len(used) == 2 else [*(f"x{number}" for number in range(1, len(used))), "y"]
        return dict(zip(used, defaults, strict=True))
    written = written + [""] * (len(is_filled) - len(written))
    names = _unique([name or f"column {column}" for column, name in enumerate(written, 1)])
    return {column: name for column, name in enumerate(names) if written[column] or is_filled[column]}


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


def _preview(columns: Sequence[Column]) -> list[list[float | str | None]]:
    """Dates and times appear as written."""

    def top(column: Column) -> list[float | str | None]:
        texts, is_number = column.grid.cells.texts(column.places[:PREVIEW_ROWS]), column.kind == Kind.NUMBER
        return [shown(value if is_number else np.nan, text) for value, text in zip(column.values, texts, strict=False)]

    return [list(row) for row in zip(*map(top, columns), strict=True)]
