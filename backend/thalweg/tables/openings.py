"""A second look at how a table opens: numbers that are names or a count, and a header that is one name short."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.tables.blocks import Block
from thalweg.tables.cells import Kind, form_of
from thalweg.tables.description import Answer, Doubt, Question
from thalweg.tables.grid import SPACES, trimmed
from thalweg.tables.headings import Heading, names_in
from thalweg.tables.rows import Rows
from thalweg.tables.vocabulary import SENTENCE
from thalweg.tables.wording import FIELD, quote

if TYPE_CHECKING:
    from thalweg.tables.layout import Layout

YEARS = 1800, 2200
COMPARED_ROWS = 200
FAR = 5  # times the range of a column
DEFAULT_NAME = re.compile(r"[xy]\d*")


def reconsider_opening(layout: "Layout", block: Block) -> Heading | None:
    if block.heading:
        return _with_row_names(layout, block, block.heading)
    if layout.options.header == 0:
        return None
    if heading := _one_name_short(layout, block) or _numbers_as_names(layout, block):
        layout.mark(heading.row, "header")
        return heading
    _set_count_aside(layout, block)
    _doubt_title(layout, block)
    return None


def are_years(numbers: Vector) -> bool:
    return bool(((numbers >= YEARS[0]) & (numbers < YEARS[1]) & (numbers % 1 == 0)).all())


def rough_values(cells: list[str]) -> Vector:
    """Good enough to compare rows before the decimal mark is known."""
    plain = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?")
    return np.array([float(cell.replace(",", ".")) if plain.fullmatch(cell) else np.nan for cell in cells])


def _values_below(rows: Rows, block: Block, start: int) -> Vector:
    places = rows.grid.places(slice(start, min(block.stop, start + COMPARED_ROWS)), block.shape.columns)
    return rough_values(rows.grid.cells.texts(places.ravel())).reshape(places.shape)


def _with_row_names(layout: "Layout", block: Block, heading: Heading) -> Heading:
    """R and pandas leave the column of row names out of the header. Any other short header is refused."""
    rows, shape, count = layout.rows, block.shape, len(heading.names)
    span = slice(block.start, block.stop)
    if count >= shape.width or (rows.width[span][rows.signature[span] == shape.signature] <= count).any():
        return heading
    if count == shape.width - 1 and (named := _row_named(layout, block, heading)):
        return named
    if layout.options.header:
        return heading
    header, first = rows.grid.lines[[heading.row, block.start]].tolist()
    raise Question(
        FIELD,
        f"The header in row {header} ends at column {count}, but row {first} has {shape.width} cells. "
        "Name every column, and quote any number that holds the separator.",
        [Answer(label="Leave the rest unnamed", options={"header": header})],
    )


def _one_name_short(layout: "Layout", block: Block) -> Heading | None:
    rows, row = layout.rows, block.start - 1
    if row < 0 or rows.grid.separator != SPACES or rows.values[row] or rows.gap[block.start] or rows.is_comment[row]:
        return None
    names = names_in(rows, row, block.shape.width - 1)
    if len(names) != block.shape.width - 1 or SENTENCE.search(" ".join(names)):
        return None
    return _row_named(layout, block, Heading(row, names, row, row + 1))


def _row_named(layout: "Layout", block: Block, heading: Heading) -> Heading | None:
    grid = layout.rows.grid
    firsts = grid.cells.texts(grid.starts[block.start : block.stop][:COMPARED_ROWS])
    if len(set(firsts)) < len(firsts) or not (block.shape.keyed or "".join(firsts).isdigit()):
        return None
    header, record = grid.record(heading.row), grid.record(block.start)
    is_indented = len(header) - len(header.lstrip()) > len(record) - len(record.lstrip()) + len(firsts[0])
    if not (is_indented or (header.startswith('"') and record.startswith('"'))):
        if not (block.shape.keyed and len(heading.names) > 1) and not (
            layout.options.header and grid.separator == SPACES
        ):
            return None
        if not layout.options.header:
            line = int(grid.lines[heading.row])
            text = (
                f"The header in row {line} is one name short, so the first column was taken for the rows' names, "
                f"and {quote(heading.names[0])} for the name of the second."
            )
            layout.doubts.append(Doubt(text=text, answers=[Answer(label="That is right", options={"header": line})]))
    return replace(heading, names=["", *heading.names])


def _numbers_as_names(layout: "Layout", block: Block) -> Heading | None:
    """Years, wavelengths or doses that head columns rise or fall along their row, and are unlike what is below."""
    rows, shape, row = layout.rows, block.shape, block.start
    names = trimmed(names_in(rows, row, shape.width))
    if block.height < 3 or layout.kept[row] or len(names) != shape.width:
        return None
    cells = rough_values(shape.value_cells(names))
    known = ~np.isnan(cells)
    numbers, below = cells[known], _values_below(rows, block, row + 1)[:, known]
    has_corner = not known[0] and form_of(names[shape.columns[0]]).kind in (Kind.WORD, Kind.EMPTY)
    if not (known.any() and (shape.keyed or has_corner)) or len(set(np.sign(np.diff(numbers)))) > 1:
        return None
    heading = Heading(row, names, row, row + 1)
    if are_years(numbers) and not any(map(are_years, below)) and (len(numbers) > 1 or has_corner):
        return heading
    signs = int(has_corner and bool(names[0])) * 2 + _count_contrasts(numbers, below)
    if len(numbers) < 2 or not signs:
        return None
    _doubt_header(layout, row, is_header=signs > 1)
    return heading if signs > 1 else None


def _count_contrasts(numbers: Vector, below: Matrix) -> int:
    """The ways in which a row stands out: round above fractions, evenly spaced above uneven, or far off."""
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    is_round = (numbers % 1 == 0).all() and numbers.any() and (below % 1 > 0).mean() > 0.75
    is_far = (np.maximum(low - numbers, numbers - high) > FAR * (high - low)).all()
    return int(is_round) + int(_is_even(numbers) and not _is_even(below[0])) + 2 * int(is_far and len(below) > 2)


def _is_even(numbers: Vector) -> bool:
    return len(numbers) > 2 and bool(np.allclose(np.diff(numbers), numbers[1] - numbers[0], atol=0))


def _doubt_header(layout: "Layout", row: int, *, is_header: bool) -> None:
    line = int(layout.rows.grid.lines[row])
    taken = "the columns' names, but they may be data" if is_header else "data, but they may be the columns' names"
    answers = [Answer(label="Names", options={"header": line}), Answer(label="Data", options={"header": 0})]
    text = f"The numbers in row {line} were taken for {taken}. The option 'header' settles it: {line}, or 0 for none."
    layout.doubts.append(Doubt(text=text, answers=answers))


def _set_count_aside(layout: "Layout", block: Block) -> None:
    """Programs open a file with its numbers of rows and columns."""
    rows, row, height = layout.rows, block.start, len(layout.taken_for("data")) - 1
    numbers = rough_values(trimmed(rows.grid.row(row)))
    if height < 2 or layout.kept[row] or height not in numbers or (numbers % 1 != 0).any():
        return
    below = _values_below(rows, block, row + 1)
    width = block.shape.width
    is_size = sorted(numbers) in ([height], sorted([height, width]), sorted([height, width - 1]))
    whole = rows.grid.cells.by_form(lambda form: form.digits > 0)
    is_unlike = not whole[rows.grid.cells.codes[rows.grid.places(slice(row + 1, row + COMPARED_ROWS), [0])]].any()
    breaks_order = bool((np.diff(below[:, 0]) > 0).all() and numbers[0] > below[0, 0])
    if is_size and (is_unlike or breaks_order):
        layout.mark(row, "title")
    elif (is_size and width > 1) or (numbers[0] == height and (is_unlike or breaks_order)):
        layout.question(np.array([row]), "Taken for data, {} may only count the rows below it.", are_data=True)


def _doubt_title(layout: "Layout", block: Block) -> None:
    """Words that fit no columns are a title, but if they are the default names, a model would mistake the columns."""
    rows, row = layout.rows, block.start - 1
    words = re.split(r"[\s,;#]+", " ".join(rows.grid.row(row))) if row >= 0 and not rows.values[row] else []
    if any(map(DEFAULT_NAME.fullmatch, words)) and words != ["y"]:
        text = (
            f"Row {rows.grid.lines[row]} was taken for a title, as it does not name {block.shape.width} columns. "
            "The columns go by their places, and the last is y."
        )
        layout.doubts.append(Doubt(text=text, answers=[Answer(label="That is right", options={"header": 0})]))
