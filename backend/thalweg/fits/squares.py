"""A curve and its data as a sum of squares, with one residual for each row."""

from abc import abstractmethod

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.fits.curve import Curve
from thalweg.fits.gaps import Evaluate, with_limits
from thalweg.problems.base import Problem
from thalweg.problems.differences import DIFFERENCE_STEP
from thalweg.problems.region import Region


class Squares(Problem):
    """f = Σrᵢ². Every loss is one of these, so that all are solved, judged and reported alike."""

    m: int

    @abstractmethod
    def linearised(self, x: Vector) -> tuple[Vector, Matrix]:
        """The residuals and their Jacobian."""

    def information(self, x: Vector) -> Matrix:
        """A row for each residual. Their Gram matrix is half the Hessian of f that the noise leads one to expect."""
        return self.jacobian(x)

    def bending(self, x: Vector, region: Region, signal: float) -> Matrix:
        """Σr∇²r by differences of the Jacobian, over steps that are small beside the data's own size, `signal`."""
        residuals, jacobian = self.linearised(x)
        reach = (signal + norm(residuals)) / np.array([norm(column) or np.nan for column in jacobian.T])
        steps = np.maximum(0.1 * DIFFERENCE_STEP * np.fmin(reach, np.maximum(np.abs(x), 1)), 16 * EPSILON * np.abs(x))
        bending = np.zeros((self.n, self.n))
        for j, move in enumerate(np.diag(steps)):
            ahead, behind = region.project(x + move), region.project(x - move)
            bending[j] = residuals @ (self.jacobian(ahead) - self.jacobian(behind)) / (ahead[j] - behind[j])
        return np.where(np.isfinite(bending), bending, 0.0)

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


class Vertical(Squares):
    """Residuals measured along the response alone."""

    predictors: Matrix

    @abstractmethod
    def at(self, predictors: Matrix) -> "Vertical":
        """The same observations at other values of the predictors."""

    @abstractmethod
    def tilted(self, x: Vector) -> tuple[Vector, Matrix]:
        """The residuals, and their derivatives in the predictors."""


class Deviations(Vertical):
    """(model − observed)/sigma."""

    def __init__(self, curve: Curve, rows: Matrix, x0: Vector) -> None:
        super().__init__(x0)
        rows = np.asfortranarray(rows)
        self.curve, self.rows, self.m = curve, rows, len(rows)
        self.predictors, self.observed, self.sigma = rows[:, :-2], rows[:, -2], rows[:, -1]

    def on(self, rows: Matrix) -> "Deviations":
        """The same model and region on other rows."""
        return Deviations(self.curve, rows, self.x0).within(self.region)

    def at(self, predictors: Matrix) -> "Deviations":
        return self.on(np.vstack([predictors.T, self.observed, self.sigma]).T)

    def model_at(self, predictors: Matrix) -> "Deviations":
        """Its residuals are the model's own values."""
        return self.on(np.vstack([predictors.T, np.zeros(len(predictors)), np.ones(len(predictors))]).T)

    def _evaluated(self, evaluate: Evaluate, x: Vector) -> Matrix:
        return with_limits(evaluate, x, self.rows) if self.curve.may_have_gaps else evaluate(x, self.rows)

    def residuals(self, x: Vector) -> Vector:
        residuals: Vector = self._evaluated(self.curve.residuals, x)[0]
        return residuals

    def tilted(self, x: Vector) -> tuple[Vector, Matrix]:
        values = self._evaluated(self.curve.tilted, x)
        return values[0], values[1:].T

    def linearised(self, x: Vector, *, mend: bool = True) -> tuple[Vector, Matrix]:
        values = self._evaluated(self.curve.linearised, x)
        residuals, jacobian = values[0], values[1:].T
        if mend and not np.isfinite(jacobian).all() and np.isfinite(residuals).any():
            self._mend(jacobian, x, ~np.isfinite(jacobian) & np.isfinite(residuals)[:, None])
        return residuals, jacobian

    @np.errstate(all="ignore")
    def _mend(self, jacobian: Matrix, x: Vector, broken: np.ndarray) -> None:
        """Where the chain rule meets 0·∞, as for √(ax) at x = 0, a difference finds the limit."""
        for j in np.flatnonzero(broken.any(axis=0)):
            step = np.zeros(self.n)
            step[j] = DIFFERENCE_STEP * (abs(x[j]) or 1.0)
            slopes = (self.residuals(x + step) - self.residuals(x - step)) / (2 * step[j])
            np.copyto(jacobian[:, j], slopes, where=broken[:, j])

    def bending(self, x: Vector, region: Region, signal: float) -> Matrix:
        derived = self.curve.bending(x, self.rows)
        return super().bending(x, region, signal) if derived is None else derived
