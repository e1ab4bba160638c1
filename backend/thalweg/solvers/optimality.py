"""How far a point is from the first-order conditions. Without bounds or constraints, that is ‖g‖."""

from math import inf

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector, norm
from thalweg.problems.region import Region
from thalweg.solvers.point import Point

MOST_ESTIMATED_ENTRIES = 250_000  # Multipliers are estimated by a dense solve, at every iteration.


def stationarity(region: Region, point: Point) -> float:
    """The norm of the Lagrangian's projected gradient, or of the failure of complementarity if that is larger."""
    if not region.parts:
        return norm(point.gradient)
    gradient, slackness, constraints = point.gradient, 0.0, region.constraints
    if constraints.m:
        values, jacobian = constraints.values(point.x), constraints.jacobian(point.x)
        multipliers = _estimate(region, point, values, jacobian) if point.multipliers is None else point.multipliers
        gradient = gradient + multipliers @ jacobian
        inside = np.clip(values, constraints.lower, constraints.upper)
        slackness = norm(projected(-multipliers, inside, constraints.lower, constraints.upper))
    error = max(norm(projected(gradient, region.project(point.x), region.lower, region.upper)), slackness)
    return error if error == error else inf


def projected(gradient: Vector, x: Vector, lower: Vector, upper: Vector) -> Vector:
    """x − P(x − g), in a form that loses no digits of g where x is large."""
    return np.maximum(np.minimum(gradient, x - lower), x - upper)


def _estimate(region: Region, point: Point, values: Vector, jacobian: Matrix | csr_array) -> Vector:
    """For a method that has none: the multipliers, of the right signs, that best balance the gradient."""
    from scipy.optimize import nnls  # Slow to import, and only the rivals come here.

    constraints, (m, n) = region.constraints, jacobian.shape
    if (m + n) * n > MOST_ESTIMATED_ENTRIES:
        return np.zeros(m)
    normals = np.vstack([jacobian.toarray() if isinstance(jacobian, csr_array) else jacobian, np.eye(n)])
    if not np.isfinite(normals.sum() + values.sum() + point.gradient.sum()):
        return np.zeros(m)
    gaps = np.concatenate(
        [constraints.upper - values, region.upper - point.x, values - constraints.lower, point.x - region.lower]
    )
    sides = np.flatnonzero(gaps < inf)
    # A side that is not touched pays for its multiplier by its gap, so no threshold decides what is active.
    matrix = np.vstack([np.vstack([normals, -normals])[sides].T, np.diag(np.maximum(gaps[sides], 0.0))])
    forces = np.zeros(gaps.size)
    forces[sides] = nnls(matrix, np.concatenate([-point.gradient, np.zeros(sides.size)]), maxiter=30 * gaps.size)[0]
    return forces[:m] - forces[m + n : 2 * m + n]
