"""Turns a formula's tree into a CasADi expression. Sums are vectorised, so a million terms cost a few nodes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import add, mul

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.formula.functions import FUNCTIONS, MAX_CHEBYSHEV_DEGREE, Function, power
from thalweg.problems.formula.tree import Node
from thalweg.problems.symbolic import Expression

Indices = NDArray[np.int64]
MAX_PRODUCT_FACTORS = 10_000
PARTS_OF_A_TERM = 25
SCALAR_GRAPH_OPERATIONS = 40_000  # Below this, a graph of scalars (SX) is quick to build and fastest to run.


@dataclass(frozen=True)
class Frame:
    """Names with one value for each of `length` rows: the indices of the enclosing sums, or data columns."""

    length: int = 1
    rows: Mapping[str, Expression] = field(default_factory=dict)


@dataclass
class Scope:
    """What names mean. Arrays hold their entries and the index of the first."""

    values: dict[str, Expression] = field(default_factory=dict)
    arrays: dict[str, tuple[Expression, int]] = field(default_factory=dict)
    shorthands: Mapping[str, Node] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=lambda: FUNCTIONS)

    def copy(self) -> "Scope":
        return Scope(dict(self.values), dict(self.arrays), self.shorthands, self.functions)

    def evaluate(self, node: Node, frame: Frame) -> Expression:
        """The node's value: one number or symbol, or one for each row of the frame."""
        match node.kind:
            case "number":
                return np.float64(node.text)
            case "name":
                return self._name(node, frame)
            case "index":
                return self._entries(node, frame)
            case "series":
                return self._series(node, frame)
        operands = [self.evaluate(child, frame) for child in node.children]
        match node.kind:
            case "sum":
                return reduce(add, _alike(operands))
            case "negative":
                return -operands[0]
            case "product":
                return _product(node, _alike(operands))
            case "power":
                return power(*_alike(operands))
            case "call":
                return self._call(node, operands)
            case "comparison":
                raise InputError("", "A comparison belongs in the constraints, or after 'subject to'.", node.position)
        return operands[0]

    def _name(self, node: Node, frame: Frame) -> Expression:
        if node.text in frame.rows:
            return frame.rows[node.text]
        if node.text in self.shorthands:
            return self.evaluate(self.shorthands[node.text], frame)
        if node.text not in self.values:
            raise InputError("", f"An index must be a known whole number, and {node.text} is not.", node.position)
        return self.values[node.text]

    def _call(self, node: Node, arguments: list[Expression]) -> Expression:
        result = self.functions[node.text].apply(*map(_casadi, arguments))
        return result.full().ravel() if isinstance(result, ca.DM) else result

    def whole_numbers(self, node: Node, frame: Frame) -> Indices:
        numbers = self.evaluate(node, frame)
        if _is_symbolic(numbers) or not (np.all(np.abs(numbers) < 1e15) and np.all(numbers == np.round(numbers))):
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
        if strides.size and strides[0] > 0 and (strides == strides[0]).all():
            return entries[int(places[0]) : int(places[-1]) + 1 : int(strides[0])]
        return entries[places.tolist()] if size > 1 else entries

    def enter(self, series: Node, frame: Frame) -> tuple[Frame, Indices]:
        """The frame of the series' terms, and how many belong to each outer row (one row, if all are alike)."""
        if not any(name in frame.rows or name in self.shorthands for name in series.free_names()):
            frame = Frame()
        index, first, last, _ = series.children
        firsts = self.whole_numbers(first, frame)
        counts = np.maximum(self.whole_numbers(last, frame) - firsts + 1, 0)
        LIMITS.check("max_formula_terms", counts.sum(dtype=float), "", "The number of terms")
        values = np.arange(counts.sum(), dtype=float) + np.repeat(firsts - (counts.cumsum() - counts), counts)
        rows = {name: np.repeat(column, counts) for name, column in frame.rows.items()}
        return Frame(values.size, rows | {index.text: values}), counts

    def _series(self, node: Node, frame: Frame) -> Expression:
        inner, counts = self.enter(node, frame)
        if inner.length == 0:
            return np.zeros(0) if node.text == "for" else np.float64(node.text == "prod")
        terms = as_column(self.evaluate(node.children[3], inner), inner.length)
        if node.text == "for":
            return terms
        edges = [0, *counts.cumsum().tolist()]
        if node.text == "prod":
            if inner.length > MAX_PRODUCT_FACTORS:
                raise InputError("", f"A product may have {MAX_PRODUCT_FACTORS:,} factors at most.", node.position)
            groups = ca.vertsplit(terms, edges)
            totals = ca.vertcat(*(reduce(mul, ca.vertsplit(group), ca.DM(1)) for group in groups))
        elif counts.size == 1:
            totals = ca.sum1(terms)
        else:
            membership = ca.Sparsity(inner.length, counts.size, edges, list(range(inner.length)))
            totals = ca.mtimes(ca.DM(membership, 1).T, terms)
        return totals if _is_symbolic(totals) else totals.full().ravel()


