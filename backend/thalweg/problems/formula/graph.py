"""Turns a formula's tree into a CasADi expression. Sums are vectorised, so a million terms cost a few nodes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import pairwise
from operator import add, eq, ge, gt, le, lt, mul, ne

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS
from thalweg.problems.formula.functions import FUNCTIONS, MAX_CHEBYSHEV_DEGREE, Function, power
from thalweg.problems.formula.tree import Node
from thalweg.problems.kernels import Expression

Indices = NDArray[np.int64]
COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}
SWITCHES = ("and", "or", "not", "step", "heaviside")
ZERO, ONE = Node("number", 0, "0"), Node("number", 0, "1")
MAX_PRODUCT_FACTORS = 10_000  # Each factor is a node of its own.
PARTS_OF_A_TERM = 25
SCALAR_GRAPH_OPERATIONS = 40_000  # Below this, a graph of scalars (SX) is quick to build and fastest to run.
SCALAR_GRAPH_VARIABLES = 300  # Past this, building and deriving one takes longer than most runs.
SCALAR_GRAPH_CALLS = 8  # Past this many calls to SciPy from within sums, one call for each column is quicker.


@dataclass(frozen=True)
class Frame:
    """Names with one value for each of `length` rows: the indices of the enclosing sums, or data columns."""

    length: int = 1
    rows: Mapping[str, Expression] = field(default_factory=dict)
    active: Expression | None = None  # Within a branch: whether it is taken.
    checks: list[Expression] = field(default_factory=list)  # The values met so far that may be undefined.

    def among(self, chosen: Indices) -> "Frame":
        is_alike = self.active is None or self.active.numel() == 1
        active = self.active if self.active is None or is_alike else self.active[chosen.tolist()]
        return Frame(chosen.size, {name: column[chosen] for name, column in self.rows.items()}, active)


def as_choice(node: Node) -> tuple[Node, Node, Node] | None:
    """A condition and two branches. A factor that is a comparison or a step is one too: where it is 0, so is all."""
    if node.kind == "call" and node.text == "if":
        test, then, otherwise = node.children
        return test, then, otherwise
    if node.kind != "product" or node.text or not any(map(_is_switch, node.children)):
        return None
    switches = tuple(filter(_is_switch, node.children))
    others = (ONE, *(factor for factor in node.children if not _is_switch(factor)))
    return replace(node, text="switches", children=switches), replace(node, children=others), ZERO


def _is_switch(factor: Node) -> bool:
    inside = factor.children[0] if factor.kind == "group" else factor
    return inside.kind == "comparison" or (inside.kind == "call" and inside.text in SWITCHES)


@dataclass
class Scope:
    """What names mean. Arrays hold their entries and the index of the first."""

    values: dict[str, Expression] = field(default_factory=dict)
    arrays: dict[str, tuple[Expression, int]] = field(default_factory=dict)
    shorthands: Mapping[str, Node] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=lambda: FUNCTIONS)

    def copy(self) -> "Scope":
        return Scope(dict(self.values), dict(self.arrays), self.shorthands, self.functions)

    def knows(self, node: Node, frame: Frame) -> bool:
        arrays = {part.text for part in node.walk() if part.kind == "index"}
        return node.free_names().keys() <= {*self.values, *frame.rows} and arrays <= self.arrays.keys()

    def evaluate(self, node: Node, frame: Frame) -> Expression:
        """The node's value: one number or symbol, or one for each row of the frame."""
        return self._checked(node, replace(frame, checks=[]))

    def _checked(self, node: Node, frame: Frame) -> Expression:
        """NaN wherever a part is undefined. CasADi alone would turn √u² into u, and max(log u, 0) into 0."""
        value = self._value(node, frame)
        if not frame.checks:
            return value
        return _casadi(value) + ca.if_else(reduce(ca.logic_and, (part <= np.inf for part in frame.checks)), 0, np.nan)

    def _value(self, node: Node, frame: Frame) -> Expression:
        match node.kind:
            case "number":
                return np.float64(node.text)
            case "name":
                return self._name(node, frame)
            case "index":
                return _masked(self._entries(node, frame), frame)
            case "series":
                return self._series(node, frame)
            case "reduction" | "slice" | "range":
                raise InputError("", "A vector cannot stand here. Sum it, as in sum(i = 1..n, x[i]^2).", node.position)
        if choice := as_choice(node):
            test = self._value(choice[0], frame)
            chosen = self._choose(test, *choice[1:], frame)
            return mul(*_alike([test, chosen])) if node.kind == "product" else chosen
        return self._combined(node, list(map(self._value, node.children, [frame] * len(node.children))), frame)

    def _combined(self, node: Node, operands: list[Expression], frame: Frame) -> Expression:
        match node.kind:
            case "sum":
                return reduce(add, _alike(operands))
            case "negative":
                return -operands[0]
            case "product":
                return _product(node, _alike(operands))
            case "comparison":
                pairs = zip(node.text.split(), pairwise(_alike(operands)), strict=True)
                return reduce(mul, (COMPARISONS[sign](*sides) * 1.0 for sign, sides in pairs))
            case "power":
                return _noted(power(*_alike(operands)), frame, is_partial=not _is_whole(operands[1]))
            case "call":
                function = self.functions[node.text]
                try:
                    value = function.apply(*map(_casadi, operands))
                except InputError as error:
                    raise InputError("", error.message, node.position) from None
                return _noted(_plain(value), frame, is_partial=function.is_partial)
        return operands[0]

    def _choose(self, test: Expression, then: Node, otherwise: Node, frame: Frame) -> Expression:
        """A branch is never evaluated where it is not taken: it may be undefined there, or name x[0]."""
        if _is_symbolic(test):
            takes = [test != 0, test == 0]
            frames = [Frame(frame.length, frame.rows, t if frame.active is None else t * frame.active) for t in takes]
            value = ca.if_else(test, _casadi(self._checked(then, frames[0])), self._checked(otherwise, frames[1]))
        else:
            groups = split_rows(test, frame)
            taken = [(branch, rows) for branch, rows in zip((then, otherwise), groups, strict=True) if rows.size]
            frames = [frame.among(rows) for _, rows in taken]
            values = list(map(self._checked, [branch for branch, _ in taken], frames))
            value = values[0]
            if len(values) > 1:
                stacked = ca.vertcat(*(as_column(part, rows.size) for part, rows in zip(values, groups, strict=True)))
                value = _plain(stacked[np.argsort(np.concatenate(groups)).tolist()])
        return _noted(value, frame, is_partial=any(inner.checks for inner in frames))

    def _name(self, node: Node, frame: Frame) -> Expression:
        if node.text in frame.rows:
            return frame.rows[node.text]
        if node.text in self.shorthands:
            return self._value(self.shorthands[node.text], frame)
        if node.text not in self.values:
            raise InputError("", f"An index must be a known whole number, and {node.text} is not.", node.position)
        return _masked(self.values[node.text], frame)

    def whole_numbers(self, node: Node, frame: Frame) -> Indices:
        numbers = self.evaluate(node, frame)
        if _is_symbolic(numbers) or not (np.all(np.abs(numbers) < 1e15) and _is_whole(numbers)):
            raise InputError("", "An index must be a whole number, of 15 digits at most.", node.position)
        return np.broadcast_to(numbers, frame.length).astype(np.int64)

    def _entries(self, node: Node, frame: Frame) -> Expression:
        if node.text not in self.arrays:
            raise InputError("", f"An index cannot depend on the variable {node.text}.", node.position)
        entries, first = self.arrays[node.text]
        places = self.whole_numbers(node.children[0], frame) - first
        if not _is_symbolic(entries):
            return entries[places]
        size = entries.numel()
        if places.min() < 0 or places.max() >= size:
            # Only catalogue problems get here: their neighbours past either end are zero.
            return ca.vertcat(0, entries, 0)[(np.clip(places, -1, size) + 1).tolist()]
        strides = np.diff(places)
        if not strides.any():
            return entries[int(places[0])]
        if strides[0] > 0 and (strides == strides[0]).all():
            return entries[int(places[0]) : int(places[-1]) + 1 : int(strides[0])]
        return entries[places.tolist()]

    def enter(self, series: Node, frame: Frame) -> tuple[Frame, Indices]:
        """The frame of the series' terms, and how many belong to each outer row (one row, if all are alike)."""
        if not any(name in frame.rows or name in self.shorthands for name in series.free_names()):
            frame = Frame(active=None if frame.active is None else ca.sum1(frame.active) > 0)
        index, first, last, _ = series.children
        firsts = self.whole_numbers(first, frame)
        counts = np.maximum(self.whole_numbers(last, frame) - firsts + 1, 0)
        LIMITS.check("max_formula_terms", counts.sum(dtype=float), "", "The number of terms")
        values = np.arange(counts.sum(), dtype=float) + np.repeat(firsts - (counts.cumsum() - counts), counts)
        is_bare = not frame.rows and frame.active is None
        inner = Frame(values.size) if is_bare else frame.among(np.repeat(np.arange(frame.length), counts))
        return replace(inner, rows={**inner.rows, index.text: values}), counts

    def _series(self, node: Node, frame: Frame) -> Expression:
        inner, counts = self.enter(node, frame)
        if inner.length == 0:
            return np.zeros(0) if node.text == "for" else np.float64(node.text == "prod")
        terms = as_column(self._checked(node.children[3], inner), inner.length)
        if node.text == "for":
            return terms
        edges = [0, *counts.cumsum().tolist()]
        if node.text == "prod":
            groups = ca.vertsplit(terms, edges)
            totals = ca.vertcat(*(reduce(mul, ca.vertsplit(group), ca.DM(1)) for group in groups))
        elif counts.size == 1:
            totals = ca.sum1(terms)
        else:
            membership = ca.Sparsity(inner.length, counts.size, edges, list(range(inner.length)))
            totals = ca.mtimes(ca.DM(membership, 1).T, terms)
        return _noted(_plain(totals), frame, is_partial=bool(inner.checks))


