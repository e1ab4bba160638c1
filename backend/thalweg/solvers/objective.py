"""What a method holds: points, and an objective that counts every evaluation."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite, nan
from time import perf_counter
from typing import Literal

import numpy as np

from thalweg.arrays import Matrix, Vector, norm
from thalweg.problems.base import Problem

Status = Literal[
    "converged", "max-iterations", "max-evaluations", "max-seconds", "stalled", "diverged", "unbounded", "cancelled"
]


class Halt(Exception):
    """Ends a run from any depth. `reason` is a sentence for the user."""

    def __init__(self, status: Status, reason: str = "") -> None:
        super().__init__(status, reason)
        self.status: Status = status
        self.reason = reason


@dataclass(slots=True)
class Point:
    """An iterate, and how it was reached: by a line search (step, trials) or in a trust region (radius, ratio)."""

    x: Vector
    f: float
    gradient: Vector
    step: float = nan
    trials: list[tuple[float, float]] | None = None
    radius: float = nan
    ratio: float = nan
    rejected: bool = False

    def is_finite(self) -> bool:
        return isfinite(self.f + norm(self.gradient))


@dataclass(slots=True)
class Evaluations:
    """Residuals count as f, and a Jacobian as a gradient."""

    f: int = 0
    gradient: int = 0
    hessian: int = 0
    hessian_products: int = 0
    inner_iterations: int = 0


class Objective:
    """A problem as a method sees it: values and derivatives, but no name and no known answer."""

    report: Callable[[Point], None]  # Set by the driver, for solvers that call back instead of yielding.

    def __init__(self, problem: Problem, seed: int = 0, deadline: float = inf) -> None:
        self._problem = problem
        self._seed = seed
        self.n = problem.n
        self.m = problem.m
        self.is_quadratic_form = problem.is_quadratic_form
        self.exact_derivatives = problem.exact_derivatives
        self.evaluations = Evaluations()
        self.deadline = deadline
        self.unpaid_seconds = 0.0  # Spent on evaluations that only the trace needs.
        # For a method that decides when to stop: the user's own tolerance, what it tried, and its answer so far.
        self.gtol: float | None = None
        self.attempts: list[tuple[str, int, float, str]] = []
        self.best: Point | None = None

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def _check_clock(self) -> None:
        if perf_counter() > self.deadline:
            raise Halt("max-seconds")

    def at(self, x: Vector) -> Point:
        """The point x, for one evaluation of f and one of the gradient."""
        self.evaluations.f += 1
        return self.gradient_at(x)

    def gradient_at(self, x: Vector) -> Point:
        """The point x, for one gradient: the method knows f there already, or does not use it."""
        self._check_clock()
        self.evaluations.gradient += 1
        f, gradient = self._problem.value_and_gradient(x)
        return Point(x, f, gradient)

    def observe(self, x: Vector) -> Point:
        """The point x for the trace alone, neither counted nor timed."""
        start = perf_counter()
        point = Point(x, *self._problem.value_and_gradient(x))
        self.unpaid_seconds += perf_counter() - start
        return point

    def value(self, x: Vector) -> float:
        self._check_clock()
        self.evaluations.f += 1
        return self._problem.value(x)

    def hessian(self, x: Vector) -> Matrix:
        self._check_clock()
        self.evaluations.hessian += 1
        return self._problem.hessian(x)

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        self._check_clock()
        self.evaluations.hessian_products += 1
        return self._problem.hessian_product(x, v)

    def residuals(self, x: Vector) -> Vector:
        self._check_clock()
        self.evaluations.f += 1
        return self._problem.residuals(x)

    def jacobian(self, x: Vector) -> Matrix:
        self._check_clock()
        self.evaluations.gradient += 1
        return self._problem.jacobian(x)

    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        """The residuals and Jacobian at a point whose f and gradient, made from them, were counted already."""
        return self._problem.residuals(x), self._problem.jacobian(x)
