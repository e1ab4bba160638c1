"""The ways to cut lines of text into cells."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from thalweg.limits import LIMITS
from thalweg.tables.cells import NOT_UTF8
from thalweg.tables.grid import PAGE_ROWS, SPACES, Grid, Indices, Page, page_of
from thalweg.tables.headings import split_words
from thalweg.tables.numbers import STORED
from thalweg.tables.wording import FIELD

LINE_FEED = ord("\n")
NO_SEPARATOR = "\r"  # decoded text has none
CELLS_AROUND_DATA = 100_000  # allowed beyond the limit, for titles and the header
WRAPPED = re.compile(r'"((?:[^"]|"")*+)"[,;\t ]*')
REMARK = re.compile(r"^( *+[-+\d.,eE]++) +#.*", re.MULTILINE)
LABEL = re.compile(r"\s*+((?:[^\W\d]\S*+ )*?[^\W\d]\S*+)(?=\s+[-+.]?\d|\s+(?:NA|NaN|nan)\b)")
GUTTER = re.compile(r"\s{2,}|\t")
WORD_OR_STAMP = re.compile(r"\d[\d/.-]{5,9} \d\d?:\S+(?: [AP]M)?|\S+")


@dataclass(frozen=True)
class Cutter:
    separator: str
    split: Callable[[str], list[str]] = split_words  # where white space separates
    unwraps: bool = False  # for lines that a spreadsheet saved as one quoted cell each

    def grid(self, records: list[str], lines: Indices) -> Grid:
        if self.unwraps:
            records = [line[1].replace('""', '"') if (line := WRAPPED.fullmatch(text)) else text for text in records]
        return replace(Grid.of(self._pages(records), lines, self.separator), source=(lines, records))

    def _pages(self, records: list[str]) -> Iterator[Page]:
        cells = 0
        for first in range(0, len(records), PAGE_ROWS):
            text, counts = self._page(records[first : first + PAGE_ROWS])
            cells += int(np.sum(counts)) - np.size(counts)  # each line may end in a separator
            if cells > LIMITS.max_table_cells + CELLS_AROUND_DATA:
                LIMITS.check(
                    "max_table_cells", cells * len(records) / (first + np.size(counts)), FIELD, "The number of cells"
                )
            yield (REMARK.sub(r"\1", text) if "#" in text else text).replace(STORED, " "), counts

    def _page(self, records: list[str]) -> Page:
        text = "\n".join(records) + "\n"
        if self.separator != SPACES:
            return _cut_at_sign(text, self.separator) or page_of(_split_quoted(records, self.separator))
        is_plain = self.split is split_words and text.isascii() and '"' not in text and "#" not in text
        return (is_plain and _cut_at_spaces(text)) or page_of(list(map(self.split, records)))


def _cut_at_sign(text: str, separator: str) -> Page | None:
    """All lines at once, unless a quote does anything but enclose a whole cell."""
    if not separator.isascii():
        return None
    signs = np.frombuffer(text.encode(), np.uint8).copy()
    is_end = (signs == ord(separator)) | (signs == LINE_FEED)
    if '"' in text:
        is_quote = signs == ord('"')
        quotes, is_inside = np.flatnonzero(is_quote), np.bitwise_xor.accumulate(is_quote)
        is_whole = is_end[quotes[::2] - 1].all() and is_end[quotes[1::2] + 1].all()
        if not is_whole or (is_inside & (signs == LINE_FEED)).any():
            return None
        is_end &= ~is_inside
    ends = np.flatnonzero(is_end)
    counts = np.diff(np.flatnonzero(signs[ends] == LINE_FEED), prepend=-1)
    signs[ends] = LINE_FEED
    cells = signs[:-1].tobytes().decode()
    return cells.replace('"', "") if '"' in text else cells, counts


def _cut_at_spaces(text: str) -> Page | None:
    signs = np.frombuffer(text.encode(), np.uint8).copy()
    is_blank = signs <= ord(" ")
    ends = np.flatnonzero(is_blank[1:] > is_blank[:-1]) + 1
    counts = np.diff(ends.searchsorted(np.flatnonzero(signs == LINE_FEED), "right"), prepend=0)
    signs[ends] = NOT_UTF8[0]
    cells = signs.tobytes().translate(bytes.maketrans(NOT_UTF8, b"\n"), bytes(range(ord(" ") + 1)))
    return (cells[:-1].decode(), counts) if counts.all() else None


def _split_at_gutters(record: str) -> list[str]:
    return GUTTER.split(record.strip())


def _split_after_label(record: str) -> list[str]:
    label = LABEL.match(record)
    return [label[1], *split_words(record[label.end() :])] if label else split_words(record)


# For cells with spaces in them, each with the sign that makes it worth a try.
OTHER_SPLITS: dict[str, Callable[[str], list[str]]] = {
    r"\S\s\s+\S": _split_at_gutters,
    r"\d \d\d?:": WORD_OR_STAMP.findall,
    r"[^\W\d] \w+ +[-.\d]": _split_after_label,
}


def _split_quoted(records: list[str], separator: str) -> list[list[str]]:
    if separator == NO_SEPARATOR:
        return [[record.strip().removeprefix('"').removesuffix('"')] for record in records]
    try:
        rows = list(csv.reader(records, delimiter=separator, skipinitialspace=True))
        if len(rows) == len(records):  # an unclosed quote must not swallow the next lines
            return rows
    except csv.Error:
        pass
    if len(records) == 1:
        return [records[0].split(separator)]
    return [_split_quoted([record], separator)[0] for record in records]
