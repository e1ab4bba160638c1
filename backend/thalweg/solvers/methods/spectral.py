"""Steepest descent with a step that fits the curvature seen along the last one."""

from collections import deque
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import Field

from thalweg.arrays import Vector
from thalweg.solvers.descent import Directions, Move, cautious_step, direction
from thalweg.solvers.methods.gradient import exact_descent
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.searches.line import Line

FAMILY = "Barzilai-Borwein"

FirstStep = Annotated[
    Literal["cautious", "unit"],
    Field(description="unit is x − g, unguarded; cautious moves by 1 at most. On H, b, c it is exact"),
]
Fraction = Annotated[float, Field(gt=0, le=1, description="How far back the extra point lies, as a share of s")]


def bb1_step(s: Vector, y: Vector) -> float:
    return float(s.dot(s) / s.dot(y))


def bb2_step(s: Vector, y: Vector) -> float:
    return float(s.dot(y) / y.dot(y))


def opening(objective: Objective, point: Point, first_step: str) -> Move:
    """The move that gives a two-point method its second point."""
    if objective.is_quadratic_form:
        return exact_descent(objective, point)
    if first_step == "unit":
        return Line(objective, point, -point.gradient).probe(1.0).point
    return -point.gradient, cautious_step(point)


def two_point(
    objective: Objective, point: Point, first_step: str, step_length: Callable[[Point, Point], float]
) -> Directions:
    previous, point = point, (yield opening(objective, point, first_step))
    while True:
        previous, point = point, (yield -point.gradient, step_length(previous, point))


def secant(previous: Point, point: Point) -> tuple[Vector, Vector]:
    return point.x - previous.x, point.gradient - previous.gradient


def near_secant(objective: Objective, previous: Point, point: Point, c: float) -> tuple[Vector, Vector]:
    s = point.x - previous.x
    return s, (point.gradient - objective.gradient_at(point.x - c * s).gradient) / c


def parabola_step(point: Point, s: Vector, f_behind: float) -> float:
    """One over the curvature of the parabola with the value and slope at x, and the value at x − s."""
    return float(s.dot(s) / (2 * (f_behind - point.f + point.gradient.dot(s))))


@direction("bb1", "Barzilai-Borwein 1", FAMILY, line_search="unit")
def bb1(objective: Objective, point: Point, *, first_step: FirstStep = "cautious") -> Directions:
    """Steepest descent with the step whose inverse best fits the last secant pair. It lets f rise, and gains by it.

    Update: x₊ = x − αg, α = sᵀs / sᵀy, where s and y are the last changes in x and g
    Cost: One gradient per iteration; O(n) memory.
    Fails: Off convex quadratics nothing holds it back: α may be negative or huge. gbb is the safe version.
    Source: Barzilai and Borwein (1988); the step-control paper.
    """
    return two_point(objective, point, first_step, lambda previous, point: bb1_step(*secant(previous, point)))


@direction("bb2", "Barzilai-Borwein 2", FAMILY, line_search="unit")
def bb2(objective: Objective, point: Point, *, first_step: FirstStep = "cautious") -> Directions:
    """Steepest descent with the step that best fits the last secant pair; never longer than bb1's.

    Update: x₊ = x − αg, α = sᵀy / yᵀy, where s and y are the last changes in x and g
    Cost: One gradient per iteration; O(n) memory.
    Fails: Where curvature is negative it steps uphill, and may settle at a saddle.
    Source: Barzilai and Borwein (1988); the step-control paper.
    """
    return two_point(objective, point, first_step, lambda previous, point: bb2_step(*secant(previous, point)))


@direction("bb1-mod", "Barzilai-Borwein 1, modified", FAMILY, line_search="unit")
def bb1_mod(objective: Objective, point: Point, *, first_step: FirstStep = "cautious", c: Fraction = 0.1) -> Directions:
    """bb1 with the curvature measured nearer to x. On a quadratic the two are the same.

    Update: α = sᵀs / sᵀy, with y = (g(x) − g(x − cs)) / c
    Cost: Two gradients per iteration.
    Fails: As bb1: it is unguarded.
    Source: The step-control paper, section 3.1.2.
    """
    return two_point(objective, point, first_step, lambda old, new: bb1_step(*near_secant(objective, old, new, c)))


