"""Reads constraints: where they start in a formula, where one ends, and which rows each stands for."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from thalweg.errors import InputError
from thalweg.problems.formula.context import Context
from thalweg.problems.formula.parser import blaming, parse_claim
from thalweg.problems.formula.tokens import QUOTED, check_length, is_latex, plain
from thalweg.problems.formula.tree import Doubt, Node, Statement, difference
from thalweg.problems.formula.vectors import Vectors

SUBJECT_TO = re.compile(
    rf"{QUOTED}|(?P<mark>(?:[,;]\s*|\\\\[\s&]*)?(?:\\text\w*\s*\{{\s*)?(?<![\w.])"
    r"(?:(?i:subject\s+to|such\s+that)\b|s\.\s?t\b\.?)(?:\s*:)?(?:\s*\})?)"
)
SEPARATOR = re.compile(rf"{QUOTED}|(?P<open>[(\[{{])|(?P<close>[)\]}}])|(?P<mark>[,;]|\n|\\\\|&&?|\band\b)")
COMPARISON = re.compile(r"[<>=≤≥⩽⩾≦≧≠∈]|\bin \[|\\(?:[lg]eq?|[lg]t|[lg]eqslant|neq?|in)(?![a-zA-Z])")
DOTS = r"\.\.|…|\\[lc]?dots"
RANGE = re.compile(rf"\s*(for\b|∀|\\forall|\w+\s*(=|∈|\\in)[^<>=≤≥;\n]*?({DOTS}|:))")
LISTED_RANGE = re.compile(rf"\s*([0-9]+\s*,\s*)?({DOTS})")
SHARED_RANGE = re.compile(
    r"(?<![\w.])(-?[0-9.]+\s*(?:<=?|≤|\\leq?)\s*)(\w+)\s*,\s*(\w+)(\s*(?:<=?|≤|\\leq?)\s*-?[0-9.]+)"
)
INFINITIES = ("inf", "Inf", "infinity", "Infinity")


class Row(NamedTuple):
    """lower ≤ body ≤ upper, where a limit holds no variable and may be absent."""

    lower: Node | None
    body: Node
    upper: Node | None


@dataclass(frozen=True)
class Clause:
    """One constraint. Its nodes' positions point into the text of the request's `field`."""

    field: str
    text: str
    comparison: Node
    family: tuple[Node, ...]
    doubts: tuple[Doubt, ...] = ()

    def expanded(self, vectors: Vectors) -> "Clause":
        """A constraint on a whole vector is a family."""
        comparison = vectors.scalar(self.comparison)
        comparison, family = (comparison, self.family) if self.family else vectors.family(comparison)
        return replace(self, comparison=comparison, family=family)

    def for_each_group(self, variables: Collection[str]) -> list["Clause"]:
        """In a fit by groups, k[A] is the k of group A, and a bare k stands for that of each group in turn."""
        names = self.comparison.free_names()
        parts = (variable.partition("[") for variable in variables)
        endings = dict.fromkeys(f"[{label}" for name, bracket, label in parts if bracket and name in names) or [""]

        def renamed(node: Node, ending: str) -> Node:
            name = node.text + (f"[{node.children[0].text}]" if node.kind == "index" else ending)
            if node.kind in ("name", "index") and name in variables:
                return Node("name", node.position, name)
            return replace(node, children=tuple(renamed(child, ending) for child in node.children))

        return [replace(self, comparison=renamed(self.comparison, ending)) for ending in endings]

    def over_family(self, node: Node) -> Node:
        return Statement(None, node, self.family).difference()

    @property
    def tree(self) -> Node:
        return self.over_family(self.comparison)

    def rows(self, varies: Sequence[bool]) -> tuple[list[Row], float]:
        """Given which sides hold a variable: the rows, and −1 if their limit was written on the left."""
        sides, signs = self.comparison.children, self.comparison.text.split()
        if not any(varies):
            raise InputError("", "This constraint holds no variable.", sides[0].position)
        if list(varies) == [False, True, False] and "=" not in signs:
            return [Row(*(sides if signs[0] == "<=" else sides[::-1]))], 1.0
        rows = []
        for i, ((left, right), sign) in enumerate(zip(pairwise(sides), signs, strict=True)):
            # A range's first end is a limit, like a constant.
            if not varies[i] or (i == 0 and len(sides) > 2):
                rows.append(_row(right, sign.translate(str.maketrans("<>", "><")), left, is_fixed=not varies[i]))
            else:
                rows.append(_row(left, sign, right, is_fixed=not varies[i + 1]))
        return rows, -1.0 if list(varies) == [False, True] else 1.0


def _row(body: Node, sign: str, limit: Node, *, is_fixed: bool) -> Row:
    if not is_fixed:
        body, limit = difference(body, limit), Node("number", limit.position, "0")
    return Row(None if sign == "<=" else limit, body, None if sign == ">=" else limit)


def split_constraints(text: str) -> tuple[str, str | None]:
    """What stands before `subject to`, and what follows it, padded so that positions hold."""
    for found in SUBJECT_TO.finditer(shown := plain(text)):
        if found["mark"]:
            return shown[: found.start()], " " * found.end() + shown[found.end() :]
    return text, None


def by_field(constraints: Sequence[str] | None) -> dict[str, str]:
    with blaming("constraints"):
        check_length("".join(constraints or ()))
    return {f"constraints.{i}": text for i, text in enumerate(constraints or ())}


def read_clauses(texts: Mapping[str, str], context: Context | None = None) -> list[Clause]:
    """The constraints in each field's text."""
    clauses: list[Clause] = []
    context = context or Context(texts.values())
    for field, text in texts.items():
        with blaming(field):
            aligned = is_latex(text) and "cases" not in text
            clauses += _clauses(field, plain(text.replace("&", " ") if aligned else text), context)
    return clauses


