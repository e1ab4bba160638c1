"""Numbers as people and programs write them."""

import re
from typing import NamedTuple

import numpy as np
import orjson

from thalweg.arrays import Vector
from thalweg.tables.vocabulary import CURRENCY, MEASURE

STORED = "\x1f"  # before a number that a workbook stores as such, and which no decimal mark concerns
OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {".": "point", ",": "comma"}
PLAIN_SIGNS = dict(zip("−–‐‑－＋．dD’\xa0\u202f\u2009", "-----+.ee'   ", strict=True))
POWER_OF_TEN = re.compile(r" ?[x×·*] ?10(?:\^[({]?([-+]?\d+)[)}]?|([⁻⁺]?[⁰¹²³⁴-⁹]+))")
RAISED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
SHARES = {"%": 100, "‰": 1000}

DIGITS = r"[.]?\d(?:[\d.,'’ \xa0\u202f\u2009]*\d)?(?:[eE][-+]?\d+)?"
AMOUNT = re.compile(
    rf"(?P<open>\()?(?P<sign>[-−+])?(?:(?P<before>{CURRENCY})\s?)?(?P<inner>\(|[-−])?(?P<number>{DIGITS})"
    rf"(?P<minus>-)?\s?(?P<after>{CURRENCY}|{MEASURE})?(?P<close>\))?"
)
FIRST_NUMBER = re.compile(rf"^(?:kr\.|\D)*?({DIGITS}).*$", re.MULTILINE)


class Amount(NamedTuple):
    unit: str
    negative: bool
    bracketed: bool

    @property
    def divisor(self) -> int:
        return SHARES.get(self.unit, 1) * (-1 if self.negative else 1)


def _grammar(mark: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{OTHER_MARK[mark]} '])(?:(?:\d{{3}}(?P=gap))*|(?:\d\d(?P=gap))+)\d{{3}}"
    # A comma needs a digit on both sides, or "1, 2" would be two numbers with a space between.
    digits = rf"(?:\d+|{grouped})(?:,\d+)?" if mark == "," else rf"(?:\d+|{grouped})(?:\.\d*)?|\.\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


GRAMMARS = {mark: _grammar(mark) for mark in OTHER_MARK}


def marks_of(text: str) -> str:
    """The decimal marks with which the text is a number."""
    plain = _plain(text)
    return "".join(mark for mark, grammar in GRAMMARS.items() if grammar.fullmatch(plain))


def split_amount(text: str) -> tuple[str, Amount | None]:
    """The digits of "15%", "-$1,200" or "(5)", and what stands around them."""
    if not (parts := AMOUNT.fullmatch(text)) or (parts["before"] and parts["after"]):
        return "", None
    signs = [sign for sign in parts.group("open", "sign", "inner", "minus") if sign]
    if len(signs) > 1 or ("(" in signs) != bool(parts["close"]):
        return "", None
    return parts["number"], Amount(parts["before"] or parts["after"] or "", signs not in ([], ["+"]), "(" in signs)


def parse_numbers(lines: str, mark: str, amount: Amount | None = None) -> Vector:
    """The values of lines that are known to be numbers with this mark."""
    if amount:
        return parse_numbers(FIRST_NUMBER.sub(r"\1", lines), mark) / amount.divisor
    text = _plain(lines)
    for sign in (STORED, " ", "'", OTHER_MARK[mark]):
        if sign in text:
            text = text.replace(sign, "")
    text = text.replace(",", ".").strip()
    try:  # several times as fast as `float`, and as exact, but stricter
        numbers = orjson.loads("[" + text.replace("\n", ",") + "]")
    except orjson.JSONDecodeError:
        numbers = list(map(float, text.split()))
    return np.fromiter(numbers, np.float64, len(numbers))


def _plain(text: str) -> str:
    for sign, plain in PLAIN_SIGNS.items():
        if sign in text:
            text = text.replace(sign, plain)
    if any(sign in text for sign in "x×·*"):
        return POWER_OF_TEN.sub(lambda power: "e" + (power[1] or power[2].translate(RAISED)), text)
    return text
