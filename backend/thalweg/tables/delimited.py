"""Text as a grid. Each way to cut its lines is tried on a sample, and the one that gives the best table is taken."""

import re
from dataclasses import replace
from itertools import compress, pairwise, repeat

import numpy as np

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.tables.blocks import Block, find_blocks
from thalweg.tables.cells import Kind
from thalweg.tables.cutting import NO_SEPARATOR, OTHER_SPLITS, WRAPPED, Cutter
from thalweg.tables.grid import SPACES, Grid, Indices, trimmed
from thalweg.tables.headings import split_words
from thalweg.tables.rows import Rows
from thalweg.tables.vocabulary import has_phrase
from thalweg.tables.wording import FIELD, name_rows, quote

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "space": SPACES, "comma": ",", "none": NO_SEPARATOR}
RARE_SIGNS = "\t;|"  # unlike commas and spaces, these are seldom there for another reason
MOST_LINES_IN_A_CELL = 20
SAMPLE_ROWS = 400  # from the top, and as many again from all over
SAMPLE_CHARACTERS = 100_000
SAMPLE_SEARCHES = 12

DECLARATION = re.compile(r'\s*"?sep=([^\w\n"])"?[;,\t ]*$', re.IGNORECASE | re.MULTILINE)
NO_NAME = re.compile(r"[,;|\t]\S|[=:] *[-+]?[\d.]+ *\w*$")
OPEN_QUOTE = re.compile(r'(?:^|[\t;|,]) ?"(?:[^"]|"")*+$')


def read_text(text: str, separator: str | None, decimal: str | None) -> tuple[Grid, list[str]]:
    """The lines that are not blank, and notes on how they are cut."""
    given = _look_up(separator) if separator else None
    if declared := DECLARATION.match(text):
        given = given or declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    if not text or text.isspace():
        raise InputError(FIELD, "The file is empty.")
    LIMITS.check("max_table_cells", text.count("\n") - 1, FIELD, "The number of lines")
    records = text.split("\n")
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    thousands = lengths.max() / 1000  # a generous thousand characters for each column
    LIMITS.check("max_table_columns", thousands, FIELD, "The longest line's length in thousands of characters")
    continued = _join_quoted_lines(records) if '"' in text else []
    filled = (lengths > 0) & ~np.frombuffer(bytes(map(str.isspace, records)), bool)
    filled[np.array(continued, np.int64) - 1] = False
    records, lines = list(compress(records, filled.tobytes())), np.flatnonzero(filled) + 1

    cutter = _choose_cutter(records, lines, given, decimal)
    name = next((name for name, mark in SEPARATORS.items() if mark == cutter.separator), None)
    notes = [] if name == "none" else [f"The separator is {f'the {name}' if name else quote(cutter.separator)}."]
    if cutter.unwraps:
        notes.append("Each line stands in quotes, which were taken off.")
    if continued:
        notes.append(f"A quoted cell runs on into {name_rows(continued)}.")
    return cutter.grid(records, lines), notes


def _look_up(separator: str) -> str:
    mark = {**SEPARATORS, "\\t": "\t", "whitespace": SPACES}.get(separator.lower(), separator)
    if len(mark) != 1 or mark.isalnum() or mark in '"\n\0.+-':
        choices = f"one of {', '.join(SEPARATORS)}, or a single sign that is no part of a number"
        raise InputError("separator", f"{quote(separator)} cannot be the separator. Give {choices}.")
    return mark


