"""A CUTEst problem as a CasADi graph, which then costs what any other problem does."""

from collections.abc import Iterator

import casadi as ca
import numpy as np
from scipy.sparse import csc_matrix, csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.problems.base import Problem
from thalweg.problems.catalogue.cutest.groups import Groups, Model
from thalweg.problems.catalogue.cutest.interpreted import Interpreted
from thalweg.problems.catalogue.cutest.tracing import Branches, Symbol, Traced
from thalweg.problems.constraints import SymbolicConstraints
from thalweg.problems.region import Region
from thalweg.problems.symbolic import SymbolicProblem

AGREEMENT = 1e-9  # The two add in different orders, and a few problems cancel six digits.


def fastest(model: Model) -> Problem:
    """The graph, if there is one and it gives S2MPJ's values. If not, S2MPJ's own functions."""
    interpreted = Interpreted(model)
    with np.errstate(all="ignore"):
        try:
            graph = compiled(model)
        except Branches:
            return interpreted
        return graph if all(_agree(graph, interpreted, x) for x in _probes(interpreted)) else interpreted


def compiled(model: Model) -> Problem:
    x = ca.SX.sym("x", model.x0.size)
    f = ca.sum1(_values(model.objective, x)) + ca.dot(x, _times(model.quadratic / 2, x))
    problem = SymbolicProblem(x, ca.cse(f), model.x0, squares=False)
    problem.terms = sum(groups.linear.nnz + groups.weights.nnz for groups in (model.objective, model.constraints))
    if not model.relations:
        return problem.within(Region(*model.bounds))
    rows = ca.cse(_values(model.constraints, x))
    return problem.within(Region(*model.bounds, SymbolicConstraints(x, rows, *model.ranges, model.relations)))


def _values(groups: Groups, x: ca.SX) -> ca.SX:
    traced, column = Traced(groups.native), np.array([[Symbol(entry)] for entry in ca.vertsplit(x)])
    elements = [traced.value(function, column[at], element) for function, at, element in groups.elements]
    inner = _times(groups.linear, x) - groups.constants + _times(groups.weights, ca.vertcat(ca.SX(0, 1), *elements))
    rows = ca.vertsplit(inner)
    for row, function, group in groups.outer:
        rows[row] = traced.value(function, Symbol(rows[row]), group)
    return ca.vertcat(ca.SX(0, 1), *rows) / groups.scales


def _times(matrix: csr_array, column: ca.SX) -> ca.SX:
    ordered = csc_matrix(matrix)
    ordered.sum_duplicates()
    return ca.densify(ca.mtimes(ca.DM(ordered), column)) if ordered.nnz else ca.SX.zeros(matrix.shape[0])


def _probes(problem: Problem) -> Iterator[Vector]:
    """The start, and a point near it with none of its zeros and symmetries."""
    yield problem.region.project(problem.x0)
    yield problem.region.project(problem.x0 + 0.1 * (np.abs(problem.x0) + 0.1) * np.cos(np.arange(problem.n)))


def _agree(graph: Problem, interpreted: Problem, x: Vector) -> bool:
    """Values must be equal. Slopes need only exist where S2MPJ's do: those were written by hand, a few wrongly."""

    def values(problem: Problem) -> Vector:
        return np.append(problem.region.constraints.values(x), problem.value(x))

    ours, theirs = values(graph), values(interpreted)
    if not np.allclose(ours, theirs, AGREEMENT, AGREEMENT, equal_nan=True):
        return False
    return _has_slopes(graph, x) or not _has_slopes(interpreted, x)


def _has_slopes(problem: Problem, x: Vector) -> bool:
    jacobian: Matrix | csr_array = problem.region.constraints.jacobian(x)
    return bool(np.isfinite(problem.gradient(x).sum() + jacobian.sum()))
