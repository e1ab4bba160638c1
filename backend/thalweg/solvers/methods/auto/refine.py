"""Full precision near a KKT point: Newton's method with the active limits held as equations."""

from collections.abc import Iterator

import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg.rows import rescaled, row_sizes
from thalweg.linalg.saddle import Saddle
from thalweg.solvers.methods.constrained.parts import lagrangian, linearised
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.optimality import stationarity

MOST_STEPS = 12
MOST_MISSES = 3  # A wrong guess at what is active costs a step or two to put right.
FURTHEST = 1e-2  # A longer move, relative to x, is no refinement.


def refine(objective: Objective, point: Point) -> Iterator[Point]:
    def error(point: Point) -> float:
        return max(stationarity(objective.region, point), objective.violation(point))

    least, misses, origin = error(point), 0, point.x
    for _ in range(MOST_STEPS):
        if not least or misses == MOST_MISSES:
            return
        x, multipliers = _newton(objective, point)
        if not np.abs(x - origin).max() <= FURTHEST * max(1.0, np.abs(origin).max()):
            return
        is_still, point = (np.abs(x - point.x) <= 1e-14 * np.abs(x).max()).all(), objective.at(x)
        point.multipliers = multipliers
        if not point.is_finite():
            return
        if error(point) < least:
            least, misses = error(point), 0
            yield point
        else:
            misses += 1
        if is_still:
            return


def _targets(values: Vector, pushes: Vector, lower: Vector, upper: Vector) -> Vector:
    """The limit at which each value is held: the one that its push would carry it past. NaN where there is none."""
    ahead = values + pushes
    return np.where((ahead <= lower) | (lower == upper), lower, np.where(ahead >= upper, upper, np.nan))


def _newton(objective: Objective, point: Point) -> tuple[Vector, Vector]:
    region, x, constraints = objective.region, point.x, objective.region.constraints
    multipliers = np.zeros(constraints.m) if point.multipliers is None else point.multipliers
    (values, jacobian), hessian = linearised(constraints, x), lagrangian(objective, x, multipliers)
    # Forces are weighed against distances by a typical curvature, so that the unit of f decides nothing.
    stiffness = max(hessian.largest_entry(), np.abs(point.gradient).max() / max(1.0, np.abs(x).max())) or 1.0
    sizes = np.where((sizes := row_sizes(jacobian)) > 0, sizes, 1.0)
    bounds = _targets(x, -(point.gradient + multipliers @ jacobian) / stiffness, region.lower, region.upper)
    limits = _targets(values, multipliers * sizes**2 / stiffness, constraints.lower, constraints.upper)
    free, active = np.isnan(bounds), ~np.isnan(limits)
    held, multipliers = np.where(free, 0.0, bounds - x), multipliers * active
    saddle = Saddle(
        hessian.scaled(free / stiffness**0.5),
        rescaled(jacobian, active / sizes, 1.0 * free),
        1.0 * ~free,
        1.0 * ~active,
        1e-9,
    )
    imbalance = (point.gradient + multipliers @ jacobian + hessian @ held) * free / stiffness
    move, change = saddle.solve(-imbalance, np.where(active, limits - values - jacobian @ held, 0.0) / sizes)
    return region.project(np.where(free, x + move, bounds)), multipliers + change * stiffness / sizes
