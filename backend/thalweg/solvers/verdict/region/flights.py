"""Does f fall without end inside the region? The way may curve, as along y ≥ x², so each stride is placed anew."""

from math import inf, nan

import numpy as np

from thalweg.arrays import Vector
from thalweg.solvers.objective import Point
from thalweg.solvers.verdict.falls import UNDIMINISHED, has_floor
from thalweg.solvers.verdict.region.faces import Face

STRIDES, GROWTH = 55, 8.0  # To 10⁴⁹ times the travel, past what other tools take for no limit at all.
FURTHER = (1e50, 1e100)  # Two more strides that gain the same have met a limit that is further still.


def falls_forever(face: Face, x: Vector) -> bool:
    """From the feasible point x."""
    region = face.objective.region
    if has_floor(face) or np.isfinite(region.upper - region.lower).all():
        return False
    rays = (x - face.start.x, -face.judged.gradient * face.size**2)
    return any(_falls_along(face, x, ray / face.span(ray)) for ray in rays if 0 < face.span(ray) < inf)


def _falls_along(face: Face, x: Vector, ray: Vector) -> bool:
    objective, drop, noise = face.objective, 0.0, face.rounding(face.judged)
    here = objective.at(x)
    for _ in range(STRIDES):
        if not (site := face.place(here.x + ray, 30)):
            return False
        ahead = objective.at(site.x)
        if ahead.f < -1e200 * (1 + abs(face.start.f)):
            return True
        if not here.f - ahead.f > UNDIMINISHED * drop:
            return False
        drop, ray = max(drop, here.f - ahead.f), GROWTH * (ahead.x - here.x)
        face, here = Face(objective, ahead, Point(here.x, here.f, np.abs(here.gradient))), ahead
    ends = [face.place(here.x + far * ray, 30) for far in FURTHER]
    nearer, further = (objective.value(site.x) if site else nan for site in ends)
    return drop > noise and not -inf < nearer <= further < here.f
