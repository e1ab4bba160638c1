"""Text as a grid: finding the separator and cutting lines into cells."""

import csv
import re
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.tables.grid import SPACES, Grid
from thalweg.tables.numbers import is_number
from thalweg.tables.rows import COMMENT, has_phrase, uncommented
from thalweg.tables.wording import FIELD, name_rows, quote

NO_SEPARATOR = "\r"  # decoded text has none
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "space": SPACES, "comma": ",", "none": NO_SEPARATOR}
MOST_LINES_IN_A_CELL = 20

DECLARATION = re.compile(r'\s*"?sep=([^\w\n"])"?[;,\t ]*$', re.IGNORECASE | re.MULTILINE)
OPEN_QUOTE = re.compile(r'(?:^|[\t;|,]) ?"(?:[^"]|"")*+$')
# A non-breaking space before three digits groups thousands; any other space separates.
WORD = re.compile(r'"([^"]*)"(?!\S)|((?:\S|(?<=\d)[\xa0\u202f\u2009](?=\d{3}(?!\d)))++)')
WORD_WITH_UNIT = re.compile(r"\S+(?: [(\[][^()\[\]]*[)\]]| / \S+)?")


@dataclass
class TextGrid(Grid):
    records: list[str]
    lines: NDArray[np.int64]
    separator: str

    def block(self, start: int, stop: int) -> list[list[str]]:
        records, separator = self.records[start:stop], self.separator
        most = LIMITS.max_table_columns + 1  # enough to see that there are too many
        text = "".join(records)
        if separator == SPACES:
            if text.isascii() and '"' not in text and "#" not in text:
                return [record.split(None, most) for record in records]
            return [_split_words(record, most) for record in records]
        if '"' not in text:
            return [record.split(separator, most) for record in records]
        return [row[: most + 1] for row in _split_quoted(records, separator)]

    def may_hold_commas(self, start: int, stop: int) -> bool:
        text = "".join(self.records[start:stop])
        return "," in text and (self.separator != "," or '"' in text)

    def labels(self, index: int, width: int) -> list[str]:
        if self.separator != SPACES:
            return self.row(index)
        # Here a space may also stand inside a name, and a mark such as "#" or "Data:" before the first.
        text = uncommented(self.records[index].strip())
        words = _split_words(text, width + 2)
        readings = [
            words[1:] if words and words[0].endswith(":") else words,
            words,
            re.split(r"\s{2,}|\t", text),
            WORD_WITH_UNIT.findall(text),
            [name.strip() for name in text.split(",")] if COMMENT.match(self.records[index]) else [],
        ]
        return next((names for names in readings if len(names) == width), words)


def read_text(text: str, separator: str | None, decimal: str | None) -> tuple[TextGrid, list[str]]:
    """The lines that are not blank, and notes on how they are cut."""
    given = _look_up(separator) if separator else None
    if not text or text.isspace():
        raise InputError(FIELD, "The file is empty.")
    if declared := DECLARATION.match(text):
        given = given or declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    LIMITS.check("max_table_cells", text.count("\n") - 1, FIELD, "The number of lines")
    records = text.split("\n")
    thousands = max(map(len, records)) / 1000  # a generous thousand characters for each column
    LIMITS.check("max_table_columns", thousands, FIELD, "The longest line's length in thousands of characters")
    continued = _join_quoted_lines(records) if '"' in text else []
    filled = np.fromiter(map(bool, map(str.strip, records)), bool, len(records))
    grid = TextGrid(list(filter(str.strip, records)), np.flatnonzero(filled) + 1, given or NO_SEPARATOR)
    if not given:
        grid.separator = _detect_separator(grid, decimal)
    name = next((name for name, mark in SEPARATORS.items() if mark == grid.separator), None)
    notes = [] if name == "none" else [f"The separator is {f'the {name}' if name else quote(grid.separator)}."]
    if continued:
        notes.append(f"A quoted cell runs on into {name_rows(continued)}.")
    return grid, notes


