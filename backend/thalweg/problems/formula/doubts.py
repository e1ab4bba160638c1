"""Texts with two readings: a sentence that says which was taken, and the change that gives the other."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice

from thalweg.problems.base import Offer, Problem
from thalweg.problems.formula.context import Context
from thalweg.problems.formula.functions import RESERVED
from thalweg.problems.formula.stream import Stream
from thalweg.problems.formula.tokens import is_greek
from thalweg.problems.formula.tree import Doubt

LONGEST_JOINED_NAME = 12  # A longer name is a word, and has many ways to be cut.
MOST_DOUBTS = 20
COORDINATES = "xyz"
COEFFICIENTS = "abckm"  # Before x, these are read as factors more often than as prefixes, such as the d of dx.
_SINGLE = "|".join(sorted(RESERVED - {"min", "max", "pow", "lg", "tg"}, key=len, reverse=True))


def either(stream: Stream, start: int, end: int, taken: str, other: str) -> Doubt:
    message = f"{stream.written(start, end)} is read as {taken}. If you meant {other}, write that."
    return Doubt(message, start, end, other)


def bracketed(stream: Stream, start: int, middle: int, cut: int, end: int) -> Doubt:
    """An operator whose operand, from `middle`, was taken to stop at `cut`, but may run on to `end`."""
    head, operand, rest = stream.written(start, middle), stream.written(middle, cut), stream.written(cut, end)
    taken = f"({head}{operand}){'' if rest[0] in '*/' else '*'}{rest}"
    return either(stream, start, end, taken, f"{head}({stream.written(middle, end)})")


def about_name(stream: Stream, context: Context) -> Doubt | None:
    """The name just taken may be a product with no spaces, a function with no brackets, or a power set flat."""
    token, name = stream.last, stream.last.text
    if context.is_latex and len(name) == 1:
        return _letters(stream, context)
    if name in ("Pi", "PI") and name not in context.vouched:
        return either(stream, token.start, token.end, "a variable", "pi")
    if name in context.vouched or is_greek(name) or not 1 < len(name) <= LONGEST_JOINED_NAME:
        return None
    names = (context.bare | context.indexed | context.arrays | {"pi", "π"}) - {name}
    other = _flat_power(name, names) or _call(name, names) or _product(name, names, context, stream.next.kind)
    if not other:
        return None
    before = (earlier.kind for earlier in reversed(stream.tokens[: stream.at - 1]) if earlier.kind != "-")
    needs_brackets = "*" in other and next(before, "") in ("/", "^")
    message = f"{name} is read as one name. If you meant {other}, write that."
    return Doubt(message, token.start, token.end, f"({other})" if needs_brackets else other)


def _letters(stream: Stream, context: Context) -> Doubt | None:
    """LaTeX reads Km as K·m. If neither letter occurs anywhere else, one name may have been meant."""
    start = stream.last.start
    word = re.match(r"[a-zA-Z]*", stream.text[start:])
    is_first = stream.tokens[stream.at - 2].kind != "name" or not stream.touches(stream.at - 1)
    if not (word and is_first and word[0][1:] and all(context.uses[letter] == 1 for letter in word[0])):
        return None
    return either(stream, start, start + word.end(), "*".join(word[0]), rf"\mathrm{{{word[0]}}}")


def _flat_power(name: str, names: set[str]) -> str | None:
    stem, digit = name[:-1], name[-1]
    is_numbered = any(stem + other in names for other in "01")
    return f"{stem}^{digit}" if digit in "234" and stem in names and not is_numbered else None


def _call(name: str, names: set[str]) -> str | None:
    parts = re.fullmatch(rf"({_SINGLE})([0-9]*(\w+))", name)
    return f"{parts[1]}({parts[2]})" if parts and parts[3] in {*names, *COORDINATES} else None


def _product(name: str, names: set[str], context: Context, following: str) -> str | None:
    factors = _factors(name, names | ({"e"} if following == "^" else set()))
    first, rest = name[0], name[1:]
    if not factors and first.isalpha():
        # In ax^2 + bx + c, x never stands alone.
        is_shared = rest in COORDINATES and any(other[1:] == rest and other[0] in COEFFICIENTS for other in names)
        is_term = rest in context.scalars or (first in COEFFICIENTS and (rest in names or is_shared))
        factors = [first, rest] if is_term else _factors(name, set(COORDINATES)) if names & set(name) else None
    return "*".join(factors) if factors else None


def _factors(text: str, names: set[str]) -> list[str] | None:
    if not text:
        return []
    for cut in range(len(text), 0, -1):
        if text[:cut] in names and (rest := _factors(text[cut:], names)) is not None:
            return [text[:cut], *rest]
    return None


def add_doubts(problem: Problem, doubts: Iterable[tuple[str, Iterable[Doubt]]], texts: Mapping[str, str]) -> None:
    """Doubts and whole texts come by field. The same doubt in several places of a text makes one offer."""
    places: dict[tuple[str, str], set[Doubt]] = {}
    for field, found in doubts:
        for doubt in found:
            places.setdefault((field, doubt.message), set()).add(doubt)
    offers = []
    for (field, message), alike in islice(places.items(), MOST_DOUBTS):
        text = texts[field]
        for doubt in sorted(alike, reverse=True):
            text = text[: doubt.start] + doubt.other + text[doubt.end :]
        offers.append(Offer(field, doubt.start, message, doubt.other, text))
    problem.offers = [*problem.offers, *offers]
    problem.warnings = list(dict.fromkeys([*(offer.message for offer in offers), *problem.warnings]))
