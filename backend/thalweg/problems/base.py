"""What every solver sees of a problem: NumPy in, NumPy out."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector, norm
from thalweg.limits import LIMITS
from thalweg.linalg.forms import form_for, quick_to_factor
from thalweg.linalg.krylov import Product
from thalweg.linalg.operators import Curvature, Dense
from thalweg.linalg.products import Products
from thalweg.problems.differences import Differences
from thalweg.problems.form import UNKNOWN, Form
from thalweg.problems.hessians import generic_point
from thalweg.problems.region import Region
from thalweg.problems.stencils import rough_matrix


@dataclass(frozen=True)
class Offer:
    """The other reading of a text: `text` is the whole of the request field `field`, rewritten to hold `label`."""

    field: str
    position: int
    message: str
    label: str
    text: str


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
    shape: tuple[int, ...] | None = None  # (n,) if x samples a curve; (rows, columns) if a grid, row by row.
    warnings: Sequence[str] = ()  # Doubts about how the request was read.
    offers: Sequence[Offer] = ()  # For those warnings that have another reading.

    def __init__(self, x0: Vector) -> None:
        self.x0 = x0
        self.n = x0.size
        self.region = Region.everywhere(self.n)

    def within(self, region: Region) -> Self:
        """The same function on another region."""
        confined = copy(self)
        confined.region = region
        for found_in_the_old in ("differences", "form"):
            vars(confined).pop(found_in_the_old, None)
        return confined

    def start_from(self, given: Vector, seed: int, seconds: float) -> Vector:
        """`given` with its NaNs filled in."""
        return np.where(np.isnan(given), self.x0, given)

    def conditioned(self, x0: Vector) -> tuple["Problem", Vector]:
        """The same problem and start (NaNs allowed) in variables that suit a solver better."""
        return self, x0

    def outward(self, points: Matrix) -> Matrix:
        """Points of a conditioned problem (last axis), in the variables of the problem it was made from."""
        return points

    def report(self, x: Vector, seconds: float) -> dict[str, object]:
        """The fields that this kind of problem adds to a result at x."""
        return {}

    @cached_property
    def variables(self) -> Sequence[str]:
        return [f"x{i}" for i in range(1, self.n + 1)]

    @abstractmethod
    def value(self, x: Vector) -> float: ...

    def gradient(self, x: Vector) -> Vector:
        return self.differences.of(self.value, x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        return self.value(x), self.gradient(x)

    def hessian(self, x: Vector) -> Matrix:
        return self.differences.hessian(self.gradient, x, is_exact=self.exact_derivatives)

    def curvature(self, x: Vector) -> Curvature:
        """The Hessian in the form that suits its size and sparsity."""
        if form_for(self.n, np.inf) is Dense:
            return Dense(self.hessian(x))
        dense = partial(self._dense_curvature, x)
        return Products(self.n, partial(self.hessian_product, x), find_near=self._near_curvature, find_exact=dense)

    def _near_curvature(self, product: Product) -> Curvature | None:
        """Differences of differences are too noisy to show which entries are zero."""
        return quick_to_factor(rough_matrix(product, self.n)) if self.exact_derivatives else None

    def _dense_curvature(self, x: Vector) -> Curvature | None:
        return Dense(self.hessian(x)) if self.n <= LIMITS.max_dense_n else None

    def sparsity(self) -> csr_array | None:
        """Where the Hessian is not zero, at a seeded point near the start. None if that is too costly to find."""
        with np.errstate(all="ignore"):
            curvature = self.curvature(self.region.project(generic_point(self.x0))).exact()
        return None if curvature is None else csr_array(curvature.matrix != 0)

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return self.differences.along(self.gradient, x, v)

    def residuals(self, x: Vector) -> Vector:
        raise NotImplementedError(f"{self.name} is not a sum of squares")

    def jacobian(self, x: Vector) -> Matrix:
        return self.differences.of(self.residuals, x)

    @cached_property
    def has_sparse_jacobian(self) -> bool:
        return False

    def compact_jacobian(self, x: Vector) -> Matrix | csr_array:
        """The Jacobian: sparse if `has_sparse_jacobian`."""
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

    @cached_property
    def form(self) -> Form:
        """What the way that f is written proves about it."""
        return UNKNOWN

    @cached_property
    def differences(self) -> Differences:
        return Differences(self.value, self.x0, self.region)
