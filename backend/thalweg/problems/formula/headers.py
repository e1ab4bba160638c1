"""What may stand before a formula: minimize, f(x, y) =, lambda x:, @(x)."""

import re
from typing import NamedTuple

from thalweg.problems.formula.functions import RESERVED
from thalweg.problems.formula.tokens import WORD, is_latex, plain, tokenize

NAME = rf"(?:\{{?\\[a-z]+\s*\{{\w\}}\s*\}}?|\{{?\\[a-z]+\s+\w\s*\}}?|\\?{WORD}(?:(?<=_)\{{\w+\}})?)"
NAMES = rf"{NAME}(?:\s*,\s*{NAME})*"
GOAL = re.compile(
    r"\s*(?:\\(?:text|mathrm|operatorname)\*?\{\s*(?=m\w+\s*\})|\\)?(?P<goal>min|max)(?P<long>imi[sz]e)?(?:\s*\})?"
    r"(?P<over>_\{(?:[^{}]|\{[^{}]*\})*\}|_\w\s)?(?:\s*:(?!=)|(?<=[\s}])|\s+(?![\s+*/^=,]|-\s))",
    re.IGNORECASE,
)
HEADER = re.compile(rf"\s*({NAME})\s*(?:\(\s*({NAMES})\s*\)\s*)?:?=(?!=)")
PROGRAM = re.compile(
    rf"\s*(?:lambda\s+({NAMES})\s*:|@\s*\(\s*({NAMES})\s*\)|def\s+\w+\s*\(\s*({NAMES})\s*\)\s*:\s*return\b|return\s)"
)
RESIDUAL_LABEL = re.compile(r"\s*[rf](?:_?[0-9]+|\[\w+\])\s*(?:\([\w\s,]*\)\s*)?=(?!=)")


class Heading(NamedTuple):
    body: str  # With the heading blanked out, so that positions hold.
    declared: list[str]
    goal: str | None  # min or max


def _after(found: re.Match[str], text: str) -> str:
    return " " * found.end() + text[found.end() :]


def _is_goal(found: re.Match[str], text: str) -> bool:
    """A short `max` may also be the function, or a variable."""
    rest = text[found.end() :]
    if found["long"] or found["over"]:
        return True
    depth = 0
    for character in rest.strip() if rest.strip()[:1] in "([{\\" else "":
        depth += (character in "([{") - (character in ")]}")
        if depth == 1 and character == ",":
            return False
        if depth == 0 and character != "\\":
            break
    return bool(rest.strip()) and not re.search(rf"(?<![\w.\\]){found['goal']}\b(?!\s*[(\[])", rest)


def without_program(text: str) -> tuple[str, str]:
    """The text without `lambda x, y:` or its like, and the names listed there."""
    found = PROGRAM.match(text)
    return (_after(found, text), found[found.lastindex] if found.lastindex else "") if found else (text, "")


def split_heading(text: str) -> Heading:
    body, goal, listed = plain(text), None, ""
    if (found := GOAL.match(body)) and _is_goal(found, body):
        body, goal = _after(found, body), found["goal"].lower()
    if (found := HEADER.match(body)) and found[1].lstrip("\\") not in RESERVED:
        body, listed = _after(found, body), found[2] or ""
    body, arguments = without_program(body)
    names = arguments or listed
    tokens = tokenize(names, latex=is_latex(names))
    return Heading(body, [token.text for token in tokens if token.kind in ("name", "quoted")], goal)


def without_label(residual: str) -> str:
    text = plain(residual)
    return _after(found, text) if (found := RESIDUAL_LABEL.match(text)) else text
