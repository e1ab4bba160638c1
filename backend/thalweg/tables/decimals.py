"""Which decimal mark each column uses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan

from thalweg.errors import InputError
from thalweg.tables.grid import Grid
from thalweg.tables.layout import Layout
from thalweg.tables.numbers import Cell, parse_number
from thalweg.tables.rows import COMMENT
from thalweg.tables.wording import describe_cell


@dataclass
class Evidence:
    """What one column's cells say about its decimal mark."""

    votes: Counter[str] = field(default_factory=Counter)  # cells that are numbers with one mark only
    doubts: dict[str, tuple[int, str]] = field(default_factory=dict)  # by sign, the first cell like 1,234 or 1.234
    has_hundreds: bool = False  # 950 next to 1.200 hints that the sign groups thousands

    def add(self, index: int, text: str) -> None:
        if "." not in text and "," not in text:
            self.has_hundreds |= len(text) == 3 and text.isdigit()
            return
        marks = [mark for mark in ".," if not isnan(parse_number(text, mark))]
        if len(marks) == 1:
            self.votes.update(marks)
        elif marks:
            self.doubts.setdefault("," if "," in text else ".", (index, text))


def choose_marks(grid: Grid, layout: Layout, names: Sequence[str]) -> list[str]:
    """A column's own cells decide, then those of the other columns, then what is usual for the separator."""
    columns = _gather(grid, layout)
    proven = {column.votes.most_common(1)[0][0] for column in columns if column.votes}
    marks = []
    for column, name in zip(columns, names, strict=True):
        if column.votes:
            marks.append(column.votes.most_common(1)[0][0])
        elif len(proven) == 1:
            marks.extend(proven)
        elif not column.doubts:
            marks.append(".")
        elif not proven and _sign_is_decimal(column, grid.separator):
            marks.extend(column.doubts)
        else:
            index, text = column.doubts.get(",") or column.doubts["."]
            readings = f"{parse_number(text, '.'):g} with a decimal point and {parse_number(text, ','):g} with a comma"
            cell = describe_cell(grid.lines[index], name, text)
            fix = "Set the option `decimal` to '.' or ','."
            raise InputError("decimal", f"The decimal mark is unclear: {cell}, which is {readings}. {fix}")
    return marks


def _sign_is_decimal(column: Evidence, separator: str | None) -> bool:
    if separator == ";":  # the separator of those who write decimal commas
        return len(column.doubts) == 1 and not column.has_hundreds
    return "," not in column.doubts


def _gather(grid: Grid, layout: Layout) -> list[Evidence]:
    columns = [Evidence() for _ in range(layout.width)]

    def add(index: int, row: Sequence[Cell]) -> None:
        if row and not COMMENT.match(str(row[0]).lstrip()):
            for column, cell in zip(columns, row, strict=False):
                if isinstance(cell, str):
                    column.add(index, cell.strip())

    for index in grid.sample(layout.start, layout.stop):
        add(index, grid.block(index, index + 1)[0])
    if not any(column.votes for column in columns) and grid.may_hold_commas(layout.start, layout.stop):
        # The one cell that settles it, or raises the doubt, may be anywhere.
        for first, rows in grid.blocks(layout.start, layout.stop):
            for index, row in enumerate(rows, first):
                add(index, row)
            if any(column.votes for column in columns):
                break
    return columns
