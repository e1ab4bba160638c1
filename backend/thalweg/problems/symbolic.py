"""Problems written once as a CasADi expression, with derivatives derived on first use."""

import threading
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.base import Problem

Expression = Any  # A CasADi SX, MX or DM, or a NumPy value that has not met a variable yet.
# Deriving a larger Hessian takes minutes if it is dense, so it is put together from products instead.
DERIVED_HESSIAN_UP_TO = 50


class Kernel(threading.local):
    """A CasADi function bound to NumPy arrays. Buffers are not thread-safe, so each thread gets its own."""

    def __init__(self, function: ca.Function) -> None:
        self._buffer, run = function.buffer()
        inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for i, array in enumerate(inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(outputs):
            self._buffer.set_res(i, array.data)
        self.parts = run, inputs, outputs

    def __call__(self, x: Vector) -> list[Vector]:
        """The outputs at x. They are overwritten by the next call."""
        run, inputs, outputs = self.parts
        inputs[0][:] = x
        run()
        return outputs


class MatrixKernel:
    """A sparse CasADi matrix of x, returned dense."""

    def __init__(self, x: Expression, matrix: Expression) -> None:
        self._kernel = Kernel(ca.Function("matrix", [x], [matrix]))
        self._shape = matrix.shape
        self._places = None if matrix.is_dense() else np.array(matrix.sparsity().find(), dtype=np.intp)

    def __call__(self, x: Vector) -> Matrix:
        (nonzeros,) = self._kernel(x)
        if self._places is None:
            entries = nonzeros.copy()
        else:
            entries = np.zeros(self._shape[0] * self._shape[1])
            entries[self._places] = nonzeros
        return entries.reshape(self._shape, order="F")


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

    def prepare(self, *, hessian: bool, jacobian: bool, products: bool) -> None:
        whole = hessian and self.n <= DERIVED_HESSIAN_UP_TO
        wanted = {"_value": True, "_hessian": whole, "_hessian_product": products or hessian != whole}
        wanted |= {"_residuals": jacobian, "_jacobian": jacobian, "_value_and_gradient": True}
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
        self._hessian_product.parts[1][1][:] = v
        return self._hessian_product(x)[0].copy()

    def residuals(self, x: Vector) -> Vector:
        return self._residuals(x)[0].copy()

    def jacobian(self, x: Vector) -> Matrix:
        return self._jacobian(x)

    def values(self, points: Matrix) -> Vector:
        if not isinstance(self._x, ca.SX):
            return super().values(points)
        mapped = ca.Function("value", [self._x], [self._f]).map(len(points))
        return Kernel(mapped)(points.ravel())[0]
