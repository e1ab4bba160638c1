"""Second-order methods for bounds: minimize a damped quadratic model within the box, then search along that step."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.operators import Curvature
from thalweg.linalg.rows import gram
from thalweg.solvers.methods.constrained.projected import FAMILY, is_free, onto_bounds
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.arc import projected_search
from thalweg.solvers.searches.line import ROUNDING

LEAST_DAMPING = 1e-15  # Of a model with a unit diagonal: less would be lost in its rounding.
MOST_FACES = 12  # Each costs a factorization; the next iteration goes on where these end.
MOST_CORRECTIONS = 3


class Step(NamedTuple):
    move: Vector
    length: float  # In the scaled variables.
    predicted: float
    damping: float


def box_step(hessian: Curvature, gradient: Vector, damping: float, low: Vector, high: Vector) -> Vector | None:
    """Towards the least of gᵀp + ½pᵀ(H + damping·I)p in the box, face by face. None if the first is not convex."""
    step, slope = np.zeros(hessian.n), gradient
    for face in range(MOST_FACES):
        free = is_free(step, slope, low, high)
        if (factor := hessian.scaled(free.astype(float)).definite_factor(np.where(free, damping, 1.0))) is None:
            return step if face else None
        newton = factor.solve(-slope * free)
        # Part of the way is sure to lower the model: the part before any variable newly meets a bound.
        room = np.where(newton < 0, low - step, high - step) / newton
        sure = float(room[room > 0].min(initial=1.0))
        for share in (*(share for share in (1.0, 0.5, 0.2, 0.05) if share > sure), sure):
            ahead = np.where(room <= share, np.where(newton < 0, low, high), step + share * newton)
            ahead = np.where(newton, ahead, step)
            bent = hessian @ (move := ahead - step) + damping * move
            if move.dot(slope + 0.5 * bent) < 0:
                break
        step, slope = ahead, slope + bent
        if (room >= 1)[newton != 0].all() and not (is_free(step, slope, low, high) & ~free).any():
            break
    return step


class Model:
    """f's quadratic model at a point, with each variable scaled by its curvature, so that its unit decides nothing."""

    def __init__(self, objective: Objective, point: Point, hessian: Curvature, last_scale: Vector) -> None:
        if not hessian.largest_entry() < np.inf:
            raise Halt("stalled", "The curvature is undefined or overflows here.")
        size, bends = np.where(point.x, np.abs(point.x), 1.0), np.abs(hessian.diagonal())
        # A slope without curvature still says how far x may sensibly move; and the memory of a wall fades.
        self.scale = np.maximum(
            0.7 * last_scale, np.sqrt(np.where(bends > 0, bends, 1e-3 * np.abs(point.gradient) / size))
        )
        self._axes = np.where(self.scale > 1e-150, self.scale, (float((self.scale * size).max()) or 1.0) / size)
        self._objective, self._point, self.extent = objective, point, norm(self._axes * size)
        self._hessian, self._gradient = hessian.scaled(1 / self._axes), point.gradient / self._axes

    def step(self, damping: float, reach: float) -> Step:
        """With the least damping, from that given upward, at which the model is convex and the step within reach."""
        region, point = self._objective.region, self._point
        low, high = (region.lower - point.x) * self._axes, (region.upper - point.x) * self._axes
        while (step := box_step(self._hessian, self._gradient, damping, low, high)) is None or not norm(step) <= reach:
            if (damping := 4 * damping) > 1e300:
                raise Halt("stalled", "No damping makes the model convex.")
        predicted = float(step.dot(self._gradient + 0.5 * (self._hessian @ step)))
        return Step(onto_bounds(self._objective, point, step / self._axes), norm(step), predicted, damping)


def damped(objective: Objective, point: Point, curvature_at: Callable[[Point], Curvature]) -> Iterator[Point]:
    scale, damping, reach = np.zeros(objective.n), 1e-9, 0.0

    def back_to_floor(ahead: Point, step: Step) -> Point:
        """A straight step leaves a valley that curves. Short steps, damped more than it was, climb down again."""
        for _ in range(MOST_CORRECTIONS):
            if is_trusted(point, ahead, step) or not ahead.is_finite() or -step.predicted < 1e-10 * abs(point.f):
                break
            correction = Model(objective, ahead, curvature_at(ahead), scale).step(4 * step.damping, step.length / 2)
            last, ahead = ahead, objective.at(objective.region.project(ahead.x + correction.move))
            if not ahead.f - point.f < (last.f - point.f) / 4:
                break
        return ahead

    while True:
        model = Model(objective, point, curvature_at(point), scale)
        scale, step = model.scale, model.step(damping, reach := reach or model.extent)
        reached = back_to_floor(objective.at(objective.region.project(point.x + step.move)), step)
        if is_trusted(point, reached, step) and reached.is_finite():
            reached.step, reach, damping = 1.0, max(reach, 3 * step.length), max(step.damping / 20, LEAST_DAMPING)
        else:
            reached = projected_search(objective, point, step.move, 1.0, point.f)
            reach, damping = min(1.4 * reached.step, 0.7) * step.length, step.damping
        yield (point := reached)


def is_trusted(point: Point, reached: Point, step: Step) -> bool:
    """Whether f fell by a fair share of what the model predicted, and by more than rounding."""
    return reached.f - point.f <= 0.25 * step.predicted < -ROUNDING * abs(point.f)


@method("projected-newton", "Projected Newton", FAMILY, handles=("bounds",))
def projected_newton(objective: Objective, point: Point) -> Iterator[Point]:
    """Newton's method on the variables that are free, repeated as others meet or leave their bounds.

    Update: p minimizes gᵀp + ½pᵀ(H + λD²)p in the box, with λ the least that makes that convex and p short enough
    Cost: One Hessian, and a factorization for each face of the box that it tries.
    Fails: It cannot leave a saddle along which the gradient has no part.
    Source: Bertsekas (1982); Lin and Moré (1999).
    """
    return damped(objective, point, lambda point: objective.curvature(point.x))


@method(
    "projected-levenberg-marquardt",
    "Projected Levenberg-Marquardt",
    FAMILY,
    "residuals",
    "factors",
    handles=("bounds",),
)
def projected_levenberg_marquardt(objective: Objective, point: Point) -> Iterator[Point]:
    """Levenberg-Marquardt with the bounds inside its linearised problem.

    Update: p minimizes ‖r + Jp‖² + λ‖Dp‖² in the box
    Cost: One Jacobian, and a factorization of JᵀJ for each face of the box that it tries.
    Fails: It converges only linearly when the residuals stay large.
    Source: Kanzow, Yamashita and Fukushima (2004).
    """

    def gauss_newton(point: Point) -> Curvature:
        residuals, jacobian = objective.compact_parts(point.x)
        return gram(jacobian, np.full(residuals.size, 2.0))

    return damped(objective, point, gauss_newton)
