"""The model of a problem whose Hessian is known only by its products with vectors."""

from functools import cached_property
from itertools import islice

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.linalg import krylov
from thalweg.linalg.krylov import Product
from thalweg.linalg.operators import Curvature
from thalweg.solvers.point import Halt, Point
from thalweg.solvers.verdict.models.base import Axis, Model, Tangents

FLAT = 1e-13  # Of the greatest curvature: less is the rounding of a long recurrence.
WORK = 20_000_000  # Products times variables, for one solve: a few seconds.
MOST_STEPS = 1000  # Of Lanczos. Its tridiagonal matrix then takes a tenth of a second to decompose.
ROUGH_STEPS = 12  # Enough for an extreme eigenvalue to about 1%, which is all that a diagnosis needs.
HELD = 1e8  # So much stiffer than it is, a variable at its bound all but drops out of a preconditioner.
SOLVED, USABLE = 1e-6, 1e-2  # Of the gradient: the residual that a solve aims for, and the one that it must reach.


def explored(product: Product, n: int, most: int, precondition: Product | None = None) -> krylov.Lanczos:
    """A Krylov space whose least Ritz value has settled to 1%, or as far as `most` steps take it."""
    space, next_look = krylov.Lanczos(product, random_vector(n), precondition), 15
    for count, (_, _, beta) in enumerate(islice(space, most), 1):
        if count == next_look:
            values, lowest = space.ritz()
            if abs(beta * lowest[-1]) <= max(1e-2 * abs(values[0]), FLAT * abs(values[-1])):
                break
            next_look += count // 2
    if not space.diagonal:
        raise Halt("stalled", "The Hessian is undefined here.")
    return space


def random_vector(n: int) -> Vector:
    return np.random.default_rng(0).random(n) - 0.4  # Off centre, since the softest axis often has one sign.


class LanczosModel(Model):
    """Its curvatures lie inside the true spectrum, and approach its ends quickly."""

    most_steps = 6
    dampings = (1.0, 1e-5)

    def __init__(self, point: Point, size: Vector, hessian: Curvature, tangents: Tangents | None) -> None:
        super().__init__(point, size, hessian, tangents)
        self._most = max(200, WORK // size.size)
        self.scale = np.sqrt(np.abs(hessian.diagonal()))
        if tangents and not tangents.normals.shape[0]:
            solve, free = (
                hessian.preconditioner(self._floored(self.scale) ** 2 * HELD * (1 - tangents.free)).solve,
                tangents.free,
            )
            self._precondition: Product = lambda v: free * solve(free * v)
        elif tangents:
            # A preconditioner that keeps to the tangents keeps the whole Krylov space to them.
            self._precondition = lambda v: tangents.along(size * size * v)
        else:
            self._precondition = hessian.preconditioner().solve
        self.__dict__["step"], self.is_resolved = self._solved(point.gradient)

    def _solved(self, gradient: Vector, shift: float | Vector = 0.0) -> tuple[Vector, bool]:
        space = krylov.Lanczos(lambda v: self.hessian @ v + shift * v, -gradient, self._precondition)
        step = np.zeros_like(gradient)
        if not (residual := space.size):
            return step, True
        # Below what the rounding of x does to the gradient, there is nothing left to solve for.
        rounding = 10 * EPSILON * space.measured(self.hessian @ (self.point.x * random_vector(step.size)))[1]
        approximations = islice(krylov.minres(space), self._most)
        while residual > max(SOLVED * space.size, 1e-3 * rounding) and (better := next(approximations, None)):
            step, residual = better
        return step, residual <= max(USABLE * space.size, rounding)

    def step_for(self, gradient: Vector) -> Vector:
        return self._solved(gradient)[0]

    def _damped(self, damping: float) -> Vector:
        """Stopping early would damp a plain Krylov solve, but a good preconditioner finds a level valley at once."""
        step, is_solved = self._solved(self.point.gradient, FLAT * self.scale**2 + damping / self.size**2)
        return step if is_solved else self.step

    @cached_property
    def _space(self) -> krylov.Lanczos:
        return explored(self.hessian.__matmul__, self.size.size, min(self._most, MOST_STEPS), self._precondition)

    @cached_property
    def softest(self) -> list[Axis]:
        """A preconditioner hides a variable of little curvature, so the one with least is an axis too."""
        values, lowest = self._space.ritz()
        least = 1.0 * (np.arange(self.size.size) == np.argmin(self.scale * self.size))
        first, *others = (self._axis(ray) for ray in (self._space.combine(lowest), self.step, least))
        first = first if abs(values[0]) > FLAT * np.abs(values).max() else Axis(first.ray, 0.0)
        return [axis for axis in (first, *others) if axis.ray.any()]

    def curves_upward(self) -> bool:
        values, _ = self._space.ritz()
        return bool(values[-1] > FLAT * abs(values[0]))

    def extremes(self) -> tuple[float, float] | None:
        if self.tangents:
            return None
        values, (ray, bend) = explored(self.hessian.__matmul__, self.size.size, ROUGH_STEPS).ritz()[0], self.softest[0]
        return min(float(values[0]), bend / float(ray.dot(ray))), float(values[-1])
