"""Is the point as good as at its limit? It is if what remains is negligible beside any one of three yardsticks:
the way that the run came, the rounding of the gradient, and the width of the bowl that f has here."""

from collections.abc import Iterator
from itertools import takewhile
from math import sqrt

import numpy as np

from thalweg.arrays import EPSILON, Vector, norm
from thalweg.solvers.verdict.bowls import turning
from thalweg.solvers.verdict.ground import Ground
from thalweg.solvers.verdict.limits import is_rounding
from thalweg.solvers.verdict.models import Axis, Model

DISTANCE = 3e-3  # The share of the travel that may remain. It is what goes with the ground's share of the drop.
FLAT_DISTANCE = 5e-2  # At a flat minimum such as x⁶, the usual tolerances leave this much.
WIDTH = 1e-4  # The share of a bowl's width that may remain: above what eight printed digits leave in a narrow valley.
NOISIEST = 1e-6  # Rounding spares at least so many digits of x. What is coarser is a kink or a ripple.
SQUARES = 1e-6  # A sum of squares has a true zero, and this share of it is a small part of a standard error.


def is_near(ground: Ground, first: Model, offset: Vector, gain: float, *, is_flat: bool) -> bool:
    """Whether the offset from the point to its limit, over which f changes by `gain`, is negligible."""
    return (
        is_rounding(offset, first.point.x)
        or ends_the_travel(ground, offset, gain, FLAT_DISTANCE if is_flat else DISTANCE)
        or (not is_flat and is_within_errors(ground, gain / SQUARES) and _is_one_step(first, offset))
        or (_is_one_step(first, offset) and is_noise(ground, first))
    )


def ends_the_travel(ground: Ground, offset: Vector, gain: float, share: float) -> bool:
    travel, length = ground.travel, norm(offset)
    if gain > ground.gain * ground.drop + 10 * EPSILON * abs(ground.point.f):
        return False
    if length > share * norm(travel):
        return False
    # A long way down a steep side says nothing of a direction in which the run has made little headway,
    # unless the start had no error in that direction at all.
    at_first = abs(float((travel + offset).dot(offset / length)))
    return not length / 2 < at_first < length / FLAT_DISTANCE


def is_within_errors(ground: Ground, gain: float) -> bool:
    return bool(ground.objective.m) and gain <= SQUARES * ground.point.f


def _is_one_step(first: Model, offset: Vector) -> bool:
    return norm(offset) <= 100 * norm(first.step)


def is_noise(ground: Ground, model: Model) -> bool:
    """Whether the gradient is only rounding: it ignores the model within Newton's step, and obeys it far beyond."""
    step, point = model.step, model.point
    if not 0 < norm(step) <= NOISIEST * (norm(point.x) + norm(ground.size)):
        return False
    if not any(abs(turning(ground, model, far * step) - 1) < 0.1 for far in (1e3, 1e6)):
        return False
    for share in (1 / 8, -1 / 8):
        misfit = ground.at(point.x + share * step).gradient - (1 - share) * point.gradient
        if model.height(misfit) > model.own_height / 16 and norm(model.step_for(misfit)) > norm(step) / 16:
            return True
    return False


def is_deep_in_bowl(ground: Ground, model: Model, axes: list[Axis], height: float) -> bool:
    """Whether f has a scale of its own here, and a point at this height is negligibly far up it.

    The scale is the length over which the curvature begins to change. A quadratic has none.
    """

    def turnings(multiple: float) -> Iterator[float]:
        moves = (multiple * height / sqrt(abs(bend)) * ray for ray, bend in axes)
        return (turning(ground, model, side * move) for move in moves for side in (1, -1))

    if not (axes and height):
        return False
    inner, multiple = list(takewhile(lambda ratio: abs(ratio - 1) < 0.1, turnings(0.1 / WIDTH))), 1 / WIDTH
    while multiple * EPSILON < 1 and len(inner) == 2 * len(axes):
        outer = np.array(list(turnings(multiple)))
        change = np.abs(outer / inner - 1).max()
        if not change < 0.01:
            # A bowl bends gradually. What sets in at once, such as the end of the domain, is not its width,
            # and nor is what fades with distance, as a kink close by does.
            return bool(change < 1 and np.abs(outer - 1).max() > np.abs(np.subtract(inner, 1)).max())
        multiple *= 8
    return False
