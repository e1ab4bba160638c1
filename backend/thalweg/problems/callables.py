"""Problems given as Python functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem

Function = Callable[[Vector], Any]


class CallableProblem(Problem):
    """`function` returns f, or the vector of residuals; `derivative` returns the gradient, or their Jacobian."""

    def __init__(
        self, function: Function, x0: ArrayLike, derivative: Function | None = None, hessian: Function | None = None
    ) -> None:
        super().__init__(np.array(x0, dtype=float).ravel())
        self.name = getattr(function, "__name__", "function").strip("<>")
        self.exact_derivatives = derivative is not None
        self._function, self._derivative, self._hessian = function, derivative, hessian
        size = self._call(function, self.x0).size
        self.m = size if size > 1 else None

    @staticmethod
    def _call(function: Function, x: Vector) -> Matrix:
        # The copy keeps a function that writes to its argument from corrupting the iterates.
        try:
            return np.array(function(x.copy()), dtype=float)
        except (OverflowError, ZeroDivisionError):
            return np.array(np.inf)
        except ValueError as error:
            if "math domain error" in str(error) or str(error).startswith("expected a"):
                return np.array(np.nan)
            raise

    def _shaped(self, function: Function, x: Vector, field: str, *shape: int) -> Matrix:
        returned = self._call(function, x)
        if returned.size == np.prod(shape):
            return returned.reshape(shape)
        if not np.isfinite(returned).any():
            return np.full(shape, np.nan)
        raise InputError(field, f"The function returned shape {returned.shape}; expected {shape}.")

    def value(self, x: Vector) -> float:
        if self.m:
            residuals = self.residuals(x)
            return float(residuals.dot(residuals))
        return float(self._call(self._function, x).item())

    def gradient(self, x: Vector) -> Vector:
        if self.m:
            return 2 * (self.residuals(x) @ self.jacobian(x))
        return self._shaped(self._derivative, x, "gradient", self.n) if self._derivative else super().gradient(x)

    def hessian(self, x: Vector) -> Matrix:
        return self._shaped(self._hessian, x, "hessian", self.n, self.n) if self._hessian else super().hessian(x)

    def residuals(self, x: Vector) -> Vector:
        return self._shaped(self._function, x, "problem", self.m or 1)

    def jacobian(self, x: Vector) -> Matrix:
        if self._derivative:
            return self._shaped(self._derivative, x, "gradient", self.m or 1, self.n)
        return super().jacobian(x)
