"""What every solver sees of a problem: NumPy in, NumPy out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.linalg.operators import Curvature, Dense, Products, form_for
from thalweg.problems.region import Region

DIFFERENCE_STEP = EPSILON ** (1 / 3)


class Problem(ABC):
    """A function to minimize. Derivatives that a subclass leaves out come from central differences."""

    name = "Function"
    m: int | None = None  # The number of residuals, when f = Σrᵢ².
    maximize = False  # Methods then see it through a view, `Negated`.
    f_min: float | None = None
    minima: Sequence[Vector] = ()
    mathml = ""
    exact_derivatives = True
    is_quadratic_form = False  # Given as ½xᵀHx + bᵀx + c, not merely equal to one.
    terms = 0  # In its sums or its matrix: with n and m, a measure of the memory it holds.
    is_costly = False  # One evaluation may take seconds, so only workers make them unasked.
    is_opaque = False  # A user's own function, which may notice every call: none is made for the trace alone.
    finds_start = False  # Whether `start_from` fills in what the user leaves out.
    warnings: Sequence[str] = ()  # Doubts about how the request was read.

    def __init__(self, x0: Vector) -> None:
        self.x0 = x0
        self.n = x0.size
        self.region = Region.everywhere(self.n)

    def within(self, region: Region) -> Self:
        """The same function on another region."""
        confined = copy(self)
        confined.region = region
        return confined

    def start_from(self, given: Vector, seed: int, seconds: float) -> Vector:
        """`given` with its NaNs filled in."""
        return np.where(np.isnan(given), self.x0, given)

    def report(self, x: Vector, seconds: float) -> dict[str, object]:
        """The fields that this kind of problem adds to a result at x."""
        return {}

    @cached_property
    def variables(self) -> Sequence[str]:
        return [f"x{i}" for i in range(1, self.n + 1)]

    @abstractmethod
    def value(self, x: Vector) -> float: ...

    def gradient(self, x: Vector) -> Vector:
        return self._differences(self.value, x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        return self.value(x), self.gradient(x)

    def hessian(self, x: Vector) -> Matrix:
        # Differences of differences need a longer step, or rounding swamps them.
        columns = self._differences(self.gradient, x, 1.0 if self.exact_derivatives else 30.0)
        return (columns + columns.T) / 2

    def curvature(self, x: Vector) -> Curvature:
        """The Hessian in the form that suits its size and sparsity."""
        if form_for(self.n, np.inf) is Dense:
            return Dense(self.hessian(x))
        return Products(self.n, partial(self.hessian_product, x))

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        step = DIFFERENCE_STEP * max(1.0, norm(x) / self.n**0.5) / (norm(v) or 1.0)
        change: Vector = (self.gradient(x + step * v) - self.gradient(x - step * v)) / (2 * step)
        return change

    def residuals(self, x: Vector) -> Vector:
        raise NotImplementedError(f"{self.name} is not a sum of squares")

    def jacobian(self, x: Vector) -> Matrix:
        return self._differences(self.residuals, x)

    def compact_jacobian(self, x: Vector) -> Matrix | csr_array:
        """The Jacobian, sparse where that pays."""
        return self.jacobian(x)

    def values(self, points: Matrix) -> Vector:
        """f at each row of `points`."""
        return np.array([self.value(x) for x in points])

    def prepare(self, *, hessian: bool, jacobian: bool, products: bool) -> None:  # noqa: B027
        """Do any one-off work that these derivatives need, so that no method is timed for it."""

    @cached_property
    def is_quadratic(self) -> bool:
        """Whether the gradient is affine, tested on seeded pairs of points near and far."""
        if self.is_quadratic_form or self.is_costly:
            return self.is_quadratic_form
        random = np.random.default_rng(0)
        for scale in (1e-2, 1.0, 1.0, 1e2, 1e4):
            a, b = self.x0 + scale * random.standard_normal((2, self.n))
            ends = self.gradient(a), self.gradient(b)
            bend = ends[0] + ends[1] - 2 * self.gradient((a + b) / 2)
            if not norm(bend) <= 1e-8 * (norm(ends[0]) + norm(ends[1])) < np.inf:
                return False
        return True

    def _differences(self, function: Callable[[Vector], float | Vector], x: Vector, share: float = 1.0) -> Matrix:
        """Central differences, with the variable on the last axis."""

        def column(i: int, size: float) -> float | Vector:
            ahead, behind = x.copy(), x.copy()
            ahead[i] += share * DIFFERENCE_STEP * size
            behind[i] -= share * DIFFERENCE_STEP * size
            # Dividing by the step as rounded removes its representation error.
            slope: float | Vector = (function(ahead) - function(behind)) / (ahead[i] - behind[i])
            # The edge of the domain is often at zero, which a step in proportion to x never crosses.
            return slope if size <= abs(x[i]) or not x[i] or np.isfinite(slope).all() else column(i, abs(x[i]))

        sizes = np.minimum(np.maximum(np.abs(x), self._least_sizes), self._greatest_sizes)
        return np.array([column(i, size) for i, size in enumerate(sizes)]).T

    @cached_property
    def _least_sizes(self) -> Vector:
        """Near zero a variable's value says nothing of its scale, but its start does."""
        return 0.1 * np.where(self.x0, np.minimum(np.abs(self.x0), 1.0), 1.0)

    @cached_property
    def _greatest_sizes(self) -> Vector:
        """A variable such as a date is far larger than the distance over which f changes shape. Find that distance."""
        f, sizes = self.value(self.x0), np.full(self.n, np.inf)

        def bend(i: int, step: float) -> float:
            move = step * (np.arange(self.n) == i)
            return self.value(self.x0 + move) + self.value(self.x0 - move) - 2 * f

        for i in np.flatnonzero(np.abs(self.x0) > 10).tolist():
            for size in abs(self.x0[i]) * 0.1 ** np.arange(1, 8):
                long, short = bend(i, 1e-3 * size), bend(i, 1e-4 * size)
                if not abs(long - 100 * short) > 1e-3 * abs(long) + 1e-10 * abs(f) or size < 1:
                    break
                sizes[i] = size / 10
        return sizes
