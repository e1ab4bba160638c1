"""Gradient methods with a fixed rate and a memory of past steps."""

from collections.abc import Iterator
from itertools import count
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.arrays import Vector
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import method
from thalweg.solvers.searches.backtracking import unit
from thalweg.solvers.searches.line import Constants, Line

FAMILY = "Momentum"
Rate = Annotated[float, Field(gt=0, description="The learning rate α")]
Decay = Annotated[float, Field(ge=0, lt=1, description="Share of the memory kept at each step")]
HALVING = Constants()


def moved(objective: Objective, point: Point, change: Vector) -> Point:
    return unit(Line(objective, point, change), 1.0, HALVING)


@method("momentum", "Heavy-ball momentum", FAMILY)
def heavy_ball(objective: Objective, point: Point, *, step: Rate = 1e-3, beta: Decay = 0.9) -> Iterator[Point]:
    """Keep part of the last step, so that motion along a valley builds up and motion across it cancels.

    Update: x₊ = x − αg + β(x − x₋)
    Cost: One gradient per iteration; O(n) memory.
    Fails: It oscillates or diverges unless α and β suit the curvature.
    Source: Polyak (1964).
    """
    previous = point
    while True:
        previous, point = point, moved(objective, point, beta * (point.x - previous.x) - step * point.gradient)
        yield point


@method("nesterov", "Nesterov's accelerated gradient", FAMILY)
def nesterov(objective: Objective, point: Point, *, step: Rate = 5e-4, beta: Decay = 0.9) -> Iterator[Point]:
    """Momentum that takes the gradient where it is about to land. The iterates shown are those look-ahead points.

    Update: z₊ = x − αg, x₊ = z₊ + β(z₊ − z)
    Cost: One gradient per iteration; O(n) memory.
    Fails: It diverges when α is much above 1 over the largest curvature.
    Source: Nesterov (1983).
    """
    velocity = np.zeros(objective.n)
    while True:
        velocity = beta * velocity - step * point.gradient
        point = moved(objective, point, beta * velocity - step * point.gradient)
        velocity *= point.step
        yield point


@method("adam", "Adam", FAMILY)
def adam(
    objective: Objective, point: Point, *, step: Rate = 0.05, beta1: Decay = 0.9, beta2: Decay = 0.999
) -> Iterator[Point]:
    """Divide a running mean of the gradient by its running magnitude, variable by variable.

    Update: x₊ = x − α·m̂ / (√v̂ + 10⁻⁸), with m̂ and v̂ unbiased averages of g and g²
    Cost: One gradient per iteration; O(n) memory.
    Fails: It moves about α per step however far the minimum is, and may circle it without settling.
    Source: Kingma and Ba (2015).
    """
    mean = square = np.zeros(objective.n)
    for k in count(1):
        mean = beta1 * mean + (1 - beta1) * point.gradient
        square = beta2 * square + (1 - beta2) * point.gradient**2
        point = moved(objective, point, -step / (1 - beta1**k) * mean / (np.sqrt(square / (1 - beta2**k)) + 1e-8))
        yield point
