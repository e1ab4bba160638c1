"""The rows of data as numbers, and what is wrong with those that are not."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix
from thalweg.tables.grid import SPACES, Grid, trimmed
from thalweg.tables.layout import Layout
from thalweg.tables.numbers import MARK_NAMES, Cell, is_number, parse_numbers
from thalweg.tables.rows import is_comment
from thalweg.tables.wording import EXAMPLES, describe_cell, describe_fault, quote


@dataclass(frozen=True)
class Body:
    grid: Grid
    values: Matrix
    indices: NDArray[np.int64]  # each row's index in the grid
    ragged: NDArray[np.bool_]
    filled: set[int]  # the columns that hold anything at all
    skipped: dict[str, list[int]]  # lines by the reason

    def text(self, row: int, column: int) -> str:
        cells = self.grid.row(self.indices[row])
        return cells[column] if column < len(cells) else ""

    def fault(self, column: int, name: str, mark: str) -> str | None:
        """Why the column cannot be used, if so."""
        bad = np.flatnonzero(np.isnan(self.values[:, column]))
        if not len(bad):
            return None
        examples, advice = [], ""
        for row in bad[:EXAMPLES].tolist():
            line, text = self.grid.lines[self.indices[row]], self.text(row, column)
            if self.ragged[row]:
                count, width = len(trimmed(self.grid.row(self.indices[row]))), self.values.shape[1]
                examples.append(f"row {line} ends at column {count} instead of {width}, so {quote(name)} is unclear")
                advice = " and give the row one cell per column"
            else:
                examples.append(describe_cell(line, name, text))
                if is_number(text) and ("." in text or "," in text):
                    advice = f" with a decimal {MARK_NAMES[mark]}"
        return describe_fault(examples, len(bad), advice)


def read_body(grid: Grid, layout: Layout, marks: Sequence[str]) -> Body:
    values = np.full((layout.stop - layout.start, layout.width), np.nan)
    ragged, kept = np.zeros(len(values), bool), np.ones(len(values), bool)
    filled = set(layout.shape.numeric)
    skipped = defaultdict(list)
    headings = [trimmed(grid.row(index)) for index in (layout.header, layout.units) if index is not None]

    for first, rows in grid.blocks(layout.start, layout.stop):
        here = slice(first - layout.start, first - layout.start + len(rows))
        for column, (mark, cells) in enumerate(zip(marks, zip_longest(*rows, fillvalue=""), strict=False)):
            values[here, column] = parse_numbers(cells, mark)
            if column not in filled and any(str(cell).strip() for cell in cells):
                filled.add(column)
        if set(map(len, rows)) != {layout.width}:
            ragged[here] = [_is_ragged(row, layout.width, grid.separator) for row in rows]
        # A whole row that begins with its number is data, so only the others need a closer look.
        for offset in np.flatnonzero(np.isnan(values[here, layout.shape.numeric[0]]) | ragged[here]).tolist():
            if reason := _reason_to_skip([str(cell).strip() for cell in rows[offset]], headings):
                skipped[reason].append(int(grid.lines[first + offset]))
                kept[here.start + offset] = False

    values[ragged] = np.nan
    values[np.isinf(values)] = np.nan
    return Body(grid, values[kept], np.flatnonzero(kept) + layout.start, ragged[kept], filled, skipped)


def _is_ragged(row: Sequence[Cell], width: int, separator: str | None) -> bool:
    """Whether the row's cells may have slipped into the wrong columns."""
    if separator == SPACES:
        return len(row) != width
    return any(str(cell).strip() for cell in row[width:])


def _reason_to_skip(cells: list[str], headings: list[list[str]]) -> str | None:
    if not any(cells):
        return "empty"
    if headings and trimmed(cells) in headings:
        return "a repeated header"
    return "comment" if is_comment(cells) else None
