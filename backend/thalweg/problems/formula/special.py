"""Special functions: SciPy's values, each with its derivatives in terms of others here."""

from collections.abc import Callable
from functools import cache
from math import factorial, pi, sqrt

import casadi as ca
import numpy as np
from numpy.polynomial import hermite_e, polynomial
from numpy.typing import NDArray
from scipy import special

from thalweg.arrays import Vector
from thalweg.problems.formula.ufuncs import Ufunc
from thalweg.problems.kernels import Expression

Complex = NDArray[np.complexfloating]
ROOT_2, ROOT_PI, ROOT_2_PI = sqrt(2), sqrt(pi), sqrt(2 * pi)
FAR_DEVIATIONS = 9.5  # From here on, the recurrence for Voigt's derivatives is less exact than their series.
FAR_DIGAMMA = 1e3  # The first term left out is then 3e-14 of the whole.
SERIES_TERMS = 40  # About where the terms are least at that distance.
NEARLY_GAUSSIAN = 1e-6  # Below this γ/σ, the Gaussian's own tail, which the series lacks, can be seen.


def _polygamma(order: Vector, x: Vector) -> Vector:
    """SciPy's own takes time in proportion to −x, so a negative x is reflected."""
    if not order.any():
        return np.asarray(special.psi(x), dtype=float)
    s = order + 1
    left = special.zeta(s, np.ceil(x) - x) - special.zeta(s, 1 + np.abs(x))
    total = np.where(x < 0, special.zeta(s, x - np.floor(x)) + (-1) ** s * left, special.zeta(s, np.abs(x)))
    return np.asarray(np.where(order == 0, special.psi(x), (-1) ** s * special.gamma(s) * total))


polygamma: Ufunc = Ufunc(_polygamma, lambda _, k, x: [polygamma(k + 1, x)], fixed=1)


def digamma(x: Expression) -> Expression:
    return polygamma(0, x)


def _digamma_fall(a: Expression, b: Expression) -> Expression:
    """ψ(a) − ψ(a + b), which for a large a is taken from the two asymptotic series, term by term."""
    is_far = ca.logic_and(a > FAR_DIGAMMA, b > 0)
    far, step = ca.if_else(is_far, a, 1), ca.if_else(is_far, b, 0)
    gap = step / far / (far + step)
    series = -ca.log1p(step / far) - gap / 2 - gap * (1 / far + 1 / (far + step)) / 12
    return ca.if_else(is_far, series, digamma(a) - digamma(a + b))


gamma = Ufunc(special.gamma, lambda y, x: [y * digamma(x)])
lgamma = Ufunc(special.gammaln, lambda _, x: [digamma(x)])
lbeta = Ufunc(special.betaln, lambda _, a, b: [_digamma_fall(a, b), _digamma_fall(b, a)])
beta = Ufunc(special.beta, lambda y, a, b: [y * slope for slope in lbeta.slopes(None, a, b)])


def _bessel(compute: Callable[[Vector, Vector], Vector], below: int, above: int) -> Ufunc:
    """Each kind's derivative is half a signed sum of the orders on either side."""
    kind: Ufunc = Ufunc(compute, lambda _, v, x: [(below * kind(v - 1, x) + above * kind(v + 1, x)) / 2], fixed=1)
    return kind


besselj, bessely = _bessel(special.jv, 1, -1), _bessel(special.yv, 1, -1)
besseli, besselk = _bessel(special.iv, 1, 1), _bessel(special.kv, -1, -1)
i0e: Ufunc = Ufunc(special.i0e, lambda y, x: [i1e(x) - ca.sign(x) * y])
i1e: Ufunc = Ufunc(special.i1e, lambda y, x: [i0e(x) - ca.sign(x) * y - ca.if_else(x == 0, 0.5, y / (x + (x == 0)))])
k0e: Ufunc = Ufunc(special.k0e, lambda y, x: [y - k1e(x)])
k1e: Ufunc = Ufunc(special.k1e, lambda y, x: [y - k0e(x) - y / x])


def _spherical(order: Vector, x: Vector) -> Vector:
    # SciPy's gives NaN where x² underflows.
    leading = x**order / special.factorial2(2 * order.astype(int) + 1) if (tiny := np.abs(x) < 1e-9).any() else 0.0
    return np.where(tiny, leading, special.spherical_jn(order.astype(int), x))


spherical: Ufunc = Ufunc(
    _spherical,
    lambda _, k, x: [(k * spherical(ca.fabs(k - 1), x) - (k + 1) * spherical(k + 1, x)) / (2 * k + 1)],
    fixed=1,
)


