"""A fit with its linear parameters eliminated: variable projection (Golub and Pereyra, 1973; Kaufman, 1975)."""

from contextlib import suppress
from itertools import islice
from math import inf, isfinite

import numpy as np
from scipy.linalg.lapack import dgesdd

from thalweg.arrays import Matrix, Vector
from thalweg.fits.problem import FitProblem
from thalweg.problems.base import Problem
from thalweg.solvers.methods.least_squares import column_norms, levenberg_marquardt
from thalweg.solvers.objective import Halt, Objective, Point

# All the parameters, the residuals, and an orthonormal basis of what the linear parameters can change.
Solution = tuple[Vector, Vector, Matrix]
RANK_CUTOFF = 1e-13
REDUNDANT = 1e-12
SANE = 1e140  # Past this size, or below its inverse, a column's square is lost.


class Projected(Problem):
    """A function of the parameters that have no given value and do not enter linearly."""

    def __init__(self, fit: FitProblem, given: Vector) -> None:
        unknown = np.flatnonzero(np.isnan(given)).tolist()
        self.linear = np.array(fit.curve.linear_among(unknown), dtype=np.intp)
        self.searched = np.setdiff1d(unknown, self.linear).astype(np.intp)
        super().__init__(fit.x0[self.searched])
        self.fit, self.m, self._base = fit, fit.m, np.nan_to_num(given)
        self._last: tuple[bytes, Solution] | None = None

    def solve(self, searched: Vector) -> Solution:
        """The best linear parameters. The last answer is kept, since a Jacobian follows its residuals."""
        if not self._last or self._last[0] != searched.tobytes():
            self._last = searched.tobytes(), self._solve(searched)
        return self._last[1]

    def _solve(self, searched: Vector) -> Solution:
        x = self._base.copy()
        x[self.searched] = searched
        if not self.linear.size:
            return x, self.fit.residuals(x), np.zeros((self.fit.m, 0))
        residuals, jacobian = self.fit.linearised(x, mend=False)
        columns = jacobian[:, self.linear]
        scale = np.abs(columns).max(axis=0)
        if not scale.max() < SANE:
            return x, np.full(self.fit.m, inf), np.zeros((self.fit.m, 0))
        scale[scale < 1 / SANE] = inf
        u, singular, vt, _ = dgesdd(columns / scale, full_matrices=False, overwrite_a=True)
        rank = np.count_nonzero(singular > RANK_CUTOFF * singular[0])
        basis = u[:, :rank]
        shares = residuals.dot(basis)
        x[self.linear] = -(shares / singular[:rank]).dot(vt[:rank]) / scale
        return x, residuals - basis.dot(shares), basis

    def residuals(self, x: Vector) -> Vector:
        return self.solve(x)[1]

    def value(self, x: Vector) -> float:
        residuals = self.residuals(x)
        f = float(residuals.dot(residuals))
        return f if isfinite(f) else inf

    def jacobian(self, x: Vector) -> Matrix:
        parameters, _, basis = self.solve(x)
        slopes = self.fit.jacobian(parameters)[:, self.searched]
        projected = slopes - basis @ (basis.T @ slopes)
        # A parameter that the linear ones can make up for leaves only round-off, which would send it anywhere.
        return np.where(column_norms(projected) < REDUNDANT * column_norms(slopes), 0.0, projected)

    def gradient(self, x: Vector) -> Vector:
        gradient: Vector = 2 * self.residuals(x).dot(self.jacobian(x))
        return gradient

    def descend(self, x: Vector, tolerance: float, steps: int, deadline: float) -> tuple[float, Vector]:
        """f and the point after a short run, which ends once a step gains less than `tolerance` of f."""
        objective, best = Objective(self, deadline=deadline), Point(x, *self.value_and_gradient(x))
        if self.n and isfinite(best.f) and np.isfinite(best.gradient).all():
            with suppress(Halt, ArithmeticError):
                for point in islice(levenberg_marquardt.iterate(objective, best), steps):
                    if not point.rejected:
                        gain, best = best.f - point.f, point
                        if gain <= tolerance * best.f:
                            break
        return best.f, best.x
