"""The two-gradient paper's directions: every third step combines the last two gradients."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from thalweg.solvers.methods.gradient import exact_descent
from thalweg.solvers.methods.spectral import bb1_step, bb2_step, secant
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.backtracking import bisection, unguarded, unit
from thalweg.solvers.searches.line import Constants, Line
from thalweg.solvers.searches.wolfe import exact

FAMILY = "Two-gradient"
GOLDEN = (1 + 5**0.5) / 2


@method("d1", "Direction 1", FAMILY, "products", "quadratic")
def direction_one(objective: Objective, point: Point) -> Iterator[Point]:
    """Two exact gradient steps, then one along their sum: in the plane, that line passes through the minimizer.

    Update: every third direction is d = −α₋₂g₋₂ − α₋₁g₋₁, with an exact step
    Cost: One product with H and one gradient per iteration.
    Fails: It ends in three iterations only for n = 2, and is defined for quadratics only.
    Source: The two-gradient paper, Algorithm 2.
    """
    while True:
        start = point
        for _ in range(2):
            point = exact_descent(objective, point)
            yield point
        across = point.x - start.x
        across = across if across.dot(point.gradient) < 0 else -across
        if across.dot(point.gradient) < 0:
            point = exact(Line(objective, point, across), 1.0, Constants())
            yield point


@method("d2-cp1", "Direction 2, CP1", FAMILY)
def direction_two(
    objective: Objective,
    point: Point,
    *,
    step: Annotated[float, Field(gt=0, description="The search's first trial")] = 1.0,
    shrink: Annotated[float, Field(ge=0.01, le=0.99, description="Factor by which the search shortens")] = 0.5,
    avoid_undefined: Annotated[bool, Field(description="Shorten gradient steps that land where f is NaN")] = True,
) -> Iterator[Point]:
    """A bb1 step, a bb2 step, then a search along both gradients weighted by those steps; it halves from 1.

    Update: every third direction is d = −α₁g₋ − α₂g, negated if uphill, and shortened until f falls
    Cost: One value and one gradient per iteration, and the search's rejected trials.
    Fails: Two steps in three are unguarded, so it may overflow; most of its runs are chaotic.
    Source: The two-gradient paper, Algorithm 3.
    """
    constants, take = Constants(shrink=shrink), unit if avoid_undefined else unguarded

    def downhill(point: Point, length: float) -> Point:
        return take(Line(objective, point, -point.gradient), length, constants)

    previous, point = point, downhill(point, 1.0)
    yield point
    while True:
        lengths = []
        for rule in (bb1_step, bb2_step):
            lengths.append(rule(*secant(previous, point)))
            previous, point = point, downhill(point, lengths[-1])
            yield point
        d = -lengths[0] * previous.gradient - lengths[1] * point.gradient
        line = Line(objective, point, -d if d.dot(point.gradient) > 0 else d)
        previous, point = point, bisection(line, step, constants)
        yield point


IDEA = "A bb1 step, a bb2 step, then a search along both gradients weighted by those steps; it"
direction_two.preset("d2-cp2", "Direction 2, CP2", f"{IDEA} halves from the golden ratio.", step=GOLDEN)
direction_two.preset("d2-cp3", "Direction 2, CP3", f"{IDEA} shrinks by 0.618 from 1.", shrink=1 / GOLDEN)
direction_two.preset("d2-cp4", "Direction 2, CP4", f"{IDEA} shrinks by 0.382 from 1.", shrink=2 - GOLDEN)
