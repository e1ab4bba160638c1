"""The last digits of x, which f itself is too flat to show."""

from collections.abc import Iterator

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.verdict.models import model_at

MOST_STEPS = 4


def polish(objective: Objective, point: Point, size: Vector) -> Iterator[Point]:
    """Plain Newton steps while they shrink fast, then exact zeros for variables that were tending to zero."""
    step = model_at(objective, point, size).step
    for _ in range(MOST_STEPS):
        length = norm(step / size)
        if not np.abs(step / size).max() <= 1e-3 or (np.abs(step) <= EPSILON * np.abs(point.x) + 1e-30 * size).all():
            break
        ahead = objective.at(point.x + step)
        if not ahead.f + 0 * norm(ahead.gradient) <= point.f + 1e-9 * abs(point.f):
            break
        step = model_at(objective, ahead, size).step
        if not norm(step / size) < 0.4 * length:
            break
        yield (point := ahead)
    vanishing = (np.abs(point.x) < 1e-9 * size) & (point.x != 0)
    if vanishing.any():
        snapped = objective.at(np.where(vanishing, 0.0, point.x))
        if -np.inf < snapped.f <= point.f and norm(snapped.gradient * size) <= norm(point.gradient * size):
            yield snapped
