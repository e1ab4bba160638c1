"""The blocks of a file: runs of rows of one shape. In doubt a row is data, so that it shows as a fault."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from thalweg.tables.cells import Hint, Kind
from thalweg.tables.grid import Mask, trimmed
from thalweg.tables.headings import SEARCHED_ROWS, Heading, count_names, find_heading, names_in
from thalweg.tables.rows import Rows, Shape
from thalweg.tables.vocabulary import has_phrase, is_plainly_header

MOST_SEARCHES = 500  # each finds a block or splits a stretch; what is left over counts as notes


@dataclass(frozen=True)
class Block:
    shape: Shape
    heading: Heading | None
    start: int  # its data are among the rows from `start` up to `stop`
    stop: int
    size: int  # the cells that its sound rows have for values

    @property
    def top(self) -> int:
        return self.heading.top if self.heading else self.start

    @property
    def height(self) -> int:
        return self.stop - self.start

    @property
    def is_like_settings(self) -> bool:
        """Whether each row is a name and what it stands for, or a sentence with a number in it."""
        names = self.heading.names if self.heading else []
        if len(names) <= self.shape.columns[-1]:
            return self.shape.keyed or 2 * len(self.shape.columns) <= self.shape.width
        return self.shape.keyed and len(set(self.shape.value_cells(names))) == 1


def find_blocks(rows: Rows, start: int = 0, most: int = MOST_SEARCHES) -> list[Block]:
    """Take the block of the commonest shape, then look above and below it."""
    blocks, stretches = [], [(start, len(rows))]
    for start, stop in islice(stretches, most):
        if not (shape := rows.shape(start, stop)):
            continue
        fits = rows.fit(start, stop, shape)
        if cuts := list(_cuts(rows, start, fits, shape)):
            stretches += pairwise([start, *cuts, stop])
        else:
            blocks.append(block := _block(rows, start, fits, shape))
            stretches += [(start, block.top), (block.stop, stop)]
    return sorted(blocks, key=lambda block: block.start)


def _cuts(rows: Rows, start: int, fits: Mask, shape: Shape) -> Iterator[int]:
    """The rows at which something else begins, among rows that all fit the shape."""
    data = start + np.flatnonzero(fits)
    typical = np.concatenate([[0], np.cumsum(rows.signature[data] == shape.signature)])
    is_break = (np.diff(data) > 1) | ((rows.gap[data[1:]] > 0) & (np.diff(rows.grid.widths[data]) != 0))
    opening, heading = 0, find_heading(rows, start, int(data[0]), shape)
    for after in (np.flatnonzero(is_break)[:SEARCHED_ROWS] + 1).tolist():
        between = range(data[after - 1] + 1, data[after])
        part = _Part(heading, int(typical[after] - typical[opening]), int(typical[-1] - typical[after]))
        following = find_heading(rows, between.start, between.stop, shape)
        if _is_new_table(rows, between, following, part, shape) if following else _is_end(rows, between, part, shape):
            yield following.top if following else between.stop
            opening, heading = after, following


@dataclass(frozen=True)
class _Part:
    """The table so far, at some rows that interrupt it."""

    heading: Heading | None
    above: int  # typical rows
    below: int


def _is_new_table(rows: Rows, between: range, following: Heading, part: _Part, shape: Shape) -> bool:
    """Whether names among the data open another table, rather than repeat the header or stand for bad data."""
    names, earlier = trimmed(following.names), trimmed(part.heading.names) if part.heading else []
    if names == earlier:
        return any(_is_title(rows, row, shape) for row in range(between.start, following.top))
    is_apart = bool(rows.gap[between.start : following.row + 1].any()) or following.top > between.start
    is_kin = not set(filter(None, names)).isdisjoint(earlier)
    if rows.is_comment[following.row]:
        is_named = is_apart and (is_plainly_header(names) or _starts_again(rows, between, shape))
        return is_kin or is_named
    if is_apart or is_kin or (earlier and len(names) != len(earlier)):
        return True
    if earlier:
        return shape.keyed and not part.above
    is_clear = is_plainly_header(shape.value_cells(names)) or (shape.keyed and len(shape.columns) > 1)
    return is_clear or not part.above


def _is_end(rows: Rows, between: range, part: _Part, shape: Shape) -> bool:
    """Whether rows that are no header part what is above them from what is below."""
    is_apart = bool(rows.gap[between.start : between.stop + 1].any())
    if not between:  # rows of another width follow a gap
        width = len(part.heading.names) if part.heading else 0
        return not (part.above and part.below) and rows.width[between.start - 1 : between.stop + 1].max() > width
    has_title = any(_is_title(rows, row, shape) for row in between[:SEARCHED_ROWS])
    if part.above and part.below:
        return has_title and is_apart
    has_summary = any(rows.hint[row] >= Hint.SUMMARY for row in between[:SEARCHED_ROWS])
    return (has_title or (has_summary and is_apart)) and bool(part.above or not part.heading or is_apart)


def _starts_again(rows: Rows, between: range, shape: Shape) -> bool:
    """Whether the first value below the rows is one that the column has had not long before."""
    places = rows.grid.places(slice(max(between.start - SEARCHED_ROWS, 0), between.start), shape.columns[:1])
    return shape.value_cells(rows.grid.row(between.stop))[0] in rows.grid.cells.texts(places.ravel())


def _is_title(rows: Rows, row: int, shape: Shape) -> bool:
    if rows.is_comment[row] or rows.hint[row] >= Hint.SUMMARY or rows.may_be_data(row, shape):
        return False
    return not _is_like_data(rows, row, shape) or (rows.filled[row] == 1 and bool(rows.gap[row]))


def _is_like_data(rows: Rows, row: int, shape: Shape) -> bool:
    """Words that fill the columns, or a label whose numbers are missing."""
    if rows.width[row] <= shape.columns[0]:
        return not rows.indent[row] and (rows.grid.widths[row] >= shape.width or not has_phrase(rows.grid.row(row)))
    return bool(rows.width[row] == shape.width) and not has_phrase(shape.value_cells(rows.grid.row(row)))


def _block(rows: Rows, start: int, fits: Mask, shape: Shape) -> Block:
    data = start + np.flatnonzero(fits)
    first, last = int(data[0]), int(data[-1])
    heading = find_heading(rows, start, first, shape)
    if heading and heading.stop == first < last and set(rows.grid.row(first)) <= {"-", ""}:  # "no unit" throughout
        heading = replace(heading, stop=first + 1)
    begin = heading.stop if heading else _first_row(rows, start, first, shape)
    return Block(shape, heading, begin, _end(rows, last + 1, start + len(fits), shape), len(data) * len(shape.columns))


def _first_row(rows: Rows, start: int, first: int, shape: Shape) -> int:
    """Without a header, a damaged row just above the data is data, while several that begin with words are settings."""
    while rows.grid.widths[first] < shape.width and rows.signature[first] != shape.signature:
        first += 1
    row = first
    while row > max(start, first - SEARCHED_ROWS) and not rows.gap[row] and rows.may_be_data(row - 1, shape):
        if rows.grid.widths[row - 1] < shape.width:
            break
        row -= 1
    keyed = [index for index in range(row, first) if rows.lead[index] == Kind.WORD and not shape.keyed]
    return keyed[-1] + 1 if len(keyed) > 1 else row


def _end(rows: Rows, after: int, stop: int, shape: Shape) -> int:
    """Damaged rows that follow the data at once still belong to it."""
    end = after
    for row in range(after, min(stop, after + SEARCHED_ROWS)):
        if rows.is_comment[row]:
            continue
        is_data = rows.may_be_data(row, shape)
        if rows.hint[row] >= Hint.SUMMARY or (rows.gap[row] and not (is_data and rows.lead[row] != Kind.WORD)):
            return end
        is_prose = rows.lead[row] == Kind.WORD and has_phrase(shape.value_cells(rows.grid.row(row))[:1])
        if (rows.gap[row] and rows.width[row] != shape.width) or (is_prose and rows.indent[row] in shape.columns):
            return end
        if not is_data and (not _is_like_data(rows, row, shape) or _opens_table(rows, row, stop)):
            return end
        end = row + 1
    return stop if stop > after + SEARCHED_ROWS else end


def _opens_table(rows: Rows, row: int, stop: int) -> bool:
    shape = rows.shape(row + 1, min(row + 3, stop))
    return bool(
        shape and count_names(rows, row, shape) and len(trimmed(names_in(rows, row, shape.width))) == shape.width
    )
