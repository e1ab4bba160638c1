"""Steepest descent under different choices of the step."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from thalweg.solvers.descent import Directions, cautious_step, direction
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.line import Constants, Line
from thalweg.solvers.searches.wolfe import exact

FAMILY = "Steepest descent"


def exact_descent(objective: Objective, point: Point) -> Point:
    return exact(Line(objective, point, -point.gradient), cautious_step(point), Constants())


@direction("sd-armijo", "Steepest descent, Armijo", FAMILY)
def steepest_descent(
    objective: Objective,
    point: Point,
    *,
    step: Annotated[float, Field(gt=0, description="The step tried first in every iteration")] = 1.0,
) -> Directions:
    """Go straight downhill, and shorten the step until f falls enough.

    Update: x₊ = x − αg, with α the first of 1, ½, ¼, … such that f(x₊) ≤ f − c₁α‖g‖²
    Cost: One gradient and a few values of f per iteration; O(n) memory.
    Fails: It zigzags across narrow valleys: the iterations needed grow with the condition number.
    Source: Cauchy (1847); Armijo (1966); the classic paper.
    """
    while True:
        point = yield -point.gradient, step


steepest_descent.preset(
    "sd-bisection",
    "Steepest descent, bisection",
    """Go straight downhill, and halve the step until f falls at all.

    Update: x₊ = x − αg, with α the first of 1, ½, ¼, … such that f(x₊) < f
    Source: The step-control and two-gradient papers.
    """,
    line_search="bisection",
)
steepest_descent.preset(
    "sd-exact",
    "Steepest descent, exact",
    """Go to the lowest point along −g. Successive directions are then at right angles.

    Update: x₊ = x − αg; on a quadratic, α = gᵀg / gᵀHg
    Cost: One product with H on a quadratic; otherwise several values and gradients per iteration.
    Source: Cauchy (1847); the step-control paper.
    """,
    line_search="exact",
)
steepest_descent.preset(
    "sd-fixed",
    "Gradient, fixed step",
    """Take the same multiple of −g every time.

    Update: x₊ = x − αg, with α fixed
    Cost: One gradient per iteration; O(n) memory.
    Fails: It diverges when α exceeds 2 over the largest curvature, and crawls when α is far below that.
    Source: Cauchy (1847).
    """,
    line_search="unit",
    step=1e-3,
)


@method("sd-random", "Steepest descent, random step", FAMILY, "products")
def randomly_relaxed(objective: Objective, point: Point) -> Iterator[Point]:
    """Scale the exact step by a random factor, which breaks the zigzag.

    Update: x₊ = x − θαg, with α the exact step and θ uniform in (0, 2)
    Cost: An exact search and one more gradient per iteration.
    Fails: Off quadratics, θ > 1 may raise f; the exact step is then taken. The count varies with the seed.
    Source: Raydan and Svaiter (2002); the step-control paper.
    """
    random = objective.random()
    while True:
        lowest = exact_descent(objective, point)
        relaxed = Line(objective, point, -point.gradient).probe(random.uniform(0, 2) * lowest.step).point
        point = relaxed if relaxed.f <= point.f or objective.is_quadratic_form else lowest
        yield point


@method("cbb", "Cauchy-Barzilai-Borwein", FAMILY, "products", "quadratic")
def cauchy_barzilai_borwein(objective: Objective, point: Point) -> Iterator[Point]:
    """Use each exact step twice: once as Cauchy's step, and again as Barzilai and Borwein's.

    Update: x₊ = x − 2αg + α²Hg, with α = gᵀg / gᵀHg
    Cost: One product with H and one gradient for the two steps, which count as one iteration.
    Fails: It is defined for convex quadratics only, and f may rise.
    Source: Raydan and Svaiter (2002); the step-control paper.
    """
    while True:
        g = point.gradient
        bent = objective.hessian_product(point.x, g)
        if not g.dot(bent) > 0:
            raise Halt("stalled", "The quadratic is not convex along the gradient, so there is no exact step.")
        step = g.dot(g) / g.dot(bent)
        point = objective.gradient_at(point.x - 2 * step * g + step * step * bent)
        yield point
