"""Finds a table's columns in a model's text, however they are spelled."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from thalweg.errors import InputError, unknown
from thalweg.problems.formula.context import Context
from thalweg.problems.formula.functions import RESERVED
from thalweg.problems.formula.headers import without_program
from thalweg.problems.formula.parser import parse
from thalweg.problems.formula.tokens import PLAIN, QUOTED, WORD, check_length, plain
from thalweg.problems.formula.tree import Node, Statement
from thalweg.tables.wording import quote

__all__ = ["WORD", "Spellings", "without_unit", "written"]

NUMBER = r"[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?"
HEADER = re.compile(rf"\s*({WORD}|{QUOTED})\s*(\([\w\s,;`]*\))\s*=")
PLACEHOLDER = "_"


def without_unit(column: str) -> str:
    """'Voltage' for 'Voltage (V)' or 'Voltage [V]'."""
    parts = re.fullmatch(r"([^(\[]+)(?:\(.*\)|\[.*\])", column)
    return parts[1].strip() if parts else column


def written(column: str) -> str:
    """The column as a model can always name it."""
    if re.fullmatch(WORD, column) and column != "for":
        return column
    return next((mark + column + mark for mark in '`"' if mark not in column), column)


def _key(spelling: str) -> str:
    return re.sub(r" (?=[(\[])", "", " ".join(spelling.translate(PLAIN).split()))


class Spellings:
    """Each column's full name and, unless another column has that name, its name without the unit."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = columns
        self._meanings: dict[str, list[str]] = {}
        for column in columns:
            self._meanings.setdefault(_key(column), []).append(column)
        full = set(self._meanings)
        for column in columns:
            if (bare := _key(without_unit(column))) not in full:
                self._meanings.setdefault(bare, []).append(column)

    def find(self, spelling: str, position: int | None = None) -> str | None:
        if spelling in self._columns:
            return spelling
        matches = self._meanings.get(_key(spelling), [])
        if len(matches) > 1:
            choices = " or ".join(map(quote, matches[:3]))
            raise InputError("", f"{quote(spelling)} could be the column {choices}. Write it in full.", position)
        return matches[0] if matches else None

    def require(self, spelling: str, position: int | None = None) -> str:
        if column := self.find(spelling, position):
            return column
        raise InputError("", unknown("", "column", spelling, self._columns).message, position)

    def parse(self, text: str, vouched: Collection[str] = ()) -> Statement:
        """The model's tree, in which every column goes by its full name. No `vouched` name is doubted."""
        check_length(text)
        found: dict[int, str] = {}

        # The stand-in is as long as the name, so that errors still point into the user's text.
        def mask(token: re.Match[str]) -> str:
            spelling = text[token.start() : token.end()]
            if token["phrase"] or token["quoted"]:
                found[token.start()] = self.require(spelling if token["phrase"] else spelling[1:-1], token.start())
                inside = PLACEHOLDER * (len(spelling) - 2)
                return f"`{inside}`" if inside else PLACEHOLDER.ljust(len(spelling))
            return token[0]

        tokens = rf"(?P<phrase>{self._phrases()})(?!\w)|(?P<quoted>{QUOTED})|\\?{WORD}|{NUMBER}"
        masked = re.sub(tokens, mask, text.translate(PLAIN))
        masked = self._without_header(plain(masked if "=" in masked else masked.replace("~", "=")), found)
        statement = parse(masked, Context([masked], {*self._meanings, PLACEHOLDER}, vouched=vouched), text)

        def renamed(node: Node) -> Node:
            if node.kind != "name":
                return replace(node, children=tuple(map(renamed, node.children)))
            return replace(node, text=found.get(node.position) or self.find(node.text, node.position) or node.text)

        return replace(statement, left=statement.left and renamed(statement.left), right=renamed(statement.right))

    def _phrases(self) -> str:
        """A pattern for the names that the grammar would take apart, longest first."""
        phrases = sorted((key for key in self._meanings if self._is_phrase(key)), key=len, reverse=True)
        patterns = (re.sub(r"(?=\\[(\[])", r"\\s*", r"\s+".join(map(re.escape, key.split()))) for key in phrases)
        return "|".join(pattern.removeprefix(r"\s*") for pattern in patterns) or "(?!)"

    def _is_phrase(self, key: str) -> bool:
        """Beside the columns x and z, `x-z` is arithmetic even if a column has that name too."""
        is_arithmetic = re.search(r"[-+*/^=]", key) and all(word in self._meanings for word in re.findall(WORD, key))
        return bool(key) and not is_arithmetic and not re.fullmatch(f"{WORD}|{NUMBER}", key)

    def _without_header(self, text: str, found: dict[int, str]) -> str:
        """`y(t) =` becomes `y =`. `f(x) =`, where f is no column, leaves the response to be chosen."""
        left, equals, right = text.partition("=")
        text = left + equals + without_program(right)[0] if equals else without_program(text)[0]
        header = HEADER.match(text)
        if not header or header[1].lower() in RESERVED:
            return text
        is_column = header.start(1) in found or self.find(header[1], header.start(1))
        start, end = header.span(2) if is_column or len(header[1]) > 1 else header.span()
        return text[:start].ljust(end) + text[end:]
