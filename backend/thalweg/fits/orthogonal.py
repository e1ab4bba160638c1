"""Errors in the predictors: each residual is the distance, in sigmas, from its point to the nearest on the curve.

Each row finds its own nearest point, so the problem gains no variables and its cost stays linear in the rows.
"""

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.squares import Squares, Vertical

MOST_STEPS = 60
SETTLED = 1e-11  # A step, in sigmas, that no longer matters.
ROUNDING = 1e-9  # The share of a squared distance by which it may seem to rise.
ASIDE = 1e-12  # In sigmas: where a search begins if the curve is upright at the point, as √x is at 0.
LONGEST = 10.0  # In Gauss-Newton steps.


class Orthogonal(Squares):
    def __init__(self, inner: Vertical, errors: Matrix) -> None:
        super().__init__(inner.x0)
        self._inner, self._errors, self.m = inner, errors, inner.m

    def _tilted(self, x: Vector, shifts: Matrix) -> tuple[Vector, Matrix]:
        """The vertical residuals with the predictors moved by so many sigmas, and their slopes in those."""
        residuals, slopes = self._inner.at(self._inner.predictors + shifts * self._errors).tilted(x)
        return residuals, np.where(np.isfinite(slopes), slopes * self._errors, 0.0)

    @np.errstate(all="ignore")
    def _feet(self, x: Vector) -> tuple[Vertical, Vector, Vector]:
        """The rows at their nearest points, the signed distances, and the factor by which slopes shorten them."""
        residuals, slopes = self._inner.tilted(x)
        shifts, lengths = np.where(np.isfinite(slopes), 0.0, ASIDE), np.ones(self.m)
        residuals, slopes = self._tilted(x, shifts) if shifts.any() else (residuals, slopes * self._errors)
        steps = _to_tangent(residuals, slopes, shifts)
        grain = np.spacing(self._inner.predictors) / np.where(self._errors, self._errors, np.inf)
        for _ in range(MOST_STEPS):
            moves, squares = lengths[:, None] * steps, residuals**2 + np.vecdot(shifts, shifts)
            if not (np.abs(moves) > SETTLED * np.sqrt(squares)[:, None] + 4 * np.abs(grain)).any():
                break
            ahead = shifts + moves
            tried, tilts = self._tilted(x, ahead)
            better = tried**2 + np.vecdot(ahead, ahead) <= squares * (1 + ROUNDING)
            later = _to_tangent(tried, tilts, ahead)
            # The secant's length makes up for the curve's bending, which Gauss-Newton steps ignore.
            secant = np.vecdot(moves, moves) / np.vecdot(moves, steps - later)
            lengths = np.where(better, np.where(secant > 0, np.minimum(secant, LONGEST), 1.0), lengths / 4)
            residuals[better], slopes[better] = tried[better], tilts[better]
            shifts[better], steps[better] = ahead[better], later[better]
        shortening = 1 / np.sqrt(1 + np.vecdot(slopes, slopes))
        distances = np.sqrt(residuals**2 + np.vecdot(shifts, shifts))
        feet = self._inner.at(self._inner.predictors + shifts * self._errors)
        # At the end of a curve's domain the nearest point is no foot of a perpendicular, and only its height moves.
        is_end = np.abs(heights := residuals - np.vecdot(slopes, shifts)) * shortening < 0.999 * distances
        distances = np.copysign(distances, heights)
        return feet, distances, np.where(is_end, residuals / distances, shortening)

    def residuals(self, x: Vector) -> Vector:
        return self._feet(x)[1]

    def linearised(self, x: Vector) -> tuple[Vector, Matrix]:
        """Moving the nearest point changes the distance only in second order, so it may be taken as fixed."""
        feet, distances, shortening = self._feet(x)
        return distances, feet.jacobian(x) * shortening[:, None]

    def places(self, x: Vector) -> Matrix:
        """The predictors of the nearest points."""
        return self._feet(x)[0].predictors

    def information(self, x: Vector) -> Matrix:
        feet, _, shortening = self._feet(x)
        return feet.information(x) * shortening[:, None]


def _to_tangent(residuals: Vector, slopes: Matrix, shifts: Matrix) -> Matrix:
    """The step to the nearest point on the tangent."""
    heights = (residuals - np.vecdot(slopes, shifts)) / (1 + np.vecdot(slopes, slopes))
    steps: Matrix = -heights[:, None] * slopes - shifts
    return steps
