"""Methods that learn the inverse Hessian from the changes in the gradient."""

from collections import deque
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.linalg.blas import daxpy, ddot, dsymv, dsyr, dsyr2

from thalweg.arrays import Matrix, Vector
from thalweg.solvers.descent import Directions, cautious_step, direction
from thalweg.solvers.objective import Objective, Point

FAMILY = "Quasi-Newton"

# BLAS reads and updates only the upper triangle, in place.
Update = Callable[[Matrix, Vector, Vector, float], Matrix]
Cautious = Annotated[bool, Field(description="Estimate the first trial from the last decrease, instead of trying 1")]


def quasi_newton(point: Point, update: Update, cautious: bool) -> Directions:
    inverse: Matrix = np.eye(point.x.size, order="F")
    d, step = -point.gradient, cautious_step(point) if cautious else 1.0
    while True:
        old, point = point, (yield d, step)
        s, y = point.x - old.x, point.gradient - old.gradient
        if (curvature := ddot(s, y)) > 0:
            inverse = update(inverse, s, y, curvature)
        d = dsymv(-1.0, inverse, point.gradient)
        if cautious:
            slope = ddot(d, point.gradient)
            if not slope < 0:  # Rounding has made the matrix indefinite.
                inverse = np.eye(s.size, order="F")
                d, step = -point.gradient, cautious_step(point)
            else:
                step = min(1.0, 4 * (point.f - old.f) / slope) if point.f < old.f else 1.0


def bfgs_update(inverse: Matrix, s: Vector, y: Vector, curvature: float) -> Matrix:
    hy = dsymv(1.0, inverse, y)
    partner = daxpy(s, hy, s.size, -0.5 * (1 + ddot(hy, y) / curvature))
    # This is a=inverse, overwrite_a=True. For small n, reading keywords takes longer than the update.
    updated: Matrix = dsyr2(-1 / curvature, s, partner, 0, 1, 0, 1, 0, s.size, inverse, True)
    return updated


def dfp_update(inverse: Matrix, s: Vector, y: Vector, curvature: float) -> Matrix:
    hy = dsymv(1.0, inverse, y)
    inverse = dsyr(-1 / hy.dot(y), hy, a=inverse, overwrite_a=True)
    updated: Matrix = dsyr(1 / curvature, s, a=inverse, overwrite_a=True)
    return updated


@direction("bfgs", "BFGS", FAMILY, "matrix", line_search="strong-wolfe")
def bfgs(objective: Objective, point: Point, *, cautious: Cautious = True) -> Directions:
    """Correct an estimate B of the inverse Hessian by the least change that explains the last step.

    Update: d = −Bg, B₊ = (I − ρsyᵀ)B(I − ρysᵀ) + ρssᵀ, ρ = 1/yᵀs; skipped unless yᵀs > 0
    Cost: About one value and gradient, and O(n²) work and memory, per iteration.
    Fails: It cannot see negative curvature, so it may stop at a saddle. For large n use l-bfgs.
    Source: Broyden, Fletcher, Goldfarb and Shanno (each 1970); the classic paper.
    """
    return quasi_newton(point, bfgs_update, cautious)


@direction("dfp", "DFP", FAMILY, "matrix", line_search="strong-wolfe", c2=0.1)
def dfp(objective: Objective, point: Point, *, cautious: Cautious = True) -> Directions:
    """The first quasi-Newton method, and the dual of BFGS.

    Update: d = −Bg, B₊ = B − Byyᵀ B / yᵀBy + ssᵀ / yᵀs
    Cost: Two or three values and gradients, and O(n²) work and memory, per iteration.
    Fails: It corrects a poor estimate very slowly unless the search is accurate.
    Source: Davidon (1959); Fletcher and Powell (1963).
    """
    return quasi_newton(point, dfp_update, cautious)


@direction("l-bfgs", "L-BFGS", FAMILY, line_search="strong-wolfe")
def limited_memory_bfgs(
    objective: Objective,
    point: Point,
    *,
    memory: Annotated[int, Field(ge=1, le=200, description="Pairs (s, y) kept")] = 10,
) -> Directions:
    """BFGS rebuilt at every step from the last few pairs, so that no matrix is stored.

    Update: d = −Bg by the two-loop recursion, starting from B₀ = (sᵀy / yᵀy)·I
    Cost: About one value and gradient per iteration; O(memory·n) work and memory.
    Fails: It is slow when the Hessian's eigenvalues spread over many orders of magnitude.
    Source: Liu and Nocedal (1989).
    """
    pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=memory)
    d, step, scale = -point.gradient, cautious_step(point), 1.0
    while True:
        old, point = point, (yield d, step)
        s, y = point.x - old.x, point.gradient - old.gradient
        if (curvature := float(s.dot(y))) > 0:
            pairs.append((s, y, curvature))
            scale = float(curvature / y.dot(y))
        d, step, weights = -point.gradient, 1.0, []
        for s, y, curvature in reversed(pairs):
            weights.append(s.dot(d) / curvature)
            d = daxpy(y, d, a=-weights[-1])
        d *= scale
        for s, y, curvature in pairs:
            d = daxpy(s, d, a=weights.pop() - y.dot(d) / curvature)