def _look_up(separator: str) -> str:
    mark = {**SEPARATORS, "\\t": "\t", "whitespace": SPACES}.get(separator.lower(), separator)
    if len(mark) != 1 or mark.isalnum() or mark in '"\n\0.+-':
        choices = f"one of {', '.join(SEPARATORS)}, or a single sign that is no part of a number"
        raise InputError("separator", f"{quote(separator)} cannot be the separator. Give {choices}.")
    return mark


def _detect_separator(grid: TextGrid, decimal: str | None) -> str:
    """The separator that leaves the largest share of the cells as numbers."""
    candidates = list(SEPARATORS.values())
    if decimal == ",":
        candidates.append(candidates.pop(candidates.index(",")))
    best = max(candidates, key=lambda mark: _merit(replace(grid, separator=mark), decimal))
    return SPACES if best == "\t" and _is_aligned_with_tabs(replace(grid, separator=best)) else best


def _merit(grid: TextGrid, decimal: str | None) -> tuple[float, bool]:
    """How numeric the rows are and, to settle ties such as "1,5", whether a header is as wide as they are."""
    rows = {index: grid.row(index) for index in grid.sample(0, len(grid))}
    shares = {
        index: count / sum(map(bool, cells))
        for index, cells in rows.items()
        if (count := sum(map(is_number, cells))) and not COMMENT.match(cells[0])
    }
    cut = [index for index in shares if len(rows[index]) > 1]
    if not shares or (not cut and grid.separator != NO_SEPARATOR):
        return 0, False
    first = min(shares)
    has_header = first > 0 and len(grid.labels(first - 1, len(rows[first]))) == len(rows[first])
    if grid.separator == NO_SEPARATOR and has_header:
        has_header = decimal != "." and not has_phrase(grid.row(first - 1))  # a phrase is rather a title
    counted = shares if grid.separator in (",", NO_SEPARATOR) else cut
    # Unlike commas and spaces, these signs are seldom there for another reason.
    weight = 1.5 if grid.separator in "\t;|" else 1
    return weight * sum(shares[index] for index in counted) / len(rows), has_header


def _is_aligned_with_tabs(grid: TextGrid) -> bool:
    """Whether the rows hold equally many cells, with runs of tabs of different lengths between them."""
    rows = [row for index in grid.sample(0, len(grid)) if any(map(is_number, row := grid.row(index)))]
    spans = {len("\t".join(row).rstrip("\t").split("\t")) for row in rows}
    return len(set(map(len, rows))) > 1 and len(spans) > 1 and len({sum(map(bool, row)) for row in rows}) == 1


def _join_quoted_lines(records: list[str]) -> list[int]:
    """Move lines that continue a quoted cell up to where it opens, leaving blanks. Gives their numbers."""
    continued: list[int] = []
    unpaired = [index for index, record in enumerate(records) if record.count('"') % 2]
    for opening, closing in pairwise(unpaired):
        if closing - opening < MOST_LINES_IN_A_CELL and OPEN_QUOTE.search(records[opening]):
            joined = " ".join(records[opening : closing + 1])
            records[opening : closing + 1] = [joined] + [""] * (closing - opening)
            continued.extend(range(opening + 2, closing + 2))
    return continued


def _split_words(record: str, most: int) -> list[str]:
    content = record.partition(" # ")[0]
    words = WORD.finditer(content if content.strip() else record)
    return [word[1] or word[2] or "" for word in islice(words, most + 1)]


def _split_quoted(records: list[str], separator: str) -> list[list[str]]:
    if separator == NO_SEPARATOR:
        return [[record.strip().removeprefix('"').removesuffix('"')] for record in records]
    try:
        # An unclosed quote must not swallow the next lines, so their number is checked.
        if sum(map(len, records)) < 10**6 or len(records) == 1:
            rows = list(csv.reader(records, delimiter=separator, skipinitialspace=True))
            if len(rows) == len(records):
                return rows
    except csv.Error:
        pass
    if len(records) == 1:
        return [records[0].split(separator)]
    return [_split_quoted([record], separator)[0][: LIMITS.max_table_columns + 2] for record in records]