def _choose_cutter(records: list[str], lines: Indices, given: str | None, decimal: str | None) -> Cutter:
    count = min(SAMPLE_ROWS, 3 + SAMPLE_CHARACTERS // max(len(records[len(records) // 2]), len(records[-1])))
    chosen = np.union1d(np.arange(min(count, len(records))), np.linspace(0, len(records) - 1, count).astype(int))
    sample = [records[index] for index in chosen.tolist()]
    places = (lines - np.arange(len(lines)))[chosen] + np.arange(len(chosen))  # with only the file's own blank lines
    text = "\n".join(sample)
    marks = [given] if given else [mark for mark in SEPARATORS.values() if mark in text or mark == NO_SEPARATOR]
    if not given and "\t" in text and _is_aligned_with_tabs(sample):
        marks = [SPACES, *(mark for mark in marks if mark not in "\t ")]
    if decimal == ",":
        marks.sort(key=",".__eq__)

    def best(cutters: list[Cutter], *, by_share: bool) -> Cutter:
        if len(cutters) == 1:
            return cutters[0]
        return max(cutters, key=lambda cutter: _merit(cutter.grid(sample, places), decimal, by_share=by_share))

    cutters = [Cutter(mark) for mark in marks]
    if SPACES in marks:  # words that are joined raise the share of values, which is no merit
        splits = [split_words, *(split for sign, split in OTHER_SPLITS.items() if re.search(sign, text))]
        cutters[marks.index(SPACES)] = best([Cutter(SPACES, split) for split in splits], by_share=False)
    if 2 * sum(bool(WRAPPED.fullmatch(record)) for record in sample) > len(sample):
        cutters += [replace(cutter, unwraps=True) for cutter in cutters]
    return best(cutters, by_share=True)


def _merit(grid: Grid, decimal: str | None, *, by_share: bool) -> float:
    rows = Rows(grid, np.zeros(len(grid), bool))
    return sum(
        _block_merit(rows, block, decimal, by_share=by_share) for block in find_blocks(rows, most=SAMPLE_SEARCHES)
    )


def _block_merit(rows: Rows, block: Block, decimal: str | None, *, by_share: bool) -> float:
    """The rows that fit, each by its share of values; more with a header to match, less with separators left over."""
    separator, names = rows.grid.separator or "", trimmed(block.heading.names) if block.heading else []
    span = slice(block.start, block.stop)
    fits = rows.fit(block.start, block.stop, block.shape) & (rows.width[span] <= max(block.shape.width, len(names)))
    if not fits.any() or (separator != NO_SEPARATOR and len(names) < 2 > np.median(rows.grid.widths[span])):
        return 0
    has_header = len(names) >= block.shape.width
    if separator == NO_SEPARATOR and has_header:  # this settles "1,5", so a title or a setting must not count
        has_header = decimal != "." and not has_phrase(names) and not NO_NAME.search(names[0])
    example = block.start + int(np.flatnonzero(fits)[-1])
    words = "".join(compress(rows.grid.row(example), rows.kinds(example) < Kind.NUMBER))
    is_undercut = any(sign in words for sign in (RARE_SIGNS + ",").partition(separator)[0])
    weight = (1.5 if separator in RARE_SIGNS else 1) * (2 if has_header else 1) * (0.3 if is_undercut else 1)
    return weight * float((rows.values[span] / rows.filled[span])[fits].sum() if by_share else fits.sum())


def _is_aligned_with_tabs(records: list[str]) -> bool:
    """Whether the rows hold equally many cells, with runs of tabs of different lengths between them."""
    rows = [record.split("\t") for record in records if re.search(r"(?:^|\t) *[-+]?\d", record)]
    spans = {len("\t".join(row).rstrip("\t").split("\t")) for row in rows}
    return len(set(map(len, rows))) > 1 and len(spans) > 1 and len({sum(map(bool, row)) for row in rows}) == 1


def _join_quoted_lines(records: list[str]) -> list[int]:
    """Move lines that continue a quoted cell up to where it opens, leaving blanks. Gives their numbers."""
    continued: list[int] = []
    unpaired = [index for index, count in enumerate(map(str.count, records, repeat('"'))) if count % 2]
    for opening, closing in pairwise(unpaired):
        if closing - opening < MOST_LINES_IN_A_CELL and OPEN_QUOTE.search(records[opening]):
            joined = " ".join(records[opening : closing + 1])
            records[opening : closing + 1] = [joined] + [""] * (closing - opening)
            continued.extend(range(opening + 2, closing + 2))
    return continued
