"""A curve and its data as a sum of squares: f = Σ((model − observed)/sigma)²."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.curve import Curve
from thalweg.fits.rows import RowKernel
from thalweg.problems.base import Problem
from thalweg.problems.differences import DIFFERENCE_STEP


@dataclass(frozen=True)
class Setting:
    """What a report or a figure must say about how the fit was posed."""

    response: str
    predictors: tuple[str, ...]
    has_sigma: bool
    held: Mapping[str, float]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class FitProblem(Problem):
    m: int

    def __init__(self, curve: Curve, rows: Matrix, setting: Setting, x0: Vector) -> None:
        super().__init__(x0)
        rows = np.asfortranarray(rows)
        self.curve, self.rows, self.setting, self.m = curve, rows, setting, len(rows)
        self.predictors, self.observed, self.sigma = rows[:, :-2], rows[:, -2], rows[:, -1]

    def on(self, rows: Matrix) -> "FitProblem":
        """The same model on other rows."""
        return FitProblem(self.curve, rows, self.setting, self.x0)

    def predict(self, x: Vector, predictors: Matrix) -> tuple[Vector, Matrix]:
        """The model at each row of `predictors`, and its derivatives in the parameters."""
        length = len(predictors)
        return self.on(np.column_stack([predictors, np.zeros(length), np.ones(length)])).linearised(x)

    @cached_property
    def _residuals(self) -> RowKernel:
        return RowKernel(self.curve.residual, self.rows)

    @cached_property
    def _linearised(self) -> RowKernel:
        return RowKernel(self.curve.residual_and_slopes, self.rows)

    @cached_property
    def _bending(self) -> RowKernel:
        return RowKernel(self.curve.bending, self.rows)

    def prepare(self, *, hessian: bool, jacobian: bool, products: bool) -> None:
        for kernel in ("_residuals", "_linearised", *(["_bending"] if hessian or products else [])):
            getattr(self, kernel)

    def residuals(self, x: Vector) -> Vector:
        residuals: Vector = self._residuals(x)[0]
        return residuals

    def linearised(self, x: Vector, *, mend: bool = True) -> tuple[Vector, Matrix]:
        """The residuals and their Jacobian."""
        values = self._linearised(x)
        residuals, jacobian = values[0], values[1:].T
        if mend and not np.isfinite(jacobian).all() and np.isfinite(residuals).all():
            self._mend(jacobian, x)
        return residuals, jacobian

    @np.errstate(all="ignore")
    def _mend(self, jacobian: Matrix, x: Vector) -> None:
        """Where the chain rule meets 0·∞, as for √(ax) at x = 0, a difference finds the limit."""
        broken = ~np.isfinite(jacobian)
        for j in np.flatnonzero(broken.any(axis=0)):
            step = np.zeros(self.n)
            step[j] = DIFFERENCE_STEP * (abs(x[j]) or 1.0)
            slopes = (self.residuals(x + step) - self.residuals(x - step)) / (2 * step[j])
            np.copyto(jacobian[:, j], slopes, where=broken[:, j])

    def jacobian(self, x: Vector) -> Matrix:
        return self.linearised(x)[1]

    @np.errstate(all="ignore")
    def value(self, x: Vector) -> float:
        residuals = self.residuals(x)
        return float(residuals.dot(residuals))

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]

    @np.errstate(all="ignore")
    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        residuals, jacobian = self.linearised(x)
        return float(residuals.dot(residuals)), 2 * residuals.dot(jacobian)

    @np.errstate(all="ignore")
    def hessian(self, x: Vector) -> Matrix:
        jacobian, bending = self.jacobian(x), self._bending.total(x).reshape(self.n, self.n)
        return 2 * jacobian.T @ jacobian + (bending + bending.T)

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return self.hessian(x) @ v
