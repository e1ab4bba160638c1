"""Second-order methods for bounds: minimize a damped quadratic model within the box, then search along that step."""

from collections.abc import Callable, Iterator

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.operators import Curvature
from thalweg.linalg.rows import gram
from thalweg.solvers.methods.constrained.projected import FAMILY, is_free, onto_bounds
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.arc import projected_search

LEAST_DAMPING = 1e-15  # Of a model with a unit diagonal: less would be lost in its rounding.
MOST_FACES = 12  # Each costs a factorization; the next iteration goes on where these end.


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


def damped(objective: Objective, point: Point, curvature_at: Callable[[Point], Curvature]) -> Iterator[Point]:
    """Each variable is scaled by its curvature, so that its unit decides nothing."""
    region, scale, damping, reach = objective.region, np.zeros(objective.n), 1e-9, 0.0
    while True:
        hessian = curvature_at(point)
        if not hessian.largest_entry() < np.inf:
            raise Halt("stalled", "The curvature is undefined or overflows here.")
        size, bends = np.where(point.x, np.abs(point.x), 1.0), np.abs(hessian.diagonal())
        # A slope without curvature still says how far x may sensibly move; and the memory of a wall fades.
        scale = np.maximum(0.7 * scale, np.sqrt(np.where(bends > 0, bends, 1e-3 * np.abs(point.gradient) / size)))
        axes = np.where(scale > 1e-150, scale, (float((scale * size).max()) or 1.0) / size)
        hessian, gradient = hessian.scaled(1 / axes), point.gradient / axes
        low, high, reach = (region.lower - point.x) * axes, (region.upper - point.x) * axes, reach or norm(axes * size)
        while (step := box_step(hessian, gradient, damping, low, high)) is None or not norm(step) <= reach:
            if (damping := 4 * damping) > 1e300:
                raise Halt("stalled", "No damping makes the model convex.")
        predicted = float(step.dot(gradient + 0.5 * (hessian @ step)))
        previous, point = (
            point,
            projected_search(objective, point, onto_bounds(objective, point, step / axes), 1.0, point.f),
        )
        yield point
        is_trusted = point.step == 1 and point.f - previous.f <= 0.25 * predicted + 1e-14 * abs(point.f)
        reach = (
            max(reach, 4 * norm(step)) if is_trusted else 0.7 * point.step * norm(step) / (0.5 if point.step < 1 else 1)
        )
        damping = max(damping / (20 if is_trusted else 1), LEAST_DAMPING)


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
