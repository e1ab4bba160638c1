"""From a formula's text to its tree, with errors that point at the character and suggest the fix."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from thalweg.errors import InputError
from thalweg.problems.formula import doubts
from thalweg.problems.formula.arithmetic import joined, node
from thalweg.problems.formula.context import REDUCTIONS, Context, function_name, is_word
from thalweg.problems.formula.functions import FUNCTIONS, RESERVED
from thalweg.problems.formula.indexing import Indexing, with_subscripts
from thalweg.problems.formula.stream import SIGNS
from thalweg.problems.formula.tokens import CLOSERS, SERIES, Token, check_length, is_greek, plain
from thalweg.problems.formula.tree import Doubt, Node, Statement

__all__ = ["blaming", "check_length", "parse", "parse_claim"]

FENCES = {"⌊": "floor", "⌈": "ceil"}


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Attributes errors to the request's field, and lets constants overflow as they would at run time."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise error.within(field) from None


def parse(text: str, context: Context | None = None, written: str | None = None) -> Statement:
    """A formula or an equation. `written` is the user's own text, if parts of `text` have been masked."""
    statement = parse_claim(plain(text), context or Context([text]), written or text)
    if statement.right.kind == "comparison" and statement.right.text == "==" and not statement.left:
        return replace(statement, left=statement.right.children[0], right=statement.right.children[1])
    for side in (statement.left, statement.right):
        if side and side.kind == "comparison":
            message = "A comparison belongs in the constraints, after 'subject to', or in brackets as a factor."
            raise InputError("", message, side.position)
    return statement


def parse_claim(text: str, context: Context, written: str | None = None, start: int = 0) -> Statement:
    """The same, or a comparison, from `start` on in a text that is `plain` already."""
    stream = context.stream(text, written, start)
    if stream.next.kind == "end":
        raise InputError("", "The formula is empty. Try (1-x)^2 + 100(y-x^2)^2.", 0)
    return with_subscripts(Parser(stream, context).statement(), context)


