"""Newton's method for many variables: about one solve a step, sparse or by Krylov, under a line search.

It ends by Newton's decrement gᵀH⁻¹g, which no units or stiffness affect. The gradient's norm would not do: where H
is large, the rounding of x alone keeps it above any tolerance.
"""

from collections.abc import Iterator
from math import inf, isfinite, sqrt

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.convex import ConvexSolver
from thalweg.linalg.operators import Curvature
from thalweg.problems.hessians import generic_point
from thalweg.solvers.methods.auto.scaled_newton import jumps_pole, stretched
from thalweg.solvers.methods.newton import finite
from thalweg.solvers.objective import Objective, Point

SUFFICIENT = 1e-4  # The share of the promised decrease that a step must deliver.
MOST_TRIALS = 60
MOST_CUTS = 100  # So many short steps in a row mean a kink or a trough, where Newton's model is of no use.
SINGULAR = 1e-13  # A shift so small makes up for rounding, not for negative curvature.
SHIFTED_REACH = 100.0  # In sizes. A step that only a shift keeps finite has a direction, but no length of its own.
SUM_ROUNDING = 1e-11  # Of f: a long sum of terms that partly cancel may be out by this much.
FAST = 1e-6  # If the decrement falls by this factor, the last Hessian serves as well as a new one.
# Steps, as shares of each variable's greatest size: too small for f to show, and too small to be worth another.
UNSEEN, STILL = 1e-8, 1e-14


def damped_newton(objective: Objective, point: Point) -> Iterator[Point]:
    steps, extent = Steps(objective), np.abs(point.x)
    last, is_near, slow, cuts = inf, False, 0, 0
    while cuts < MOST_CUTS:
        step = steps.at(point, last, is_near=is_near)
        decrement = -float(step.dot(point.gradient))
        share = float((np.abs(step) / (extent + 1e-300)).max())
        is_near = decrement <= SUM_ROUNDING * abs(point.f) or share <= UNSEEN
        # Near a minimum the decrement falls steeply, until there is only rounding left in the gradient.
        slow += is_near and decrement > 0.25 * last
        if not 0 < decrement < inf or slow > 1 or not (reached := _search(objective, point, step, decrement)):
            return
        steps.learn(reached.step)
        cuts = cuts + 1 if reached.step < 1 or steps.is_singular else 0
        yield (point := reached)
        if share <= STILL:
            return
        last, extent = decrement, np.maximum(extent, np.abs(point.x))


class Steps:
    """Newton's steps, with each variable's kept to about its own size after a step that overshot.

    One shift for all, as in a trust region, would hold back every variable for the sake of the worst.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective, self._solver = objective, ConvexSolver()
        self._reach, self._taken, self._greatest = inf, 0.0, 0.0
        self._is_reused = self._is_level = False

    def at(self, point: Point, last: float, *, is_near: bool) -> Vector:
        """`last` is the decrement of the step before."""
        size = np.abs(point.x)
        size += float(size.mean()) or 1.0
        step = self._solver.again(-point.gradient)
        # A Hessian that has proved good enough stays so, once x hardly moves.
        self._is_reused = step is not None and (
            (is_near and self._is_reused) or -step.dot(point.gradient) <= FAST * last
        )
        if step is None or not self._is_reused:
            step = self._solved(point, size, last)
        self._taken = float((np.abs(step) / size).max())
        if self._solver.shift and self._taken > SHIFTED_REACH:
            step, self._taken = step * (SHIFTED_REACH / self._taken), SHIFTED_REACH
        return step

    def _solved(self, point: Point, size: Vector, last: float) -> Vector:
        hessian, pull = self._hessian(point.x, is_first=last == inf), np.abs(point.gradient) / size
        diagonal, damping = hessian.diagonal(), pull / self._reach
        if (diagonal <= 0).any():  # Turn a variable's own curvature upward, and give it some if it has none.
            damping = np.where(diagonal > 0, damping, np.maximum(damping, pull) - 2 * diagonal)
        # A Krylov solve need only be as good as the step before it was.
        self._greatest = max(self._greatest, last if last < inf else 0.0)
        accuracy = min(0.1, sqrt(last / self._greatest)) if self._greatest else 0.01
        return self._solver.solve(hessian, damping, -point.gradient, accuracy)

    @property
    def is_singular(self) -> bool:
        return 0 < self._solver.shift <= SINGULAR

    def learn(self, length: float) -> None:
        """From the share of the last step that the search took."""
        overshot = length < 1 < self._taken and not self._is_level
        self._reach = length * self._taken if overshot else 10 * self._reach

    def _hessian(self, x: Vector, *, is_first: bool) -> Curvature:
        """A start with no curvature may hide how variables are coupled, as in (x[i+1] - x[i])^4.

        A point nearby shows it. Damping would hide it again, and news would cross one variable a step.
        """
        hessian = finite(self._objective.curvature(x))
        if is_first and not hessian.diagonal().all():
            nearby = self._objective.curvature(generic_point(x))
            if nearby.largest_entry() < inf and nearby.diagonal().all():
                self._is_level = True
                return nearby
        return hessian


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
