"""The grammar of brackets, indices, ranges and sums."""

from abc import ABC
from dataclasses import replace
from itertools import takewhile

from thalweg.errors import InputError
from thalweg.problems.formula import doubts
from thalweg.problems.formula.arithmetic import Arithmetic, joined, node
from thalweg.problems.formula.context import Context, function_name
from thalweg.problems.formula.stream import SERIES_HINT, SIGNS, Stream
from thalweg.problems.formula.tokens import CLOSERS, SERIES, Token
from thalweg.problems.formula.tree import Node, Statement

ABSENT = Node("number", 0, "nan")  # The end of a slice that is left out.
TERM_ENDS = {"+", "-", ",", "=", "for", "∀", "end", *SIGNS, *CLOSERS.values()}
REDUCED = {"mean": (1,), "len": (1,), "norm": (1, 2), "dot": (2,), "arange": (1, 2, 3)}  # Numbers of arguments.


class Indexing(Arithmetic, ABC):
    def __init__(self, stream: Stream, context: Context) -> None:
        super().__init__(stream)
        self.context = context

    def enter(self) -> int:
        """Pass an opening bracket. `leave` needs the result."""
        outer, self.open_bars = self.open_bars, 0
        self.stream.take()
        return outer

    def _is_doubled(self) -> bool:
        stream = self.stream
        return stream.peek(1) in ("[", "{") and stream.closing[stream.at + 1] + 1 == stream.closing[stream.at]

    def at_list(self) -> bool:
        """Whether a call's one argument is written out entry by entry: ([x, y])."""
        inner = self.stream.at + 1
        return self._is_doubled() and self.stream.holds(inner, ",") and not self.stream.holds(inner, "=", "for")

    def arguments(self) -> list[Node]:
        """With or without the brackets of a list."""
        stream = self.stream
        signs = (*SIGNS, "=") if function_name(stream.last.text) == "if" else SIGNS
        outer, openings = self.enter_list()
        found = [self.test(signs)]
        while stream.accept(","):
            found.append(self.test())
        self.leave(outer, *openings)
        return found

    def enter_list(self) -> tuple[int, list[Token]]:
        """The same, and a second bracket that spans the whole of the first, as in sum([… for …])."""
        opening, is_doubled, outer = self.stream.next, self._is_doubled(), self.enter()
        return outer, [self.stream.take(), opening] if is_doubled else [opening]

    def leave(self, outer: int, *openings: Token, fix: str = "") -> None:
        for opening in openings:
            self.stream.expect(CLOSERS[opening.kind], fix=fix)
        self.open_bars = outer

    def script(self) -> Node:
        """An argument as LaTeX takes it: a group, or one digit or name."""
        stream, token = self.stream, self.stream.next
        if token.kind in ("name", "quoted"):
            return node("name", text=stream.take().text, at=token.start)
        if token.text.isdigit() and token.text[1:] and stream.last.kind == "frac":
            stream.tokens[stream.at] = token._replace(text=token.text[1:], start=token.start + 1)
            stream.tokens[stream.at - 1] = token._replace(end=token.start + 1)
            return self.number(token.text[0], token.start)
        self.deepen(1)
        inside = self.atom()
        self.deepen(-1)
        return inside

    def accept_for(self) -> bool:
        stream = self.stream
        if stream.next.kind == "," and (stream.peek(1) in ("for", "∀") or stream.peek(2) in ("=", "in", "∈")):
            stream.at += 1 + (stream.peek(1) in ("for", "∀"))
            return True
        return bool(stream.accept("for", "∀"))

    def span(self) -> tuple[Node, ...]:
        """An index and its ends: i = 1..n, i = 1:n, i = 1, …, n, i in range(n), or i alone for 1..n."""
        stream = self.stream
        stream.at += stream.next.text == "all" and stream.peek(1) == "name"
        name = stream.expect("name", "quoted", fix=SERIES_HINT)
        index = node("name", text=name.text, at=name.start)
        if not stream.accept("=", "in", "∈"):
            return index, self.number("1", name.start), replace(index, text="n")
        if stream.next.text == "range" and stream.peek(1) == "(":
            stream.at += 2
            ends = [self.sum(), *([self.sum()] if stream.accept(",") else [])]
            stream.expect(")", fix="A range has a start and a stop. For a step, scale the index: x[2*i].")
            first, stop = ends if len(ends) > 1 else (self.number("0", name.start), ends[0])
            return index, first, node("sum", stop, node("negative", self.number("1", stop.position)))
        is_set = stream.next.kind == "{" and stream.holds(stream.at, "..") and stream.take()
        first = self.sum()
        if stream.accept(",") and first.text.isdigit() and stream.next.text == str(int(first.text) + 1):
            stream.at += 1 + (stream.peek(1) == ",")
        stream.expect("..", ":", fix=SERIES_HINT)
        stream.accept(",")
        last = self.sum()
        if is_set:
            stream.expect("}")
        return index, first, last

    def series(self, token: Token, kind: str) -> Node:
        stream = self.stream
        if stream.accept("_"):
            return self._typeset_series(token, kind)
        if self.at_list():
            return _of_list(kind, self.arguments())
        outer, openings = self.enter_list()
        if stream.peek(1) in ("=", "in", "∈"):
            span = self.span()
            stream.expect(",", fix=SERIES_HINT)
            body = self.test()
        else:
            body = self.test()
            if self.accept_for():
                span = self.span()
            elif stream.accept(","):
                span = self._listed_span()
            else:
                self.leave(outer, *openings, fix=SERIES_HINT)
                return node("reduction", body, text=kind, at=token.start)
        self.leave(outer, *openings, fix=SERIES_HINT)
        return node("series", *span, body, text=kind, at=token.start)

    def _listed_span(self) -> tuple[Node, ...]:
        """i, 1, n, which SymPy puts in brackets."""
        stream = self.stream
        bracket = stream.accept("(", "{")
        name = stream.expect("name", "quoted", fix=SERIES_HINT)
        ends = [self.sum() for _ in range(2) if stream.expect(",", fix=SERIES_HINT)]
        if bracket:
            stream.expect(CLOSERS[bracket.kind], fix=SERIES_HINT)
        return node("name", text=name.text, at=name.start), *ends

    def _typeset_series(self, token: Token, kind: str) -> Node:
        """Σ_{i=1}^n takes the next term, and the terms after it for as long as they use its index."""
        stream = self.stream
        brace = stream.accept("{")
        name = stream.expect("name", fix=SERIES_HINT)
        index = node("name", text=name.text, at=name.start)
        first = self.sum() if brace and stream.accept("=") else self.number("1", name.start)
        if brace:
            stream.expect("}", fix=r"Write a sum as \sum_{i=1}^{n} x_i^2.")
        last = self.script() if stream.accept("^") else replace(index, text="n")
        terms = [self.product()]
        while stream.next.kind in ("+", "-") and self._term_uses(name.text):
            terms.append(self.product() if stream.take().kind == "+" else node("negative", self.product()))
        last = last.children[0] if last.kind == "group" else last
        return node("series", index, first, last, joined("sum", terms), text=kind, at=token.start)

    def _term_uses(self, index: str) -> bool:
        stream, at = self.stream, self.stream.at + 1
        while stream.tokens[at].kind not in TERM_ENDS and stream.tokens[at].text not in SERIES:
            stop = stream.closing.get(at, at) + 1
            inside = takewhile(lambda token: token.text not in SERIES, stream.tokens[at:stop])
            if any(token.kind == "name" and token.text.rpartition("_")[2] == index for token in inside):
                return True
            at = stop
        return False

    def entry(self, token: Token) -> Node:
        """x[i], x(i) and x_{i}; or a slice, with Python's ends in square brackets and MATLAB's in round ones."""
        stream = self.stream
        if stream.accept("_") and stream.next.kind not in CLOSERS:
            raise stream.stray("A subscript goes in braces: x_{i+1}.")
        opening, outer = stream.next, self.enter()
        parts = [ABSENT if stream.next.kind == ":" else self.sum()]
        while len(parts) < 3 and stream.accept(":"):
            parts.append(ABSENT if stream.next.kind in (":", "]", ")") else self.sum())
        self.leave(outer, opening, fix="An array has one index." if stream.next.kind == "," else "")
        if len(parts) == 1:
            return node("index", *parts, text=token.text, at=token.start)
        if opening.kind == "[" and not self.context.is_python:
            inside = stream.written(opening.end, stream.last.start)
            taken = "in Python, counting from 0 and without its last entry"
            self.doubts.append(doubts.either(stream, token.start, stream.last.end, taken, f"{token.text}({inside})"))
        kind = "python" if opening.kind == "[" else "matlab"
        return node("slice", node("range", *parts, text=kind, at=token.start), text=token.text, at=token.start)

    def steps(self, first: Node) -> Node:
        """MATLAB's (1:n) and (1:2:n)."""
        parts = [first]
        while len(parts) < 3 and self.stream.accept(":"):
            parts.append(self.sum())
        return node("range", *parts, text="matlab")

    def reduction(self, token: Token, kind: str) -> Node:
        is_list, arguments = self.at_list(), self.arguments()
        if is_list and kind in ("mean", "norm"):
            return _of_list(kind, arguments)
        if is_list or len(arguments) not in REDUCED[kind]:
            raise InputError("", f"{token.text} does not take {len(arguments)} arguments.", token.start)
        if kind == "arange":
            return node("range", *[ABSENT][: len(arguments) == 1], *arguments, text="python", at=token.start)
        return node("reduction", *arguments, text=kind, at=token.start)


