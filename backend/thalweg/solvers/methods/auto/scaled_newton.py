"""Newton's method in a trust region whose axes follow the Hessian's diagonal, so that no unit of x or f matters."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import inf, isfinite, nan

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.subproblems import cholesky, more_sorensen
from thalweg.solvers.methods.newton import finite_hessian
from thalweg.solvers.methods.trust_region import attempt, dense_model, standard_resize
from thalweg.solvers.objective import Objective, Point

MOST_DOUBLINGS = 4


def scaled_newton(objective: Objective, point: Point) -> Iterator[Point]:
    scale, radius = np.zeros(objective.n), 0.0
    while True:
        hessian = finite_hessian(objective, point)
        size = np.where(point.x, np.abs(point.x), 1.0)
        curvature = np.abs(hessian.diagonal())
        if not radius:  # A slope without curvature still says how far x may sensibly move.
            curvature = np.maximum(curvature, 1e-3 * np.abs(point.gradient) / size)
        # The memory fades, or a wall passed long ago would pin its variable for good.
        scale = np.maximum(0.7 * scale, np.sqrt(curvature))
        axes = np.where(scale > 1e-150, scale, (float((scale * size).max()) or 1.0) / size)
        hessian, gradient = hessian / axes / axes[:, None], point.gradient / axes
        model = dense_model(partial(more_sorensen, accuracy=0.05), hessian, gradient)
        reached = None
        if not radius:
            radius = min(norm(gradient), norm(axes * size)) or norm(axes * size)
            if cholesky(hessian) is not None:
                # The whole step, however long, if f proves to be nearly quadratic all the way.
                step, predicted, _ = model(inf)
                if abs(objective.value(point.x + step / axes) - point.f - predicted) < -0.05 * predicted:
                    radius = inf
        while reached is None:
            step, predicted, length = model(radius)
            x = point.x + step / axes
            reached, ratio = (
                (None, -inf) if _jumps_pole(objective, point.x, x) else attempt(objective, point, x, predicted)
            )
            if reached and ratio > 1.1:
                reached = _stretched(objective, reached, step / axes)
            point = reached or Point(point.x, point.f, point.gradient, rejected=True)
            yield replace(point, radius=radius if radius < inf else nan, ratio=ratio if ratio > -inf else nan)
            radius = standard_resize(radius if radius < inf else length, length, ratio)
            if abs(ratio - 1) < 1e-3:
                radius = max(radius, 10 * length)
            if not 1e-300 < radius < inf:
                return


def _jumps_pole(objective: Objective, x: Vector, ahead: Vector) -> bool:
    """Whether a variable changes sign where f is infinite at zero, as x + 1/x is. The far side is another problem."""
    crossing = np.sign(x) * ahead < 0
    return bool(crossing.any()) and objective.value(np.where(crossing, 0.0, ahead)) == inf


def _stretched(objective: Objective, point: Point, step: Vector) -> Point:
    """Go on while f falls. Newton's steps are far too short on an exponential wall and at a flat minimum."""
    x, f = point.x, point.f
    for doublings in range(MOST_DOUBLINGS):
        further = x + 2.0**doublings * step
        if not -inf < (lower := objective.value(further)) < f or _jumps_pole(objective, x, further):
            break
        x, f = further, lower
    stretched = point if x is point.x else objective.gradient_at(x)
    return stretched if isfinite(norm(stretched.gradient)) else point
