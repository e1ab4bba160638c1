"""Is f smooth here? A gradient that changes as much over a short gap as over a long one has a kink in between."""

from math import isfinite
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict.ground import Ground

Surface = Literal["smooth", "kink", "edge"]

GAP, DIFFERENCE_GAP = 1e-7, 1e-4  # In sizes. Differences round off a kink over their own step, so theirs is longer.
FAINT = 1e-6  # Of the gradient: a smaller jump may be its rounding.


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

    across = np.cos(np.arange(1.0, size.size + 1)) * gaps(ground)  # In no special direction.
    here, jumps = np.array(slopes(point.x, point.gradient)), list[Vector]()
    for multiple in (1, 100):
        ends = (objective.region.project(point.x + side * across) for side in (multiple, -multiple))
        sides = [objective.at(end) for end in ends]
        if not all(isfinite(side.f) for side in sides):
            return "smooth" if jumps else "edge"
        jumps.append(np.hstack([np.array(slopes(side.x, side.gradient)) - here for side in sides]))
    blur = 0.0 if objective.exact_derivatives else 1e-8 * abs(point.f)
    for slope, short, long in zip(here, *jumps, strict=True):
        if norm(short) > max(norm(long) / 2, FAINT * norm(slope) + blur) and _are_alike(short, long):
            return "kink"
    return "smooth"


def _are_alike(a: Vector, b: Vector) -> bool:
    """Rounding jumps about at random, and a kink the same way at any distance."""
    return bool((a / norm(a)).dot(b / norm(b)) >= 0.9)
