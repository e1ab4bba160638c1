"""Problems made from problems."""

from functools import cached_property

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.operators import Curvature
from thalweg.problems.base import Problem
from thalweg.problems.form import Form


class View(Problem):
    """Has the variables and the region of `inner`, and as good derivatives."""

    def __init__(self, inner: Problem) -> None:
        super().__init__(inner.x0)
        self.inner, self.region = inner, inner.region
        self.exact_derivatives, self.is_costly = inner.exact_derivatives, inner.is_costly
        self.is_opaque = inner.is_opaque

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]

    def prepare(self, **wanted: bool) -> None:
        self.inner.prepare(**wanted)


class Remembered(View):
    """The same f, which is not evaluated again at the point where its gradient was last asked for."""

    def __init__(self, inner: Problem) -> None:
        super().__init__(inner)
        self._x, self._last = np.zeros(0), (0.0, inner.x0)

    def value(self, x: Vector) -> float:
        return self.inner.value(x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        if not np.array_equal(x, self._x):
            self._x, self._last = x, self.inner.value_and_gradient(x)
        return self._last

    def curvature(self, x: Vector) -> Curvature:
        return self.inner.curvature(x)


class Negated(View):
    """−f, whose minima are the maxima of f."""

    def __init__(self, inner: Problem) -> None:
        super().__init__(inner)
        self.is_quadratic_form, self.minima = inner.is_quadratic_form, inner.minima
        self.f_min = None if inner.f_min is None else -inner.f_min

    def value(self, x: Vector) -> float:
        return -self.inner.value(x)

    @cached_property
    def form(self) -> Form:
        return -self.inner.form

    def values(self, points: Matrix) -> Vector:
        return -self.inner.values(points)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        f, gradient = self.inner.value_and_gradient(x)
        return -f, -gradient

    def hessian(self, x: Vector) -> Matrix:
        return -self.inner.hessian(x)

    def curvature(self, x: Vector) -> Curvature:
        return -self.inner.curvature(x)

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return -self.inner.hessian_product(x, v)


def as_minimization(problem: Problem) -> Problem:
    """The problem as methods and the verdict see it."""
    return Negated(problem) if problem.maximize else problem