@dataclass
class Survey:
    """What must be known before symbols are made: each array's extent, and the size of the graph."""

    scope: Scope
    extents: dict[str, tuple[int, int, int]] = field(default_factory=dict)  # First index, last index, position.
    operations: int = 0
    terms: int = 0

    def visit(self, node: Node, frame: Frame) -> None:
        self.operations += frame.length
        if node.kind == "series":
            inner, _ = self.scope.enter(node, frame)
            # A long term counts as several, since it takes as long as several.
            parts = sum(5 * MAX_CHEBYSHEV_DEGREE if p.text == "chebyshev" else 1 for p in node.children[3].walk())
            self.terms += inner.length * (1 + parts // PARTS_OF_A_TERM)
            LIMITS.check("max_formula_terms", self.terms, "", "The number of terms")
            if inner.length:
                self.visit(node.children[3], inner)
        elif node.kind == "index":
            used = self.scope.whole_numbers(node.children[0], frame)
            first, last, _ = self.extents.get(node.text, (int(used[0]), int(used[0]), 0))
            self.extents[node.text] = min(first, int(used.min())), max(last, int(used.max())), node.position
        else:
            for child in node.children:
                self.visit(child, frame)

    def check_arrays(self, scalars: Collection[str], n: int | None, latest: Mapping[str, int]) -> None:
        """`latest` has the positions of the scalars in the tree last visited."""
        for name, (first, last, position) in self.extents.items():
            if name in scalars:
                raise InputError("", f"{name} is used both with and without an index.", latest.get(name, position))
            if first < 0 or (n is not None and last >= n + min(first, 1)):
                span = f"1 to n = {n}" if n else "1 upward"
                raise InputError("", f"{name}[{first if first < 0 else last}] is outside {span}.", position)

    def symbol(self, n: int) -> Expression:
        return (ca.SX if self.operations + n <= SCALAR_GRAPH_OPERATIONS else ca.MX).sym("x", n)


def as_column(value: Expression, length: int) -> Expression:
    """A value with one entry for each row, as CasADi's."""
    column = _casadi(value)
    return column if column.numel() == length else ca.repmat(column, length, 1)


def _is_symbolic(value: Expression) -> bool:
    return isinstance(value, ca.SX | ca.MX)


def _casadi(value: Expression) -> Expression:
    return value if _is_symbolic(value) or isinstance(value, ca.DM) else ca.DM(value)


def _alike(operands: list[Expression]) -> list[Expression]:
    """NumPy does the arithmetic of constants; CasADi takes over once a variable is involved."""
    return [_casadi(operand) for operand in operands] if any(map(_is_symbolic, operands)) else operands


def _product(node: Node, factors: list[Expression]) -> Expression:
    total = factors[0]
    for child, factor in zip(node.children[1:], factors[1:], strict=True):
        total = total / factor if child.kind == "inverse" else total * factor
    return total