class Parser(Indexing):
    def statement(self) -> Statement:
        stream = self.stream
        left, right = None, self.test()
        if stream.accept("="):
            left, right = right, self.test()
        elif stream.accept("∈", "in"):
            stream.expect("[", fix="Write an interval as x ∈ [0, 1].")
            low, _, high, _ = self.sum(), stream.expect(","), self.sum(), stream.expect("]")
            right = node("comparison", low, right, high, text="<= <=", at=right.position)
        family = self.span() if self.accept_for() else ()
        stream.expect("end")
        return Statement(left, right, family, tuple(self.doubts))

    def atom(self) -> Node:
        stream = self.stream
        token = stream.next
        if token.kind in ("name", "quoted", "function"):
            return self._named(stream.take())
        if token.kind in ("|", "‖"):
            return self._between_bars(stream.take())
        if token.kind == "cases":
            return self._cases()
        if token.kind in CLOSERS:
            outer = self.enter()
            inside = self.test()
            inside = self.steps(inside) if stream.next.kind == ":" else inside
            self.leave(outer, token)
            return node("call", inside, text=FENCES[token.kind]) if token.kind in FENCES else node("group", inside)
        match stream.expect("number", "∞", "√", "frac", "root").kind:
            case "∞":
                return node("number", text="inf", at=token.start)
            case "√":
                self.deepen(1)
                inside = self.atom()
                self.deepen(-1)
                return node("call", inside, text="sqrt")
            case "frac":
                return node("product", self.script(), node("inverse", self.script()), at=token.start)
            case "root":
                return self._root()
        return self.number(token.text, token.start)

    def _root(self) -> Node:
        degree, inside = self.atom().children[0] if self.stream.next.kind == "[" else None, self.script()
        if not degree or degree.text in ("2", "3"):
            return node("call", inside, text="cbrt" if degree and degree.text == "3" else "sqrt")
        one = self.number("1", degree.position)
        return node("power", inside, node("product", one, node("inverse", node("group", degree))))

    def _between_bars(self, bar: Token) -> Node:
        self.open_bars += 1
        inside = self.sum()
        self.stream.expect(bar.kind, fix=f"Close the {bar.kind}…{bar.kind}.")
        self.open_bars -= 1
        if bar.kind == "|":
            return node("call", inside, text="abs")
        return node("reduction", inside, *([self.script()] if self.stream.accept("_") else []), text="norm")

    def _cases(self) -> Node:
        """LaTeX's rows of value & condition. Where none holds, the formula is undefined."""
        stream, opening = self.stream, self.stream.next
        outer, rows, value = self.enter(), [], Node("number", opening.start, "nan")
        while stream.next.kind != "end-cases":
            branch = self.sum()
            stream.accept(",")
            stream.expect("&")
            stream.at += stream.next.text in ("if", "for", "when")
            if stream.next.text in ("otherwise", "else"):
                value, _ = branch, stream.take()
            else:
                rows.append((self.test((*SIGNS, "=")), branch))
            stream.accept(",")
            stream.accept("row")
        self.leave(outer, opening)
        for condition, branch in reversed(rows):
            value = node("call", condition, branch, value, text="if", at=opening.start)
        return value

    def _named(self, token: Token) -> Node:
        stream, name = self.stream, token.text
        after, is_touching = stream.next.kind, stream.touches(stream.at)
        if token.kind != "quoted":
            is_marked = token.kind == "function"
            if (series := SERIES.get(name) or SERIES.get(name.lower())) and after in ("(", "_"):
                return self.series(token, series)
            if name in REDUCTIONS and after == "(" and (is_marked or is_touching):
                return self.reduction(token, REDUCTIONS[name])
            if is_marked and not function_name(name):
                raise _no_function(token, "")
            if after == "(" and not is_marked:
                role, is_doubtful = self.context.role(stream)
                self._doubt_role(token, role, is_doubtful)
                if role != "factor":
                    return self.entry(token) if role == "array" else self._call(token, self.arguments())
            elif is_marked or self._is_applied(name):
                return self._applied(token)
        if after in ("[", "_") and is_touching:
            return self.entry(token)
        if token.kind == "name" and (doubt := doubts.about_name(stream, self.context)):
            self.doubts.append(doubt)
        return node("name", text=name, at=token.start)

    def _doubt_role(self, token: Token, role: str, is_doubtful: bool) -> None:
        stream, name = self.stream, token.text
        bracket, closing = stream.at, stream.closing[stream.at]
        start, end = token.start, stream.tokens[closing].end
        written, inside = stream.written(start, token.end), stream.written(stream.next.end, end)[:-1]
        product, function = f"{written}*({inside})", function_name(name) or ""
        if is_doubtful:
            is_bessel = len(function) == 2
            call = f"bessel{function[0]}({function[1]}, {inside})" if is_bessel else f"{function}({inside})"
            readings = (f"the function {call}", product) if role == "function" else (product, call)
            self.doubts.append(doubts.either(stream, start, end, *readings))
        elif role == "function" and function == "sinc" and not self.context.is_python:
            other = f"np.sinc(({inside})/pi)"
            message = f"sinc(u) is read as sin(πu)/(πu), like np.sinc. If you meant sin(u)/u, write {other}."
            self.doubts.append(Doubt(message, start, end, other))
        elif role == "factor" and stream.touches(bracket):
            if is_word(name):
                raise _no_function(token, f"To multiply, write {name}*(…).")
            tokens = stream.tokens[bracket + 1 : closing]
            if name in self.context.bare or name in ("e", "pi", "π"):
                return
            if self.context.is_index(tokens) and all(part.text not in ("n", "end") for part in tokens):
                self.doubts.append(doubts.either(stream, start, end, product, f"{written}[{inside}]"))
            elif len(tokens) == 1 and tokens[0].kind == "name":
                message = f"{written}({inside}) is read as {product}, since there is no function {written}."
                self.doubts.append(Doubt(message, start, end, product))

    def _is_applied(self, name: str) -> bool:
        """Whether an elementary function's name leads to its argument with no round bracket: sin x, Sin[x]."""
        stream = self.stream
        if stream.next.kind == "[":
            return name.lower() in RESERVED
        if name not in RESERVED or name in self.context.scalars or FUNCTIONS[name].least > 1:
            return False
        is_negative = stream.next.kind == "-" and stream.touches(stream.at + 1) and not stream.touches(stream.at)
        return self.at_operand() or is_negative or stream.next.kind in ("^", "raised", "_")

    def _applied(self, token: Token) -> Node:
        """A function as a textbook sets it: log_2 x, sin^2 x, cos 2x."""
        stream, exponent = self.stream, None
        base = [self.script()] if token.text == "log" and stream.accept("_") else []
        if raised := stream.accept("raised"):
            exponent = self.number(raised.text, raised.start)
        elif stream.accept("^"):
            exponent = node("negative", self.script()) if stream.accept("-") else self.script()
        if not self.at_operand() and stream.next.kind not in ("-", "|"):
            raise InputError("", f"{token.text} needs its argument in brackets, as in {token.text}(x).", token.start)
        arguments = self.arguments() if stream.next.kind in ("(", "[", "{") else [self._tight(token)]
        if exponent and _is_minus_one(exponent):
            if "arc" + token.text not in FUNCTIONS:
                raise InputError("", f"Write 1/{token.text}(…), or name the inverse function.", exponent.position)
            token, exponent = token._replace(text="arc" + token.text), None
        call = self._call(token, arguments + base)
        return node("power", call, exponent) if exponent else call

    def _tight(self, function: Token) -> Node:
        """An argument with no brackets: the numbers and names that follow, up to an operator or another function."""
        stream, start = self.stream, self.stream.next.start
        factors, cut = [self.signed()], 0
        while stream.next.kind in ("number", "name", "quoted", "frac") and not self._at_function():
            is_variable = any(not is_greek(name) and name != "π" for name in factors[-1].free_names())
            cut = cut or (stream.last.end if is_variable and not stream.touches(stream.at) else 0)
            factors.append(self.signed())
        argument, end = joined("product", factors), stream.last.end
        head, inside = stream.written(function.start, start), stream.written(start, end)
        if cut:
            other = f"{head}({stream.written(start, cut)}) {stream.written(cut, end)}"
            self.doubts.append(doubts.either(stream, function.start, end, f"{head}({inside})", other))
        elif stream.next.kind in ("*", "/") and stream.touches(stream.at) and self._at_plain_factor():
            further = stream.tokens[stream.at + 1].end
            taken, other = (
                f"{head}({inside}){stream.written(end, further)}",
                f"{head}({stream.written(start, further)})",
            )
            self.doubts.append(doubts.either(stream, function.start, further, taken, other))
        return argument

    def _at_function(self, ahead: int = 0) -> bool:
        name = self.stream.tokens[self.stream.at + ahead].text
        is_called = self.stream.peek(ahead + 1) == "(" and bool(function_name(name))
        return is_called or name in RESERVED or name in SERIES

    def _at_plain_factor(self) -> bool:
        is_whole = self.stream.peek(2) not in ("(", "[", "^", "_", "raised")
        return self.stream.peek(1) in ("number", "name") and is_whole and not self._at_function(1)

    def _call(self, token: Token, arguments: list[Node]) -> Node:
        function = FUNCTIONS[function_name(token.text) or ""]
        if function.name in ("min", "max") and len(arguments) == 1:
            return node("reduction", *arguments, text=function.name, at=token.start)
        least, most, count = function.least, function.most, len(arguments)
        if not least <= count <= most:
            wanted = f"at least {least}" if count < least < most else f"{most}"
            hint = " Decimals take a point, not a comma." if count > most else ""
            plural = "" if wanted == "1" else "s"
            raise InputError("", f"{token.text} takes {wanted} argument{plural}, not {count}.{hint}", token.start)
        return node("call", *arguments, text=function.name, at=token.start)


def _is_minus_one(exponent: Node) -> bool:
    inside = exponent.children[0] if exponent.kind == "group" else exponent
    return inside.text == "-1" or (inside.kind == "negative" and inside.children[0].text == "1")


def _no_function(token: Token, fix: str) -> InputError:
    close = get_close_matches(token.text.lower()[:80], sorted(FUNCTIONS), n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    return InputError("", f"There is no function {token.text}. {hint}{fix}".strip(), token.start)
