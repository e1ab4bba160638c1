"""Numbers as people and programs write them."""

import re
from collections.abc import Sequence
from math import nan

Cell = str | float  # only a workbook stores numbers as such

OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {".": "point", ",": "comma"}
PLAIN_SIGNS = str.maketrans("−–‐‑－＋．dD’\xa0\u202f\u2009", "-----+.ee'   ")


def _grammar(mark: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{OTHER_MARK[mark]} '])(?:(?:\d{{3}}(?P=gap))*|(?:\d\d(?P=gap))+)\d{{3}}"
    # A comma needs a digit on both sides, or "1, 2" would be two numbers with a space between.
    digits = rf"(?:\d+|{grouped})(?:,\d+)?" if mark == "," else rf"(?:\d+|{grouped})(?:\.\d*)?|\.\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


GRAMMARS = {mark: _grammar(mark) for mark in OTHER_MARK}
LONGEST_NUMBER = 400


def parse_number(cell: Cell, mark: str) -> float:
    """The cell's value if `mark` is the decimal mark, else NaN."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if not 0 < len(text) <= LONGEST_NUMBER or text[0].isalpha():
        return nan
    text = text.translate(PLAIN_SIGNS)
    if not (match := GRAMMARS[mark].fullmatch(text)):
        return nan
    return float(text.replace(match["gap"] or " ", "").replace(",", "."))


def parse_numbers(cells: Sequence[Cell], mark: str) -> list[float]:
    """As `parse_number` on each cell, but at the speed of `float` when all are plainly written."""
    try:
        text = "\0".join(cells)  # type: ignore[arg-type]
        if OTHER_MARK[mark] not in text and "_" not in text:
            plain = text.replace(",", ".").replace("−", "-").replace("D", "e")
            texts = cells if plain == text else plain.split("\0")
            if len(texts) == len(cells):
                return list(map(float, texts))
    except (TypeError, ValueError):
        pass
    return [parse_number(cell, mark) for cell in cells]


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    if not 0 < len(text) <= LONGEST_NUMBER:
        return False
    plain = text.translate(PLAIN_SIGNS)
    return any(grammar.fullmatch(plain) for grammar in GRAMMARS.values())
