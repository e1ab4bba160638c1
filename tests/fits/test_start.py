"""Starts found from the data alone. The data is computed here with NumPy, from known parameters."""

from collections.abc import Callable

import numpy as np
import pytest
from numpy import arctan, exp, linspace, log, pi, sin
from pytest import approx
from scipy.special import voigt_profile

from tests.support.fitting import digits, fit, parameters, posed
from thalweg.arrays import Vector
from thalweg.fits import PRESETS, Preset
from thalweg.fits.starts.whole import find_start

Shape = Callable[..., Vector]
PEAKS = (1, 0.2), (0.5, 0.55), (0.8, 0.72)

# Each preset's shape in u, which runs from 0 to 1 along the data, or in v = x/max(x).
SHAPES: dict[str, Shape] = {
    "line": lambda u, v: 1 + 2 * u,
    "quadratic": lambda u, v: 1 + u - 3 * u**2,
    "cubic": lambda u, v: 1 + u - 3 * u**2 + 4 * u**3,
    "exponential": lambda u, v: exp(2 * u),
    "decay": lambda u, v: exp(-3 * u) + 0.3,
    "double-exponential": lambda u, v: exp(-0.5 * u) + 2 * exp(-3 * u),
    "saturation": lambda u, v: 1 - exp(-3 * v),
    "power": lambda u, v: v**-1.7,
    "logarithm": lambda u, v: 1 + log(v),
    "gaussian": lambda u, v: exp(-100 * (u - 0.6) ** 2) + 0.2,
    "lorentzian": lambda u, v: 5 - 1 / (1 + 600 * (u - 0.3) ** 2),
    "logistic": lambda u, v: 1 / (1 + exp(-12 * (u - 0.4))),
    "michaelis-menten": lambda u, v: v / (0.2 + v),
    "hill": lambda u, v: 1 / (1 + (0.7 / v) ** 2.5),
    "sinusoid": lambda u, v: sin(40 * u + 1) + 3,
    "damped-sinusoid": lambda u, v: exp(-2 * u) * sin(50 * u - 2) + 0.5,
    "logistic-4": lambda u, v: 3 - 2 / (1 + (0.7 / v) ** 4),
    "voigt": lambda u, v: voigt_profile(u - 0.45, 0.04, 0.03) + 1,
    "two-gaussians": lambda u, v: exp(-200 * (u - 0.3) ** 2) + 0.6 * exp(-90 * (u - 0.52) ** 2) + 0.2 * u,
    "three-gaussians": lambda u, v: sum(a * exp(-300 * (u - m) ** 2) for a, m in PEAKS) - 0.3 * u,
    "two-lorentzians": lambda u, v: 1 / (1 + 500 * (u - 0.3) ** 2) + 0.5 / (1 + 300 * (u - 0.7) ** 2) + 1,
    "three-lorentzians": lambda u, v: sum(a / (1 + 900 * (u - m) ** 2) for a, m in PEAKS) + 0.1 * u,
}

# The models of NIST's other sets, each with an axis, parameters of a like size, and a poor start.
MODELS: list[tuple[str, Shape, Vector, list[float], list[float]]] = [
    (
        "b1*(b2+x)^(-1/b3)",
        lambda x, a, b, c: a * (b + x) ** (-1 / c),
        linspace(7, 12, 150),
        [-2500, 47, 0.93],
        [-2000, 50, 0.8],
    ),
    (
        "(b1+b2*x+b3*x^2+b4*x^3)/(1+b5*x+b6*x^2+b7*x^3)",
        lambda x, *b: np.polyval(b[3::-1], x) / np.polyval([*b[:3:-1], 1], x),
        linspace(-3, 2.2, 37),
        [1290, 1490, 580, 75, 0.97, 0.4, 0.05],
        [1000, 1000, 400, 40, 0.7, 0.3, 0.03],
    ),
    (
        "b1/(1+exp(b2-b3*x))",
        lambda x, a, b, c: a / (1 + exp(b - c * x)),
        linspace(9, 79, 9),
        [72, 2.6, 0.067],
        [100, 1, 0.1],
    ),
    (
        "b1/(1+exp(b2-b3*x))^(1/b4)",
        lambda x, a, b, c, d: a / (1 + exp(b - c * x)) ** (1 / d),
        linspace(1, 15, 15),
        [700, 5.3, 0.76, 1.3],
        [100, 10, 1, 1],
    ),
    (
        "b1-b2*x-arctan[b3/(x-b4)]/pi",
        lambda x, a, b, c, d: a - b * x - arctan(c / (x - d)) / pi,
        linspace(-4900, -460, 25),
        [0.2, -6e-6, 1200, -180],
        [0.1, -1e-5, 1000, -100],
    ),
    (
        "b1*exp(-b2*x)+b3*exp(-b4*x)+b5*exp(-b6*x)",
        lambda x, *b: exp(-np.outer(x, b[1::2])) @ b[::2],
        linspace(0, 1.15, 24),
        [0.095, 1, 0.86, 3, 1.56, 5],
        [1.2, 0.3, 5.6, 5.5, 6.5, 7.6],
    ),
    (
        "b1*exp(-b2*x)+b3*exp(-(x-b4)^2/b5^2)+b6*exp(-(x-b7)^2/b8^2)",
        lambda x, a, k, b, m, v, c, n, w: (
            a * exp(-k * x) + b * exp(-(((x - m) / v) ** 2)) + c * exp(-(((x - n) / w) ** 2))
        ),
        linspace(1, 250, 250),
        [99, 0.011, 101, 112, 23, 74, 148, 20],
        [95, 0.009, 90, 113, 20, 74, 140, 20],
    ),
    (
        "b1*(1-(1+b2*x/2)^(-2))",
        lambda x, a, b: a * (1 - (1 + b * x / 2) ** -2),
        linspace(77, 760, 14),
        [340, 4e-4],
        [500, 1e-4],
    ),
    (
        "b1*(1-(1+2*b2*x)^(-.5))",
        lambda x, a, b: a * (1 - (1 + 2 * b * x) ** -0.5),
        linspace(77, 760, 14),
        [640, 2e-4],
        [500, 1e-4],
    ),
    ("b1*b2*x*(1+b2*x)^(-1)", lambda x, a, b: a * b * x / (1 + b * x), linspace(77, 760, 14), [440, 3e-4], [500, 1e-4]),
    (
        "exp(-b1*x)/(b2+b3*x)",
        lambda x, a, b, c: exp(-a * x) / (b + c * x),
        linspace(0.5, 6, 200),
        [0.19, 0.006, 0.01],
        [0.1, 0.01, 0.02],
    ),
]


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset.id)
@pytest.mark.parametrize(("first", "span", "height"), [(1e-11, 1e-9, 1e6), (1990, 30, 1e6), (1e4, 1e6, 1e-9)])
def test_every_preset_is_fitted_on_awkward_scales(preset: Preset, first: float, span: float, height: float) -> None:
    u = linspace(0, 1, 60)
    x = first + span * u
    y = height * SHAPES[preset.id](u, x / x.max())
    noise = 0.01 * np.ptp(y) * np.random.default_rng(0).standard_normal(u.size)
    # The true curve leaves exactly the noise, so the best fit leaves no more.
    assert fit(preset.model, {"x": x, "y": y + noise}).f <= noise @ noise