@dataclass
class Survey:
    """What must be known before symbols are made: each array's extent, and the size of the graph."""

    scope: Scope
    extents: dict[str, tuple[int, int, int]] = field(default_factory=dict)  # First index, last index, position.
    operations: int = 0
    terms: int = 0
    factors: int = 0
    repeated_calls: int = 0

    def visit(self, node: Node, frame: Frame) -> None:
        self.operations += frame.length
        if node.kind == "call" and FUNCTIONS[node.text].is_scipys:
            self.repeated_calls += frame.length - 1
        if node.kind == "series":
            self._series(node, frame)
        elif node.kind == "index":
            used = self.scope.whole_numbers(node.children[0], frame)
            first, last, _ = self.extents.get(node.text, (int(used[0]), int(used[0]), 0))
            self.extents[node.text] = min(first, int(used.min())), max(last, int(used.max())), node.position
        elif (choice := as_choice(node)) and self.scope.knows(choice[0], frame):
            self.visit(choice[0], frame)
            for branch, rows in zip(choice[1:], split_rows(self.scope.evaluate(choice[0], frame), frame), strict=True):
                if rows.size:
                    self.visit(branch, frame.among(rows))
        else:
            for child in choice or node.children:
                self.visit(child, frame)

    def _series(self, node: Node, frame: Frame) -> None:
        inner, _ = self.scope.enter(node, frame)
        # A long term counts as several, since it takes as long as several.
        parts = sum(5 * MAX_CHEBYSHEV_DEGREE if p.text == "chebyshev" else 1 for p in node.children[3].walk())
        self.terms += inner.length * (1 + parts // PARTS_OF_A_TERM)
        LIMITS.check("max_formula_terms", self.terms, "", "The number of terms")
        self.factors += inner.length * (node.text == "prod")
        if self.factors > MAX_PRODUCT_FACTORS:
            raise LimitError("", f"Products may have {MAX_PRODUCT_FACTORS:,} factors in all, at most.", node.position)
        if inner.length:
            self.visit(node.children[3], inner)

    def check_arrays(self, scalars: Collection[str], n: int | None, latest: Mapping[str, int]) -> None:
        """`latest` has the positions of the scalars in the tree last visited."""
        for name, (first, last, position) in self.extents.items():
            if name in scalars:
                raise InputError("", f"{name} is used both with and without an index.", latest.get(name, position))
            if first < 0 or (n is not None and last >= n + min(first, 1)):
                span = f"1 to n = {n}" if n else "1 upward"
                raise InputError("", f"{name}[{first if first < 0 else last}] is outside {span}.", position)

    def symbol(self, n: int, most: int = SCALAR_GRAPH_VARIABLES) -> Expression:
        """Sums over more than `most` variables stay sums, which are quicker to derive and show their structure."""
        is_small = self.operations + n <= SCALAR_GRAPH_OPERATIONS and self.repeated_calls <= SCALAR_GRAPH_CALLS
        return (ca.SX if is_small and (n <= most or not self.terms) else ca.MX).sym("x", n)


def split_rows(test: Expression, frame: Frame) -> tuple[Indices, Indices]:
    """The rows in which a known condition holds, and the others."""
    holds = np.broadcast_to(test != 0, frame.length)
    return np.flatnonzero(holds), np.flatnonzero(~holds)


def as_column(value: Expression, length: int) -> Expression:
    """A value with one entry for each row, as CasADi's."""
    column = _casadi(value)
    return column if column.numel() == length else ca.repmat(column, length, 1)


def _noted(value: Expression, frame: Frame, *, is_partial: bool) -> Expression:
    if is_partial and _is_symbolic(value):
        frame.checks.append(value)
    return value


def _masked(value: Expression, frame: Frame) -> Expression:
    """Cut off from a branch that is not taken, whose slope may be NaN, and 0·NaN is not 0."""
    return ca.if_else(frame.active, value, 0) if frame.active is not None and _is_symbolic(value) else value


def _is_symbolic(value: Expression) -> bool:
    return isinstance(value, ca.SX | ca.MX)


def _is_whole(value: Expression) -> bool:
    return not _is_symbolic(value) and bool(np.all(value == np.round(value)))


def _casadi(value: Expression) -> Expression:
    return value if _is_symbolic(value) or isinstance(value, ca.DM) else ca.DM(value)


def _plain(value: Expression) -> Expression:
    return value.full().ravel() if isinstance(value, ca.DM) else value


def _alike(operands: list[Expression]) -> list[Expression]:
    """NumPy does the arithmetic of constants; CasADi takes over once a variable is involved."""
    return [_casadi(operand) for operand in operands] if any(map(_is_symbolic, operands)) else operands


def _product(node: Node, factors: list[Expression]) -> Expression:
    total = factors[0]
    for child, factor in zip(node.children[1:], factors[1:], strict=True):
        total = total / factor if child.kind == "inverse" else total * factor
    return total
