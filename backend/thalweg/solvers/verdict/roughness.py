"""Is f smooth here? If it changes as much over a short gap as over a long one, it jumps; if its gradient does, it has
a kink."""

from math import isfinite
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.solvers.objective import Point
from thalweg.solvers.verdict.ground import Ground

Surface = Literal["smooth", "kink", "jump", "edge"]

GAP, DIFFERENCE_GAP = 1e-7, 1e-4  # In sizes. Differences round off a kink over their own step, so theirs is longer.
FAINT = 1e-6  # Of the gradient: a smaller jump may be its rounding.
SPACING, SAMPLES, ORDER = 1e-3, 24, 6  # At this spacing in sizes, differences of this order leave only f's noise.
QUIET = 1e-10  # Of the drop. More noise than this swamps a Hessian by differences.


def gaps(ground: Ground) -> Vector:
    """How near each variable must be to a kink to count as at it: never so near that x could not change."""
    gap = GAP if ground.objective.exact_derivatives else DIFFERENCE_GAP
    return np.maximum(gap * ground.size, 100 * EPSILON * np.abs(ground.point.x))


def roughness(ground: Ground, weights: Vector | None = None) -> Surface:
    """Of f, and with `weights`, of that sum of the constraints too."""
    objective, point, size = ground.objective, ground.point, ground.size

    def slopes(x: Vector, gradient: Vector) -> list[Vector]:
        return [size * gradient] + (
            [] if weights is None else [size * (weights @ objective.region.constraints.jacobian(x))]
        )

    def jump_to(side: Point) -> Matrix:
        jump: Matrix = np.array(slopes(side.x, side.gradient)) - here
        # However sharply log x turns beside a bound, it only presses on that bound.
        jump[0, (pressed * point.gradient > 0) & (pressed * side.gradient > 0)] = 0.0
        return jump

    pressed = 1.0 * (point.x == objective.region.lower) - (point.x == objective.region.upper)
    pressed *= not objective.region.constraints.m
    across = np.cos(np.arange(1.0, size.size + 1)) * gaps(ground)  # In no special direction.
    here, jumps = np.array(slopes(point.x, point.gradient)), list[Vector]()
    steps = list[Vector]()
    for multiple in (1, 100):
        ends = (objective.region.project(point.x + side * across) for side in (multiple, -multiple))
        sides = [objective.at(end) for end in ends]
        if not all(isfinite(side.f) for side in sides):
            return "smooth" if jumps else "edge"
        jumps.append(np.hstack([jump_to(side) for side in sides]))
        steps.append(np.array([side.f - point.f for side in sides]))
    if (
        norm(steps[0]) > max(FAINT * ground.drop, ground.rounding(point))
        and norm(steps[1] - steps[0]) < norm(steps[0]) / 10
    ):
        return "jump"
    blur = 0.0 if objective.exact_derivatives else 1e-8 * abs(point.f)
    for slope, short, long in zip(here, *jumps, strict=True):
        if norm(short) > FAINT * norm(slope) + blur and _persists(short, long):
            return "kink"
    return "smooth"


def _persists(short: Vector, long: Vector) -> bool:
    """Rounding jumps about at random, and a kink the same way at any distance, though others may join it there."""
    own = np.abs(short) > np.abs(short).max() / 10
    a, b = short[own], long[own]
    return norm(a) > norm(b) / 2 and bool((a / norm(a)).dot(b / norm(b)) >= 0.9)


def is_noisy(ground: Ground) -> bool:
    """Whether derivatives come from differences of values that are too rough for them."""
    objective, point = ground.objective, ground.point
    if objective.exact_derivatives:
        return False
    ray = SPACING * ground.size * np.cos(np.arange(1.0, point.x.size + 1))
    values = [objective.value(objective.region.project(point.x + k * ray)) for k in np.arange(SAMPLES) - SAMPLES // 2]
    ripples = np.diff(values, ORDER) / 2**ORDER
    # A kink or two disturb only a few of them, and a smooth f seldom changes their sign.
    is_ragged = np.abs(ripples) > max(QUIET * max(ground.drop, np.ptp(values)), ground.rounding(point))
    return bool(is_ragged.mean() > 0.7 and (ripples[1:] * ripples[:-1] < 0).mean() > 0.5)
