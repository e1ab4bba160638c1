"""A formula's tree as a function of many boxes at once, with a reverse pass for its gradient.

Arrays have a row for each box, and a column for each term of the sums that enclose them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial, reduce
from itertools import accumulate, pairwise
from operator import add

import numpy as np
from scipy.sparse import csr_array

from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.graph import Frame, Indices, as_choice
from thalweg.problems.formula.tree import Node
from thalweg.problems.formula.variables import Source
from thalweg.problems.intervals import rules
from thalweg.problems.intervals.arithmetic import ONE, UNKNOWN, Interval, Mask, choose, stacked
from thalweg.problems.intervals.entropy import with_entropy
from thalweg.problems.intervals.rules import RULES, Image, Rule

MOST_FACTORS = 200  # Each factor of a product is an operation of its own.


class UnsupportedError(Exception):
    """The formula has a part for which there is no sound enclosure."""


@dataclass
class Pass:
    """One evaluation over boxes, and what it has learnt about each."""

    boxes: Interval
    rough: Mask
    void: Mask
    gradient: list[tuple[Indices, Interval]] = field(default_factory=list)  # Parts to add, by variable.


Back = Callable[[Interval], None]  # Takes the slope of the whole in this part, and passes it down.
Term = Callable[[Pass], tuple[Interval, Back | None]]  # A part without variables has no way back.


def constant(value: Interval) -> Term:
    return lambda _: (value, None)


def entries(places: Indices) -> Term:
    """These entries of x. A place of −1 lies past the end of a catalogue problem's chain, and is zero."""
    is_present = places >= 0

    def term(run: Pass) -> tuple[Interval, Back]:
        def back(slope: Interval) -> None:
            run.gradient.append((places[is_present], slope[:, is_present]))

        value = run.boxes[:, places]
        return value if is_present.all() else choose(is_present, value, Interval.exactly(0.0)), back

    return term


def applied(rule: Rule, *operands: Term) -> Term:
    def term(run: Pass) -> tuple[Interval, Back | None]:
        values, backs = zip(*(operand(run) for operand in operands), strict=True)
        image = rule(*values)
        if image.rough is not None:
            run.rough |= image.rough.any(axis=1)
        if image.void is not None:
            run.void |= image.void.any(axis=1)

        def back(slope: Interval) -> None:
            for value, own, operand_back in zip(values, image.slopes(), backs, strict=True):
                if operand_back:
                    operand_back(_shaped_like(value, slope if own is ONE else slope * own))

        return image.value, back if any(backs) else None

    return term


def _shaped_like(value: Interval, slope: Interval) -> Interval:
    """An operand that all the terms of a sum share has the sum of their slopes."""
    return slope.total() if value.low.shape[1] == 1 else slope


def columns(term: Term, length: int) -> Term:
    """With a column for each of so many terms, even if all are alike."""
    return applied(lambda x: Image(x.spread((len(x.low), length)), lambda: [ONE]), term)


def summed(term: Term, counts: Indices) -> Term:
    owners = np.repeat(np.arange(counts.size), counts)
    members = csr_array((np.ones(owners.size), (owners, np.arange(owners.size))), shape=(counts.size, owners.size))

    def total(run: Pass) -> tuple[Interval, Back | None]:
        value, back = term(run)
        return value.total() if counts.size == 1 else value.totals(members), back and (
            lambda slope: back(slope[:, owners])
        )

    return total


def joined(terms: Sequence[Term]) -> Term:
    """Side by side, with a row for every box."""

    def join(run: Pass) -> tuple[Interval, Back]:
        values, backs = zip(*(term(run) for term in terms), strict=True)
        widths = [value.low.shape[1] for value in values]

        def back(slope: Interval) -> None:
            for (first, last), part_back in zip(pairwise([0, *accumulate(widths)]), backs, strict=True):
                if part_back:
                    part_back(slope[:, first:last])

        return stacked(
            [value.spread((len(run.rough), width)) for value, width in zip(values, widths, strict=True)]
        ), back

    return join


def _product(factors: Interval) -> Image:
    parts = [factors[:, i : i + 1] for i in range(factors.low.shape[1])]
    before, after = [ONE], [ONE]
    for first, last in zip(parts, reversed(parts), strict=True):
        before.append(before[-1] * first)
        after.append(after[-1] * last)
    shape = len(factors.low), 1
    return Image(
        before[-1], lambda: [stacked([(a * b).spread(shape) for a, b in zip(before, after[-2::-1], strict=False)])]
    )


def _sum(*terms: Interval) -> Image:
    return Image(reduce(add, terms), lambda: [ONE] * len(terms))


def negative(term: Term) -> Term:
    def negated(run: Pass) -> tuple[Interval, Back | None]:
        value, back = term(run)
        return -value, back and (lambda slope: back(-slope))

    return negated


def _times(*factors: Term) -> Term:
    return reduce(partial(applied, rules.multiply), factors)


def _over(term: Term) -> Term:
    return applied(rules.inverse, term)


def _call(name: str, term: Term) -> Term:
    return applied(RULES[name], term)


