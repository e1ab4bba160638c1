"""What methods for constraints share: the Lagrangian's curvature, the rows' weights, and a way back to feasibility."""

from collections.abc import Generator
from itertools import islice

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.linalg.operators import Curvature, symmetric
from thalweg.linalg.rows import Rows, row_sizes
from thalweg.problems.merits import Infeasibility
from thalweg.problems.region import Constraints
from thalweg.solvers.methods.constrained.damped import projected_levenberg_marquardt, projected_newton
from thalweg.solvers.objective import Evaluations, Halt, Objective, Point

FAMILY = "Constraints"
MOST_RESTORING_STEPS = 100  # For each of its two methods.
INFEASIBLE = 1e-7  # A least weighted violation above this is more than rounding.


def lagrangian(objective: Objective, x: Vector, multipliers: Vector) -> Curvature:
    constraints, hessian = objective.region.constraints, objective.curvature(x)
    if not constraints.is_linear.all():
        hessian += symmetric(constraints.hessian(x, multipliers))
    hessian = hessian.exact() or hessian
    if not hessian.largest_entry() < np.inf:
        raise Halt("stalled", "The Hessian is undefined or overflows here.")
    return hessian


def linearised(constraints: Constraints, x: Vector) -> tuple[Vector, Rows]:
    values, jacobian = constraints.values(x), constraints.jacobian(x)
    if not np.isfinite(values.sum() + jacobian.sum()):
        raise Halt("stalled", "A constraint or its gradient is undefined here.")
    return values, jacobian


def row_weights(constraints: Constraints, x: Vector, most: float) -> Vector:
    """Factors that bring each row's slope to between 1 and `most`. A row that is level here goes by its distance."""
    values, jacobian = linearised(constraints, x)
    slopes = row_sizes(jacobian)
    distances = np.minimum(np.abs(values - constraints.lower), np.abs(values - constraints.upper))
    sizes = np.where(slopes >= 1, slopes, np.minimum(np.maximum(slopes, distances), 1.0))
    return np.where(sizes > 0, np.clip(sizes, 1.0, most) / np.maximum(sizes, 1e-300), 1.0)


def rounding_of(values: Vector, jacobian: Rows, x: Vector) -> Vector:
    """A bound on the error in each constraint's value, from its own rounding and that of x."""
    rounding: Vector = 4 * EPSILON * (np.abs(values) + abs(jacobian) @ np.abs(x))
    return rounding


def restore(
    objective: Objective, point: Point, share: float, limits: tuple[Vector, Vector] | None = None
) -> Generator[Point, None, Point]:
    """Forget f, and cut the violation to this share of itself. Halts as infeasible if no step can reduce it."""
    constraints = objective.region.constraints
    weights, limits = row_weights(constraints, point.x, 1.0), limits or (constraints.lower, constraints.upper)
    view = objective.viewed(lambda problem: Infeasibility(problem, limits, weights))
    view.evaluations = Evaluations()  # These are not evaluations of f.
    first = last = view.observe(point.x)
    for descent in (projected_levenberg_marquardt, projected_newton):
        try:
            for reached in islice(descent.iterate(view, last), MOST_RESTORING_STEPS):
                gain, last = 1 - reached.f / last.f, reached
                if (ahead := objective.at(reached.x)).is_finite():
                    ahead.multipliers, ahead.scene = np.zeros(constraints.m), {"restoring": 1.0}
                    yield (point := ahead)
                    if reached.f <= share**2 * first.f:
                        return point
                if not gain > 1e-10:
                    break
        except Halt as halt:
            if halt.status != "stalled":
                raise
    if last.f > INFEASIBLE**2 and last.f > 0.5 * first.f:
        raise Halt("infeasible")
    if point.x is not last.x or not last.f < first.f:
        raise Halt("stalled", "No step reduces both f and the violation.")
    return point
