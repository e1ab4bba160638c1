"""The types of cells. A type depends only on where a cell has digits, so a million cells have few to work out."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thalweg.tables import vocabulary as words
from thalweg.tables.numbers import STORED, Amount, marks_of, split_amount
from thalweg.tables.times import Stamp, split_stamp

LONGEST_VALUE = 400
REMEMBERED_PATTERNS = 50_000  # more come only from labels that all differ
TOGETHER = 3  # four cells have too many patterns
NOT_UTF8 = b"\xff"
DIGIT = re.compile(r"\d")
BASE = re.compile(r"\d\d(?=\^|⁻|⁺|⁰|¹|²|³|⁴|⁵|⁶|⁷|⁸|⁹)".encode())  # stays as it is, since only 10 makes a number


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    DAMAGED = 2  # meant as a number, as "<0.5" or "inf"
    WORD = 3
    NUMBER = 4  # this and the following are values
    AMOUNT = 5  # with a unit, a currency or an accountant's minus
    DATE = 6
    CLOCK = 7


class Hint(IntEnum):
    """What a row may be that begins with such a cell."""

    NONE = 0
    COMMENT = 1
    NUMBERED = 2  # "#3": a label, or a row that was commented out
    RULER = 3
    SUMMARY = 4
    STATISTIC = 5  # a summary, unless a sample has that name


class Form(NamedTuple):
    kind: Kind
    hint: Hint = Hint.NONE
    marks: str = ""  # the decimal marks with which it is a number
    sign: str = ""  # the point or comma in a number that can be read with either
    digits: int = 0  # of a whole number that is written plainly
    amount: Amount | None = None
    stamp: Stamp | None = None


WORD = Form(Kind.WORD)


def form_of(cell: str) -> Form:
    if cell.startswith(STORED):
        return Form(Kind.NUMBER, marks=STORED, digits=len(cell) - 1 if cell[1:].isdigit() else 0)
    text = cell.strip()
    if not text:
        return Form(Kind.EMPTY)
    if len(text) <= LONGEST_VALUE and DIGIT.search(text) and (form := _value(cell, text)):
        return form
    name = text.casefold()
    if name in words.MISSING:
        return Form(Kind.MISSING)
    if name in words.NO_NUMBER:
        return Form(Kind.DAMAGED)
    if hint := _summary_hint(name.rstrip(" :=.")):
        return Form(Kind.WORD, hint)
    return WORD if text[0].isalpha() else _signs(text)


def _value(cell: str, text: str) -> Form | None:
    number, amount = text, None
    if not (marks := marks_of(text)):
        if stamp := split_stamp(cell):
            return Form(Kind.DATE if stamp.is_date else Kind.CLOCK, stamp=stamp)
        number, amount = split_amount(text)
        if not (marks := marks_of(number)):
            return None
    sign = "".join(mark for mark in marks if mark in number) if len(marks) == 2 else ""
    digits = len(number) if number.isdigit() else 0
    return Form(Kind.AMOUNT if amount else Kind.NUMBER, Hint.NONE, marks, sign, digits, amount)


def _summary_hint(name: str) -> Hint:
    if name in words.SUMMARIES:
        return Hint.SUMMARY
    if name in words.STATISTICS or (" " in name and not words.SUMMARIES.isdisjoint(name.split())):
        return Hint.NONE if words.COMMENT.match(name) and " " in name else Hint.STATISTIC
    return Hint.NONE


def _signs(text: str) -> Form:
    hint = Hint.RULER if words.RULER.fullmatch(text) else Hint.NONE
    if words.MISSING_SIGN.fullmatch(text):
        return Form(Kind.MISSING, Hint.COMMENT if text.startswith("##") else hint)
    if words.COMMENT.match(text):
        return Form(Kind.WORD, Hint.NUMBERED if re.fullmatch(r"#\d+", text) else Hint.COMMENT)
    return Form(Kind.DAMAGED if words.MISTYPED_NUMBER.fullmatch(text) else Kind.WORD, hint)


class Typist(dict[bytes, bytes]):
    """Gives each cell the number of its form. It looks a few cells up at a time, which is that much faster."""

    def __init__(self) -> None:
        self.forms = {Form(Kind.EMPTY): 0}

    def __missing__(self, patterns: bytes) -> bytes:
        if b"\n" in patterns:
            codes = b"".join(map(self.__getitem__, patterns.split(b"\n")))
        else:
            codes = self.forms.setdefault(form_of(patterns.decode()), len(self.forms)).to_bytes(4, "little")
        if len(self) < 2 * REMEMBERED_PATTERNS:
            self[patterns] = codes
        return codes

    def codes(self, cells: bytes, ends: NDArray[np.int64]) -> bytes:
        """Of cells that each end in a line feed. Every digit becomes 1, but for a leading 0: 0,123 is no thousand."""
        text = np.frombuffer(cells, np.uint8)
        above_zero = text - np.uint8(ord("0"))
        changed = above_zero < 10
        follows = changed | (text == ord(".")) | (text == ord(","))
        changed[1:] &= (above_zero[1:] > 0) | follows[:-1]
        changed[0] &= above_zero[0] > 0
        if b"^" in cells or not cells.isascii():
            for base in BASE.finditer(cells):
                changed[base.start() : base.end()] = False
        patterns = text - changed * (above_zero - np.uint8(1))
        together = TOGETHER if len(self) < REMEMBERED_PATTERNS else 1
        patterns[ends[together - 1 :: together]] = NOT_UTF8[0]
        return b"".join(map(self.__getitem__, patterns[:-1].tobytes().split(NOT_UTF8)))
