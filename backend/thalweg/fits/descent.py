"""Short, silent runs, for finding starts and for profiles."""

from contextlib import suppress
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from thalweg.arrays import Vector
from thalweg.problems.base import Problem
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import METHODS
from thalweg.solvers.stages import FEASIBLE, Stages, Watch

Found = tuple[float, Vector]  # f, and the point.
CHOICES = ("levenberg-marquardt", "projected-levenberg-marquardt", "sqp")  # The first that suits is taken.


@dataclass
class Gains(Watch):
    """Ends a run once a step gains less than this share of f."""

    share: float = 0.0

    def ending(self, objective: Objective, reached: Point) -> str:
        if not reached.rejected:
            gain, self.point = self.point.f - reached.f, reached
            if abs(gain) <= self.share * reached.f and objective.violation(reached) <= FEASIBLE:
                return "converged"
        return "iteration limit" if self.taken >= self.most else ""


def descend(problem: Problem, x: Vector, share: float, steps: int, deadline: float) -> Found:
    """f and the point after a run from x that ends once a step gains less than `share` of f."""
    x = problem.region.project(x)
    watch = Gains(Point(x, *problem.value_and_gradient(x)), steps, share=share)
    if problem.n and watch.point.is_finite():
        method = next(METHODS[name] for name in CHOICES if METHODS[name].suits(problem))
        with suppress(Halt):
            Stages(Objective(problem, deadline=deadline), lambda _: None).run(method.id, method.bound(), watch)
    return watch.point.f if isfinite(watch.point.f) else inf, watch.point.x


def is_defined(problem: Problem, x: Vector) -> bool:
    f, gradient = problem.value_and_gradient(x)
    return isfinite(f) and bool(np.isfinite(gradient).all() and np.isfinite(x).all())