def _clauses(field: str, text: str, context: Context) -> list[Clause]:
    clauses: list[Clause] = []
    listed: list[tuple[str, Node]] = []  # The x and y of `x, y, z >= 0`.
    pieces = list(_pieces(text))
    if not pieces:
        raise InputError("", "A constraint is missing. Write one such as x + y <= 1.", max(len(text) - 1, 0))
    for start, piece in pieces:
        statement, shown = parse_claim(text[: start + len(piece)], context, start=start), " ".join(piece.split())
        if statement.right.kind in ("name", "index") and not COMPARISON.search(piece) and start != pieces[-1][0]:
            listed.append((shown, statement.right))
            continue
        comparison = _comparison(statement, start)
        subject = min(comparison.children, key=lambda side: side.position)
        if listed and subject.kind not in ("name", "index"):
            raise _no_comparison(listed[0][1].position)
        for name, node in listed:
            alike = replace(
                comparison, children=tuple(node if side is subject else side for side in comparison.children)
            )
            clauses.append(Clause(field, f"{name} {shown[_first_sign(shown) :]}", alike, statement.family))
        clauses.append(Clause(field, shown, comparison, statement.family, statement.doubts))
        listed = []
    doubts = [_shared_range(found) for found in SHARED_RANGE.finditer(text)]
    return [replace(clauses[0], doubts=(*clauses[0].doubts, *doubts)), *clauses[1:]]


def _shared_range(found: re.Match[str]) -> Doubt:
    low, first, second, high = found.groups()
    other = f"{low}{first}{high}, {low}{second}{high}"
    message = f"{found[0]} is read as {low}{first} and {second}{high}. If you meant {other}, write that."
    return Doubt(message, found.start(), found.end(), other)


def _first_sign(text: str) -> int:
    return next(COMPARISON.finditer(text)).start()


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """The text cut at its separators outside brackets, each piece with its position."""
    depth = start = 0
    for found in SEPARATOR.finditer(text + ";"):
        depth += bool(found["open"]) - bool(found["close"])
        piece, rest = text[start : found.start()], text[found.end() :]
        if found.start() < len(text) and (depth or not found["mark"] or _continues(piece, found["mark"], rest)):
            continue
        if piece.strip():
            yield start + len(piece) - len(piece.lstrip()), piece.strip()
        start = found.end()


def _continues(piece: str, separator: str, rest: str) -> bool:
    """Whether a line break is inside a long constraint, or a comma leads to the range of a family."""
    if separator == "\n":
        return bool(piece.strip()) and not (COMPARISON.search(piece) and COMPARISON.search(rest.partition("\n")[0]))
    after_dots = re.search(rf"({DOTS})\s*$", piece[-20:])
    return separator == "," and bool(RANGE.match(rest) or LISTED_RANGE.match(rest) or after_dots)


def _no_comparison(position: int) -> InputError:
    return InputError("", "A constraint needs <=, >= or =, as in x + y <= 1. Decimals take a point.", position)


def _comparison(statement: Statement, start: int) -> Node:
    """The statement as a comparison whose signs are <=, >= and = alone."""
    node = statement.right
    while node.kind == "group" and not statement.left:
        node = node.children[0]
    if statement.left:
        node = Node("comparison", statement.left.position, "==", (statement.left, node))
    if node.kind != "comparison":
        raise _no_comparison(start)
    signs = [{"<": "<=", ">": ">=", "==": "="}.get(sign, sign) for sign in node.text.split()]
    if "!=" in signs:
        raise InputError("", "A constraint cannot say 'not equal'. Solve once for each side, with < and >.", start)
    if len(set(signs)) > 1 or any(side.kind == "comparison" for side in node.children):
        raise InputError("", "The signs of a chain must be alike, as in 0 <= x <= 1. Split it in two.", start)
    return replace(node, text=" ".join(signs), children=tuple(map(_with_infinity, node.children)))


def _with_infinity(side: Node) -> Node:
    if side.kind == "negative":
        return replace(side, children=(_with_infinity(side.children[0]),))
    return Node("number", side.position, "inf") if side.kind == "name" and side.text in INFINITIES else side