def _lambertw(branch: Vector, x: Vector) -> Vector:
    values = special.lambertw(x, branch.astype(int))
    return np.where(x == -1 / np.e, -1.0, np.where(values.imag == 0, values.real, np.nan))


lambertw = Ufunc(_lambertw, lambda y, _, x: [ca.exp(-y) / (1 + y)], fixed=1)
erfc = Ufunc(special.erfc, lambda _, x: [-2 / ROOT_PI * ca.exp(-x * x)])
erfinv = Ufunc(special.erfinv, lambda y, _: [ROOT_PI / 2 * ca.exp(y * y)])
erfcinv = Ufunc(special.erfcinv, lambda y, _: [-ROOT_PI / 2 * ca.exp(y * y)])
normcdf = Ufunc(special.ndtr, lambda _, x: [ca.exp(-x * x / 2) / ROOT_2_PI])
norminv = Ufunc(special.ndtri, lambda y, _: [ROOT_2_PI * ca.exp(y * y / 2)])
logit = Ufunc(special.logit, lambda _, p: [1 / (p * (1 - p))])


def _profile(order: int, z: Complex, sigma: Vector) -> Complex:
    """A derivative of F(z) = w(z/σ√2)/σ√2π, where w is Faddeeva's function. Voigt's profile is Re F(x + iγ)."""
    u = z / sigma
    previous, current = -1j / pi, special.wofz(u / ROOT_2) / ROOT_2_PI
    for k in range(order):
        previous, current = current, -u * current - max(k, 1) * previous
    values: Complex = current / sigma ** (order + 1)
    if (far := (np.abs(z) > FAR_DEVIATIONS * sigma) & (z.imag >= 0)).any():
        z, u, sigma = z[far], u[far], sigma[far]
        series = 1j / pi * polynomial.polyval((sigma / z) ** 2, _series(order)) * (1 / z) ** (order + 1)
        gaussian = hermite_e.hermeval(u, [0] * order + [1]) * np.exp(-u * u / 2) / ROOT_2_PI / sigma ** (order + 1)
        values[far] = (-1) ** order * (series + np.where(u.imag < NEARLY_GAUSSIAN, np.nan_to_num(gaussian), 0))
    return values


@cache
def _series(order: int) -> list[float]:
    return [factorial(2 * k + order) / (factorial(k) * 2**k) for k in range(SERIES_TERMS)]


@cache
def voigt(turns: int = 0, order: int = 0) -> Ufunc:
    """Re(iᵗF⁽ⁿ⁾(x + iγ)). F obeys the heat equation, so the derivative in σ is σF″, with nothing to cancel."""

    def compute(x: Vector, sigma: Vector, width: Vector) -> Vector:
        if order == 0:
            values = special.voigt_profile(x, sigma, width)
        else:
            values = (1j**turns * _profile(order, x + 1j * width, sigma)).real
        return np.where((sigma < 0) | (width < 0), np.nan, values)

    def slopes(_: Expression, *at: Expression) -> list[Expression]:
        return [voigt(turns, order + 1)(*at), at[1] * voigt(turns, order + 2)(*at), voigt(turns + 1, order + 1)(*at)]

    return Ufunc(compute, slopes)


@cache
def erfcx(order: int = 0) -> Ufunc:
    """A derivative of erfcx(x) = w(ix). The usual 2x·erfcx(x) − 2/√π cancels to nothing for a large x."""

    def compute(x: Vector) -> Vector:
        return ROOT_PI * (1j**order * _profile(order, 1j * x, np.full(x.size, 1 / ROOT_2))).real

    return Ufunc(compute if order else special.erfcx, lambda _, x: [erfcx(order + 1)(x)])


def _hazard_slope(x: Vector) -> Vector:
    """Of φ/Φ. On the left, the usual −(φ/Φ)(x + φ/Φ) cancels."""
    u = -x / ROOT_2
    hazard = 2 / ROOT_2_PI / special.erfcx(u)
    left = hazard / ROOT_2 * erfcx(1).compute(u) / special.erfcx(u)
    return np.asarray(np.where(x > 0, -hazard * (x + hazard), left))


_bend = Ufunc(_hazard_slope, lambda y, x: [-y * (x + 2 * _hazard(x)) - _hazard(x)])
_hazard: Ufunc = Ufunc(lambda x: 2 / ROOT_2_PI / special.erfcx(-x / ROOT_2), lambda _, x: [_bend(x)])
normlogcdf = Ufunc(special.log_ndtr, lambda _, x: [_hazard(x)])
