"""Every function of the language against SciPy's, over its whole range, in each kind of graph."""

from itertools import product

import casadi as ca
import numpy as np
import pytest
from scipy import integrate, special, stats

from thalweg.fits.rows import RowKernel
from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.graph import Frame, Scope
from thalweg.problems.formula.parser import parse

SIZES = np.r_[1e-300, 1e-20, np.geomspace(1e-8, 700, 41), 1e4, 1e8, 1e100]
REAL = np.r_[-SIZES, 0.0, SIZES]
POSITIVE = SIZES[1:]
SHARES = np.r_[SIZES[SIZES < 0.9], 1 - np.geomspace(1e-15, 0.1, 8)]
UNIT = np.r_[-SHARES, 0.0, SHARES]
MODERATE = REAL[np.abs(REAL) < 1e5]
OFF_POLES = MODERATE[(MODERATE > 0) | (MODERATE % 1 != 0)]
ROOT_PI = np.sqrt(np.pi)


def derivatives(text, points, how="mx"):
    """The value and the first two derivatives in x."""
    tree = parse(text).right
    x = ca.MX.sym("x", points.size) if how == "mx" else ca.SX.sym("x")
    parts = [Scope({"x": x}).evaluate(tree, Frame(x.numel()))]
    parts.append(ca.densify(ca.gradient(ca.sum1(parts[0]), x)))
    parts.append(ca.densify(ca.jtimes(parts[1], x, ca.DM.ones(x.numel()))))
    if how == "rows":
        row = ca.Function("row", [ca.SX.sym("none"), x], [ca.vertcat(*parts)], {"cse": True})
        return RowKernel(row)(np.zeros(1), points[:, None])
    function = ca.Function("all", [x], parts)
    return np.array([part.full().ravel() for part in function(points if how == "mx" else points[None])])


def sech(x):
    return 1 / np.cosh(x)


def sinc_slope(x):
    u = np.pi * x
    return np.pi * np.where(np.abs(u) < 1e-3, -u / 3 + u**3 / 30, (np.cos(u) - np.sin(u) / u) / u)


def erfcx_slope(x):
    """By its integral, −(4/√π)∫t·exp(−t² − 2xt)dt, where the closed form cancels."""

    def integral(x):
        return integrate.quad(lambda s: s * np.exp(-s - (s / 2 / x) ** 2), 0, 60, epsabs=0, epsrel=1e-13)[0]

    return np.array([-integral(v) / ROOT_PI / v / v if v > 1 else 2 * v * special.erfcx(v) - 2 / ROOT_PI for v in x])


def lambert(x, branch=0):
    return special.lambertw(x, branch).real


