"""Derivatives by differences, which never evaluate a function outside the bounds."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.problems.region import Region

DIFFERENCE_STEP = EPSILON ** (1 / 3)  # Balances the truncation of a second-order formula against rounding.
Differentiable = Callable[[Vector], Any]  # Returns a number or a vector.


class Differences:
    """Second-order differences: central where there is room, and one-sided beside a bound.

    `value` and `x0` only tell the scale of each variable. A variable whose bounds are equal has a slope of 0.
    """

    def __init__(self, value: Callable[[Vector], float], x0: Vector, region: Region) -> None:
        self._value, self._x0, self._region = value, region.project(x0), region

    def of(self, function: Differentiable, x: Vector, share: float = 1.0) -> Matrix:
        """The gradient or Jacobian, with the variable on the last axis. `share` lengthens the steps."""
        gaps = self._gaps(x)

        def column(i: int, size: float) -> Any:
            step = share * DIFFERENCE_STEP * size
            slope = _central(function, x, i, step) if step < gaps[i] else self._beside(function, x, i, step)
            # The edge of the domain is often at zero, which a step in proportion to x never crosses.
            return slope if size <= abs(x[i]) or not x[i] or np.isfinite(slope).all() else column(i, abs(x[i]))

        return np.array([column(i, size) for i, size in enumerate(self.sizes(x))]).T

    def hessian(self, gradient: Differentiable, x: Vector, *, is_exact: bool) -> Matrix:
        # Differences of differences need a longer step, or rounding swamps them.
        columns = self.of(gradient, x, 1.0 if is_exact else 30.0)
        return (columns + columns.T) / 2

    def along(self, function: Callable[[Vector], Vector], x: Vector, v: Vector) -> Vector:
        """The Jacobian times v."""
        step = DIFFERENCE_STEP * max(1.0, norm(x) / x.size**0.5) / (norm(v) or 1.0)
        if (step * np.abs(v) <= self._gaps(x)).all():
            change: Vector = (function(self._kept(x + step * v)) - function(self._kept(x - step * v))) / (2 * step)
            return change
        # In a corner neither v nor −v may have room, but v is the difference of two directions that have.
        room, here = self._room(x), function(x)
        change = np.zeros_like(here)
        for sign in (1, -1):
            if (moving := sign * v * room > 0).any():
                length = min(step, np.abs(room[moving] / v[moving]).min() / 2)
                near, far = (function(self._kept(x + k * sign * length * v * moving)) for k in (1, 2))
                change += sign * (4 * (near - here) - (far - here)) / (2 * length)
        return change

    def sizes(self, x: Vector) -> Vector:
        """The distance along each variable over which f is taken to change shape."""
        sizes: Vector = np.minimum(np.maximum(np.abs(x), self._least_sizes), self._greatest_sizes)
        return sizes

    def _kept(self, x: Vector) -> Vector:
        """A step that ends on a bound may be rounded past it."""
        return self._region.project(x)

    def _gaps(self, x: Vector) -> Vector:
        return np.minimum(self._region.upper - x, x - self._region.lower)

    def _room(self, x: Vector) -> Vector:
        """The signed distance to the farther bound."""
        above, below = self._region.upper - x, x - self._region.lower
        return np.where(above >= below, above, -below)

    def _beside(self, function: Differentiable, x: Vector, i: int, step: float) -> Any:
        """The slope of the parabola through x and two points away from the nearer bound."""
        above, below = self._region.upper[i] - x[i], x[i] - self._region.lower[i]
        step = min(step, max(above, below) / 4) * (1 if above >= below else -1)
        here, (a, b) = function(x), (x[i] + k * step - x[i] for k in (1, 2))
        if not 0 < abs(a) < abs(b):
            return np.zeros_like(here)
        near, far = (function(_moved(x, i, move)) - here for move in (a, b))
        if (gap := min(above, below)) > 0:
            short = gap * _share_of_gap(here, near, far, function(_moved(x, i, 3 * step)) - here, gap / abs(step))
            if x[i] - short < x[i] < x[i] + short:
                return _central(function, x, i, short)
        return (near * (b / a) - far * (a / b)) / (b - a)

    @cached_property
    def _least_sizes(self) -> Vector:
        """Near zero a variable's value says nothing of its scale, but its start does, and so do its bounds."""
        widths = self._region.upper - self._region.lower
        sizes: Vector = 0.1 * np.minimum(np.where(self._x0, np.abs(self._x0), 1.0), np.minimum(widths, 1.0))
        return sizes

    @cached_property
    def _greatest_sizes(self) -> Vector:
        """A variable such as a date is far larger than the distance over which f changes shape. Find that distance."""
        sizes = np.full(self._x0.size, np.inf)
        for i in np.flatnonzero(np.abs(self._x0) > 10).tolist():
            for size in abs(self._x0[i]) * 0.1 ** np.arange(1, 8):
                if size < 1 or self._is_parabolic(i, 1e-3 * size):
                    break
                sizes[i] = size / 10
        return sizes

    def _is_parabolic(self, i: int, step: float) -> bool:
        """Whether f bends alike over this step and over a tenth of it, at the start or as near as there is room."""
        low, high = self._region.lower[i] + 2 * step, self._region.upper[i] - 2 * step
        if low > high:
            return False
        centre = _moved(self._x0, i, np.clip(self._x0[i], low, high) - self._x0[i])
        f = self._value(centre)
        long, short = (sum(self._value(_moved(centre, i, h)) for h in (k, -k)) - 2 * f for k in (step, step / 10))
        return abs(long - 100 * short) <= 1e-3 * abs(long) + 1e-10 * abs(f) < np.inf


def _moved(x: Vector, i: int, step: float) -> Vector:
    moved = x.copy()
    moved[i] += step
    return moved


def _central(function: Differentiable, x: Vector, i: int, step: float) -> Any:
    ahead, behind = _moved(x, i, step), _moved(x, i, -step)
    # Dividing by the step as rounded removes its representation error.
    return (function(ahead) - function(behind)) / (ahead[i] - behind[i])


def _share_of_gap(here: Any, near: Any, far: Any, farthest: Any, gap: float) -> float:
    """0 if the rises over one, two and three steps lie on a parabola. If not, f is singular at the bound, as
    x log x is at 0, and only a step within the gap sees its slope: this share of it. `gap` is in steps."""
    first, second, third = (np.abs(rise).max() for rise in (near, far - 2 * near, farthest - 3 * far + 3 * near))
    rounding = EPSILON * np.abs(here).max()
    if not third > max(1e-6 * first, 0.1 * second, 1e3 * rounding):
        return 0.0
    return float(np.clip((rounding / (third * gap)) ** (1 / 3), DIFFERENCE_STEP, 0.5))
