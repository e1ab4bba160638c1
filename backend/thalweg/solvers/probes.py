"""Questions about a point that only further values of f can answer."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.objective import Objective, Point


def falls_forever(objective: Objective, point: Point, start: Point) -> bool:
    """Whether f keeps falling, by amounts that do not shrink, along a ray or on the way to a pole."""
    if objective.m:
        return False
    travelled = point.x - start.x
    collapsing = np.abs(point.x) < 1e-8 * np.abs(start.x)
    if collapsing.any() and objective.value(np.where(collapsing, np.copysign(0.0, point.x), point.x)) == -inf:
        return True
    if point.f < -1e100 * (1 + abs(start.f)):
        return True
    leading = np.where(np.abs(travelled) > 1e-3 * np.abs(travelled).max(), travelled, 0.0)
    return any(_falls_along(objective, point, ray) for ray in (travelled, leading, -point.gradient) if ray.any())


def _falls_along(objective: Objective, point: Point, ray: Vector) -> bool:
    ray = ray / norm(ray) * (norm(point.x) or 1.0)
    last, drop = point.f, 0.0
    for doublings in range(0, 120, 3):
        f = objective.value(point.x + 2.0**doublings * ray)
        if f == -inf:
            return True
        if not last - f > 0.9 * drop:
            return False
        last, drop = f, last - f
    return True


def roughness(objective: Objective, point: Point, size: Vector) -> Literal["smooth", "valley", "ridge", "edge"]:
    """A gradient that jumps as much over a short gap as over a long one has a kink in between."""
    across = size * np.cos(np.arange(1.0, size.size + 1))
    jumps = []
    for gap in (1e-7, 1e-5):
        ahead, behind = objective.at(point.x + gap * across), objective.at(point.x - gap * across)
        jumps.append(size * (ahead.gradient - behind.gradient))
        if not isfinite(ahead.f + behind.f + norm(jumps[-1])):
            return "edge" if gap == 1e-7 else "smooth"
    short, long = map(norm, jumps)
    noise = 1e-6 * norm(size * point.gradient) + (0.0 if objective.exact_derivatives else 1e-8 * abs(point.f))
    if short <= max(0.5 * long, noise) or jumps[0].dot(jumps[1]) < 0.9 * short * long:
        return "smooth"
    return "valley" if jumps[0].dot(across / size) > 0 else "ridge"


@dataclass(frozen=True)
class Change:
    """The first change in f, beyond rounding, that is met along a ray. `reach` is in units of the variables' size."""

    amount: float
    reach: float
    move: Vector


def first_change(objective: Objective, point: Point, ray: Vector, size: Vector, nearest: float) -> Change:
    ray = ray / np.abs(ray / size).max()
    # Rounding x moves f by up to g·εx, and a sum of squares is only as exact as its residuals.
    noise = 1e3 * EPSILON * (abs(point.f) + float(np.abs(point.gradient).dot(size)))
    reach = max(nearest, 1e-4)
    while reach < 100:
        amount = objective.value(point.x + reach * ray) - point.f
        if not abs(amount) <= noise:
            return Change(amount if amount == amount else inf, reach, reach * ray)
        reach *= 2
    return Change(0.0, inf, ray)
