"""Newton's method in a trust region whose axes follow the Hessian's diagonal, so that no unit of x or f matters."""

from collections.abc import Iterator
from functools import partial
from math import inf, isfinite

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.subproblems import more_sorensen
from thalweg.solvers.methods.newton import finite_hessian
from thalweg.solvers.methods.trust_region import Trial, attempt, exact_steps, standard_resize, trust
from thalweg.solvers.objective import Objective, Point

MOST_DOUBLINGS = 4
SAMPLES, ZOOMS = 17, 8  # Each zoom is eightfold.
GROWTH = 1e4  # Over those zooms a pole grows some million times, and a smooth peak hardly at all.


def scaled_newton(objective: Objective, point: Point) -> Iterator[Point]:
    model = Scaled(objective, point)
    return trust(model, point, model.first_radius(), _resize)


def _resize(radius: float, length: float, ratio: float) -> float:
    resized = standard_resize(radius, length, ratio)
    return max(resized, 10 * length) if abs(ratio - 1) < 1e-3 else resized


class Scaled:
    def __init__(self, objective: Objective, point: Point) -> None:
        self._objective, self._scale = objective, np.zeros(objective.n)
        self.move(point, slope_share=1e-3)  # A slope without curvature still says how far x may sensibly move.

    def move(self, point: Point, slope_share: float = 0.0) -> None:
        hessian = finite_hessian(self._objective, point)
        self._point, self._size = point, np.where(point.x, np.abs(point.x), 1.0)
        curvature = np.abs(hessian.diagonal())
        if slope_share:
            curvature = np.maximum(curvature, slope_share * np.abs(point.gradient) / self._size)
        # The memory fades, or a wall passed long ago would pin its variable for good.
        self._scale = scale = np.maximum(0.7 * self._scale, np.sqrt(curvature))
        self._axes = np.where(scale > 1e-150, scale, (float((scale * self._size).max()) or 1.0) / self._size)
        self._hessian, self._gradient = hessian.scaled(1 / self._axes), point.gradient / self._axes
        self._steps = exact_steps(partial(more_sorensen, accuracy=0.05), self._hessian, self._gradient)

    def first_radius(self) -> float:
        """The whole step, however long, if f proves to be nearly quadratic all the way."""
        if self._hessian.definite_factor():
            step, predicted, _ = self._steps(inf)
            change = self._objective.value(self._point.x + step / self._axes) - self._point.f
            if abs(change - predicted) < -0.05 * predicted:
                return inf
        size = norm(self._axes * self._size)
        return min(norm(self._gradient), size) or size

    def trial(self, radius: float) -> Trial:
        objective, point = self._objective, self._point
        step, predicted, length = self._steps(radius)
        self.tried = x = point.x + step / self._axes
        if jumps_pole(objective, point.x, x):
            return None, -inf, length
        reached, ratio = attempt(objective, point, x, predicted)
        if reached and ratio > 1.1:
            reached = stretched(objective, reached, step / self._axes)
        return reached, ratio, length


def stretched(objective: Objective, point: Point, step: Vector) -> Point:
    """Go on while f falls. Newton's steps are far too short on an exponential wall and at a flat minimum."""
    x, f = point.x, point.f
    for doublings in range(MOST_DOUBLINGS):
        further = x + 2.0**doublings * step
        if not -inf < (lower := objective.value(further)) < f or jumps_pole(objective, x, further):
            break
        x, f = further, lower
    furthest = point if x is point.x else objective.gradient_at(x)
    return furthest if isfinite(norm(furthest.gradient)) else point


def jumps_pole(objective: Objective, x: Vector, ahead: Vector) -> bool:
    """Whether a variable changes sign where f is infinite at zero, as x + 1/x is. It costs one value at most."""
    crossing = np.sign(x) * ahead < 0
    return bool(crossing.any()) and objective.value(np.where(crossing, 0.0, ahead)) == inf


def has_pole_between(objective: Objective, x: Vector, other: Vector) -> bool:
    """Anywhere on the way, found by zooming in on the largest |f|."""
    low, high, peaks = 0.0, 1.0, list[float]()
    for _ in range(ZOOMS):
        shares = np.linspace(low, high, SAMPLES)
        sizes = np.nan_to_num(np.abs(objective.values(x + shares[:, None] * (other - x))), posinf=inf)
        top = int(sizes.argmax())
        if sizes[top] == inf:
            return bool(np.isinf(sizes).sum() == 1)  # More would be an overflow.
        if len(peaks) > 1 and sizes[top] <= 1.1 * peaks[-2]:
            return False
        low, high = shares[max(top - 1, 0)], shares[min(top + 1, SAMPLES - 1)]
        peaks.append(float(sizes[top]))
    return peaks[-1] > GROWTH * peaks[0]