@pytest.mark.parametrize(("model", "shape", "x", "true", "poor"), MODELS, ids=[case[0] for case in MODELS])
def test_hard_models_are_recovered(model: str, shape: Shape, x: Vector, true: list[float], poor: list[float]) -> None:
    y = shape(x, *true)
    # Noise at right angles to the model's derivatives, taken by complex steps, leaves the minimizer where it was.
    slopes = np.array([shape(x, *(true + 1e-30j * axis)).imag for axis in np.eye(len(true))]).T
    basis, noise = np.linalg.qr(slopes)[0], 1e-5 * y * np.random.default_rng(0).standard_normal(x.size)
    noise -= basis @ (basis.T @ noise)
    for data, x0 in ((y, poor), (y + noise, poor), (y + noise, None)):
        result = fit(model, {"x": x, "y": data}, x0=x0)
        assert (result.status, result.verdict) == ("converged", "minimum")
        assert digits(np.sort(result.x), np.sort(true)) >= 8


@pytest.mark.parametrize("seed", range(3))
def test_widths_and_amplitudes_are_positive_and_frequencies_lowest(seed: int) -> None:
    x = np.arange(40.0)
    wave = fit("a*sin(w*x + p)", {"x": x, "y": -2 * sin(1.3 * x + 1)}, seed=seed)
    assert parameters(wave) == approx({"a": 2, "w": 1.3, "p": 1 - pi})
    peak = fit("a/w*exp(-((x - m)/w)^2)", {"x": x - 30, "y": exp(-(((x - 10) / 4) ** 2))}, seed=seed)
    assert parameters(peak) == approx({"a": 4, "m": -20, "w": 4})


def test_a_weak_second_tone_is_found() -> None:
    x = linspace(0, 1, 2000)
    y = 2 * sin(2 * pi * 50 * x + 1) + 0.2 * sin(2 * pi * 123 * x - 2)
    found = parameters(fit("a*sin(2pi*f*x + p) + b*sin(2pi*g*x + q)", {"x": x, "y": y}))
    assert sorted([found["f"], found["g"]]) == approx([50, 123])


def test_a_narrow_peak_among_many_rows_is_found() -> None:
    x = linspace(0, 1000, 20_000)
    assert fit("a*exp(-((x - m)/w)^2) + c", {"x": x, "y": 5 * exp(-((x - 637) ** 2)) + 1}).x == approx([5, 1, 637, 1])


def test_a_physical_constant_may_set_the_scale() -> None:
    kelvins = linspace(280, 400, 20)
    result = fit("y = A*exp(-E/(1.38e-23*T))", {"T": kelvins, "y": 1e9 * exp(-8e-20 / (1.38e-23 * kelvins))})
    assert result.x == approx([1e9, 8e-20], abs=0, rel=1e-8)


def test_a_start_keeps_what_is_given_and_repeats_with_its_seed() -> None:
    x = linspace(0, 5, 400)
    problem = posed("a*exp(-k*x) + c", {"x": x, "y": 3 * exp(-x) + 2})
    first, second = (find_start(problem, np.array([np.nan, 2.5, np.nan]), 7, 60) for _ in range(2))
    assert first[1] == 2.5
    assert first.tolist() == second.tolist()


@pytest.mark.parametrize("model", ["a*exp(-k*x) + c", "a*sin(w*x + p)", "sqrt(-1 - a^2*x^2)", "a*x^b"])
@pytest.mark.parametrize("x", [[0, 0, 0, 0], [-1e308, 0, 1, 1e308], [1e-320, 2e-320, 3e-320, 4e-320], [1, 2, 3, 4]])
@pytest.mark.parametrize(("y", "seconds"), [([0, 0, 0, 0], 60), ([1e300, -1e300, 1, 0], 60), ([1, 2, 1, 2], 0)])
def test_hopeless_data_or_no_time_still_gives_numbers(
    model: str, x: list[float], y: list[float], seconds: float
) -> None:
    problem = posed(model, {"x": x, "y": y})
    assert np.isfinite(find_start(problem, np.full(problem.n, np.nan), 0, seconds)).all()
