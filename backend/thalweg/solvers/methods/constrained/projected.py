"""First-order methods for bounds: a direction, and a search that projects each trial back into the box."""

from collections import deque
from collections.abc import Iterator
from math import inf
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.solvers.methods.spectral import bb1_step, bb2_step, near_secant, parabola_step, secant
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.optimality import projected
from thalweg.solvers.registry import method
from thalweg.solvers.searches.arc import projected_search

FAMILY = "Bounds"
Spectral = Literal["bb1", "bb2", "bb1-mod", "bb2-mod", "dyy", "dyy-mod"]
NEAR = 0.1  # The papers' share of the last step at which the modified steps measure curvature.


def is_free(x: Vector, gradient: Vector, lower: Vector, upper: Vector) -> NDArray[np.bool_]:
    """Which variables are not pressed against a bound."""
    return ~(((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0)))


def cautious_step(objective: Objective, point: Point) -> float:
    """A first step along −g that moves x by one unit at most."""
    free = is_free(point.x, point.gradient, objective.region.lower, objective.region.upper)
    return 1 / max(1.0, norm(free * point.gradient))


@method("projected-gradient", "Projected gradient", FAMILY, handles=("bounds",))
def projected_gradient(objective: Objective, point: Point) -> Iterator[Point]:
    """Step downhill, and put each variable that leaves the box back on its bound.

    Update: x₊ = P(x − αg), with α shrunk from twice the last until f falls by enough
    Cost: One gradient and a few values per iteration; O(n) memory.
    Fails: It zigzags in a narrow valley, as steepest descent does.
    Source: Goldstein (1964); Levitin and Polyak (1966); Bertsekas (1976).
    """
    step = cautious_step(objective, point)
    while True:
        point = projected_search(objective, point, -point.gradient, step, point.f)
        yield point
        step = 2 * point.step


def spectral_step(name: Spectral, objective: Objective, previous: Point, point: Point) -> float:
    s = point.x - previous.x
    if name == "dyy":
        return parabola_step(point, s, previous.f)
    if name == "dyy-mod":
        return parabola_step(point, NEAR * s, objective.value(point.x - NEAR * s))
    s, y = near_secant(objective, previous, point, NEAR) if name.endswith("mod") else secant(previous, point)
    # The slope of a variable that is held says nothing of the curvature met by those that move.
    return (bb1_step if name.startswith("bb1") else bb2_step)(s, y * (s != 0))


@method("spg", "Spectral projected gradient", FAMILY, handles=("bounds",))
def spectral_projected_gradient(
    objective: Objective,
    point: Point,
    *,
    step: Annotated[Spectral, Field(description="The method whose step length is used")] = "bb1",
    window: Annotated[int, Field(ge=0, le=1000, description="Earlier values the search recalls")] = 10,
) -> Iterator[Point]:
    """Project a Barzilai-Borwein step, and search towards that point, letting f rise now and then.

    Update: d = P(x − αg) − x, with α a spectral step; a nonmonotone search along d
    Cost: One gradient and usually one value per iteration; O(n) memory.
    Fails: It is slow on badly conditioned problems.
    Source: Birgin, Martínez and Raydan (2000).
    """
    region, recent, length = objective.region, deque([point.f], maxlen=window + 1), cautious_step(objective, point)
    while True:
        d = -projected(length * point.gradient, point.x, region.lower, region.upper)
        previous, point = point, projected_search(objective, point, onto_bounds(objective, point, d), 1.0, max(recent))
        yield point
        recent.append(point.f)
        if not 0 < (length := spectral_step(step, objective, previous, point)) < inf:
            length = 2 * max(norm(point.x - previous.x) / norm(point.gradient), cautious_step(objective, point))


def onto_bounds(objective: Objective, point: Point, step: Vector) -> Vector:
    """A step meant to end on a bound could be rounded just short of it, so it is sent a little past."""
    region, longer = objective.region, step * (1 + 1e-12)
    return np.where((longer <= region.lower - point.x) | (longer >= region.upper - point.x), longer, step)


@method("projected-l-bfgs", "Projected L-BFGS", FAMILY, handles=("bounds",))
def projected_limited_memory_bfgs(
    objective: Objective,
    point: Point,
    *,
    memory: Annotated[int, Field(ge=1, le=200, description="Pairs (s, y) kept")] = 10,
) -> Iterator[Point]:
    """L-BFGS on the variables that are not pressed against a bound.

    Update: d = −Bg by the two-loop recursion on the free parts of s, y and g; x₊ = P(x + αd)
    Cost: About one value and gradient per iteration; O(memory·n) work and memory.
    Fails: It frees variables only a few at a time, and is slow when the Hessian is badly conditioned.
    Source: Liu and Nocedal (1989), under the two-metric projection of Bertsekas (1982).
    """
    region, pairs = objective.region, deque[tuple[Vector, Vector]](maxlen=memory)
    scale = cautious_step(objective, point)
    while True:
        # A variable that a short gradient step would carry to its bound is left to that step.
        short = -1e-3 * scale * point.gradient
        free = is_free(point.x + short, point.gradient, region.lower, region.upper)
        d = np.where(
            free, two_loops([(free * s, free * y) for s, y in pairs], -point.gradient * free, scale), 1e3 * short
        )
        previous, point = point, projected_search(objective, point, d, 1.0, point.f)
        yield point
        s, y = secant(previous, point)
        if s.dot(y) > 0:
            pairs.append((s, y))
            scale = bb2_step(s, y * (s != 0))
        else:  # f is concave here, so the step was too short, and what was learnt before is out of date.
            pairs.clear()
            scale = 4 * norm(s) / norm(previous.gradient * (s != 0))


def two_loops(pairs: list[tuple[Vector, Vector]], d: Vector, scale: float) -> Vector:
    """B·d, from the pairs that show positive curvature."""
    usable = [(s, y, curvature) for s, y in pairs if (curvature := float(s.dot(y))) > 1e-12 * norm(s) * norm(y)]
    weights = []
    for s, y, curvature in reversed(usable):
        weights.append(s.dot(d) / curvature)
        d = d - weights[-1] * y
    d = scale * d
    for s, y, curvature in usable:
        d = d + (weights.pop() - y.dot(d) / curvature) * s
    return d
