"""The Hessian at one point, as the verdict needs it: factored for small n, and by Lanczos for large n."""

from functools import cached_property, partial
from itertools import islice
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyevd

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.linalg import krylov
from thalweg.solvers.objective import Halt, Objective, Point

DENSE_UP_TO = 300
DENSE_IF_NEEDED_UP_TO = 1500
MOST_AXES = 6


class Axis(NamedTuple):
    """A principal direction, and the second derivative along it: zero where only rounding tells it from zero."""

    ray: Vector
    bend: float


def undefined() -> Halt:
    return Halt("stalled", "The Hessian is undefined here.")


class DenseCurvature:
    """Variables are scaled to unit curvature first, so that their units decide nothing."""

    is_resolved = True  # Whether Newton's step was solved for well enough to trust.

    def __init__(self, objective: Objective, point: Point, size: Vector) -> None:
        self.point, self._size = point, size
        self.most_newton_steps = 12 if objective.n <= DENSE_UP_TO else 4
        self._noise = 1e-13 if objective.exact_derivatives else 1e-7
        self._hessian = objective.hessian(point.x)
        if not np.isfinite(self._hessian).all():  # Perhaps only at this very point, as for |x|^1.5 at 0.
            self._hessian = objective.hessian(point.x + 1e-12 * size)
        if not np.isfinite(self._hessian).all():
            raise undefined()
        entries = np.abs(self._hessian)
        diagonal = np.sqrt(entries.diagonal())
        # A diagonal entry far below its row, as at a saddle, would blow that row up.
        coupled = (entries / np.maximum(np.maximum.outer(diagonal, diagonal), np.sqrt(entries) + 1e-300)).max(axis=1)
        self._scale: Vector = np.where(coupled > 1e-150, np.maximum(diagonal, coupled), 0.0)

    def _decomposed(self, scale: Vector) -> tuple[Vector, Matrix]:
        """Bends and, as rows, their rays."""
        scale = np.where(scale > 0, scale, 1 / self._size)
        bends, vectors, _ = dsyevd(self._hessian / scale / scale[:, None])
        return bends * (np.abs(bends) > self._noise * np.abs(bends).max()), vectors.T / scale

    @cached_property
    def _spectrum(self) -> tuple[Vector, Matrix]:
        return self._decomposed(self._scale)

    def newton_step(self) -> Vector:
        """To the model's stationary point, with no move along directions of no curvature."""
        bends, rays = self._spectrum
        step: Vector = -(rays[bends != 0].dot(self.point.gradient) / bends[bends != 0]).dot(rays[bends != 0])
        return step

    def damped_step(self) -> Vector:
        """Newton's step, damped by ‖g‖: it drops to the floor of a level valley instead of sliding along it."""
        damping = norm(self.point.gradient * self._size)
        bends, rays = self._decomposed(np.maximum(self._scale, sqrt(damping) / self._size))
        bends, rays = bends[bends != 0], rays[bends != 0]
        damped = bends + np.sign(bends) * np.square(sqrt(damping) * rays / self._size).sum(axis=1)
        step: Vector = -(rays.dot(self.point.gradient) / damped).dot(rays)
        return step

    def to_floor(self, gradient: Vector, axes: list[Axis]) -> Vector | None:
        """From a point nearby with this gradient, the step across `axes` to the bottom of their valley."""
        bends, rays = self._spectrum
        across = (bends > 0) & [not any(np.array_equal(ray, axis.ray) for axis in axes) for ray in rays]
        return -(rays[across].dot(gradient) / bends[across]).dot(rays[across]) if across.any() else None

    def softest(self) -> list[Axis]:
        """The axes that curve upward least, for the size of the variables."""
        bends, rays = self._spectrum
        order = np.argsort(np.sign(bends) * np.sqrt(np.abs(bends)) / np.abs(rays / self._size).max(axis=1))
        return [Axis(rays[i], float(bends[i])) for i in order[:MOST_AXES]]

    def curves_upward(self) -> bool:
        return bool(self._spectrum[0][-1] > 0)

    def extremes(self) -> tuple[float, float]:
        values, (bends, rays) = np.linalg.eigvalsh(self._hessian), self._spectrum
        # The inverse's largest eigenvalue keeps its digits where a direct least one would lose them all.
        if bends[0] > 0 and values[0] < 1e-6 * values[-1] and np.isfinite(root := rays.T / np.sqrt(bends)).all():
            values[0] = np.linalg.norm(root, 2) ** -2
        return float(values[0]), float(values[-1])


class LanczosCurvature:
    """Estimates from products with H. They lie inside the true spectrum, and approach its ends quickly."""

    most_newton_steps = 4

    def __init__(self, objective: Objective, point: Point) -> None:
        self.point, self._product = point, partial(objective.hessian_product, point.x)
        self._most_products = 500 if objective.n <= DENSE_IF_NEEDED_UP_TO else max(200, 20_000_000 // objective.n)
        self._random = np.random.default_rng(0).standard_normal(objective.n)
        self._step, slope = np.zeros(objective.n), norm(point.gradient)
        # Below what the rounding of x does to the gradient, there is nothing left to solve for.
        rounding = 10 * EPSILON * norm(self._product(self._random * point.x))
        residual, enough = slope, max(1e-6 * slope, 1e-3 * rounding)
        approximations = islice(krylov.minres(krylov.Lanczos(self._product, -point.gradient)), self._most_products)
        while residual > enough and (better := next(approximations, None)):
            self._step, residual = better
        self.is_resolved = residual <= max(1e-2 * slope, rounding)

    @cached_property
    def _explored(self) -> krylov.Lanczos:
        space, next_look = krylov.Lanczos(self._product, self._random), 10
        for count, (_, _, beta) in enumerate(islice(space, min(self._most_products, 1000)), 1):
            if count == next_look:
                values, lowest = space.ritz()
                if abs(beta * lowest[-1]) <= max(1e-2 * abs(values[0]), 1e-13 * abs(values[-1])):
                    break
                next_look += count // 2
        if not space.diagonal:
            raise undefined()
        return space

    def newton_step(self) -> Vector:
        return self._step

    damped_step = newton_step  # A Krylov solve meets the stiff directions first, and is damped by stopping early.

    def to_floor(self, gradient: Vector, axes: list[Axis]) -> Vector | None:
        return None

    def softest(self) -> list[Axis]:
        """Newton's step is one of them: along a random mixture of many like axes, their faults would cancel."""
        values, lowest = self._explored.ritz()
        axes = [Axis(self._explored.combine(lowest), float(values[0]))]
        if self._step.any():
            ray = self._step / norm(self._step)
            axes.append(Axis(ray, float(ray.dot(self._product(ray)))))
        return [Axis(ray, bend if abs(bend) > 1e-13 * np.abs(values).max() else 0.0) for ray, bend in axes]

    def curves_upward(self) -> bool:
        least, greatest = self.extremes()
        return greatest > 1e-13 * abs(least)

    def extremes(self) -> tuple[float, float]:
        values, _ = self._explored.ritz()
        return float(values[0]), float(values[-1])


Curvature = DenseCurvature | LanczosCurvature


def curvature_at(objective: Objective, point: Point, size: Vector) -> Curvature:
    if objective.n > DENSE_UP_TO:
        estimate = LanczosCurvature(objective, point)
        if estimate.is_resolved or objective.n > DENSE_IF_NEEDED_UP_TO:
            return estimate
    return DenseCurvature(objective, point, size)
