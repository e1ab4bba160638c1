"""Newton's method for many variables: about one solve a step, sparse or by Krylov, under a line search.

It ends by Newton's decrement gᵀH⁻¹g, which no units or stiffness affect. The gradient's norm would not do: where H
is large, the rounding of x alone keeps it above any tolerance.
"""

from collections.abc import Iterator
from math import inf, isfinite, sqrt

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.linalg.convex import ConvexSolver
from thalweg.linalg.operators import Curvature
from thalweg.solvers.methods.auto.scaled_newton import jumps_pole, stretched
from thalweg.solvers.methods.newton import finite
from thalweg.solvers.objective import Objective, Point

SUFFICIENT = 1e-4  # The share of the promised decrease that a step must deliver.
MOST_TRIALS = 60
SUM_ROUNDING = 1e-11  # Of f: a long sum of terms that partly cancel may be out by this much.
FAST = 1e-6  # While the decrement falls by this factor a step, the last Hessian serves as well as a new one.
STILL = 1e-13  # A step that is so small a share of each variable leaves nothing worth another.


def damped_newton(objective: Objective, point: Point) -> Iterator[Point]:
    solver, reach, last, first = ConvexSolver(), inf, inf, 0.0
    extent, hidden = np.abs(point.x), 0
    while True:
        gradient, step = point.gradient, None
        size = np.abs(point.x) + (float(np.abs(point.x).mean()) or 1.0)
        if last < inf and (step := solver.again(-gradient)) is not None and not -step.dot(gradient) <= FAST * last:
            step = None
        if step is None:
            curvature = finite(objective.curvature(point.x))
            accuracy = min(0.1, sqrt(last / first)) if last < inf else 0.01
            step = solver.solve(curvature, _damping(curvature, np.abs(gradient) / size, reach), -gradient, accuracy)
        decrement = -float(step.dot(gradient))
        first = first or decrement
        if not 0 < decrement < inf or (np.abs(step) <= EPSILON * np.abs(point.x)).all():
            return
        is_hidden = decrement <= SUM_ROUNDING * abs(point.f) or (np.abs(step) <= 1e-8 * extent).all()
        if is_hidden and (hidden := hidden + (decrement > 0.5 * last)) > 1:
            return
        if not (reached := _search(objective, point, step, decrement)):
            return
        if reached.step < 1:
            reach = reached.step * float(np.abs(step / size).max())
        else:
            reach *= 10
        yield (point := reached)
        last = decrement
        extent = np.maximum(extent, np.abs(point.x))
        if (np.abs(step) <= STILL * np.abs(point.x) + 1e-3 * STILL * extent).all():
            return


def _damping(curvature: Curvature, pull: Vector, reach: float) -> Vector:
    """What keeps each variable's step within `reach` times its size, and turns its own curvature upward.

    One shift for all would hold back every variable for the sake of the worst.
    """
    diagonal = curvature.diagonal()
    least = pull / reach if (diagonal > 0).all() else pull / np.where(diagonal > 0, reach, min(reach, 1.0))
    damping: Vector = np.maximum(np.abs(diagonal), least) - diagonal
    return damping


def _search(objective: Objective, point: Point, step: Vector, decrement: float) -> Point | None:
    """Backtracking. Where f cannot resolve the change, the slope decides."""
    length, noise, trials = 1.0, SUM_ROUNDING * abs(point.f), list[tuple[float, float]]()
    for _ in range(MOST_TRIALS):
        x = point.x + length * step
        if (x == point.x).all():
            break
        ahead = objective.at(x) if length == 1 else objective.point(x, objective.value(x))
        trials.append((length, ahead.f))
        change, promised = ahead.f - point.f, length * decrement
        if promised <= noise:
            is_good = change <= noise and ahead.gradient.dot(step) <= 0.8 * decrement
        else:
            is_good = change <= -SUFFICIENT * promised
        if is_good and (ahead.f == -inf or isfinite(norm(ahead.gradient))) and not jumps_pole(objective, point.x, x):
            if length == 1 and promised > noise and change < -0.55 * promised:
                ahead = stretched(objective, ahead, step)
            return Point(ahead.x, ahead.f, ahead.gradient, length, trials)
        # To the least of the parabola through what is known, within safe limits.
        share = 0.5 * promised / (change + promised) if noise < promised and -promised < change < inf else 0.3
        length *= min(max(share, 0.1), 0.5)
    return None
