"""Has f no lower bound? It has none if it falls by amounts that do not shrink, along a ray or into a pole."""

from itertools import pairwise
from math import inf, isfinite, isnan

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict.ground import LONG_SUM, Ground
from thalweg.solvers.verdict.models import Model

UNDIMINISHED = 0.9  # Of the greatest fall so far. Falls that all keep this share of it have no finite sum.
# The strides grow eightfold to 10⁴⁵ sizes, and then faster, to where squares overflow.
DOUBLINGS = (*range(0, 150, 3), *range(175, 500, 25))
STEEP = 1e7  # Of the drop, for a second travel at this slope: beside a pole it is far more.
BISECTIONS = 60  # They place the bottom of a fall to the rounding of x.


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
            return True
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
    slope = norm(point.gradient * ground.size)
    if not slope > STEEP * abs(ground.start.f - point.f) > 0 or has_floor(ground):
        return False
    uphill = point.gradient * ground.size / slope * ground.size
    least = max(1e-10, 4 * EPSILON * ground.span(point.x * (uphill != 0)))
    values = [ground.value(point.x + multiple * least * uphill) for multiple in (1e6, 1e4, 1e2, 1)]
    drops = [0.0, *(outer - inner for outer, inner in pairwise(values))]
    if not all(inner > UNDIMINISHED * outer for outer, inner in pairwise(drops)):
        return False
    return not _has_bottom(ground, -uphill, drops[-1] / slope / 100)


def _has_bottom(ground: Ground, ray: Vector, guess: float) -> bool:
    """Whether the slope dies away down the ray, or a limit ends it. From afar, a narrow well looks like a pole."""
    here, low, high = ground.point, 0.0, inf
    for _ in range(2 * BISECTIONS):
        reach = (low + high) / 2 if high < inf else 4 * low or guess
        there = ground.at(ground.point.x + reach * ray)
        if there.f <= here.f and isfinite(there.f) and there.gradient.dot(ray) <= 0:
            here, low = there, reach
        else:
            high = reach
    return high == inf or norm(here.gradient * ground.size) < 1e-3 * norm(ground.point.gradient * ground.size)
