"""The grammar of operators, from conditions down to powers. What stands between them is the parser's."""

from abc import ABC, abstractmethod

from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS
from thalweg.problems.formula import doubts
from thalweg.problems.formula.stream import OPERANDS, SIGNS, Stream
from thalweg.problems.formula.tree import EULER, Doubt, Kind, Node


def check_depth(depth: int, position: int) -> None:
    try:
        LIMITS.check("max_formula_depth", depth, "", "The formula's nesting")
    except LimitError as error:
        raise LimitError("", error.message, position) from None


def node(kind: Kind, *children: Node, text: str = "", at: int | None = None) -> Node:
    position = children[0].position if at is None else at
    depth = max((child.depth for child in children), default=-1) + (kind not in ("sum", "product", "inverse"))
    check_depth(depth, position)
    return Node(kind, position, text, children, depth)


def joined(kind: Kind, parts: list[Node], text: str = "") -> Node:
    return node(kind, *parts, text=text) if len(parts) > 1 else parts[0]


class Arithmetic(ABC):
    """Recursive descent. Each level is a loop, so that deep nesting costs few of Python's frames."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.doubts: list[Doubt] = []
        self.open_bars = 0  # Since the last bracket.
        self._depth = -1

    @abstractmethod
    def atom(self) -> Node: ...

    def test(self, signs: tuple[str, ...] = SIGNS, connectives: tuple[str, ...] = ("and", "&")) -> Node:
        """Sums, compared and joined by not, and, or; then perhaps Python's `if … else …`."""
        stream, choices = self.stream, list[list[Node]]([[]])
        while True:
            is_negated = stream.accept("not", "~", "!")
            sides, found = [self.sum()], []
            while sign := stream.accept(*signs):
                found.append("==" if sign.kind == "=" else sign.kind)
                sides.append(self.sum())
            claim = joined("comparison", sides, " ".join(found))
            choices[-1].append(node("call", claim, text="not") if is_negated else claim)
            if self._accept_or():
                choices.append([])
            elif not stream.accept(*connectives):
                break
        value = joined("call", [joined("call", claims, "and") for claims in choices], "or")
        if stream.accept("if"):
            self.deepen(1)
            condition = self.test((*SIGNS, "="))
            stream.expect("else")
            value = node("call", condition, value, self.test(), text="if", at=value.position)
            self.deepen(-1)
        return value

    def _is_or(self) -> bool:
        """MATLAB's || stands apart, and NumPy's | leads to a comparison in brackets. Other bars are |x|."""
        stream, at = self.stream, self.stream.at
        if stream.next.kind != "|" or self.open_bars:
            return stream.next.kind == "or"
        if stream.peek(1) == "|":
            return not stream.touches(at) and not stream.touches(at + 2)
        return stream.peek(1) == "(" and stream.last.kind == ")" and stream.holds(at + 1, *SIGNS)

    def _accept_or(self) -> bool:
        if is_or := self._is_or():
            self.stream.at += 2 if self.stream.next.kind == self.stream.peek(1) == "|" else 1
        return is_or

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.stream.accept("+", "-"):
            terms.append(self.product() if sign.kind == "+" else node("negative", self.product()))
        return joined("sum", terms)

    def at_operand(self) -> bool:
        kind = self.stream.next.kind
        return kind in OPERANDS or (kind in ("|", "‖") and not self.open_bars and not self._is_or())

    def product(self) -> Node:
        stream = self.stream
        edges, factors = [stream.at], [self.signed()]
        while (operator := stream.accept("*", "/")) or self.at_operand():
            if not operator and stream.last.kind == stream.next.kind == "number":
                raise InputError("", "Two numbers stand side by side. Put an operator between them.", stream.next.start)
            edges.append(stream.at - bool(operator))
            factors.append(node("inverse", self.signed()) if operator and operator.kind == "/" else self.signed())
        self._doubt_reach(factors, [*edges, stream.at])
        return joined("product", factors)

    def _doubt_reach(self, factors: list[Node], edges: list[int]) -> None:
        """On paper, a divisor or an exponent may run on over what follows it: 1/2x, e^-kt, x^1/2."""
        stream, tokens = self.stream, self.stream.tokens
        for k, factor in enumerate(factors[:-1]):
            first, cut, stop = edges[k], edges[k + 1], k + 2
            while stop < len(factors) and tokens[edges[stop]].kind not in ("*", "/") and stream.touches(edges[stop]):
                stop += 1
            follower = tokens[cut].kind
            if factor.kind == "inverse" and follower not in ("*", "/"):
                is_fraction = factor.children[0].kind == "number" and (follower == "(" or not stream.touches(cut))
                if is_fraction or tokens[cut - 1].kind in (")", "}", "]"):
                    continue
                start, operator = edges[0], first
            elif self._exponent_runs_on(factor, factors[k + 1], cut):
                start = first + (tokens[first].kind == "*")
                operator = next(i for i in range(first, cut) if tokens[i].kind == "^")
            else:
                continue
            places = tokens[start].start, tokens[operator].end, tokens[cut - 1].end, tokens[edges[stop] - 1].end
            self.doubts.append(doubts.bracketed(stream, *places))

    def _exponent_runs_on(self, factor: Node, following: Node, cut: int) -> bool:
        stream = self.stream
        while factor.kind == "negative":
            factor = factor.children[0]
        if factor.kind != "power" or stream.tokens[cut - 1].kind not in ("number", "name") or not stream.touches(cut):
            return False
        base, exponent = factor.children
        if base.kind not in ("name", "number") or any(part.kind == "call" for part in exponent.walk()):
            return False
        is_exponential = base.text in ("e", EULER) or (base.kind == "number" and exponent.kind != "number")
        if following.kind == "inverse":
            return exponent.text == "1" or (is_exponential and exponent.kind == "negative")
        is_coefficient = exponent.text.isdigit() or (exponent.kind == "negative" and not exponent.free_names())
        return base.text in ("e", EULER) and is_coefficient and stream.tokens[cut].kind != "*"

    def deepen(self, levels: int) -> None:
        self._depth += levels
        check_depth(self._depth, self.stream.next.start)

    def signed(self) -> Node:
        """A power with its signs. The exponent is one too, so powers group from the right."""
        stream, minuses = self.stream, 0
        while sign := stream.accept("+", "-"):
            minuses += sign.kind == "-"
        self.deepen(1)
        value = self.atom()
        if method := stream.accept("method"):
            value = node("reduction", value, text=method.text.removesuffix("()").replace("size", "len"))
        if stream.accept("!"):
            value = node("call", value, text="factorial")
        if raised := stream.accept("raised"):
            value = node("power", value, self.number(raised.text, raised.start))
        elif stream.accept("^"):
            value = node("power", value, self.signed())
        self.deepen(-1)
        for _ in range(minuses):
            value = node("negative", value)
        return value

    def number(self, text: str, position: int) -> Node:
        if abs(float(text)) == float("inf"):
            raise InputError("", "This number is too large; the largest is about 1.8e308.", position)
        return node("number", text=text, at=position)
