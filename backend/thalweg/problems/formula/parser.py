"""The formula grammar, and errors that point at the character and suggest the fix."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache
from math import isfinite
from typing import Any

import numpy as np
from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args
from lark.lark import PostLex

from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS
from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.tree import GREEK, Kind, Node, Statement

GRAMMAR = r"""
    statement: [test "="] test [_FOR span]
    span: NAME ("=" | _IN) sum ".." sum

    ?test: sum | sum (SIGN sum)+                      -> comparison
    ?sum: product (("+" product) | subtracted)*
    subtracted: "-" product                           -> negative
    ?product: signed (("*" signed) | divisor | power)*
    divisor: "/" signed                               -> inverse
    ?signed: power | "+" signed | "-" signed          -> negative
    ?power: atom | atom _POWER signed | atom RAISED   -> raised
    ?atom: NUMBER                                     -> number
         | NAME                                       -> name
         | INDEXED "[" sum "]"                        -> index
         | FUNCTION _arguments                        -> call
         | SERIES "(" span "," sum ")"                -> series
         | SERIES "(" sum _FOR span ")"       -> trailing_series
         | SERIES "(" sum "," NAME "," sum "," sum ")" -> listed_series
         | "√" atom                                   -> root
         | _OPEN_BAR sum _CLOSE_BAR                   -> absolute
         | ("(" test ")" | "[" test "]" | "{" test "}")  -> group
    _arguments: "(" sum ("," sum)* ")" | "[" sum ("," sum)* "]"

    SIGN: /[<>]=?|=[=<>]|[!~]=|[≤≥≠]/
    _POWER: "^" | "**"
    RAISED: /[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/
    NUMBER: /([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?/
    NAME: /[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*|`[^`]+`|"[^"]+"/
    BAR: "|"
    %declare INDEXED FUNCTION SERIES _FOR _IN _OPEN_BAR _CLOSE_BAR
    %ignore /\s+/
"""

# One character for one, so positions in errors still point into the user's text.
PLAIN = str.maketrans("−–—‐·⋅×∗•÷⁄∕∑∏₀₁₂₃₄₅₆₇₈₉“”\u200b\ufeff⩽≦⩾≧", '----*****///ΣΠ0123456789""  ≤≤≥≥')
LOWERED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
SIGNS = {"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "≠": "!=", "~=": "!="}
SERIES = {"sum": "sum", "Σ": "sum", "prod": "prod", "Π": "prod"}
OPERAND_ENDS = {"NUMBER", "NAME", "RAISED", "RPAR", "RSQB", "RBRACE", "_CLOSE_BAR"}
SERIES_HINT = "Write a sum as sum(i = 1..n, x[i]^2)."


class Roles(PostLex):
    """Gives names and bars their roles, which depend on the tokens around them."""

    always_accept = ("BAR",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        tokens = list(stream)
        kinds = ["", *(token.type for token in tokens), "", ""]
        open_bars = 0
        for i, token in enumerate(tokens, 1):
            before, after = kinds[i - 1], kinds[i + 1]
            if token.type == "BAR":
                closes = open_bars > 0 and before in OPERAND_ENDS
                open_bars += -1 if closes else 1
                kinds[i] = "_CLOSE_BAR" if closes else "_OPEN_BAR"
            elif token.type == "COMMA" and kinds[i + 1 : i + 3] == ["NAME", "EQUAL"]:
                kinds[i] = "_FOR"
            elif token.type == "NUMBER" and before == "NUMBER":
                raise InputError("", "Two numbers stand side by side. Put an operator between them.", token.start_pos)
            elif token.type == "NAME":
                touching = i < len(tokens) and tokens[i].start_pos == token.end_pos
                kinds[i] = "_IN" if token == "in" and kinds[max(i - 2, 0)] == "_FOR" else _role(token, after, touching)
            yield Token.new_borrow_pos(kinds[i], token.value, token)


def _role(name: Token, after: str, touching: bool) -> str:
    lower = name.lower()
    if name == "for":
        return "_FOR"
    if after in ("LPAR", "LSQB") and lower in FUNCTIONS:
        return "FUNCTION"
    if after == "LPAR" and (lower in SERIES or name in SERIES):
        return "SERIES"
    if name.rstrip("_") in SERIES and after == "LBRACE":
        raise InputError("", SERIES_HINT, name.start_pos)
    # x(y+1) and alpha(x-1) are products, but a longer word before a bracket is meant as a function.
    if after == "LPAR" and touching and len(name) > 2 and name.isalpha() and (lower not in GREEK or lower == "gamma"):
        close = get_close_matches(lower, FUNCTIONS, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise InputError("", f"There is no function {name}. {hint}To multiply, write {name}*(…).", name.start_pos)
    return "INDEXED" if after == "LSQB" and touching else "NAME"


def _node(kind: Kind, children: tuple[Node, ...], token: Token | None = None, text: str = "") -> Node:
    position = (token.start_pos or 0) if token else children[0].position
    depth = max((child.depth for child in children), default=-1) + (kind not in ("sum", "product", "inverse"))
    try:
        LIMITS.check("max_formula_depth", depth, "", "The formula's nesting")
    except LimitError as error:
        raise LimitError("", error.message, position) from None
    return Node(kind, position, text, children, depth)


@v_args(inline=True)
class Build(Transformer[Token, Statement]):
    def statement(self, left: Node | None, right: Node, family: tuple[Node, ...] | None) -> Statement:
        return Statement(left, right, family or ())

    def span(self, index: Token, first: Node, last: Node) -> tuple[Node, ...]:
        return self.name(index), first, last

    def comparison(self, *parts: Any) -> Node:
        return _node("comparison", parts[::2], text=" ".join(SIGNS.get(sign, sign) for sign in parts[1::2]))

    def sum(self, *terms: Node) -> Node:
        return _node("sum", terms)

    def product(self, *factors: Node) -> Node:
        return _node("product", factors)

    def negative(self, operand: Node) -> Node:
        return _node("negative", (operand,))

    def inverse(self, operand: Node) -> Node:
        return _node("inverse", (operand,))

    def power(self, base: Node, exponent: Node) -> Node:
        return _node("power", (base, exponent))

    def raised(self, base: Node, exponent: Token) -> Node:
        return self.power(base, self.number(exponent.update(value=exponent.translate(LOWERED))))

    def number(self, token: Token) -> Node:
        if not isfinite(float(token)):
            raise InputError("", "This number is too large; the largest is about 1.8e308.", token.start_pos)
        return _node("number", (), token, str(token))

    def name(self, token: Token) -> Node:
        return _node("name", (), token, token.strip('`"'))

    def index(self, name: Token, index: Node) -> Node:
        return _node("index", (index,), name, name.strip('`"'))

    def call(self, name: Token, *arguments: Node) -> Node:
        _, least, most = FUNCTIONS[name.lower()]
        if not least <= len(arguments) <= most:
            wanted = f"at least {least}" if len(arguments) < least < most else f"{most}"
            hint = " Decimals take a point, not a comma." if len(arguments) > most else ""
            plural = "" if wanted == "1" else "s"
            raise InputError("", f"{name} takes {wanted} argument{plural}, not {len(arguments)}.{hint}", name.start_pos)
        return _node("call", arguments, name, name.lower())

    def series(self, name: Token, span: tuple[Node, ...], body: Node) -> Node:
        return _node("series", (*span, body), name, SERIES.get(name) or name.lower())

    def trailing_series(self, name: Token, body: Node, span: tuple[Node, ...]) -> Node:
        return self.series(name, span, body)

    def listed_series(self, name: Token, body: Node, index: Token, first: Node, last: Node) -> Node:
        return self.series(name, self.span(index, first, last), body)

    def root(self, operand: Node) -> Node:
        return _node("call", (operand,), text="sqrt")

    def absolute(self, operand: Node) -> Node:
        return _node("call", (operand,), text="abs")

    def group(self, inside: Node) -> Node:
        return _node("group", (inside,))


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, start="statement", parser="lalr", lexer="basic", postlex=Roles(), transformer=Build())


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Attributes errors to the request's field, and lets constants overflow as they would at run time."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise error.within(field) from None


def check_length(text: str) -> None:
    LIMITS.check("max_formula_length", len(text), "", "The formula's length")


def parse(text: str, start: int = 0) -> Statement:
    """`start` is the position of the text within its field."""
    text = " " * start + text
    check_length(text)
    if not text.strip():
        raise InputError("", "The formula is empty. Try (1-x)^2 + 100(y-x^2)^2.", 0)
    plain = text.translate(PLAIN)
    try:
        statement = _parser().parse(plain)
    except UnexpectedCharacters as error:
        raise _stray_character(plain, error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        raise _unbalanced(plain) or _stray_token(plain, error.token) from None
    assert isinstance(statement, Statement)
    return statement


def _stray_character(text: str, position: int) -> InputError:
    hints = {
        ".": "Write functions by their name alone, as sin(x), and powers as x^2.",
        "\\": "Write plain text, not LaTeX: a/b, sqrt(x), x^2.",
        '`"': "A quoted name needs its closing quote.",
    }
    hint = next((hint for marks, hint in hints.items() if text[position] in marks), "Remove it.")
    return InputError("", f"{text[position]!r} has no meaning in a formula. {hint}", position)


def _unbalanced(text: str) -> InputError | None:
    closers = {"(": ")", "[": "]", "{": "}"}
    opened: list[int] = []
    for position, character in enumerate(text):
        if character in closers:
            opened.append(position)
        elif character in closers.values():
            if not opened:
                return InputError("", f"This {character} closes nothing. Remove it, or open it earlier.", position)
            if (wanted := closers[text[opened.pop()]]) != character:
                return InputError("", f"Expected {wanted} here, not {character}.", position)
    if opened:
        bracket = text[opened[-1]]
        return InputError("", f"This {bracket} is never closed. Add a {closers[bracket]}.", opened[-1])
    return None


def _stray_token(text: str, token: Token) -> InputError:
    if token.type == "$END":
        fix = "Close the |…|." if text.count("|") % 2 else "Add a number or a name, or remove the last operator."
        return InputError("", f"The formula stops short. {fix}", len(text.rstrip()) - 1)
    if re.search(r"(sum|prod|Σ|Π)\s*\(", text[: token.start_pos]) and token.value in ",)=..":
        fix = SERIES_HINT
    elif token.value == ",":
        fix = "Decimals take a point: 0.5."
    elif token.value == "=":
        fix = "A formula has at most one =."
    else:
        fix = "A number or a name is missing before it."
    return InputError("", f"{token.value!r} cannot stand here. {fix}", token.start_pos)
