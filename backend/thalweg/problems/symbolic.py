"""Problems written once as a CasADi expression, with derivatives derived on first use."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import casadi as ca
import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.forms import form_for
from thalweg.linalg.operators import Curvature, Dense, is_worth_sparse
from thalweg.problems.base import Problem
from thalweg.problems.form import Form, form_of
from thalweg.problems.hessians import LargeHessian
from thalweg.problems.kernels import Expression, Kernel, MatrixKernel, SparseKernel
from thalweg.problems.stencils import sampled_columns

__all__ = ["Expression", "Kernel", "MatrixKernel", "SymbolicProblem"]

# Deriving a larger Hessian takes minutes if it is dense, so it is put together from products instead.
DERIVED_HESSIAN_UP_TO = 50
KEPT_MAP_SIZE = 50_000  # Coordinates in a batch. A larger one takes longer to evaluate than to set up.


class SymbolicProblem(Problem):
    """f, or the residuals whose squares sum to f, as an expression in the symbol x."""

    def __init__(self, x: Expression, expression: Expression, x0: Vector, *, squares: bool) -> None:
        super().__init__(x0)
        self._x = x
        self._r = ca.densify(type(x)(expression))
        self._f = ca.sumsqr(self._r) if squares else self._r
        self.m = self._r.numel() if squares else None

    def _kernel(self, *outputs: Expression) -> Kernel:
        return Kernel(ca.Function("kernel", [self._x], list(outputs)))

    @cached_property
    def _g(self) -> Expression:
        return ca.densify(ca.gradient(self._f, self._x))

    @cached_property
    def _value(self) -> Kernel:
        return self._kernel(self._f)

    @cached_property
    def _value_and_gradient(self) -> Kernel:
        return self._kernel(self._f, self._g)

    @cached_property
    def _residuals(self) -> Kernel:
        return self._kernel(self._r)

    @cached_property
    def _jacobian(self) -> MatrixKernel:
        return MatrixKernel(self._x, ca.jacobian(self._r, self._x))

    @cached_property
    def _hessian(self) -> MatrixKernel:
        return MatrixKernel(self._x, ca.jacobian(self._g, self._x, {"symmetric": True}))

    @cached_property
    def _hessian_product(self) -> Kernel:
        v = type(self._x).sym("v", self.n)
        return Kernel(ca.Function("product", [self._x, v], [ca.densify(ca.jtimes(self._g, self._x, v))]))

    @cached_property
    def _large_hessian(self) -> LargeHessian:
        return LargeHessian(self._x, self._g, self._hessian_product, self.x0)

    @cached_property
    def has_sparse_jacobian(self) -> bool:
        if not self.m or not is_worth_sparse(self.m, self.n, 0):
            return False
        v = type(self._x).sym("v", self.n)
        product = Kernel(ca.Function("product", [self._x, v], [ca.densify(ca.jtimes(self._r, self._x, v))]))
        columns = sampled_columns(lambda v: product.given(v)(self.x0)[0], self.n)
        return is_worth_sparse(self.m, self.n, self.n * int(np.median([rows.size for rows in columns.values()])))

    @cached_property
    def _sparse_jacobian(self) -> SparseKernel:
        return SparseKernel(self._x, ca.jacobian(self._r, self._x))

    @cached_property
    def form(self) -> Form:
        return form_of(self._f, Form(least=float(self.region.lower.min()), most=float(self.region.upper.max())))

    def prepare(self, *, hessian: bool, jacobian: bool, products: bool) -> None:
        whole = hessian and self.n <= DERIVED_HESSIAN_UP_TO
        wanted = {"_value": True, "_hessian": whole, "_hessian_product": products or hessian != whole}
        wanted |= {"_residuals": jacobian, "_value_and_gradient": True}
        wanted["_sparse_jacobian" if jacobian and self.has_sparse_jacobian else "_jacobian"] = jacobian
        wanted["_large_hessian"] = hessian and form_for(self.n, 0) is not Dense
        for kernel, needed in wanted.items():
            if needed:
                getattr(self, kernel)

    def value(self, x: Vector) -> float:
        return self._value(x)[0].item()

    def gradient(self, x: Vector) -> Vector:
        return self._value_and_gradient(x)[1].copy()

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        f, gradient = self._value_and_gradient(x)
        return f.item(), gradient.copy()

    def hessian(self, x: Vector) -> Matrix:
        if self.n <= DERIVED_HESSIAN_UP_TO:
            return self._hessian(x)
        return np.array([self.hessian_product(x, axis) for axis in np.eye(self.n)])

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return self._hessian_product.at_both(x, v)[0].copy()

    def curvature(self, x: Vector) -> Curvature:
        if self.n <= DERIVED_HESSIAN_UP_TO:
            return Dense(self._hessian(x))
        if form_for(self.n, 0) is Dense:
            return Dense(self.hessian(x))
        return self._large_hessian.at(x, partial(self._dense_curvature, x))

    def residuals(self, x: Vector) -> Vector:
        return self._residuals(x)[0].copy()

    def jacobian(self, x: Vector) -> Matrix:
        return self._jacobian(x)

    def compact_jacobian(self, x: Vector) -> Matrix | csr_array:
        return self._sparse_jacobian(x) if self.has_sparse_jacobian else self._jacobian(x)

    def values(self, points: Matrix) -> Vector:
        if not isinstance(self._x, ca.SX):
            return super().values(points)
        count = len(points)
        kernel = self._kept_maps(count) if points.size <= KEPT_MAP_SIZE else Kernel(self._f_function.map(count))
        return kernel(points.ravel())[0].copy()

    @cached_property
    def _f_function(self) -> ca.Function:
        return ca.Function("value", [self._x], [self._f])

    @cached_property
    def _kept_maps(self) -> Callable[[int], Kernel]:
        """f at so many points at once. A population method asks for the same few counts again and again."""
        function = self._f_function
        return lru_cache(maxsize=8)(lambda count: Kernel(function.map(count)))
