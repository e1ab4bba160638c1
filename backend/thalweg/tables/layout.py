"""Where the header and the data are among a file's rows. In doubt a row is data, so that it shows as a fault."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from thalweg.errors import InputError
from thalweg.tables.grid import SPACES, Grid, trimmed
from thalweg.tables.numbers import is_number
from thalweg.tables.rows import (
    has_phrase,
    is_broken_data,
    is_comment,
    is_plainly_header,
    is_ruler,
    is_summary,
    is_units,
    uncommented,
)
from thalweg.tables.table import check_size
from thalweg.tables.wording import FIELD

SEARCHED_ROWS = 1_000  # for a header above the data, and for a footer below


class NoNumbersError(InputError):
    """Nothing in the grid looks like data."""


@dataclass(frozen=True)
class Shape:
    """What a typical row of data looks like."""

    width: int
    numeric: tuple[int, ...]

    def numeric_cells(self, cells: list[str]) -> list[str]:
        return [cells[column] if column < len(cells) else "" for column in self.numeric]


@dataclass(frozen=True)
class Layout:
    shape: Shape
    width: int
    header: int | None
    names: list[str]  # one per column, empty where the header has none
    units: int | None
    start: int  # the data are the rows from `start` up to `stop`
    stop: int


def find_layout(grid: Grid) -> Layout:
    shape, example = _find_shape(grid)
    check_size(1, shape.width)
    first = next((index for index in range(min(example, SEARCHED_ROWS)) if _is_typical(grid, index, shape)), example)
    header = _find_header(grid, min(first, SEARCHED_ROWS), shape)
    units = None
    if header is None:
        names, above = [], range(min(first, SEARCHED_ROWS))
        damaged = (index for index in above if not is_comment(grid.row(index)) and _is_data(grid, index, shape))
        start = next(damaged, len(above))
    else:
        names, start = trimmed(_names(grid, header, shape)), header + 1
        while start < first:
            if units is None and is_units(_names(grid, start, shape)):
                units = start
            elif not is_ruler(cells := grid.row(start)) and any(cells):
                break
            start += 1
    stop = len(grid)
    while stop > max(first + 1, len(grid) - SEARCHED_ROWS) and _is_footer(grid, stop - 1, shape):
        stop -= 1
    # A sheet's cells cannot slip into the wrong column, so a remark beside the data is just one more column.
    width = max(shape.width, len(names), len(grid.row(first)) if grid.separator is None else 0)
    check_size(stop - start, width)
    return Layout(shape, width, header, names + [""] * (width - len(names)), units, start, stop)


def _find_shape(grid: Grid) -> tuple[Shape, int]:
    """The commonest shape, where rows count by their share of numbers, and the first row seen with it."""
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    widths: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
    for index in grid.sample(0, len(grid)):
        cells = trimmed(grid.row(index))
        if numeric := tuple(column for column, cell in enumerate(cells) if is_number(cell)):
            weights[numeric] += len(numeric) / sum(map(bool, cells)) * (1e-3 if is_comment(cells) else 1)
            widths[numeric][index] = len(cells)
    if not weights:
        raise NoNumbersError(FIELD, "The file has no rows of numbers. If it should, set the option `separator`.")
    numeric = max(weights, key=lambda columns: (weights[columns], len(columns)))
    width = Counter(widths[numeric].values()).most_common(1)[0][0]
    return Shape(width, numeric), next(index for index, seen in widths[numeric].items() if seen == width)


def _is_typical(grid: Grid, index: int, shape: Shape) -> bool:
    cells = trimmed(grid.row(index))
    return len(cells) == shape.width and all(map(is_number, shape.numeric_cells(cells))) and not is_comment(cells)


def _is_data(grid: Grid, index: int, shape: Shape) -> bool:
    """Whether the row could be a measurement, however damaged."""
    cells = trimmed(grid.row(index))
    expected = shape.numeric_cells(cells)
    if not cells or cells[0].endswith((":", "=")):
        return False
    if grid.separator == SPACES and len(cells) != shape.width:  # prose has numbers too
        return is_number(expected[0]) or is_broken_data(cells)
    return any(map(is_number, expected)) or is_broken_data(expected) or is_broken_data(cells)


def _names(grid: Grid, index: int, shape: Shape) -> list[str]:
    names = grid.labels(index, shape.width)
    # "#" and "# of cells" are names, and so is "% yield".
    if names and names[0].startswith(("#", "//")) and not names[0].startswith("# of "):
        names[0] = uncommented(names[0]) or names[0]
    return names


def _find_header(grid: Grid, first: int, shape: Shape) -> int | None:
    """The row above the data that names the most columns; of several the lowest, and rather not a comment."""
    ranks = {}
    for index in reversed(range(first)):
        cells, names = grid.row(index), _names(grid, index, shape)
        expected = shape.numeric_cells(names)
        if (grid.separator == SPACES or is_comment(cells)) and len(trimmed(names)) != shape.width:
            if grid.separator == SPACES and len(names) > shape.width and _is_prose(grid, index, shape):
                break
            continue
        if any(map(is_number, expected)) or is_broken_data(expected) or is_ruler(names):
            continue
        named = sum(map(bool, expected))
        is_title = sum(map(bool, names)) == 1 and len(shape.numeric) > 1 and bool(expected[0])
        if named and not is_title:
            ranks[index] = (named, not is_comment(cells))
    if not ranks:
        return None
    header = max(ranks, key=ranks.__getitem__)
    while header - 1 in ranks and _is_under_header(grid, header, shape):
        header -= 1
    if (count := len(_names(grid, header, shape))) < shape.width:
        raise InputError(
            FIELD,
            f"The header in row {grid.lines[header]} ends at column {count}, but row {grid.lines[first]} has "
            f"{shape.width} cells. Name every column, and quote any number that holds the separator.",
        )
    return header


def _is_under_header(grid: Grid, index: int, shape: Shape) -> bool:
    """Whether a row of words is units or bad data under a header, rather than a header under a title."""
    above, cells = trimmed(grid.row(index - 1)), trimmed(grid.row(index))
    if grid.lines[index] > grid.lines[index - 1] + 1:
        return False
    if is_units(_names(grid, index, shape)):
        return True
    if len(above) != len(cells) or is_comment(above) or is_comment(cells) or is_plainly_header(cells):
        return False
    may_be_key_and_value = len(above) == len(shape.numeric) == 2  # as in "Operator, Ada"
    may_be_title = may_be_key_and_value or has_phrase(above) or grid.separator == SPACES
    return is_plainly_header(above) or not may_be_title


def _is_prose(grid: Grid, index: int, shape: Shape) -> bool:
    cells = grid.row(index)
    return not (is_comment(cells) or is_ruler(cells) or _is_data(grid, index, shape))


def _is_footer(grid: Grid, index: int, shape: Shape) -> bool:
    cells = trimmed(grid.row(index))
    if not cells or is_summary(cells) or (is_comment(cells) and not is_number(shape.numeric_cells(cells)[0])):
        return True
    if _is_data(grid, index, shape):
        return is_ruler(cells) and len(cells) != shape.width
    stands_apart = grid.lines[index] > grid.lines[index - 1] + 1 or not any(grid.row(index - 1))
    # Words that fill the columns, or a label whose numbers are missing, may be the last row of data.
    like_data = len(cells) == shape.width or (len(cells) <= shape.numeric[0] and bool(cells[0]))
    return stands_apart or has_phrase(cells) or not like_data
