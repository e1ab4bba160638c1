"""The model of a problem whose Hessian is known only by its products with vectors."""

from collections.abc import Callable
from functools import cached_property
from itertools import islice

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.linalg import krylov
from thalweg.linalg.operators import Curvature
from thalweg.solvers.point import Halt, Point
from thalweg.solvers.verdict.models.base import Axis, Model, Tangents

FLAT = 1e-13  # Of the greatest curvature: less is the rounding of a long recurrence.
WORK = 20_000_000  # Products times variables, for one solve: a few seconds.
MOST_STEPS = 1000  # Of Lanczos. Its tridiagonal matrix then takes a tenth of a second to decompose.
SOLVED, USABLE = 1e-6, 1e-2  # Of the gradient: the residual that a solve aims for, and the one that it must reach.


def explored(product: Callable[[Vector], Vector], n: int, most: int) -> krylov.Lanczos:
    """A Krylov space whose least Ritz value has settled to 1%, or as far as `most` steps take it."""
    space, next_look = krylov.Lanczos(product, np.random.default_rng(0).standard_normal(n)), 15
    for count, (_, _, beta) in enumerate(islice(space, most), 1):
        if count == next_look:
            values, lowest = space.ritz()
            if abs(beta * lowest[-1]) <= max(1e-2 * abs(values[0]), FLAT * abs(values[-1])):
                break
            next_look += count // 2
    if not space.diagonal:
        raise Halt("stalled", "The Hessian is undefined here.")
    return space


class LanczosModel(Model):
    """Its curvatures lie inside the true spectrum, and approach its ends quickly."""

    most_steps = 6

    def __init__(self, point: Point, size: Vector, hessian: Curvature, tangents: Tangents | None) -> None:
        super().__init__(point, size, hessian, tangents)
        self._most = max(200, WORK // size.size)
        self.scale = np.sqrt(np.abs(hessian.diagonal()))
        # Tangents are orthogonal projections in units of size. Otherwise a unit diagonal conditions the solves best.
        self._units = size if tangents else 1 / self._floored(self.scale)
        # Below what the rounding of x does to the gradient, there is nothing left to solve for.
        self._rounding = 10 * EPSILON * norm(self._units * self.scale * self.scale * point.x)
        self.__dict__["step"], self.is_resolved = self._solved(point.gradient)

    def _product(self, v: Vector) -> Vector:
        if not self.tangents:
            return self._units * (self.hessian @ (self._units * v))
        along = self.tangents.along(self._units * v)
        bent = self.tangents.along(self._units**2 * (self.hessian @ along))
        # Across the tangents the operator is made stiff, so that nothing is found there.
        stiffness = float(np.abs(self.scale * self.size).max()) ** 2 + self.tangents.force
        return bent / self._units + stiffness * (v - along / self._units)

    def _solved(self, gradient: Vector) -> tuple[Vector, bool]:
        target, step = -self._units * gradient, np.zeros_like(gradient)
        residual = slope = norm(target)
        approximations = islice(krylov.minres(krylov.Lanczos(self._product, target)), self._most)
        while residual > max(SOLVED * slope, 1e-3 * self._rounding) and (better := next(approximations, None)):
            step, residual = better
        return self._units * step, residual <= max(USABLE * slope, self._rounding)

    def step_for(self, gradient: Vector) -> Vector:
        return self.step if gradient is self.point.gradient else self._solved(gradient)[0]

    def _damped(self, damping: float) -> Vector:
        return self.step  # A Krylov solve meets the stiff directions first, and is damped by stopping early.

    @cached_property
    def _space(self) -> krylov.Lanczos:
        return explored(self._product, self.size.size, min(self._most, MOST_STEPS))

    @cached_property
    def softest(self) -> list[Axis]:
        """Scaling hides a variable of little curvature, so the one with least is an axis too, as is Newton's step."""
        values, lowest = self._space.ritz()
        least = (np.arange(self.size.size) == np.argmin(self.scale * self.size)) * self._units
        rays = [self._units * self._space.combine(lowest), self.step, least]
        rays = [self.tangents.along(ray) for ray in rays] if self.tangents else rays
        rays = [ray / norm(ray / self._units) for ray in rays if ray.any()]
        bends = [float(ray.dot(self.hessian @ ray)) for ray in rays]
        return [
            Axis(ray, bend * (abs(bend) > FLAT * np.abs(values).max())) for ray, bend in zip(rays, bends, strict=True)
        ]

    def curves_upward(self) -> bool:
        values, _ = self._space.ritz()
        return bool(values[-1] > FLAT * abs(values[0]))

    def extremes(self) -> tuple[float, float] | None:
        if self.tangents:
            return None
        values, _ = explored(self.hessian.__matmul__, self.size.size, 100).ritz()
        return float(values[0]), float(values[-1])
