"""Problems given as Python functions."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse, vstack

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.linalg.forms import for_solving
from thalweg.linalg.operators import Curvature, symmetric
from thalweg.problems.base import Problem

Function = Callable[[Vector], Any]
Product = Callable[[Vector, Vector], Any]
REAL_ENOUGH = 1e-12  # An imaginary part below this share of the real one is the rounding of z·z̄.


def call(function: Function, x: Vector, field: str) -> Any:
    """What a user's function returns, as a real or complex array, dense or sparse. It is NaN where it is undefined."""
    try:
        returned = function(x.copy())  # A function that writes to its argument must not corrupt the iterates.
    except (OverflowError, ZeroDivisionError):
        return np.array(np.inf)
    except ValueError as error:
        if "math domain error" in str(error) or str(error).startswith("expected a"):
            return np.array(np.nan)
        raise
    if isinstance(returned, float):
        return np.array(returned)
    if returned is None:
        raise InputError(field, "The function returned None. Is its `return` missing?")
    if issparse(returned):
        return csr_array(returned, dtype=complex if np.iscomplexobj(returned) else float, copy=True)
    if hasattr(returned, "matvec"):
        returned = returned @ np.eye(x.size)
    try:
        return np.array(returned, dtype=complex if np.iscomplexobj(returned) else float)
    except (TypeError, ValueError):
        is_pair = isinstance(returned, tuple) and len(returned) == 2
        hint = " If that is f and its gradient, pass jac=True." * is_pair
        raise InputError(field, f"The function must return numbers, not {returned!r:.80}.{hint}") from None


def real(returned: Any) -> Any:
    """A real function that turns complex, as a root of a negative number may, is undefined there."""
    if returned.dtype.kind != "c" or issparse(returned):
        return returned.real
    return np.where(np.abs(returned.imag) <= REAL_ENOUGH * np.abs(returned.real), returned.real, np.nan)


def shaped(returned: Any, field: str, *shape: int) -> Any:
    if returned.shape == shape:
        return returned
    returned = dense(returned)
    is_transposed = returned.ndim == 2 and returned.shape[::-1] == shape and 1 not in shape
    if returned.size == np.prod(shape) and not is_transposed:
        return returned.reshape(shape)
    if not np.isfinite(returned).any():
        return np.full(shape, np.nan)
    raise InputError(field, f"The function returned shape {returned.shape}; expected {shape}.")


def dense(matrix: Any) -> Any:
    return matrix.toarray() if issparse(matrix) else matrix


class CallableProblem(Problem):
    """`function` returns f, or the vector of residuals; `derivative` returns the gradient, or their Jacobian.

    Complex residuals become their real parts followed by their imaginary parts, so that f = Σ|rᵢ|².
    """

    is_opaque = True
    _latest_hessian: tuple[Vector, Matrix | csr_array] | None = None

    def __init__(
        self,
        function: Function,
        x0: ArrayLike,
        derivative: Function | None = None,
        hessian: Function | None = None,
        product: Product | None = None,
    ) -> None:
        super().__init__(np.array(x0, dtype=float).ravel())
        self.name = getattr(function, "__name__", "function").strip("<>")
        self.exact_derivatives = derivative is not None
        self._function, self._derivative, self._hessian, self._product = function, derivative, hessian, product
        first = call(function, self.x0, "problem")
        self._rows = first.size
        self._is_complex = np.iscomplexobj(first) and (
            first.size > 1 or bool(first.imag.any() and np.isnan(real(first)))
        )
        if self._is_complex and not first.ndim:
            raise InputError("problem", f"f is complex at the start: {first:g}. Return residuals as a list.")
        if not first.size:
            raise InputError("problem", "The function returned no numbers.")
        self.m = 2 * first.size if self._is_complex else first.size if first.size > 1 else None

    @property
    def has_own_hessian(self) -> bool:
        return bool(self._hessian or self._product)

    def without(self, *, derivative: bool = False, hessian: bool = False) -> Self:
        """The same function, with differences in the place of what was supplied."""
        bare = copy(self)
        vars(bare).pop("has_sparse_jacobian", None)
        if derivative:
            bare._derivative, bare.exact_derivatives = None, False
        if hessian:
            bare._hessian = bare._product = None
        return bare

    def value(self, x: Vector) -> float:
        if self.m:
            residuals = self.residuals(x)
            return float(residuals.dot(residuals))
        return float(shaped(real(call(self._function, x, "problem")), "problem"))

    def gradient(self, x: Vector) -> Vector:
        gradient: Vector
        if self.m:
            gradient = 2 * (self.residuals(x) @ self.compact_jacobian(x))
        elif self._derivative:
            gradient = shaped(real(call(self._derivative, x, "gradient")), "gradient", self.n)
        else:
            gradient = super().gradient(x)
        return gradient

    def _own_hessian(self, x: Vector) -> Any:
        assert self._hessian
        return shaped(real(call(self._hessian, x, "hessian")), "hessian", self.n, self.n)

    def hessian(self, x: Vector) -> Matrix:
        if self._product and not self._hessian:
            return np.array([self.hessian_product(x, axis) for axis in np.eye(self.n)]).T
        return dense(self._own_hessian(x)) if self._hessian else super().hessian(x)

    def curvature(self, x: Vector) -> Curvature:
        return for_solving(symmetric(self._own_hessian(x))) if self._hessian else super().curvature(x)

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        change: Vector
        if product := self._product:
            change = shaped(real(call(lambda y: product(y, v.copy()), x, "hessp")), "hessp", self.n)
        elif self._hessian:
            latest = self._latest_hessian  # Products come in runs at one point.
            if not (latest and np.array_equal(latest[0], x)):
                latest = self._latest_hessian = x.copy(), self._own_hessian(x)
            change = latest[1] @ v
        else:
            change = super().hessian_product(x, v)
        return change

    def residuals(self, x: Vector) -> Vector:
        residuals: Vector = self._parts(shaped(call(self._function, x, "problem"), "problem", self._rows))
        return residuals

    def jacobian(self, x: Vector) -> Matrix:
        jacobian: Matrix = dense(self.compact_jacobian(x))
        return jacobian

    @cached_property
    def has_sparse_jacobian(self) -> bool:
        return bool(self.m and self._derivative) and issparse(self.compact_jacobian(self.x0))

    def compact_jacobian(self, x: Vector) -> Matrix | csr_array:
        if not self._derivative:
            return super().jacobian(x)
        return self._parts(shaped(call(self._derivative, x, "gradient"), "gradient", self._rows, self.n))

    def _parts(self, rows: Any) -> Any:
        if not self._is_complex:
            return real(rows)
        return csr_array(vstack([rows.real, rows.imag])) if issparse(rows) else np.concatenate([rows.real, rows.imag])
