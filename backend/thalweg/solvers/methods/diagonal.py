"""The step-control paper's new directions: one secant step for each variable."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.solvers.descent import BLIND, SEARCHES, Directions, direction
from thalweg.solvers.methods.spectral import FirstStep, opening, secant
from thalweg.solvers.objective import Objective, Point

FAMILY = "Diagonal secant"
Threshold = Annotated[float, Field(ge=0, description="Components of s and y no larger than this are replaced")]
MAY_CLIMB = dict.fromkeys(
    {*SEARCHES, "nonmonotone"} - set(BLIND), "its direction may point uphill, where no step lowers f. Use nd-descent."
)


def diagonal(
    objective: Objective, point: Point, first_step: str, rule: Callable[[Vector, Vector, Vector], Vector]
) -> Directions:
    previous, point = point, (yield opening(objective, point, first_step))
    while True:
        previous, point = point, (yield rule(*secant(previous, point), point.gradient), 1.0)


def inverse_curvatures(s: Vector, y: Vector, threshold: float) -> Vector:
    return np.where(np.abs(s) <= threshold, norm(s), s) / np.where(np.abs(y) <= threshold, 1.0, y)


def downhill(s: Vector, y: Vector, g: Vector, threshold: float) -> Vector:
    return -np.abs(inverse_curvatures(s, y, threshold)) * g


@direction("nd", "New direction", FAMILY, line_search="unit", refuses=MAY_CLIMB)
def nd(
    objective: Objective, point: Point, *, first_step: FirstStep = "cautious", threshold: Threshold = 1e-8
) -> Directions:
    """Approximate the Hessian by the diagonal matrix that satisfies the secant equation.

    Update: dᵢ = −(sᵢ/yᵢ)gᵢ; a yᵢ below the threshold becomes 1, and such an sᵢ becomes ‖s‖
    Cost: One gradient per iteration; O(n) memory.
    Fails: It is exact on diagonal quadratics, but may climb or diverge once the variables interact.
    Source: The step-control paper, sections 2.3 and 3.1.3.
    """
    return diagonal(objective, point, first_step, lambda s, y, g: -inverse_curvatures(s, y, threshold) * g)


@direction("nd-descent", "New direction, descent", FAMILY, line_search="unit")
def nd_descent(
    objective: Objective, point: Point, *, first_step: FirstStep = "cautious", threshold: Threshold = 1e-8
) -> Directions:
    """nd with positive curvatures, so that the direction points downhill.

    Update: dᵢ = −|sᵢ/yᵢ|gᵢ
    Cost: One gradient per iteration; O(n) memory.
    Fails: The full step may still raise f.
    Source: The step-control paper, section 3.1.3.
    """
    return diagonal(objective, point, first_step, partial(downhill, threshold=threshold))


@direction("nd-nonmonotone", "New direction, nonmonotone", FAMILY, line_search="nonmonotone", c1=0.1)
def nd_nonmonotone(
    objective: Objective, point: Point, *, first_step: FirstStep = "cautious", threshold: Threshold = 1e-8
) -> Directions:
    """nd-descent with bounds on its length and angle, and a nonmonotone search: enough to converge globally.

    Update: ‖d‖ is held in [0.5, 10⁵]·‖g‖; d = −g if cos(d, −g) < 0.1
    Cost: One gradient and a few values per iteration; O(n) memory.
    Fails: The safeguards often undo the scaling, and it then crawls like steepest descent.
    Source: The step-control paper, section 3.1.3.
    """

    def bounded(s: Vector, y: Vector, g: Vector) -> Vector:
        d = downhill(s, y, g, threshold)
        length, slope = norm(d), norm(g)
        held = min(max(length, 0.5 * slope), 1e5 * slope)
        d = d * (held / length)
        return d if g.dot(d) <= -0.1 * slope * held else -g

    return diagonal(objective, point, first_step, bounded)


@direction("nd-mod", "New direction, modified", FAMILY, line_search="unit", refuses=MAY_CLIMB)
def nd_mod(objective: Objective, point: Point, *, first_step: FirstStep = "cautious") -> Directions:
    """A random diagonal matrix that satisfies the secant equation only along s.

    Update: dᵢ = −gᵢ/αᵢ, αᵢ = (yᵢsᵢ ± 1)/sᵢ², with + on a random half of the variables and − on the other
    Cost: One gradient per iteration; O(n) memory.
    Fails: Nearly always: as s shrinks, the ±1 swamps the curvature and the steps collapse.
    Source: The step-control paper, section 3.1.4.
    """
    random, half = objective.random(), objective.n // 2
    signs = np.repeat([1.0, -1.0, 0.0], [half, half, objective.n % 2])

    def perturbed(s: Vector, y: Vector, g: Vector) -> Vector:
        fitted = y * s + random.permutation(signs)
        return -g * np.where((s == 0) | (fitted == 0), 1.0, s * s / fitted)

    return diagonal(objective, point, first_step, perturbed)
