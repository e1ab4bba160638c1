"""The Hessian of an expression in many variables, in the form that suits it."""

from collections.abc import Callable
from functools import cached_property

import casadi as ca
import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg.forms import LONG_ROW, for_solving, form_for, quick_to_factor
from thalweg.linalg.krylov import Product
from thalweg.linalg.operators import Curvature, Dense, Sparse, symmetric
from thalweg.linalg.products import Products
from thalweg.problems.kernels import Expression, Kernel, SparseKernel
from thalweg.problems.stencils import Stencil, sampled_columns
from thalweg.problems.sums import HeldSums


def generic_point(x: Vector) -> Vector:
    """Near x, but with no symmetry and no zero that would make an entry vanish by chance."""
    return x + np.where(x, x, 1.0) * np.random.default_rng(0).uniform(0.001, 0.01, x.size)


class LargeHessian:
    """Tries a stencil, then CasADi's own pattern. It samples first, for finding a dense pattern would take minutes."""

    def __init__(self, x: Expression, gradient: Expression, product: Kernel, x0: Vector) -> None:
        self._x, self._gradient, self._product, self._n = x, gradient, product, x0.size
        self._generic = generic_point(x0)
        # A product that is undefined has NaNs of its own, which would pass for entries.
        if not np.isfinite(self._product_at(self._generic)(self._generic)).all():
            self._generic = x0
        self._held, product_there = HeldSums(x, gradient), self._product_at(self._generic)
        columns = sampled_columns(product_there, self._n)
        longest = np.inf if self._held.reach > LONG_ROW else np.median([rows.size for rows in columns.values()])
        self._form, self._stencil = form_for(self._n, self._n * float(longest)), None
        if self._form is Sparse:
            self._stencil = Stencil.guess(columns, self._n, self._held.users, product_there)
        self._last: tuple[Vector, Curvature] | None = None

    def at(self, x: Vector, find_dense: Callable[[], Curvature | None]) -> Curvature:
        # A method and the verdict ask at the same point in turn.
        if (last := self._last) and np.array_equal(last[0], x):
            return last[1]
        product = self._product_at(x := x.copy())
        if self._form is Sparse:
            self._last = last = x, for_solving(self._sparse(x))
            return last[1]
        if self._form is Dense:
            return Dense(Products(self._n, product).dense())
        return Products(self._n, product, find_near=lambda _: self._near(x), find_exact=find_dense)

    def _product_at(self, x: Vector) -> Product:
        return lambda v: self._product.at_both(x, v)[0].copy()

    def _sparse(self, x: Vector) -> Curvature:
        if self._stencil and (matrix := self._stencil.matrix(self._product_at(x))):
            return matrix
        return symmetric(self._derived(x))

    def _near(self, x: Vector) -> Curvature | None:
        return quick_to_factor(self._held_stencil.matrix(self._held.product_at(x)) if self._held_stencil else None)

    @cached_property
    def _derived(self) -> SparseKernel:
        return SparseKernel(self._x, ca.jacobian(self._gradient, self._x, {"symmetric": True}))

    @cached_property
    def _held_stencil(self) -> Stencil | None:
        if not self._held.sums:
            return None
        product = self._held.product_at(self._generic)
        return Stencil.guess(sampled_columns(product, self._n), self._n, np.zeros(0, dtype=int), product)
