"""The model of a large problem, from a factor of its Hessian and that factor's inertia."""

from collections.abc import Callable
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Vector, norm
from thalweg.linalg.factors import Factor
from thalweg.linalg.operators import Curvature
from thalweg.linalg.rows import rescaled, row_sizes
from thalweg.solvers.point import Halt, Point
from thalweg.solvers.verdict.models.base import FLAT, Axis, Model, Tangents
from thalweg.solvers.verdict.models.lanczos import ROUGH_STEPS, explored, random_vector

GIVE = 1e-11  # Of the constraints in a factor that cannot pivot: it must stand clear of rounding, and of the curvature.
INVERSE_ITERATIONS = 3  # Each raises a flat direction over a curved one by the ratio of their curvatures.

Solve = Callable[[Vector], Vector]
# `auto` judges the point that it has just polished, with the same Hessian.
_FACTORS = WeakKeyDictionary[Curvature, Factor | None]()


class FactoredModel(Model):
    most_steps = 6
    dampings = (1.0, 1e-5)  # With less, rounding would drive the step along a level valley.

    def __init__(self, point: Point, size: Vector, hessian: Curvature, tangents: Tangents | None) -> None:
        super().__init__(point, size, hessian, tangents)
        self.scale = np.sqrt(np.abs(hessian.diagonal()))
        self._units = (tangents.free if tangents else 1.0) / self._floored(self.scale)
        self._rows = tangents.normals.shape[0] if tangents else 0
        if tangents:
            self._definite = self._definite_solver(FLAT)
        else:
            if hessian not in _FACTORS:
                _FACTORS[hessian] = hessian.definite_factor(FLAT / np.square(self._units))
            self._definite = factor.solve if (factor := _FACTORS[hessian]) else None

    @cached_property
    def _system(self) -> Curvature:
        """The Hessian with a unit diagonal, bordered by unit normals."""
        scaled = self.hessian.scaled(self._units)
        if not (self.tangents and self._rows):
            return scaled
        normals = rescaled(csr_array(self.tangents.normals), np.ones(self._rows), self._units)
        return scaled.bordered(rescaled(normals, 1 / np.maximum(row_sizes(normals), 1e-300)))

    def _diagonal(self, shift: float | Vector) -> float | Vector:
        if not self.tangents:
            return shift
        return np.concatenate([shift + (1 - self.tangents.free), np.full(self._rows, -GIVE)])

    def _solver(self, factor: Factor) -> Solve:
        def solve(b: Vector) -> Vector:
            if not self._rows:
                return self._units * factor.solve(self._units * b)
            return self._units * factor.solve(np.concatenate([self._units * b, np.zeros(self._rows)]))[: b.size]

        return solve

    def _definite_solver(self, shift: float | Vector) -> Solve | None:
        """None unless the shifted Hessian is positive along every tangent."""
        if self._rows:
            bordered = self._system.factor(self._diagonal(shift))
            return self._solver(bordered) if bordered.inertia.positive == self.size.size else None
        factor = self._system.definite_factor(self._diagonal(shift))
        return self._solver(factor) if factor else None

    @cached_property
    def _solve(self) -> Solve:
        return self._definite or self._solver(self._system.factor(self._diagonal(FLAT)))

    @cached_property
    def _convex(self) -> Solve:
        """With a shift at most twice the least that makes the Hessian positive, so that its lowest axis stands out."""
        if self._definite:
            return self._definite
        low, high = FLAT, 4 * self._system.largest_entry() + 1
        while not (solve := self._definite_solver(high)):
            low, high = high, 100 * high
            if not high < 1e300:
                raise Halt("stalled", "The Hessian could not be factored.")
        while high > 2 * low:
            if tighter := self._definite_solver(middle := float(np.sqrt(low * high))):
                solve, high = tighter, middle
            else:
                low = middle
        return solve

    def step_for(self, gradient: Vector) -> Vector:
        return -self._solve(gradient) if gradient.any() else np.zeros_like(gradient)

    def _damped(self, damping: float) -> Vector:
        shift = FLAT + damping * np.square(self._units / self.size)
        return -self._solver(self._system.factor(self._diagonal(shift)))(self.point.gradient)

    @cached_property
    def softest(self) -> list[Axis]:
        """Newton's step is one of them: along a random mixture of many like axes, their faults would cancel."""
        # Only in the units of the shift is the lowest axis of an indefinite Hessian the one that the inverse favours.
        weights = 1 / self.size if self._definite else self._floored(self.scale)
        ray = random_vector(self.size.size) / weights
        for count in range(1, 10 * INVERSE_ITERATIONS):
            ray = self._convex(ray * weights / (norm(ray * weights) or 1.0) * weights)
            if count >= INVERSE_ITERATIONS and (self._definite or self._axis(ray).bend < 0):
                break
        return [axis for axis in map(self._axis, (ray, self.step)) if axis.ray.any()]

    def curves_upward(self) -> bool:
        if self.tangents:
            return self._axis(random_vector(self.size.size) * self.size).bend > 0
        least, greatest = self.extremes() or (0.0, 0.0)
        return greatest > FLAT * abs(least)

    def extremes(self) -> tuple[float, float] | None:
        if self.tangents:
            return None
        values = explored(self.hessian.__matmul__, self.size.size, ROUGH_STEPS).ritz()[0]
        if self._definite and values[0] > 0:
            values[0] = 1 / explored(self._definite, self.size.size, ROUGH_STEPS // 2).ritz()[0][-1]
        elif not self._definite:
            ray, bend = self.softest[0]
            values[0] = min(values[0], bend / ray.dot(ray))
        return float(values[0]), float(values[-1])
