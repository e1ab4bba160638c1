"""Puts typed bounds and constraints on any problem."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeVar

import casadi as ca
import numpy as np
from scipy.sparse import csr_array, issparse, vstack

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.constraints import SymbolicConstraints
from thalweg.problems.formula import mathml
from thalweg.problems.formula.bounds import Bounds, default_start, read_bounds
from thalweg.problems.formula.clauses import Clause, Row, by_field, read_clauses
from thalweg.problems.formula.context import Context
from thalweg.problems.formula.doubts import add_doubts
from thalweg.problems.formula.graph import Frame, Scope, Survey, as_column
from thalweg.problems.formula.parser import blaming
from thalweg.problems.formula.tree import Node
from thalweg.problems.formula.variables import Layout, Source, constants
from thalweg.problems.formula.vectors import Vectors
from thalweg.problems.region import NO_CONSTRAINTS, Constraints, Region, Relation

P = TypeVar("P", bound=Problem)


class TypedConstraints(SymbolicConstraints):
    source: Source  # Its trees, stacked, are c(x).


class JoinedConstraints(Constraints):
    """The rows of one set, then those of another."""

    def __init__(self, first: Constraints, second: Constraints) -> None:
        moved = [r._replace(rows=range(first.m + r.rows.start, first.m + r.rows.stop)) for r in second.relations]
        super().__init__(np.r_[first.lower, second.lower], np.r_[first.upper, second.upper], [*first.relations, *moved])
        self.is_linear = np.r_[first.is_linear, second.is_linear]
        self.parts = first, second

    def values(self, x: Vector) -> Vector:
        return np.concatenate([part.values(x) for part in self.parts])

    def jacobian(self, x: Vector) -> Matrix | csr_array:
        blocks = [part.jacobian(x) for part in self.parts]
        return csr_array(vstack(list(map(csr_array, blocks)))) if any(map(issparse, blocks)) else np.vstack(blocks)

    def hessian(self, x: Vector, weights: Vector) -> Matrix | csr_array:
        first, second = self.parts
        return first.hessian(x, weights[: first.m]) + second.hessian(x, weights[first.m :])


def intersection(first: Region, second: Region) -> Region:
    lower, upper = np.maximum(first.lower, second.lower), np.minimum(first.upper, second.upper)
    if (crossed := np.flatnonzero(lower > upper)).size:
        i = crossed[0]
        own = f"[{first.lower[i]:g}, {first.upper[i]:g}]"
        raise InputError("bounds", f"The bounds on variable {i + 1} leave nothing of the problem's own, {own}.")
    sets = [region.constraints for region in (first, second) if region.constraints.m] or [NO_CONSTRAINTS]
    return Region(lower, upper, JoinedConstraints(*sets) if len(sets) > 1 else sets[0])


def region_of(
    variables: Sequence[str], bounds: Bounds | None = None, constraints: Sequence[str] | None = None
) -> Region:
    """The region that a request's `bounds` and `constraints` describe. x1, x2, … are also x[1], x[2], … up to x[n]."""
    layout = Layout.named(variables)
    clauses = _clauses(layout, by_field(constraints), {})
    return read_region(layout, bounds, clauses, _scope(layout, clauses, {}))


def confined(
    problem: P,
    bounds: Bounds | None,
    texts: Mapping[str, str],
    known: Mapping[str, float] | None = None,
    whole: Mapping[str, str] | None = None,
) -> P:
    """The problem within these bounds and constraints (by field) as well as its own.

    `known` are named constants. `whole` has the text of a field whose constraints are only its end.
    """
    if not bounds and not texts:
        return problem
    layout = Layout.named(problem.variables)
    clauses = _clauses(layout, texts, known or {})
    added = read_region(layout, bounds, clauses, _scope(layout, clauses, known or {}))
    narrowed = problem.within(intersection(problem.region, added))
    region = narrowed.region
    narrowed.mathml += mathml.lines(region_lines(added, layout, clauses))
    add_doubts(narrowed, [(clause.field, clause.doubts) for clause in clauses], {**texts, **(whole or {})})
    # A least value that the region has cut off is no longer known.
    narrowed.minima = [minimum for minimum in problem.minima if not region.violation(minimum)]
    if not narrowed.minima or len(narrowed.minima) < len(problem.minima):
        least = (problem.value(minimum) for minimum in narrowed.minima)
        if problem.f_min is not None and not any(np.isclose(f, problem.f_min, rtol=1e-9, atol=1e-12) for f in least):
            narrowed.f_min = None
    if (region.project(problem.x0) != problem.x0).any() or not np.isfinite(region.violation(problem.x0)):
        narrowed.x0 = default_start(narrowed)
    return narrowed


