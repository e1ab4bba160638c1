"""Questions about a point that only further evaluations of f can answer. Distances are in units of `size`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isfinite
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.curvature import Axis
from thalweg.solvers.objective import Objective, Point

# Finely spaced far out, so as not to step over a narrow well in a level plain.
REACHES = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 3e-2, *(0.1 * 1.25**k for k in range(32)))


def rounding(point: Point) -> float:
    """A generous bound on the error in f from its own rounding, and from that of x."""
    return 1e3 * EPSILON * (abs(point.f) + float(np.abs(point.gradient).dot(np.abs(point.x))))


def falls_forever(objective: Objective, point: Point, start: Point) -> bool:
    """Whether f keeps falling along a ray, by amounts that do not shrink."""
    if objective.m:
        return False
    if point.f < -1e200 * (1 + abs(start.f)):
        return True
    travelled = point.x - start.x
    leading = np.where(np.abs(travelled) > 1e-3 * np.abs(travelled).max(), travelled, 0.0)
    return any(_falls_along(objective, point, ray) for ray in (travelled, leading, -point.gradient) if ray.any())


def _falls_along(objective: Objective, point: Point, ray: Vector) -> bool:
    ray = ray / norm(ray) * (norm(point.x) or 1.0)
    last, drop = point.f, 0.0
    for doublings in range(0, 150, 3):
        f = objective.value(point.x + 2.0**doublings * ray)
        if f == -inf:
            return True
        if not last - f > 0.9 * drop:
            return False
        last, drop = f, last - f
    return True


def is_pole(objective: Objective, point: Point, size: Vector) -> bool:
    """Whether f falls into the point by amounts that do not shrink, and is still falling there."""
    slope = norm(point.gradient * size)
    if objective.m or not slope > 1e9 * abs(point.f):
        return False
    uphill = point.gradient * size / slope * size
    values = [objective.value(point.x + gap * uphill) for gap in (1e-4, 1e-6, 1e-8, 1e-10)]
    drops = [0.0, *(outer - inner for outer, inner in pairwise(values))]
    return all(inner > 0.9 * outer for outer, inner in pairwise(drops))


def roughness(objective: Objective, point: Point, size: Vector) -> Literal["smooth", "valley", "ridge", "edge"]:
    """A gradient that changes as much over a short gap as over a long one has a kink in between."""
    across = size * np.cos(np.arange(1.0, size.size + 1))
    jumps: list[Vector] = []
    # Differences round off a kink over their own step.
    for gap in (1e-7, 1e-5) if objective.exact_derivatives else (1e-4, 1e-2):
        sides = [objective.at(point.x + move) for move in (gap * across, -gap * across)]
        if not isfinite(sum(side.f + norm(side.gradient) for side in sides)):
            return "smooth" if jumps else "edge"
        jumps.append(np.concatenate([size * (side.gradient - point.gradient) for side in sides]))
    short, long = map(norm, jumps)
    noise = 1e-6 * norm(size * point.gradient) + (0.0 if objective.exact_derivatives else 1e-8 * abs(point.f))
    if short <= max(0.5 * long, noise) or (jumps[0] / short).dot(jumps[1] / long) < 0.9:
        return "smooth"
    return "valley" if (sides[0].gradient - sides[1].gradient).dot(across) > 0 else "ridge"


def confirming_move(objective: Objective, point: Point, axis: Axis, size: Vector) -> Vector | None:
    """A short move either way over which the slope turns as the Hessian says: proof of a regular stationary point.

    It fails at a kink, an inflection or a flat minimum, however convincing the Hessian looks there.
    """

    def agrees(length: float) -> bool:
        slope = objective.gradient_at(point.x + length * axis.ray).gradient.dot(axis.ray)
        return bool(0.5 < slope / (length * axis.bend) < 2)

    unit = 1 / np.abs(axis.ray / size).max()
    own = 1 / np.abs(axis.ray / np.where(point.x, point.x, size)).max()
    for length in (1e-3 * unit, 1e-6 * unit, 1e-9 * unit, 1e-12 * unit, 1e-3 * own) if axis.bend else ():
        if agrees(length) and agrees(-length):
            move: Vector = length * axis.ray
            return move
    return None


@dataclass(frozen=True)
class Change:
    """The first change in f that is met along a ray; its reach is infinite if there is none."""

    amount: float
    reach: float
    move: Vector
    steady: bool = False  # Whether f was already sloping that way at the ray's origin.


@dataclass(frozen=True)
class Surroundings:
    """What f does around a point whose Hessian leaves the question open."""

    objective: Objective
    point: Point
    size: Vector
    noise: float  # Changes in f up to this are not seen.
    doubt: float  # Changes up to this may be cancellation, and count only if the slopes bear them out.
    to_floor: Callable[[Vector], Vector | None]

    def first_change(self, ray: Vector, furthest: float = inf) -> Change:
        objective, point = self.objective, self.point
        ray = ray / np.abs(ray / self.size).max()
        for reach in (reach for reach in REACHES if reach <= furthest):
            if abs(objective.value(point.x + reach * ray) - point.f) <= self.noise:
                continue
            end = objective.gradient_at(point.x + reach * ray)
            if not isfinite(end.f):
                return Change(-inf if end.f == -inf else inf, reach, reach * ray)
            # A straight ray climbs the side of a valley that curves, even one that leads down.
            if end.f > point.f and (correction := self.to_floor(end.gradient)) is not None:
                end = min(end, objective.at(end.x + correction), key=lambda each: each.f)
            amount, move = end.f - point.f, end.x - point.x
            before, after = float(point.gradient.dot(move)), float(end.gradient.dot(move))
            noise = max(self.noise, rounding(end))
            if abs(amount) > noise and (abs(amount) > self.doubt or 0.5 < (before + after) / amount < 50):
                return Change(amount, reach, move, steady=before < 0.5 * min(after, amount))
        return Change(0.0, inf, ray)
