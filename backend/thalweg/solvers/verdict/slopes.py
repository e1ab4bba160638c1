"""A point that is not stationary: is it on a plateau, or on a slope with no bottom?"""

from itertools import pairwise
from math import inf

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict.ground import LONG_SUM, Ground
from thalweg.solvers.verdict.limits import Limit
from thalweg.solvers.verdict.models import Model

LEVEL = 3e-3  # Of the drop, for a second travel at this slope. 1/x is level where the usual tolerance is met.
FADED = 0.1  # A dozen Newton steps along an exponential or a power leave far less of the slope than this.
LASTING = 0.01  # There the last step is still a good share of them all: a twelfth, on an exponential.
UNDIMINISHED = 0.9  # Falls that keep this share of their size, over steps that grow eightfold, have no finite sum.


def is_level(ground: Ground, model: Model, step: Vector) -> bool:
    """Whether what Newton's step promises is negligible beside the run's drop, or beside a fall further on."""
    point = model.point
    promise = abs(float(step.dot(point.gradient))) / 2
    if model.damping <= LEVEL * ground.drop or promise <= LEVEL**3 * ground.drop + EPSILON * abs(point.f):
        return True
    lowest = point.f
    move = step if step.dot(point.gradient) < 0 else -step
    if move.dot(model.hessian @ move) >= 0:  # Curving upward, the slope is not growing towards a fall.
        return False
    for doublings in range(12):
        if not (f := ground.value(point.x + 2.0**doublings * move)) < lowest:
            return promise <= LEVEL**2 * (point.f - lowest)
        lowest = f
    return False


def fades(ground: Ground, first: Model, limit: Limit) -> bool:
    """Whether Newton's steps run on without end while the slope dies away."""
    if limit.is_settled or not limit.model.is_resolved:
        return False
    if limit.is_cut_short and first.damping <= EPSILON * ground.drop:  # The formula overflows, far out on the plain.
        return True
    last, step = limit.model, limit.model.damped_step
    if not last.damping <= FADED * first.damping:
        return False
    if last.damping and ground.span(step) < LASTING * ground.span(last.point.x - first.point.x):
        return False
    # Steps that are only slow, as in a curved valley, have a far side ahead of them.
    ceiling = max(first.point.f, last.point.f) + abs(first.point.f - last.point.f) + ground.rounding(first.point)
    return not any(ground.value(last.point.x + multiple * step) > ceiling for multiple in (30, 1000))


def stays_level(ground: Ground, ray: Vector) -> bool:
    """Whether a fall along a ray of no curvature comes to next to nothing, and never turns."""
    f, ray = ground.point.f, ray / ground.span(ray)
    return all(0 <= f - ground.value(ground.point.x + reach * ray) < LEVEL * ground.drop for reach in (0.1, 1, 10))


def falls_forever(ground: Ground, model: Model | None = None) -> bool:
    """Whether f keeps falling along a ray, by amounts that do not shrink."""
    point, travel = ground.point, ground.travel
    if ground.objective.m:
        return False
    if point.f < -1e200 * (1 + abs(ground.start.f)):
        return True
    leading = np.where(np.abs(travel) > 1e-3 * np.abs(travel).max(), travel, 0.0)
    if any(_falls_along(ground, ray) for ray in (travel, leading, -point.gradient) if ray.any()):
        return True
    if model is None:
        return False
    troughs = (ray * -np.sign(ray.dot(point.gradient)) for ray, bend in model.softest if not bend)
    return any(_falls_along(ground, ray, norm(model.scale * ray) / norm(ray)) for ray in troughs if ray.any())


def _falls_along(ground: Ground, ray: Vector, steepness: float = 0.0) -> bool:
    """In a trough with sides of this steepness, the ray is followed until its own rounding takes it up a side."""
    point, length = ground.point, norm(ground.size)
    ray = ray / norm(ray) * length
    last, drop = point.f, 0.0
    for doublings in range(0, 150, 3):
        f = ground.value(point.x + 2.0**doublings * ray)
        if f == -inf:
            return True
        if f == last == point.f and doublings < 60:  # A large constant in f hides the first falls.
            continue
        if not last - f > UNDIMINISHED * drop:
            return doublings > 45 and 0 < drop < LONG_SUM * (EPSILON * steepness * length * 2.0**doublings) ** 2
        last, drop = f, last - f
    return True


def is_pole(ground: Ground) -> bool:
    """Whether f falls into the point by amounts that do not shrink, and is still falling there."""
    point = ground.point
    slope = norm(point.gradient * ground.size)
    if ground.objective.m or not slope > 1e7 * ground.drop:
        return False
    uphill = point.gradient * ground.size / slope * ground.size
    least = max(1e-10, 4 * EPSILON * ground.span(point.x * (uphill != 0)))
    values = [ground.value(point.x + multiple * least * uphill) for multiple in (1e6, 1e4, 1e2, 1)]
    drops = [0.0, *(outer - inner for outer, inner in pairwise(values))]
    return all(inner > UNDIMINISHED * outer for outer, inner in pairwise(drops))
