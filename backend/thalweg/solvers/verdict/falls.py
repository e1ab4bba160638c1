"""Has f no lower bound? It has none if it falls by amounts that do not shrink, along a ray or into a pole."""

from itertools import pairwise
from math import inf, isfinite, isnan

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.objective import Point
from thalweg.solvers.verdict.ground import LONG_SUM, Ground
from thalweg.solvers.verdict.models import Model

UNDIMINISHED = 0.9  # Of the greatest fall so far. Falls that all keep this share of it have no finite sum.
# The strides grow eightfold to 10⁴⁵ sizes, and then faster, to where squares overflow.
DOUBLINGS = (*range(0, 150, 3), *range(172, 500, 25))
STEEP = 1e7  # Of the drop, for a second travel at this slope: beside a pole it is far more.
SHEER = 1e3  # And beside a kink it is far less than this.
PROBES = 120  # Half may go to pass the bottom of a fall, and the rest place it to the rounding of x.


def has_floor(ground: Ground) -> bool:
    """Whether the way that f is written shows a lower bound."""
    return bool(ground.objective.m) or ground.objective.form.least > -inf


def falls_forever(ground: Ground, model: Model | None = None) -> bool:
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
    for doublings in DOUBLINGS:
        f = ground.value(point.x + 2.0**doublings * ray)
        if f == -inf or (isnan(f) and doublings > 150):
            return not doublings or drop > ground.rounding(point)  # After level ground, it is only an overflow.
        if f == last == point.f and doublings < 60:  # A large constant in f hides the first falls.
            continue
        if not last - f > UNDIMINISHED * drop:
            side = EPSILON * steepness * length * 2.0**doublings
            return doublings > 45 and 0 < drop < LONG_SUM * side * side
        last, drop = f, max(drop, last - f)
    return not has_floor(ground)


def is_pole(ground: Ground) -> bool:
    """Whether f falls into the point by amounts that do not shrink, and has no bottom just beyond it."""
    point = ground.point
    if not _is_steep(ground, STEEP) or has_floor(ground):
        return False
    uphill = _uphill(ground)
    least = max(1e-10, _grain(ground, uphill))
    values = [ground.value(point.x + multiple * least * uphill) for multiple in (1e6, 1e4, 1e2, 1)]
    drops = [0.0, *(outer - inner for outer, inner in pairwise(values))]
    if not all(inner > UNDIMINISHED * outer for outer, inner in pairwise(drops)):
        return False
    # From afar, a narrow well looks like a pole. In a well the slope dies away, or a limit ends it.
    bottom, is_barred = _bottom(ground)
    return not is_barred and _slope(ground, bottom) > _slope(ground, point) / SHEER


def rest_of_well(ground: Ground) -> Vector | None:
    """The way on down a well so narrow that it passes for a kink, if much remains to be gained in it."""
    if not _is_steep(ground, SHEER):
        return None
    point, (bottom, _) = ground.point, _bottom(ground)
    return bottom.x - point.x if point.f - bottom.f > Ground.gain * abs(ground.start.f - point.f) else None


def _slope(ground: Ground, point: Point) -> float:
    return norm(point.gradient * ground.size)


def _is_steep(ground: Ground, multiple: float) -> bool:
    return _slope(ground, ground.point) > multiple * abs(ground.start.f - ground.point.f) > 0


def _uphill(ground: Ground) -> Vector:
    return ground.point.gradient * ground.size / _slope(ground, ground.point) * ground.size


def _grain(ground: Ground, ray: Vector) -> float:
    """The shortest reach along a ray that changes x."""
    return 4 * EPSILON * (ground.span(ground.point.x * (ray != 0)) or EPSILON)


def _bottom(ground: Ground) -> tuple[Point, bool]:
    """Where the fall straight downhill ends, and whether a limit barred the way before f rose."""
    here, ray, low, high = ground.point, -_uphill(ground), 0.0, inf
    for _ in range(PROBES):
        reach = (low + high) / 2 if high < inf else 4 * low or _grain(ground, ray)
        there = ground.at(ground.point.x + reach * ray)
        if there.f <= here.f and isfinite(there.f) and there.gradient.dot(ray) <= 0:
            here, low = there, reach
        else:
            high = reach
    return here, high == inf
