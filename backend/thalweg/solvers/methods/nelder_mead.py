"""A direct search that uses no derivatives."""

from collections.abc import Iterator
from math import inf, isnan
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.arrays import EPSILON, Vector
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import method


@method("nelder-mead", "Nelder-Mead", "Derivative-free", "values", "matrix", stops_itself=True)
def nelder_mead(
    objective: Objective,
    point: Point,
    *,
    size: Annotated[float, Field(gt=0, description="The first simplex's edges, relative to x₀")] = 0.1,
    tolerance: Annotated[
        float, Field(ge=0, description="Converged when the simplex has shrunk by this factor")
    ] = 1e-10,
) -> Iterator[Point]:
    """Roll a simplex downhill by reflecting its worst vertex. It stops when the simplex is small.

    Update: reflect, then expand, contract or shrink, with coefficients 1, 1 + 2/n, ¾ − 1/2n and 1 − 1/n
    Cost: One or two values per iteration; O(n²) memory.
    Fails: It is slow beyond about ten variables, and its simplex may flatten before it reaches a minimum.
    Source: Nelder and Mead (1965); Gao and Han (2012).
    """
    n = max(objective.n, 2)
    expand, contract, shrink = 1 + 2 / n, 0.75 - 0.5 / n, 1 - 1 / n

    def value(x: Vector) -> float:
        f = objective.value(x)
        return inf if isnan(f) else f

    edges = size * np.where(point.x, np.abs(point.x), 1.0)
    vertices = np.vstack([point.x, point.x + np.diag(edges)])
    values = np.array([point.f, *map(value, vertices[1:])])
    while (np.abs(vertices - point.x) > np.maximum(tolerance * edges, 4 * EPSILON * np.abs(point.x))).any():
        order = values.argsort(kind="stable")
        vertices, values = vertices[order], values[order]
        centre = vertices[:-1].mean(axis=0)
        away = centre - vertices[-1]
        x, f = centre + away, value(centre + away)
        if f < values[0] and (further := value(centre + expand * away)) < f:
            x, f = centre + expand * away, further
        elif f >= values[-2]:
            bar, x = min(f, values[-1]), centre + (contract if f < values[-1] else -contract) * away
            if not (f := value(x)) < bar:
                vertices[1:] = vertices[0] + shrink * (vertices[1:] - vertices[0])
                values[1:] = [value(vertex) for vertex in vertices[1:]]
                x, f = vertices[-1], values[-1]
        vertices[-1], values[-1] = x, f
        best = values.argmin()
        if values[best] < point.f:
            yield (point := objective.point(vertices[best].copy(), float(values[best])))
        else:
            yield point.again()
    raise Halt("converged", "The simplex shrank to a point.")
