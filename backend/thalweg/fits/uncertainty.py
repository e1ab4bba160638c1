"""What the data determine near a point, from a singular value decomposition of the column-scaled Jacobian."""

from math import nan, sqrt

import numpy as np
from scipy.special import ndtri, stdtrit

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.fits.problem import FitProblem

CONFIDENCE = 0.95


class Uncertainty:
    """The linear theory of a fit at x. Where the model is undefined, nothing is determined."""

    @np.errstate(all="ignore")
    def __init__(self, problem: FitProblem, x: Vector) -> None:
        self.problem, self.x = problem, x
        self.residuals, self.jacobian = problem.linearised(x)
        self.chi_square = float(self.residuals.dot(self.residuals))
        self.norms = np.array([norm(column) for column in self.jacobian.T])
        self.is_defined = bool(np.isfinite([self.chi_square, *self.norms, *x]).all())
        # Scaling makes the rank independent of the parameters' units.
        scale = np.where(self.norms > 0, self.norms, 1.0)
        scaled = self.jacobian / scale if self.is_defined else np.zeros_like(self.jacobian)
        u, singular, vt = np.linalg.svd(scaled, full_matrices=False)
        noise = EPSILON * max(100.0, 4 * sqrt(problem.m)) * singular[0]
        rank = int(np.count_nonzero(singular > noise))
        self.reducible = norm(self.residuals.dot(u[:, :rank]))  # The part of r that a further step would remove.
        self.factor: Matrix = vt[:rank].T / singular[:rank] / scale[:, None]  # Times its transpose: (JᵀJ)⁺.
        # Rounding tilts the null space by about noise/gap, which must not pass for a share in it.
        tilt = min(1e-3, max(1e-8, noise / singular[rank - 1])) if rank else 0.0
        self.null_space: Matrix = np.where(np.abs(vt[rank:]) > tilt, vt[rank:], 0.0)
        self.determined = ~self.null_space.any(axis=0)
        self.freedom = problem.m - (rank if self.is_defined else problem.n)
        self.scatter = norm(self.residuals) / sqrt(self.freedom) if self.freedom else nan
        self.unit = 1.0 if problem.setting.has_sigma else self.scatter  # One standard deviation of a residual.

    @property
    def coverage(self) -> float:
        """The number of standard errors on each side of a confidence interval."""
        level = (1 + CONFIDENCE) / 2
        return float(ndtri(level) if self.problem.setting.has_sigma else stdtrit(self.freedom, level))

    def spreads(self) -> Vector:
        """The parameters' standard errors if each residual had a standard deviation of 1."""
        return np.where(self.determined, [norm(row) for row in self.factor], nan)

    def errors_of(self, gradients: Matrix) -> Vector:
        """The standard errors of quantities with these gradients in the parameters, one in each row."""
        return np.array([self.unit * norm(row) for row in gradients @ self.factor])

    def correlations(self) -> Matrix:
        directions = self.factor / self.spreads()[:, None]
        correlations: Matrix = np.clip(directions @ directions.T, -1, 1)
        np.fill_diagonal(correlations, 1.0)
        return np.where(np.outer(self.determined, self.determined), correlations, nan)