def _of_list(kind: str, entries: list[Node]) -> Node:
    def number(value: int) -> Node:
        return node("number", text=str(value), at=entries[0].position)

    parts = [node("group", entry) for entry in entries]
    if kind == "norm":
        return node("call", node("sum", *(node("power", part, number(2)) for part in parts)), text="sqrt")
    total = node("group", node("product" if kind == "prod" else "sum", *parts))
    return node("product", total, node("inverse", number(len(parts)))) if kind == "mean" else total


def with_subscripts(statement: Statement, context: Context) -> Statement:
    """Within a sum over i, the name x_i is the entry x[i]; and x_n is x[n] wherever x is an array."""
    arrays = context.indexed | {name.rpartition("_")[0] for name in context.bare if name[-2:] in ("_i", "_j", "_k")}

    def resolved(part: Node, bound: frozenset[str]) -> Node:
        stem, _, below = part.text.rpartition("_")
        if part.kind == "name" and stem and below and part.text not in context.vouched:
            if below in bound or (below == "n" and stem in arrays):
                return Node("index", part.position, stem, (Node("name", part.position, below),))
            if set(below) <= bound:
                raise InputError("", "An array has one index.", part.position)
        inner = bound | {part.children[0].text} if part.kind == "series" else bound
        return replace(part, children=tuple(map(resolved, part.children, [inner] * len(part.children))))

    if not any("_" in name for name in context.bare):
        return statement
    outer = frozenset(index.text for index in statement.family[:1])
    left, right = statement.left and resolved(statement.left, outer), resolved(statement.right, outer)
    return replace(statement, left=left, right=right)
