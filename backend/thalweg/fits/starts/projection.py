"""A fit with its linear parameters eliminated: variable projection (Golub and Pereyra, 1973; Kaufman, 1975)."""

from math import inf, isfinite

import numpy as np
from scipy.linalg.lapack import dgesdd

from thalweg.arrays import Matrix, Vector
from thalweg.fits.squares import Deviations
from thalweg.linalg.squares import column_norms
from thalweg.problems.base import Problem
from thalweg.problems.region import Region

# All the parameters, the residuals, and an orthonormal basis of what the linear parameters can change.
Solution = tuple[Vector, Vector, Matrix]
RANK_CUTOFF = 1e-13
REDUNDANT = 1e-12
SANE = 1e140  # Past this size, or below its inverse, a column's square is lost.


class Projected(Problem):
    """A function of the parameters that have no given value and do not enter linearly."""

    def __init__(self, fit: Deviations, given: Vector) -> None:
        unknown = np.flatnonzero(np.isnan(given)).tolist()
        self.linear = np.array(fit.curve.linear_among(unknown), dtype=np.intp)
        self.searched = np.setdiff1d(unknown, self.linear).astype(np.intp)
        super().__init__(fit.x0[self.searched])
        self.fit, self.m, self._base = fit, fit.m, np.where(np.isnan(given), 0.0, fit.region.project(given))
        self.region = Region(fit.region.lower[self.searched], fit.region.upper[self.searched])
        self._limits = Region(fit.region.lower[self.linear], fit.region.upper[self.linear])
        self._last: tuple[bytes, Solution] | None = None

    def solve(self, searched: Vector) -> Solution:
        """The best linear parameters. The last answer is kept, since a Jacobian follows its residuals."""
        if not self._last or self._last[0] != searched.tobytes():
            self._last = searched.tobytes(), self._solve(searched)
        return self._last[1]

    def _solve(self, searched: Vector) -> Solution:
        x = self._base.copy()
        x[self.searched] = searched
        undefined = x, np.full(self.fit.m, inf), np.zeros((self.fit.m, 0))
        if self.region.violation(searched):
            return undefined
        if not self.linear.size:
            return x, self.fit.residuals(x), undefined[2]
        residuals, jacobian = self.fit.linearised(x, mend=False)
        columns = jacobian[:, self.linear]
        scale = np.abs(columns).max(axis=0)
        if not scale.max() < SANE:
            return undefined
        scale[scale < 1 / SANE] = inf
        values, left, basis = _least_squares(columns, scale, residuals)
        # Each one that passes a bound stays there, and the others are solved for again.
        while self._limits.violation(values) and np.isfinite(values).all():
            inside = self._limits.project(values)
            scale[inside != values] = inf
            steps, left, basis = _least_squares(columns, scale, residuals + columns @ inside)
            values = np.where(scale < inf, inside + steps, inside)
        x[self.linear] = values
        return x, left, basis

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


def _least_squares(columns: Matrix, scale: Vector, residuals: Vector) -> Solution:
    """A column whose scale is infinite takes no part."""
    u, singular, vt, _ = dgesdd(columns / scale, full_matrices=False, overwrite_a=True)
    rank = np.count_nonzero(singular > RANK_CUTOFF * singular[0])
    basis = u[:, :rank]
    shares = residuals.dot(basis)
    return -(shares / singular[:rank]).dot(vt[:rank]) / scale, residuals - basis.dot(shares), basis
