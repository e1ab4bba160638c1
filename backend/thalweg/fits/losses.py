"""Losses as views: each rescales a row's residual, and its derivatives with it, so that f stays a sum of squares."""

from collections.abc import Callable

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.fits.squares import Deviations, Squares, Vertical

Shape = Callable[[Vector], tuple[Vector, Vector]]
LEAST_MEAN = 1e-100  # Keeps 1/√mean, and its square, finite where a peak's tail has underflowed.
SERIES_BELOW = 0.01
DEVIANCE_SERIES = 2 * (-1.0) ** np.arange(8, -1, -1) / np.arange(10, 1, -1)  # Of 2(d − ln(1 + d))/d².


def _huber(size: Vector) -> tuple[Vector, Vector]:
    weight = 1 / np.maximum(size, 1)
    return weight * (2 - weight), weight


def _soft_l1(size: Vector) -> tuple[Vector, Vector]:
    root = np.hypot(1, size)
    return 2 / (1 + root), 1 / root


def _cauchy(size: Vector) -> tuple[Vector, Vector]:
    z = np.maximum(size * size, 1e-300)
    return np.log1p(z) / z, 1 / (1 + z)


# From |r|/scale, whose square is z, each gives ρ(z)/z and the row's weight ρ′(z).
# Beside it is the scale, in standard deviations of Gaussian noise, at which it is 95% as efficient as least squares.
ROBUST: dict[str, tuple[Shape, float]] = {
    "huber": (_huber, 1.345),
    "soft-l1": (_soft_l1, 1.287),
    "cauchy": (_cauchy, 2.385),
}


class Robust(Squares):
    """f = Σscale²·ρ((r/scale)²)."""

    def __init__(self, inner: Squares, loss: str, scale: float) -> None:
        super().__init__(inner.x0)
        self.inner, self.m, self._shape, self._scale = inner, inner.m, ROBUST[loss][0], scale

    def weights(self, residuals: Vector) -> Vector:
        """What each of the inner residuals counts for, from 1 down."""
        return self._shape(np.abs(residuals) / self._scale)[1]

    @np.errstate(all="ignore")
    def softened(self, residuals: Vector) -> tuple[Vector, Vector]:
        """The residuals of this view, and their derivatives in the inner ones."""
        ratio, weight = self._shape(np.abs(residuals) / self._scale)
        return residuals * (root := np.sqrt(ratio)), weight / root

    def residuals(self, x: Vector) -> Vector:
        return self.softened(self.inner.residuals(x))[0]

    def linearised(self, x: Vector) -> tuple[Vector, Matrix]:
        inner, jacobian = self.inner.linearised(x)
        residuals, slopes = self.softened(inner)
        return residuals, jacobian * slopes[:, None]


class Counts(Vertical):
    """Deviance residuals: f is −2·ln of the Poisson likelihood, less its value for a curve through every count."""

    def __init__(self, means: Deviations, counts: Vector) -> None:
        super().__init__(means.x0)
        self._means, self._counts, self.m, self.predictors = means, counts, means.m, means.predictors

    def at(self, predictors: Matrix) -> "Counts":
        return Counts(self._means.at(predictors), self._counts)

    def residuals(self, x: Vector) -> Vector:
        return deviance_residuals(self._means.residuals(x), self._counts)[0]

    def linearised(self, x: Vector) -> tuple[Vector, Matrix]:
        return self._chained(*self._means.linearised(x))

    def tilted(self, x: Vector) -> tuple[Vector, Matrix]:
        return self._chained(*self._means.tilted(x))

    def information(self, x: Vector) -> Matrix:
        means, jacobian = self._means.linearised(x)
        fisher: Matrix = jacobian / np.sqrt(np.maximum(means, LEAST_MEAN))[:, None]
        return fisher

    @np.errstate(all="ignore")
    def _chained(self, means: Vector, derivatives: Matrix) -> tuple[Vector, Matrix]:
        residuals, slopes = deviance_residuals(means, self._counts)
        return residuals, derivatives * slopes[:, None]


@np.errstate(all="ignore")
def deviance_residuals(means: Vector, counts: Vector) -> tuple[Vector, Vector]:
    """With their derivatives in the means. A negative mean has none."""
    excess, root = (means - counts) / counts, np.sqrt(counts)
    ratio = 2 * (excess - np.log(means / counts)) / excess / excess
    if (near := np.abs(excess) < SERIES_BELOW).any():
        ratio[near] = np.polyval(DEVIANCE_SERIES, excess[near])
    ratio, if_none = np.sqrt(ratio), np.sqrt(2 * np.where(means < 0, np.nan, np.maximum(means, LEAST_MEAN)))
    return np.where(counts, excess * root * ratio, if_none), np.where(counts, root / (means * ratio), 1 / if_none)
