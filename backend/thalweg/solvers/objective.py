"""What a method holds of its problem: an objective that evaluates, counts and minds the clock."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.operators import Curvature
from thalweg.problems.base import Problem
from thalweg.problems.form import Form
from thalweg.solvers.point import Halt, LazyPoint, Point, Status, Stopped

if TYPE_CHECKING:
    from thalweg.problems.intervals import Enclosure

__all__ = ["Clock", "Evaluations", "Halt", "Objective", "Point", "Status"]


@dataclass(slots=True)
class Evaluations:
    """Residuals count as f, and a Jacobian as a gradient."""

    f: int = 0
    gradient: int = 0
    hessian: int = 0
    hessian_products: int = 0
    inner_iterations: int = 0


@dataclass(slots=True)
class Clock:
    deadline: float = inf
    unpaid_seconds: float = 0.0  # Spent on evaluations that only the trace needs.

    def check(self) -> None:
        if perf_counter() > self.deadline:
            raise Stopped("max-seconds")


class Objective:
    """A problem as a method sees it: values, derivatives and the region, but no name and no known answer."""

    report: Callable[[Point], None]  # Takes each iterate of a solver that calls back instead of yielding.

    def __init__(self, problem: Problem, seed: int = 0, deadline: float = inf) -> None:
        self._problem = problem
        self._seed = seed
        self.n = problem.n
        self.m = problem.m
        self.region = problem.region
        self.is_quadratic_form = problem.is_quadratic_form
        self.exact_derivatives = problem.exact_derivatives
        self.is_opaque = problem.is_opaque
        self.evaluations = Evaluations()
        self.clock = Clock(deadline)

    def viewed(self, view: Callable[[Problem], Problem]) -> "Objective":
        """The objective of a problem made from this one, on the same counters and clock."""
        other = Objective(view(self._problem), self._seed)
        other.evaluations, other.clock = self.evaluations, self.clock
        return other

    def enclosure(self) -> "Enclosure | None":
        """Proved bounds over boxes, where the problem is a formula that has them."""
        from thalweg.problems.intervals import enclosure_of  # Most runs need not wait for it to load.

        return enclosure_of(self._problem)

    @property
    def form(self) -> Form:
        return self._problem.form

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def at(self, x: Vector) -> Point:
        """The point x, for one evaluation of f and one of the gradient."""
        self.evaluations.f += 1
        return self.gradient_at(x)

    def gradient_at(self, x: Vector) -> Point:
        """The point x, for one gradient: the method knows f there already, or does not use it."""
        self.clock.check()
        self.evaluations.gradient += 1
        f, gradient = self._problem.value_and_gradient(x)
        return Point(x, f, gradient)

    def point(self, x: Vector, f: float) -> Point:
        """The point x, where f is known. Its gradient is computed, and counted, only if it is asked for."""
        return LazyPoint(x, f, lambda x: self.gradient_at(x).gradient)

    def observe(self, x: Vector) -> Point:
        """The point x for the trace alone, neither counted nor timed."""
        start = perf_counter()
        point = Point(x, *self._problem.value_and_gradient(x))
        self.clock.unpaid_seconds += perf_counter() - start
        return point

    def value(self, x: Vector) -> float:
        self.clock.check()
        self.evaluations.f += 1
        return self._problem.value(x)

    def values(self, points: Matrix) -> Vector:
        """f at each row, in one call where the problem is a formula."""
        if self.is_opaque or self._problem.is_costly:  # Each call may be slow, so the clock is read in between.
            return np.array([self.value(x) for x in points])
        self.clock.check()
        self.evaluations.f += len(points)
        return self._problem.values(points).copy()

    def violation(self, point: Point) -> float:
        if point.violation is None:
            point.violation = self.region.violation(point.x)
        return point.violation

    def hessian(self, x: Vector) -> Matrix:
        self.clock.check()
        self.evaluations.hessian += 1
        return self._problem.hessian(x)

    def curvature(self, x: Vector) -> Curvature:
        """The Hessian as an operator. It counts as a Hessian if it is a matrix, and otherwise by its products."""
        self.clock.check()
        if not (curvature := self._problem.curvature(x)).is_exact:
            return curvature.watched(self._count_product)
        self.evaluations.hessian += 1
        return curvature

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        self._count_product()
        return self._problem.hessian_product(x, v)

    def _count_product(self) -> None:
        self.clock.check()
        self.evaluations.hessian_products += 1

    def residuals(self, x: Vector) -> Vector:
        self.clock.check()
        self.evaluations.f += 1
        return self._problem.residuals(x)

    def jacobian(self, x: Vector) -> Matrix:
        self.clock.check()
        self.evaluations.gradient += 1
        return self._problem.jacobian(x)

    def compact_jacobian(self, x: Vector) -> Matrix | csr_array:
        self.clock.check()
        self.evaluations.gradient += 1
        return self._problem.compact_jacobian(x)

    def compact_parts(self, x: Vector) -> tuple[Vector, Matrix | csr_array]:
        return self._problem.residuals(x), self._problem.compact_jacobian(x)

    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        """The residuals and Jacobian at a point whose f and gradient, made from them, were counted already."""
        return self._problem.residuals(x), self._problem.jacobian(x)