# The text, its points, SciPy's function, and its derivative from a table of derivatives (or None).
CASES = [
    ("exp(x)", REAL, np.exp, np.exp),
    ("expm1(x)", REAL, special.expm1, np.exp),
    ("exp2(x)", MODERATE, special.exp2, lambda x: np.log(2) * special.exp2(x)),
    ("log(x)", SIZES, np.log, lambda x: 1 / x),
    ("ln(x)", REAL, np.log, None),
    ("log1p(x)", UNIT, special.log1p, lambda x: 1 / (1 + x)),
    ("log2(x)", SIZES, np.log2, lambda x: 1 / x / np.log(2)),
    ("log10(x)", SIZES, np.log10, lambda x: 1 / x / np.log(10)),
    ("pow(x, 2.5)", REAL, lambda x: x**2.5, lambda x: 2.5 * x**1.5),
    ("sqrt(x)", REAL, np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    ("cbrt(x)", REAL[REAL != 0], special.cbrt, lambda x: 1 / (3 * special.cbrt(x) ** 2)),
    ("square(x)", REAL, np.square, lambda x: 2 * x),
    ("hypot(x, 2)", REAL, lambda x: np.hypot(x, 2), lambda x: x / np.hypot(x, 2)),
    ("sin(x)", REAL, np.sin, np.cos),
    ("cos(x)", REAL, np.cos, lambda x: -np.sin(x)),
    ("tan(x)", REAL, np.tan, lambda x: np.cos(x) ** -2),
    ("sec(x)", REAL, lambda x: 1 / np.cos(x), lambda x: np.tan(x) / np.cos(x)),
    ("csc(x)", POSITIVE, lambda x: 1 / np.sin(x), lambda x: -1 / np.tan(x) / np.sin(x)),
    ("cot(x)", POSITIVE, lambda x: 1 / np.tan(x), lambda x: -(np.sin(x) ** -2)),
    ("sind(x)", POSITIVE[:-3], special.sindg, lambda x: np.pi / 180 * special.cosdg(x)),
    ("cosd(x)", POSITIVE[:-3], special.cosdg, lambda x: -np.pi / 180 * special.sindg(x)),
    ("tand(x)", POSITIVE[:-3], special.tandg, None),
    ("radians(x)", REAL, np.radians, None),
    ("degrees(x)", REAL, np.degrees, None),
    ("asin(x)", UNIT, np.arcsin, lambda x: ((1 - x) * (1 + x)) ** -0.5),
    ("acos(x)", UNIT, np.arccos, lambda x: -(((1 - x) * (1 + x)) ** -0.5)),
    ("atan(x)", REAL, np.arctan, lambda x: 1 / (1 + x * x)),
    ("atan2(x, -2)", REAL, lambda x: np.arctan2(x, -2), lambda x: -2 / (4 + x * x)),
    ("sinh(x)", REAL, np.sinh, np.cosh),
    ("cosh(x)", REAL, np.cosh, np.sinh),
    ("tanh(x)", REAL, np.tanh, lambda x: sech(x) ** 2),
    ("sech(x)", REAL, sech, lambda x: -np.tanh(x) * sech(x)),
    ("coth(x)", POSITIVE, lambda x: 1 / np.tanh(x), lambda x: -(np.sinh(x) ** -2)),
    ("csch(x)", -POSITIVE, lambda x: 1 / np.sinh(x), lambda x: -1 / np.tanh(x) / np.sinh(x)),
    ("asinh(x)", REAL, np.arcsinh, lambda x: 1 / np.hypot(1, x)),
    ("acosh(x)", 1 + SIZES[2:], np.arccosh, lambda x: ((x - 1) * (x + 1)) ** -0.5),
    ("atanh(x)", UNIT, np.arctanh, lambda x: 1 / ((1 - x) * (1 + x))),
    ("chebyshev(5, x)", MODERATE[np.abs(MODERATE) > 1e-3], lambda x: special.eval_chebyt(5, x), None),
    ("erf(x)", REAL, special.erf, lambda x: 2 / ROOT_PI * np.exp(-x * x)),
    ("erfc(x)", REAL, special.erfc, lambda x: -2 / ROOT_PI * np.exp(-x * x)),
    ("erfcx(x)", REAL[REAL > -26], special.erfcx, erfcx_slope),
    ("erfinv(x)", UNIT, special.erfinv, lambda x: ROOT_PI / 2 * np.exp(special.erfinv(x) ** 2)),
    ("erfcinv(x)", SHARES, special.erfcinv, lambda x: -ROOT_PI / 2 * np.exp(special.erfcinv(x) ** 2)),
    ("normpdf(x, 1, 2)", REAL, stats.norm(1, 2).pdf, lambda x: (1 - x) / 4 * stats.norm(1, 2).pdf(x)),
    ("normcdf(x)", REAL, special.ndtr, stats.norm.pdf),
    ("normsf(x, 1, 2)", REAL, stats.norm(1, 2).sf, lambda x: -stats.norm(1, 2).pdf(x)),
    ("log_ndtr(x)", REAL, special.log_ndtr, lambda x: np.sqrt(2 / np.pi) / special.erfcx(-x / np.sqrt(2))),
    ("norminv(x, 1, 2)", SHARES, stats.norm(1, 2).ppf, lambda x: 2 / stats.norm.pdf(special.ndtri(x))),
    ("logistic(x)", REAL, special.expit, lambda x: special.expit(x) * special.expit(-x)),
    ("logit(x)", SHARES, special.logit, lambda x: 1 / x / (1 - x)),
    ("softplus(x)", REAL, lambda x: -special.log_expit(-x), special.expit),
    ("logaddexp(x, 3)", REAL, lambda x: np.logaddexp(x, 3), lambda x: special.expit(x - 3)),
    ("xlogy(x, x)", REAL, lambda x: special.xlogy(x, x), None),
    ("gamma(x)", REAL[REAL > -170], special.gamma, lambda x: special.gamma(x) * special.psi(x)),
    ("lgamma(x)", REAL, special.gammaln, special.psi),
    ("factorial(x)", SIZES, lambda x: special.gamma(x + 1), None),
    ("digamma(x)", OFF_POLES, special.psi, lambda x: special.polygamma(1, x)),
    ("polygamma(2, x)", OFF_POLES, lambda x: special.polygamma(2, x), lambda x: special.polygamma(3, x)),
    ("beta(x, 1)", POSITIVE, lambda x: special.beta(x, 1), lambda x: -special.beta(x, 1) / x),
    ("betaln(2, x)", POSITIVE, lambda x: special.betaln(2, x), lambda x: -1 / x - 1 / (x + 1)),
    ("np.j0(x)", MODERATE, special.j0, lambda x: -special.j1(x)),
    ("np.j1(x)", MODERATE, special.j1, lambda x: special.jvp(1, x)),
    ("np.y0(x)", MODERATE, special.y0, lambda x: -special.y1(x)),
    ("np.y1(x)", POSITIVE[:-2], special.y1, lambda x: special.y0(x) - special.y1(x) / x),
    ("np.i0(x)", MODERATE, special.i0, special.i1),
    ("np.i1(x)", MODERATE, special.i1, lambda x: special.ivp(1, x)),
    ("np.k0(x)", REAL, special.k0, lambda x: -special.k1(x)),
    ("np.k1(x)", POSITIVE, special.k1, lambda x: -special.k0(x) - special.k1(x) / x),
    ("besselj(2.5, x)", REAL, lambda x: special.jv(2.5, x), lambda x: special.jvp(2.5, x)),
    ("bessely(3, x)", POSITIVE, lambda x: special.yv(3, x), lambda x: special.yvp(3, x)),
    ("besseli(2, x)", MODERATE, lambda x: special.iv(2, x), lambda x: special.ivp(2, x)),
    ("besselk(0.5, x)", MODERATE, lambda x: special.kv(0.5, x), lambda x: special.kvp(0.5, x)),
    ("i0e(x)", REAL, special.i0e, None),
    ("i1e(x)", REAL, special.i1e, None),
    ("k0e(x)", REAL, special.k0e, None),
    ("k1e(x)", REAL, special.k1e, None),
    ("spherical_jn(2, x)", POSITIVE, lambda x: special.spherical_jn(2, x), lambda x: special.spherical_jn(2, x, True)),
    ("np.sinc(x)", MODERATE, special.sinc, sinc_slope),
    ("lambertw(x)", np.r_[-SHARES / 3, SIZES], lambert, lambda x: lambert(x) / x / (1 + lambert(x))),
    ("lambertw(-1, x)", -SHARES / 3, lambda x: lambert(x, -1), None),
    ("voigt(x, 2, 0.5)", REAL, lambda x: special.voigt_profile(x, 2, 0.5), None),
    ("voigt(x, 2, 0)", REAL, stats.norm(0, 2).pdf, lambda x: -x / 4 * stats.norm(0, 2).pdf(x)),
    ("voigt(x, 0, 2)", REAL, stats.cauchy(0, 2).pdf, lambda x: -2 * x / (4 + x * x) * stats.cauchy(0, 2).pdf(x)),
    ("voigt(3, x, 0.5)", POSITIVE, lambda x: special.voigt_profile(3, x, 0.5), None),
    ("voigt(3, 2, x)", POSITIVE, lambda x: special.voigt_profile(3, 2, x), None),
    ("abs(x)", REAL, np.abs, np.sign),
    ("sign(x)", REAL, np.sign, np.zeros_like),
    ("floor(x)", REAL, np.floor, np.zeros_like),
    ("ceil(x)", REAL, np.ceil, np.zeros_like),
    ("min(x, 1.5, 2)", REAL, lambda x: np.minimum(x, 1.5), lambda x: 1.0 * (x < 1.5)),
    ("max(x, 1.5)", REAL, lambda x: np.maximum(x, 1.5), lambda x: 1.0 * (x > 1.5)),
    ("clip(x, -1, 2)", REAL, lambda x: np.clip(x, -1, 2), lambda x: 1.0 * ((x > -1) & (x < 2))),
    ("mod(x, 3)", REAL, lambda x: np.mod(x, 3), np.ones_like),
    ("step(x)", REAL, lambda x: np.heaviside(x, 1), np.zeros_like),
    ("heaviside(x)", REAL, lambda x: np.heaviside(x, 0.5), np.zeros_like),
    ("if(x > 0, sqrt(x), x^2)", REAL, lambda x: np.where(x > 0, x**0.5, x * x), None),
    ("(x > 0 and x < 2)", REAL, lambda x: 1.0 * ((x > 0) & (x < 2)), np.zeros_like),
    ("(x < 0 or not x < 2)", REAL, lambda x: 1.0 * ((x < 0) | (x >= 2)), np.zeros_like),
]
every_case = pytest.mark.parametrize(("text", "points", "value", "slope"), CASES, ids=[case[0] for case in CASES])


def test_no_function_is_left_out():
    tested = {part.text for case in CASES for part in parse(case[0]).right.walk()}
    assert {function.name for function in FUNCTIONS.values()} <= tested


@every_case
@np.errstate(all="ignore")
def test_value_and_slope_are_right_to_the_ends_of_the_range(text, points, value, slope):
    found = derivatives(text, points)
    np.testing.assert_allclose(found[0], value(points), rtol=1e-10, atol=1e-290)
    if slope:
        expected = slope(points)
        finite = np.isfinite(expected) & np.isfinite(found[0])
        np.testing.assert_allclose(found[1][finite], expected[finite], rtol=1e-8, atol=1e-290)


@every_case
@np.errstate(all="ignore")
def test_derivatives_agree_with_differences_in_every_kind_of_graph(text, points, value, slope):
    points = points[(np.abs(points) > 0.01) & (np.abs(points) < 60) & (np.abs(np.abs(points) - 1) > 0.01)]
    found, step = derivatives(text, points), 1e-6 * np.minimum(np.abs(points), 1)
    differences = (derivatives(text, points + step) - derivatives(text, points - step)) / (2 * step)
    defined = np.isfinite(differences[0])
    assert defined.any()
    rounding = 1e-13 * np.abs(found[:2]) / step + 1e-290
    assert (np.abs(found[1:] - differences[:2]) <= 1e-5 * np.abs(found[1:]) + rounding)[:, defined].all()
    for how in ("sx", "rows"):
        np.testing.assert_allclose(
            derivatives(text, points, how)[:, defined], found[:, defined], rtol=1e-9, atol=1e-290
        )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("np.sinc(x)", (1, 0, -(np.pi**2) / 3)),
        ("sech(x)", (1, 0, -1)),
        ("tanh(x)", (0, 1, 0)),
        ("logistic(x)", (0.5, 0.25, 0)),
        ("softplus(x)", (np.log(2), 0.5, 0.25)),
        ("j0(x)", (1, 0, -0.5)),
        ("lambertw(x)", (0, 1, -2)),
    ],
)
def test_taylor_coefficients_at_zero(text, expected):
    assert derivatives(text, np.zeros(1), "sx").ravel() == pytest.approx(expected, rel=1e-14, abs=1e-16)


def test_voigts_slopes_are_those_of_its_convolution():
    for x, sigma, width in product((0.5, 9, 10, 1e4), (1e-3, 1), (0.3, 20)):

        def smoothed(weight, x=x, sigma=sigma, width=width):
            """The mean of weight(t) times the Lorentzian's slope at x − σt, for a normal t, with its even part cut."""
            t = np.linspace(-12, 12, 4801, dtype=np.longdouble)
            u = x - sigma * t
            slope = -2 * width * u / np.pi / (u * u + width * width) ** 2
            return float(np.trapezoid(weight(t) * slope * np.exp(-t * t / 2), t) / np.sqrt(2 * np.pi))

        in_x = derivatives(f"voigt(x, {sigma}, {width})", np.array([float(x)]))[1]
        in_sigma = derivatives(f"voigt({x}, x, {width})", np.array([float(sigma)]))[1]
        assert [*in_x, *in_sigma] == pytest.approx([smoothed(np.ones_like), smoothed(np.negative)], rel=1e-8, abs=0)


def test_far_left_of_gammas_poles_takes_no_time():
    # ψ′(½ − k) tends to π² as k grows.
    assert derivatives("digamma(x)", np.array([0.5 - 1e14]))[1] == pytest.approx(np.pi**2)
