"""Which block is the table, and what each row of the file is taken for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from thalweg.errors import InputError
from thalweg.tables.blocks import Block, find_blocks
from thalweg.tables.cells import Hint, Kind
from thalweg.tables.description import Answer, Doubt, Role
from thalweg.tables.grid import Grid, Indices, Mask, trimmed
from thalweg.tables.headings import Heading, heading_at, names_in
from thalweg.tables.openings import reconsider_opening
from thalweg.tables.options import ReadOptions, among
from thalweg.tables.rows import Rows, Shape
from thalweg.tables.wording import EXAMPLES, FIELD, first_few, name_rows, quote

ROLES: tuple[Role, ...] = get_args(Role)
DWARFED = 4  # a block with this many times fewer values than another is rather that one's preamble
OFFERED_TABLES = 8


class NoNumbersError(InputError):
    """Nothing in the grid looks like data."""


@dataclass
class Layout:
    """Filled in step by step, so that a refusal can show how far the reading came."""

    grid: Grid
    options: ReadOptions
    names: list[str] | None = None  # None without a header
    table: int = 1
    tables: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        left_out = among(self.grid.lines, self.options.skip)
        self.rows = Rows(self.grid, left_out)
        self.kept = among(self.rows.grid.lines, self.options.keep)
        self.roles: NDArray[np.uint8] = np.full(len(self.grid), ROLES.index("unread"), np.uint8)
        self.roles[self.rows.is_blank] = ROLES.index("empty")
        self.roles[left_out] = ROLES.index("left out")

    def mark(self, rows: slice | Indices | Mask | int, role: Role) -> None:
        self.roles[self.rows.indices[rows]] = ROLES.index(role)

    def taken_for(self, *roles: Role) -> Indices:
        return np.flatnonzero(np.array([role in roles for role in ROLES]).take(self.roles[self.rows.indices]))

    def question(self, rows: Indices, text: str, *, are_data: bool) -> None:
        """Record a doubt about rows, which `text` names at its {}, unless the user has ruled on them."""
        if lines := self.rows.grid.lines[rows[~self.kept[rows]]].tolist():
            which = f"{name_rows(lines)} ({quote(' '.join(filter(None, self.rows.grid.row(rows[0]))))})"
            listing = ",".join(map(str, lines[:100]))
            answers = [
                Answer(label="Leave out", options={"skip": listing}),
                Answer(label="Use as data", options={"keep": listing}),
            ]
            remedy = "'skip' leaves rows out" if are_data else "'keep' makes rows data"
            self.doubts.append(Doubt(text=f"{text.replace('{}', which)} The option {remedy}.", answers=answers))


def lay_out(layout: Layout) -> Shape:
    """Give every row its role."""
    rows, options = layout.rows, layout.options
    blocks = find_blocks(rows)
    if not blocks:
        raise NoNumbersError(FIELD, "The file has no rows of numbers. If it should, set the option 'separator'.")
    tables = _tables(blocks)
    layout.tables = [_describe(rows, table) for table in tables]
    if options.header:
        block = _under(rows, options.header)
        layout.table = next((number for number, table in enumerate(tables, 1) if table.stop > block.start), len(tables))
    else:
        layout.table = options.table or _likeliest(tables)
        if layout.table > len(tables):
            raise InputError("table", f"There is no table {layout.table}: the file holds {len(tables)}.")
        block = tables[layout.table - 1]
    others = [table for number, table in enumerate(tables, 1) if number != layout.table]
    _mark_roles(layout, block, others)
    if options.header == 0 and block.heading:
        layout.mark(slice(block.top, block.start), "title")
        layout.mark(layout.kept, "data")
    else:
        heading = reconsider_opening(layout, block)
        layout.names = trimmed(heading.names) if heading else None
    if not (options.table or options.header):
        _doubt_choice(layout, tables)
    _doubt_strays(layout, block)
    return block.shape


def _tables(blocks: Sequence[Block]) -> list[Block]:
    """The blocks that someone might want to fit, or all if none is plainly such."""
    tables = [block for block in blocks if block.height > 1 and (block.heading or not block.is_like_settings)]
    largest = max(blocks, key=lambda block: block.size)
    if all(largest.size > DWARFED * table.size for table in tables):
        tables.append(largest)
    named = [block for block in blocks if block.heading and not block.is_like_settings and block not in tables]
    return sorted(tables + named, key=lambda block: block.start)


def _likeliest(tables: Sequence[Block]) -> int:
    """The first of fair size, where names and their values count for little, and so do rows without a header."""

    def weight(block: Block) -> float:
        is_list = block.is_like_settings or len(block.shape.columns) == 1
        return block.size * (0.01 if is_list else 1) * (1 if block.heading else 0.5) * (1 if block.height > 1 else 0.1)

    most = max(map(weight, tables))
    return next(number for number, table in enumerate(tables, 1) if DWARFED * weight(table) > most)


def _describe(rows: Rows, block: Block) -> str:
    names = [name for name in block.heading.names if name] if block.heading else []
    span = f"rows {rows.grid.lines[block.top]} to {rows.grid.lines[block.stop - 1]}"
    return f"{first_few([name[:40] for name in names[:EXAMPLES]], len(names), ', ')} in {span}" if names else span


def _under(rows: Rows, line: int) -> Block:
    """The table under the row that the user names as its header."""
    row = int(rows.grid.lines.searchsorted(line))
    if row == len(rows) or rows.grid.lines[row] != line:
        raise InputError("header", f"Row {line} cannot be the header: it is empty, left out or beyond the file's end.")
    if not (blocks := find_blocks(rows, row + 1)):
        raise InputError("header", f"There are no rows of numbers below row {line}.")
    block = blocks[0] if blocks[0].height > 1 else _tables(blocks)[0]
    names = heading_at(rows, row, row + 1, block.shape).names
    between = range(row + 1, block.start)
    start = next(
        (index for index in between if rows.values[index] and rows.may_be_data(index, block.shape)), block.start
    )
    return replace(block, heading=Heading(row, names, row, start), start=start)


def _mark_roles(layout: Layout, block: Block, others: Sequence[Block]) -> None:
    rows = layout.rows
    layout.mark(slice(block.start), "title")
    layout.mark(slice(block.stop, None), "footer")
    layout.mark(block.stop + np.flatnonzero(rows.hint[block.stop :] >= Hint.SUMMARY), "summary")
    for other in others:
        layout.mark(slice(other.top, other.stop), "other table")
    layout.mark(slice(block.start, block.stop), "data")
    layout.mark(block.start + np.flatnonzero(rows.is_comment[block.start : block.stop]), "comment")
    if heading := block.heading:
        layout.mark(slice(heading.top, heading.stop), "units")
        layout.mark(slice(heading.top, heading.row + 1), "header")
        _mark_repeats(layout, block, heading)
    layout.mark(layout.kept, "data")


def _mark_repeats(layout: Layout, block: Block, heading: Heading) -> None:
    rows, span = layout.rows, slice(block.start, block.stop)
    for original in range(heading.top, min(heading.stop, heading.top + EXAMPLES + 1)):
        cells = trimmed(names_in(rows, original, block.shape.width))
        alike = (rows.signature[span] == rows.signature[original]) & (rows.signature[span] != block.shape.signature)
        for row in (block.start + np.flatnonzero(alike)).tolist():
            if trimmed(names_in(rows, row, block.shape.width)) == cells:
                layout.mark(row, "repeated header")


def _doubt_choice(layout: Layout, tables: Sequence[Block]) -> None:
    chosen = tables[layout.table - 1]
    rivals = [
        number
        for number, table in enumerate(tables, 1)
        if table is not chosen and (not table.is_like_settings or chosen.is_like_settings)
    ]
    if rivals:
        listed = first_few(
            [f"{number} ({layout.tables[number - 1]})" for number in rivals[:EXAMPLES]], len(rivals), ", "
        )
        taken = f"Only table {layout.table} was read ({layout.tables[layout.table - 1]})"
        numbers = sorted([layout.table, *rivals[:OFFERED_TABLES]])
        answers = [Answer(label=f"Table {number}", options={"table": number}) for number in numbers]
        text = f"The file holds {len(tables)} tables. {taken}. The option 'table' picks another: {listed}."
        layout.doubts.append(Doubt(text=text, answers=answers))


def _doubt_strays(layout: Layout, block: Block) -> None:
    """No row that looks like a measurement is passed over in silence."""
    rows, shape = layout.rows, block.shape
    outside = layout.taken_for("title", "footer")
    outside = outside[~rows.is_comment[outside] & (rows.hint[outside] < Hint.SUMMARY)]
    is_typical = rows.signature[outside] == shape.signature
    is_damaged = (rows.width[outside] == shape.width) & (rows.values[outside] >= max(len(shape.columns) - 1, 1))
    is_damaged &= np.cumsum((outside >= block.stop) & (rows.values[outside] == 0)) == 0  # or else under a title
    strays = outside[
        np.where(outside < block.start, is_typical & (rows.lead[outside] != Kind.WORD), is_typical | is_damaged)
    ]
    strays = strays[[rows.may_be_data(row, shape) for row in strays[:1000].tolist()] + [True] * len(strays[1000:])]
    layout.question(strays, "Like data, but set apart from the table and not used: {}.", are_data=False)
