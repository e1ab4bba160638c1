"""Gauss-Newton under Deuflhard's natural monotonicity test: a step is good if the next would be shorter.

The residuals of a discretized equation have a sum of squares whose valleys are too narrow for any method that
must lower it at each step. This test is blind to how the equations are weighted, and lets f rise on the way.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from thalweg.arrays import norm
from thalweg.linalg.squares import column_norms, linearised
from thalweg.solvers.objective import Halt, Objective, Point

LEAST_SHARE = 1e-4  # Of a step. Where even this fails the test, J is near to singular and the direction is useless.
SOLVABLE = 0.5  # Of f. If a whole step promises to remove less, these are not equations that can all hold.
LAST = 1e-8  # Of x: after a step this short, the next would be rounding.


def natural_gauss_newton(objective: Objective, point: Point) -> Iterator[Point]:
    x, share, is_last = point.x, 1.0, False
    residuals, jacobian = objective.compact_parts(x)
    while not is_last:
        norms = column_norms(jacobian)
        linear = linearised(jacobian, scale := np.where(norms, norms, 1.0))
        step, change, length = linear.within(inf, residuals)
        is_last = length <= LAST * norm(scale * x)
        if not is_last and -change < SOLVABLE * residuals.dot(residuals):
            raise Halt("diverged")
        while True:
            residuals = objective.residuals(ahead := x + share * step)
            if is_last or linear.correction(residuals)[1] <= (1 - share / 4) * length:
                break
            if (share := share / 2) < LEAST_SHARE:
                raise Halt("diverged")
        jacobian = objective.compact_jacobian(x := ahead)
        yield Point(x, float(residuals.dot(residuals)), 2 * jacobian.T.dot(residuals), share)
        share = min(1.0, 4 * share)
