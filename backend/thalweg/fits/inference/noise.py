"""The size of the noise, and how much the rows tell, under each loss."""

from dataclasses import dataclass
from math import nan, sqrt

import numpy as np
from scipy.special import ndtri

from thalweg.arrays import Vector, norm
from thalweg.fits.losses import Robust

MEDIAN_DEVIATION = float(ndtri(0.75))  # Of |z|, for a standard normal z.
ACCEPTED, ACCEPTED_DEVIATION = 2.5, 0.9546  # A limit on |z|, and the standard deviation of the z within it.


@dataclass(frozen=True)
class Noise:
    scatter: float  # A rise of scatter² in f is one standard error.
    spread: float  # The standard deviation of a typical residual.
    gain: float = 1.0  # The expected Hessian of f, over that which the rows' information gives.


def plain_noise(residuals: Vector, freedom: int) -> Noise:
    scatter = norm(residuals) / sqrt(freedom) if freedom > 0 else nan
    return Noise(scatter, scatter)


def robust_noise(loss: Robust, residuals: Vector, freedom: int) -> Noise:
    """An M-estimate's covariance is E[ψ²]/E[ψ′]²·(JᵀJ)⁻¹, where ψ is a residual times its weight (Huber, 1981)."""
    if freedom <= 0:
        return Noise(nan, nan)

    def pull(residuals: Vector) -> Vector:
        return residuals * loss.weights(residuals)

    # A fit draws as many residuals as it has parameters towards 0, so those say nothing of the noise.
    spread = float(np.median(np.sort(np.abs(residuals))[-freedom:])) / MEDIAN_DEVIATION
    # With a scale far below the noise ψ′ is a spike that few rows meet, so it is averaged over a window.
    window = spread * freedom ** (-1 / 3) or 1e-300
    slopes, at_zero = ((pull(r + window) - pull(r - window)) / (2 * window) for r in (residuals, np.zeros(1)))
    slope = (slopes.sum() - (residuals.size - freedom) * at_zero[0]) / freedom if spread else 1.0
    slope = max(slope, at_zero[0] / freedom)
    gain = slope / float(np.mean(loss.softened(residuals)[1] ** 2))
    return Noise(norm(pull(residuals)) / sqrt(freedom * slope), _refined(spread, residuals, freedom), gain)


def _refined(spread: float, residuals: Vector, freedom: int) -> float:
    """Outliers raise a median too, so the rows that it accepts are measured again by themselves."""
    kept = residuals[np.abs(residuals) <= ACCEPTED * spread]
    return plain_noise(kept, max(kept.size - (residuals.size - freedom), 1)).spread / ACCEPTED_DEVIATION