@direction("bb2-mod", "Barzilai-Borwein 2, modified", FAMILY, line_search="unit")
def bb2_mod(objective: Objective, point: Point, *, first_step: FirstStep = "cautious", c: Fraction = 0.1) -> Directions:
    """bb2 with the curvature measured nearer to x. On a quadratic the two are the same.

    Update: α = sᵀy / yᵀy, with y = (g(x) − g(x − cs)) / c
    Cost: Two gradients per iteration.
    Fails: As bb2: it is unguarded.
    Source: The step-control paper, section 3.1.2.
    """
    return two_point(objective, point, first_step, lambda old, new: bb2_step(*near_secant(objective, old, new, c)))


@direction("dyy", "Dai-Yuan-Yuan", FAMILY, line_search="unit", uses_values=True)
def dyy(objective: Objective, point: Point, *, first_step: FirstStep = "cautious") -> Directions:
    """Fit the curvature to the previous value of f instead of the previous gradient.

    Update: α = sᵀs / 2(f₋ − f + gᵀs)
    Cost: One value and one gradient per iteration.
    Fails: It is unguarded, and near a minimum the difference of values is lost to rounding.
    Source: Dai, Yuan and Yuan (2002); the step-control paper, section 3.1.4.
    """
    return two_point(objective, point, first_step, lambda old, new: parabola_step(new, new.x - old.x, old.f))


@direction("dyy-mod", "Dai-Yuan-Yuan, modified", FAMILY, line_search="unit", uses_values=True)
def dyy_mod(objective: Objective, point: Point, *, first_step: FirstStep = "cautious", c: Fraction = 0.1) -> Directions:
    """dyy with the value taken nearer to x.

    Update: α = c²sᵀs / 2(f(x − cs) − f + c·gᵀs)
    Cost: Two values and one gradient per iteration.
    Fails: As dyy, and it meets rounding sooner.
    Source: The step-control paper, section 3.1.4.
    """

    def step_length(previous: Point, point: Point) -> float:
        s = c * (point.x - previous.x)
        return parabola_step(point, s, objective.value(point.x - s))

    return two_point(objective, point, first_step, step_length)


bb1.preset(
    "gbb",
    "Global Barzilai-Borwein",
    """bb1 under a nonmonotone search, which keeps most of its speed and makes it converge.

    Update: α = sᵀs / sᵀy if that is positive, halved until f(x₊) ≤ max of recent f − c₁α‖g‖²
    Cost: One gradient and usually one value per iteration; O(n) memory.
    Fails: It is slow on badly conditioned problems.
    Source: Raydan (1997).
    """,
    line_search="nonmonotone",
)


@direction("abbmin", "Adaptive Barzilai-Borwein (ABBmin)", FAMILY, line_search="nonmonotone")
def abbmin(
    objective: Objective,
    point: Point,
    *,
    threshold: Annotated[float, Field(gt=0, lt=1, description="Short steps are used below this ratio")] = 0.8,
    memory: Annotated[int, Field(ge=0, le=1000, description="Earlier short steps to choose from")] = 9,
) -> Directions:
    """Take short steps until g is nearly an eigenvector, then one long one.

    Update: α = the least recent bb2 step if bb2/bb1 < threshold, else the bb1 step
    Cost: One gradient and usually one value per iteration; O(n) memory.
    Fails: It is slow in curved valleys, where the eigenvectors keep turning.
    Source: Frassoldati, Zanni and Zanghirati (2008).
    """
    recent: deque[float] = deque(maxlen=memory + 1)

    def step_length(previous: Point, point: Point) -> float:
        s, y = secant(previous, point)
        long, short = bb1_step(s, y), bb2_step(s, y)
        if not short > 0:
            return cautious_step(point)
        recent.append(short)
        return min(recent) if short < threshold * long else long

    return two_point(objective, point, "cautious", step_length)
