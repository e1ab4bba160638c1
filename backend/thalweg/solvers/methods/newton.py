"""Newton's method under a line search."""

import numpy as np
from scipy.linalg.lapack import dgesv

from thalweg.arrays import Matrix
from thalweg.linalg.subproblems import cholesky, newton_step
from thalweg.solvers.descent import Directions, direction
from thalweg.solvers.objective import Halt, Objective, Point

FAMILY = "Newton"


def finite_hessian(objective: Objective, point: Point) -> Matrix:
    hessian = objective.hessian(point.x)
    if not np.isfinite(hessian).all():
        raise Halt("stalled", "The Hessian is undefined or overflows here.")
    return hessian


@direction("newton", "Newton", FAMILY, "hessian")
def newton(objective: Objective, point: Point) -> Directions:
    """Head for the stationary point of the quadratic model. Near a regular minimum, correct digits double each step.

    Update: Hd = −g; under a search, d = −g whenever Newton's direction is not downhill
    Cost: One Hessian and an O(n³) solve per iteration.
    Fails: It stops at a singular Hessian, and is drawn to saddles and maxima as readily as to minima.
    Source: The classic paper.
    """
    while True:
        _, _, d, singular = dgesv(finite_hessian(objective, point), -point.gradient)
        if singular:
            raise Halt("stalled", "The Hessian is singular, so Newton's step does not exist.")
        point = yield d, 1.0


@direction("newton-modified", "Modified Newton", FAMILY, "hessian")
def modified_newton(objective: Objective, point: Point) -> Directions:
    """Newton's method on a Hessian made positive definite, so that every direction points downhill.

    Update: (H + τI)d = −g, with τ = 0 if possible, else doubled until a Cholesky factor exists
    Cost: One Hessian and one or more O(n³) factorizations per iteration.
    Fails: It cannot leave a saddle along which the gradient has no part.
    Source: Nocedal and Wright (2006), section 3.4.
    """
    while True:
        hessian, shift = finite_hessian(objective, point), 0.0
        while (factor := cholesky(hessian, shift)) is None:
            least = 1e-6 * float(np.abs(hessian).max()) or 1e-3
            shift = 2 * shift or least + 1.1 * max(-float(hessian.diagonal().min()), 0.0)
        point = yield newton_step(factor, point.gradient), 1.0
