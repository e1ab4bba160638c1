"""The Hessian of an expression in many variables, in the form that suits it."""

import casadi as ca
import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg.operators import Curvature, Dense, Products, Sparse, form_for, symmetric
from thalweg.problems.kernels import Expression, Kernel, SparseKernel

SAMPLED_COLUMNS = 5


class LargeHessian:
    def __init__(self, x: Expression, gradient: Expression, product: Kernel, x0: Vector) -> None:
        self._product, self._n = product, x0.size
        self._form = form_for(self._n, self._sampled_entries(x0))
        if self._form is Sparse:
            self._kernel = SparseKernel(x, ca.jacobian(gradient, x, {"symmetric": True}))

    def _sampled_entries(self, x: Vector) -> float:
        """A NaN spreads to every entry of its column, zero or not. Finding a dense pattern whole would take minutes."""
        columns = np.linspace(0, self._n - 1, SAMPLED_COLUMNS).astype(int)
        probes = (np.where(np.arange(self._n) == column, np.nan, 0.0) for column in columns)
        return self._n * float(np.median([np.isnan(self._product.given(v)(x)[0]).sum() for v in probes]))

    def at(self, x: Vector) -> Curvature:
        if self._form is Sparse:
            return symmetric(self._kernel(x))
        products = Products(self._n, lambda v: self._product.given(v)(x)[0].copy())
        return Dense(products.dense()) if self._form is Dense else products
