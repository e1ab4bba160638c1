"""The rows above a block of data that name its columns."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from thalweg.tables.cells import Kind, form_of
from thalweg.tables.grid import SPACES, trimmed
from thalweg.tables.rows import Rows, Shape
from thalweg.tables.vocabulary import COMMENT, QUANTITY, SENTENCE, are_units, has_phrase, is_plainly_header, uncommented

SEARCHED_ROWS = 1_000
LONGEST_UNIT = 8
MOST_TITLES = 2  # between a header and its data, as "[Data]"
# A non-breaking space before three digits groups thousands; any other space separates.
WORD = re.compile(r'"([^"]*)"(?!\S)|((?:\S|(?<=\d)[\xa0\u202f\u2009](?=\d{3}(?!\d)))++)')
SENTENCE_CASE = re.compile(r"[A-Z][a-z]+(?: [a-z]{2,}){2,}\.?")
WORD_WITH_UNIT = re.compile(r"\S+(?: [(\[][^()\[\]]*[)\]]| / \S+)?")


@dataclass(frozen=True)
class Heading:
    row: int
    names: list[str]  # empty where it has none
    top: int  # the row of group names above it, if there is one
    stop: int  # the rows up to here hold units and the like


def split_words(record: str) -> list[str]:
    content = record.partition(" # ")[0]
    return [quoted or word for quoted, word in WORD.findall(content if content.strip() else record)]


def names_in(rows: Rows, row: int, width: int) -> list[str]:
    """One row, cut as a header of `width` columns would be."""
    if rows.grid.separator != SPACES:
        names = rows.grid.row(row)
        # "#" and "# of cells" are names, and so is "% yield".
        if names[0].startswith(("#", "//")) and not names[0].startswith("# of "):
            names[0] = uncommented(names[0]) or names[0]
        return names
    # Here a space may also stand inside a name, and a mark such as "#" or "Data:" before the first.
    record = rows.grid.record(row).strip()
    text = uncommented(record)
    words = split_words(text)
    readings = [
        words[1:] if words and words[0].endswith(":") else words,
        words,
        re.split(r"\s{2,}|\t", text),
        WORD_WITH_UNIT.findall(text),
        [name.strip() for name in text.split(",")] if COMMENT.match(record) else [],
    ]
    return next((names for names in readings if len(names) == width), words)


def count_names(rows: Rows, row: int, shape: Shape) -> int:
    """How many columns of values the row would name as their header."""
    names = names_in(rows, row, shape.width)
    is_free_text = rows.grid.separator == SPACES or rows.is_comment[row]
    if is_free_text and len(trimmed(names)) != shape.width:
        return 0
    if rows.grid.separator == SPACES and all(" " not in name for name in names) and SENTENCE.search(" ".join(names)):
        return 0
    if rows.grid.separator == SPACES and not {"=", "+"}.isdisjoint(names):
        return 0
    kinds = [form_of(name).kind for name in shape.value_cells(names)]
    numbers = sum(kind == own for kind, own in zip(kinds, shape.kinds, strict=True))
    words = sum(kind >= Kind.WORD for kind in kinds) - numbers
    if not words or (numbers and words <= max(numbers, 1)):
        return 0
    if (numbers or is_free_text) and form_of(names[0]).kind >= Kind.NUMBER:
        return 0
    is_title = (
        sum(map(bool, names)) == 1 and bool(names[0] or kinds[0]) and (len(kinds) > 1 or shape.width > len(names))
    )
    is_pair = len(trimmed(names)) == 2 or (is_free_text and len(names) > 2)
    is_setting = is_pair and names[0].endswith((":", "=")) and not names[1].endswith(":")
    return 0 if is_title or is_setting else sum(kind > Kind.EMPTY for kind in kinds)


def find_heading(rows: Rows, start: int, first: int, shape: Shape) -> Heading | None:
    """The row from `start` to the data that names the most columns; of several the lowest, and rather no comment."""
    ranks: dict[int, tuple[int, bool]] = {}
    is_away, titles = False, 0  # whether a gap or a title lies between here and the data
    for row in reversed(range(max(start, first - SEARCHED_ROWS), first)):
        is_away |= bool(rows.gap[row + 1])
        if count := count_names(rows, row, shape):
            if _may_head(rows, row, first, shape):
                ranks[row] = (count, not rows.is_comment[row])
        elif rows.is_comment[row]:
            continue
        elif ranks or (is_away and rows.values[row]) or _is_prose(rows, row, shape) or titles == MOST_TITLES:
            break
        elif not rows.may_be_data(row, shape):
            is_away, titles = True, titles + 1
    if not ranks:
        return None
    row = max(ranks, key=ranks.__getitem__)
    has_units = False  # names that have their units below them need no others above
    while row - 1 in ranks and (_holds_units(rows, row, shape) or (not has_units and _is_bad_data(rows, row, shape))):
        has_units |= _holds_units(rows, row, shape)
        row -= 1
    if row + 1 in ranks and _completes(rows, row + 1, shape):
        row += 1
    if rows.gap[row + 1] and row > start and not rows.gap[row] and _is_setting(rows, row - 1, row):
        return None
    return heading_at(rows, row, first, shape)


def heading_at(rows: Rows, row: int, first: int, shape: Shape) -> Heading:
    names, top, stop = names_in(rows, row, shape.width), row, row + 1
    if row and not rows.gap[row] and rows.filled[row - 1] > 1 and rows.grid.separator != SPACES:
        # A cell that spans both rows of a header has its text in the upper.
        above = rows.grid.row(row - 1) + [""] * len(names)
        merged = [name or upper for name, upper in zip(names, above, strict=False)]
        if merged != names and not rows.values[row - 1] and not rows.is_comment[row - 1]:
            names, top = merged, row - 1
    for lower in range(row + 1, min(first, row + SEARCHED_ROWS)):
        if _describes_columns(rows, lower, names, shape, after_units=lower == stop > row + 1):
            stop = lower + 1
        elif rows.values[lower] or shape.keyed or lower > stop or not count_names(rows, lower, shape):
            break
    return Heading(row, names, top, stop)


def _may_head(rows: Rows, row: int, first: int, shape: Shape) -> bool:
    """A comment has as many words as there are columns by chance too, so it must be the last or look the part."""
    if not rows.is_comment[row] or rows.grid.separator != SPACES:
        return True
    names = names_in(rows, row, shape.width)
    if SENTENCE_CASE.fullmatch(" ".join(names)) and not any(map(QUANTITY.fullmatch, names[1:])):
        return False
    below = (names_in(rows, lower, shape.width) for lower in range(row + 1, min(first, row + 4)))
    return is_plainly_header(names) or all(
        not has_phrase([" ".join(cells)]) or are_units(cells, names) for cells in below
    )


def _is_prose(rows: Rows, row: int, shape: Shape) -> bool:
    return rows.grid.separator == SPACES and rows.width[row] > shape.width and not rows.may_be_data(row, shape)


def _is_setting(rows: Rows, row: int, like: int) -> bool:
    return bool(rows.values[row] and rows.lead[row] == Kind.WORD and rows.width[row] == rows.width[like] == 2)


def _completes(rows: Rows, row: int, shape: Shape) -> bool:
    """Whether the row names the columns of a group in the row above."""
    above, cells = (names_in(rows, index, shape.width) for index in (row - 1, row))
    # Labels between the values belong to a group too; those before them are often left unnamed.
    pairs = zip_longest(*(names[shape.columns[0] : shape.columns[-1] + 1] for names in (above, cells)))
    return any(cell and not upper for upper, cell in pairs) and not are_units(cells, above)


def _describes_columns(rows: Rows, row: int, names: list[str], shape: Shape, *, after_units: bool) -> bool:
    """Whether a row under the header holds units or the like, rather than damaged data."""
    cells = names_in(rows, row, shape.width)
    kinds = [form_of(cell).kind for cell in shape.value_cells(cells)]
    if any(kind >= Kind.NUMBER for kind in kinds) or (rows.is_comment[row] and len(cells) != len(names)):
        return False
    if are_units(cells, names) or (Kind.WORD in kinds and _may_be_units(cells, names, shape)):
        return True
    is_alone = rows.filled[row] == 1 and rows.indent[row] == 0 and len(shape.columns) > 1 and not shape.keyed
    has_holes = any(name and not cell for name, cell in zip(names, cells, strict=False))
    return Kind.WORD in kinds and not rows.is_comment[row] and (after_units or has_holes or bool(is_alone))


def _holds_units(rows: Rows, row: int, shape: Shape) -> bool:
    above, cells = (names_in(rows, index, shape.width) for index in (row - 1, row))
    return not rows.gap[row] and (are_units(cells, above) or _may_be_units(cells, above, shape))


def _may_be_units(cells: list[str], names: list[str], shape: Shape) -> bool:
    """Short words of no known meaning, right under the names of quantities."""
    is_short = all(len(cell) <= LONGEST_UNIT and not QUANTITY.match(cell) for cell in cells)
    is_under = len(cells) == len(names) == len(shape.columns) > 1 and any(map(QUANTITY.fullmatch, names))
    return is_under and is_short and not is_plainly_header(cells) and not names[0].casefold().startswith("date")


def _is_bad_data(rows: Rows, row: int, shape: Shape) -> bool:
    """Whether a row of words is bad data under a header, rather than a header under a title."""
    above, cells = trimmed(rows.grid.row(row - 1)), trimmed(rows.grid.row(row))
    if (
        rows.gap[row]
        or len(above) != len(cells)
        or rows.is_comment[row - 1 : row + 1].any()
        or _completes(rows, row, shape)
    ):
        return False
    if rows.values[row - 1] > rows.values[row]:
        return False
    if len(set(cells)) < len(set(above)):  # as "Mean, Mean"
        return True
    if is_plainly_header(cells) or len(set(above)) < len(set(cells)):
        return False
    may_be_key_and_value = len(above) == len(shape.columns) == 2  # as in "Operator, Ada"
    may_be_title = may_be_key_and_value or has_phrase(above) or rows.grid.separator == SPACES
    return is_plainly_header(above) or not may_be_title