COMPOSED: dict[str, Callable[..., Term]] = {
    "log": lambda x, base=None: _times(_call("ln", x), _over(_call("ln", base))) if base else _call("ln", x),
    "min": lambda *terms: reduce(partial(applied, rules.minimum), terms),
    "max": lambda *terms: reduce(partial(applied, rules.maximum), terms),
    "clip": lambda x, low, high: applied(rules.minimum, applied(rules.maximum, x, low), high),
    "hypot": lambda x, y: _call("sqrt", applied(_sum, _call("square", x), _call("square", y))),
    "sec": lambda x: _over(_call("cos", x)),
    "csc": lambda x: _over(_call("sin", x)),
    "cot": lambda x: _times(_call("cos", x), _over(_call("sin", x))),
    "sech": lambda x: _over(_call("cosh", x)),
    "if": partial(applied, rules.branch),
}


@dataclass
class Compiler:
    source: Source

    def __post_init__(self) -> None:
        self.known = self.source.known

    def term(self, node: Node, frame: Frame) -> Term:
        term = self._term(node, frame)
        if as_choice(node):
            return _never_void(term)
        if node.children and not self._has_variables(node, frame):
            run = Pass(ONE, np.zeros(1, dtype=bool), np.zeros(1, dtype=bool))
            value = term(run)[0]
            if run.rough.any():  # An undefined constant may be simplified away, as in 0·log(−1) or max(√−1, x).
                unknown = Image(UNKNOWN.spread(value.low.shape), lambda: [], np.ones((1, 1), dtype=bool))
                return applied(lambda _: unknown, constant(value)) if run.void.any() else _never_void(term)
            return constant(value)
        return term

    def _has_variables(self, node: Node, frame: Frame) -> bool:
        return not self.known.knows(node, frame)

    def _term(self, node: Node, frame: Frame) -> Term:
        match node.kind:
            case "number":
                value = float(node.text)
                return constant(Interval.exactly(value) if Decimal(node.text) == Decimal(value) else rules.near(value))
            case "name":
                return self._name(node, frame)
            case "index":
                return self._index(node, frame)
            case "series":
                return self._series(node, frame)
            case "power":
                return self._power(node, frame)
            case "call" if node.text == "pow":
                return self._power(node, frame)
            case "product" if factors := with_entropy(node, partial(self._has_variables, frame=frame)):
                entropy = applied(rules.u_ln_u, self.term(factors[0], frame))
                return _times(entropy, *(self.term(factor, frame) for factor in factors[1:]))
        return self._combined(node, [self.term(child, frame) for child in node.children])

    def _combined(self, node: Node, operands: Sequence[Term]) -> Term:
        match node.kind:
            case "group":
                return operands[0]
            case "sum":
                return applied(_sum, *operands)
            case "negative":
                return negative(operands[0])
            case "inverse":
                return _over(operands[0])
            case "product":
                return _times(*operands)
            case "comparison" if not {"==", "!="} & set(node.text.split()):
                sides = (
                    pair if "<" in sign else pair[::-1]
                    for sign, pair in zip(node.text.split(), pairwise(operands), strict=True)
                )
                return _times(*(_call("step", applied(_sum, high, negative(low))) for low, high in sides))
            case "call" if self.known.functions[node.text] is FUNCTIONS[node.text]:
                if node.text in COMPOSED:
                    return COMPOSED[node.text](*operands)
                if node.text in RULES:
                    return _call(node.text, *operands)
        raise UnsupportedError

    def _name(self, node: Node, frame: Frame) -> Term:
        if node.text in self.known.shorthands and node.text not in frame.rows:
            return self.term(self.known.shorthands[node.text], frame)
        if node.text not in frame.rows and (places := self.source.layout.places(node.text)):
            return entries(np.array(places))
        return self._given(node, frame)

    def _given(self, node: Node, frame: Frame) -> Term:
        """A known value is exact if it is whole, and otherwise may have been rounded, as π is."""
        exact = Interval.exactly(self.known.evaluate(node, frame))
        return constant(choose(exact.low == np.round(exact.low), exact, Interval.around(exact.low, exact.high)))

    def _index(self, node: Node, frame: Frame) -> Term:
        if node.text in self.known.arrays:
            return self._given(node, frame)
        extent, span = self.source.layout.extents[node.text] or range(0), self.source.layout.places(node.text)
        offsets = self.known.whole_numbers(node.children[0], frame) - extent.start
        return entries(np.where((offsets >= 0) & (offsets < len(span)), span.start + offsets, -1))

    def _power(self, node: Node, frame: Frame) -> Term:
        base, exponent = node.children
        if not self._has_variables(exponent, frame):
            k = Interval.exactly(self.known.evaluate(exponent, frame)).low
            if (k == np.round(k)).all() and (np.abs(k) < 2**53).all():
                return applied(
                    partial(rules.whole_power, k),
                    columns(self.term(base, frame), k.size) if k.size > 1 else self.term(base, frame),
                )
        return applied(rules.power, self.term(base, frame), self.term(exponent, frame))

    def _series(self, node: Node, frame: Frame) -> Term:
        inner, counts = self.known.enter(node, frame)
        if not inner.length:
            return constant(Interval.exactly(np.zeros((1, 0)) if node.text == "for" else node.text == "prod"))
        terms = columns(self.term(node.children[3], inner), inner.length)
        if node.text == "prod" and (counts.size > 1 or inner.length > MOST_FACTORS):
            raise UnsupportedError
        return (
            terms if node.text == "for" else summed(terms, counts) if node.text == "sum" else applied(_product, terms)
        )


def _never_void(term: Term) -> Term:
    """A branch that is not taken may be undefined, and f be defined all the same."""

    def guarded(run: Pass) -> tuple[Interval, Back | None]:
        void = run.void.copy()
        outcome = term(run)
        run.void = void
        return outcome

    return guarded