def region_lines(region: Region, layout: Layout, clauses: Sequence[Clause]) -> list[str]:
    rows = [mathml.over_family(clause.tree) for clause in clauses]
    if "bounds" in region.parts:
        rows += mathml.bound_lines(layout.extents, region.lower, region.upper)
    return mathml.subject_to(rows)


def _clauses(layout: Layout, texts: Mapping[str, str], known: Collection[str]) -> list[Clause]:
    arrays = [name for name, extent in layout.extents.items() if extent]
    scalars = {*(name.partition("[")[0] for name in layout.extents), *known} - set(arrays)
    return read_clauses(texts, Context(texts.values(), scalars, arrays))


def _scope(layout: Layout, clauses: Sequence[Clause], known: Mapping[str, float]) -> Scope:
    values = {"n": layout.size, **constants([clause.tree for clause in clauses]), **known}
    return Scope({name: np.float64(value) for name, value in values.items() if name not in layout.extents})


def read_region(layout: Layout, bounds: Bounds | None, clauses: Sequence[Clause], known: Scope) -> Region:
    """`known` holds what the constraints may name besides the variables."""
    if not bounds and not clauses:
        return Region.everywhere(layout.size)
    lower, upper = read_bounds(bounds, layout, known.values)
    return Region(lower, upper, _constraints(layout, clauses, known) if clauses else NO_CONSTRAINTS)


def _constraints(layout: Layout, written: Sequence[Clause], known: Scope) -> Constraints:
    survey, vectors, members = Survey(known), Vectors(layout.extents.get, known), []
    labelled = dict.fromkeys(name for name in layout.extents if name.endswith("]"))
    for given in written:
        with blaming(given.field):
            expanded = given.expanded(vectors)
            members.append(expanded.for_each_group(labelled) if labelled else [expanded])
            for clause in members[-1]:
                survey.visit(clause.tree, Frame())
                layout = layout.covering(clause.tree, survey)
    x, scope = survey.symbol(layout.size), known.copy()
    layout.bind(x, scope)
    trees, columns, limits, relations, m = [], [], [], [], 0
    for clauses in members:
        first = m
        for clause in clauses:
            with blaming(clause.field):
                sides = map(clause.over_family, clause.comparison.children)
                rows, sign = clause.rows([not known.knows(side, Frame()) for side in sides])
                for row in rows:
                    limits.append(_limits(row, clause, scope))
                    trees.append(clause.over_family(row.body))
                    columns.append(as_column(scope.evaluate(trees[-1], Frame()), len(limits[-1])))
                    m += len(limits[-1])
        relations.append(Relation(clause.text, range(first, m), bool(clause.family or clauses[1:]), sign))
    if not m:
        return NO_CONSTRAINTS
    lower, upper = np.concatenate(limits).T.copy()
    constraints = TypedConstraints(x, type(x)(ca.vertcat(*columns)), lower, upper, relations)
    constraints.source = Source(tuple(trees), layout, known)
    return constraints


def _limits(row: Row, clause: Clause, scope: Scope) -> Matrix:
    """A pair of limits for each member of the family."""
    ends = (row.lower or Node("number", 0, "-inf"), row.upper or Node("number", 0, "inf"))
    limits = np.column_stack([ca.DM(scope.evaluate(clause.over_family(end), Frame())).full() for end in ends])
    lower, upper = limits.T
    if np.isnan(limits).any():
        undefined = ends[0] if np.isnan(lower).any() else ends[1]
        raise InputError("", "This limit is undefined.", undefined.position)
    if (crossed := np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf))).size:
        low, high = limits[crossed[0]]
        message = f"The limits are crossed: no number is at least {low:.15g} and at most {high:.15g}."
        raise InputError("", message, clause.comparison.position)
    return limits
