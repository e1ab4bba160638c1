"""Is f smooth here? A gradient that changes as much over a short gap as over a long one has a kink in between."""

from math import isfinite
from typing import Literal

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict.ground import Ground

Surface = Literal["smooth", "valley", "ridge", "edge"]

GAP, DIFFERENCE_GAP = 1e-7, 1e-4  # In sizes. Differences round off a kink over their own step, so theirs is longer.


def roughness(ground: Ground) -> Surface:
    objective, point, size = ground.objective, ground.point, ground.size
    gap = GAP if objective.exact_derivatives else DIFFERENCE_GAP
    # In no special direction, and by enough to change x.
    across = np.cos(np.arange(1.0, size.size + 1)) * np.maximum(gap * size, 100 * EPSILON * np.abs(point.x))
    jumps: list[Vector] = []
    for multiple in (1, 100):
        sides = [
            objective.gradient_at(objective.region.project(point.x + side * across)) for side in (multiple, -multiple)
        ]
        if not all(isfinite(side.f) for side in sides):
            return "smooth" if jumps else "edge"
        jumps.append(np.concatenate([size * (side.gradient - point.gradient) for side in sides]))
    short, long = map(norm, jumps)
    noise = 1e-6 * norm(size * point.gradient) + (0.0 if objective.exact_derivatives else 1e-8 * abs(point.f))
    if not (short > max(0.5 * long, noise) and (jumps[0] / short).dot(jumps[1] / long) >= 0.9):
        return "smooth"
    return "valley" if (sides[0].gradient - sides[1].gradient).dot(across) > 0 else "ridge"
