"""Data far from zero, gaps in a model, gaps in the data, and Python functions as models."""

import math

import numpy as np
import pytest
from numpy import exp, pi, sin
from pytest import approx

import thalweg
from thalweg.errors import InputError

YEARS = {"year": range(2015, 2021), "y": [100, 121, 143, 174, 206, 250]}
OXYGEN = {"x": [1, 2, 3, 4, 5, 7], "y": [8.3, 10.3, 19, 16, 15.6, 19.8]}
U = np.linspace(0, 8, 25)


def test_growth_in_raw_years():
    result = thalweg.fit("y = a*exp(b*year)", YEARS, predict=2015)
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert (result.x[1], result.fit.chi_square) == approx((0.1825861, 6.419803), rel=1e-6)
    assert result.x[0] * exp(2015 * result.x[1]) == approx(result.fit.predictions[0].value)
    assert result.trace.points[-1, 1:].tolist() == result.x.tolist()
    assert result.fit.centred.model == "y = a*exp(b*(year - 2015))"


def test_a_parabola_in_timestamps_is_fitted_and_the_centred_model_offered():
    data = {"t": 1.7e9 + np.arange(7), "y": [1, 5.9, 9.1, 10, 8.9, 6.1, 1]}
    result = thalweg.fit("y = a + b*t + c*t^2", data)
    assert (result.x[2], result.fit.chi_square) == approx((-1, 0.0385714), rel=1e-5)
    assert "cannot hold a and b" in result.warnings[-1]
    assert result.warnings[-1].endswith("y = a + b*(t - 1700000000) + c*(t - 1700000000)^2")
    centred = thalweg.fit(result.fit.centred.model, data)
    assert (centred.x, centred.warnings) == (approx(result.fit.centred.x), [])
    assert result.curve()["fitted"] == approx(centred.curve()["fitted"])


@pytest.mark.parametrize(
    ("model", "y"),
    [
        ("sum(k = 0..3, a[k]*t^k)", 1 + U - 0.3 * U**2 + 0.02 * U**3),
        ("a*exp(-t/tau) + c", 3 * exp(-U / 2) + 1),
        ("a*2^(t/T)", 2 ** (U / 3)),
        ("K/(1 + A*exp(-r*t))", 5 / (1 + 20 * exp(-U))),
        ("a*exp(-k*t)*sin(w*t + p) + c", exp(-0.2 * U) * sin(2 * U + 1) + 1),
        ("a + b*t + c*sin(2pi*t/3) + d*cos(2pi*t/3)", 1 + U + sin(2 * pi * U / 3 + 1)),
        ("(a + b*t)*exp(-k*t)", (1 + 3 * U) * exp(-U)),
        ("a*exp(-((t - m)/w)^2) + b*t + c", exp(-((U - 3) ** 2)) + 0.1 * U),
    ],
)
@pytest.mark.parametrize("origin", [500.0, -1.7e9])
def test_a_far_origin_changes_no_curve(model, y, origin):
    y = y + 0.01 * np.random.default_rng(0).standard_normal(U.size)
    t = origin + U
    quick = {"stop": {"max_seconds": 5}}
    near, far = (thalweg.fit(model, {"t": places, "y": y}, **quick) for places in (t - origin, t))
    assert (far.verdict, far.f) == ("minimum", approx(near.f, rel=1e-6))
    if origin > 0:  # The parameters as typed give that curve too.
        assert far._problem.value(far.x) == approx(near.f, rel=1e-5)


def test_errors_are_carried_back_from_the_centre_and_bounds_follow_it():
    x, y = np.arange(2001.0, 2007.0), np.array([2.1, 3.9, 6.1, 7.9, 10.2, 11.8])
    coefficients, covariance = np.polyfit(x, y, 1, cov=True)
    result = thalweg.fit("a*x + b", {"x": x, "y": y})
    assert (result.x, result.fit.standard_errors) == (approx(coefficients), approx(np.sqrt(covariance.diagonal())))
    assert np.array(result.fit.profile_intervals) == approx(np.array(result.fit.confidence_intervals))
    assert thalweg.fit("a*(x - m)", {"x": x, "y": y}, bounds={"m": [2000.5, None]}).x[1] == 2000.5


def test_a_shared_intercept_is_shared_at_zero_and_not_at_the_centre():
    x = np.tile(np.arange(1000.0, 1004.0), 2)
    data = {"x": x, "y": 7 + np.repeat([2, 3], 4) * x, "g": list("AAAABBBB")}
    assert thalweg.fit("a + b*x", data, group="g", shared="a").x == approx([7, 2, 3])


@pytest.mark.parametrize(
    ("model", "x", "shape", "true"),
    [
        ("a*(sin(b*x)/(b*x))^2", np.arange(-3.0, 4), lambda x: 4 * np.sinc(0.8 * x / pi) ** 2, [4, 0.8]),
        ("a*(1 - cos(b*x))/x^2", np.arange(0.0, 7), lambda x: 1.5 * 0.49 * np.sinc(0.35 * x / pi) ** 2, [3, 0.7]),
        ("a*x*ln(x) + b", np.arange(5.0), lambda x: 2 * x * np.log(x + (x == 0)) + 1, [2, 1]),
    ],
)
def test_a_gap_in_the_model_takes_its_limit(model, x, shape, true):
    assert thalweg.fit(model, {"x": x, "y": shape(x)}).x == approx(true, rel=1e-8)


@pytest.mark.parametrize("model", ["a*ln(x) + b", "a/x + b", "a*abs(x)/x + b", "a*x/x^3"])
def test_a_row_that_is_truly_undefined_is_named(model):
    with pytest.raises(InputError, match=r"undefined in row 3 \(x = 0\)"):
        thalweg.fit(model, b"x,y\n1,2\n0,1\n2,3\n3,5\n")


def test_rows_that_are_missing_or_excluded_are_left_out_and_named():
    result = thalweg.fit("y = a + b*x", b"x,y,z\n1,3,NA\n2,NA,1\n3,7,1\n4,90,1\n,5,1\n6,13,1\n", exclude=5)
    assert (result.x, result.fit.rows) == (approx([1, 2]), 3)
    assert (result.fit.left_out, result.fit.excluded) == ([3, 6], [5])
    assert "rows 3, 6" in result.warnings[0]


def test_dates_name_their_origin_and_may_be_asked_about():
    file = b"day,mass\n01/03/2024,1\n02/03/2024,3\n04/03/2024,7\n05/03/2024,9\n"
    result = thalweg.fit("mass = a + b*day", file, read={"dates": "dmy"}, predict="2024-03-11", invert=5)
    assert (result.x, result.fit.times["day"].origin) == (approx([1, 2]), "2024-03-01")
    assert (result.fit.predictions[0].name, result.fit.predictions[0].value) == ("mass at day = 2024-03-11", approx(21))
    assert "2024-03-03" in result.fit.inversions[0].text
    assert result.plot().layout.xaxis.type == "date"


def test_x_and_y_mean_the_chosen_columns_unless_columns_have_those_names():
    data = {"t": [0, 1, 2], "U": [1, 3, 5], "I": [4, 3, 2]}
    assert thalweg.fit("y = a + b*x", data, predictor="t", response="I").x == approx([4, -1])
    assert thalweg.fit("y = a + b*x", data | {"x": [0, 2, 4]}, predictor="t", response="U").x == approx([1, 1])


def test_x_and_y_need_no_choosing_among_two_columns():
    data = {"Zeit": [0, 1, 2], "U [V]": [1, 3, 5]}
    for model in "y = a + b*x", "a + b*x", "y = a + b*Zeit", "U = a + b*x", "U = x + y*Zeit":
        result = thalweg.fit(model, data)
        assert result.x == approx([1, 2])
        assert any("'Zeit' was taken as x" in warning for warning in result.warnings) == (
            "U" not in model and "Z" not in model
        )
    assert thalweg.fit("y = a + b*x", {"Y": [1, 3, 5], "X": [0, 1, 2]}).x == approx([1, 2])
    with pytest.raises(InputError, match="choose the response"):
        thalweg.fit("y = a + b*x", data | {"I": [4, 3, 2]})


@pytest.mark.parametrize(
    "function",
    [
        lambda x, a, b: a * (1 - exp(-b * x)),
        lambda a, x, *, b=1.0: a * (1 - math.exp(-b * x)),
    ],
)
def test_a_function_gives_the_fit_of_its_formula(function):
    typed, called = thalweg.fit("a*(1 - exp(-b*x))", OXYGEN), thalweg.fit(function, OXYGEN)
    assert (called.verdict, called.x) == ("minimum", approx(typed.x, rel=1e-7))
    assert called.fit.standard_errors == approx(typed.fit.standard_errors, rel=1e-6)


def test_a_function_takes_every_option_and_any_scale():
    def peak(t, height, place, width):
        return height * exp(-(((t - place) / width) ** 2))

    t = np.tile(5e4 + U, 2)
    data = {"time": t, "signal": peak(t, np.repeat([1e-6, 3e-6], 25), 5e4 + 3, 1.5), "run": np.repeat([1, 2], 25)}
    fields = {"group": "run", "shared": ["place", "width"], "bounds": {"width": [0, None]}}
    result = thalweg.fit(peak, data, predictor="time", response="signal", **fields)
    assert result.x == approx([1e-6, 3e-6, 5e4 + 3, 1.5], rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda t, a: a * t, "No argument"), (lambda x, *p: x, r"\*args"), (lambda x, a: [a, a], "each of the")],
)
def test_a_function_that_cannot_be_a_model_is_refused(function, words):
    with pytest.raises(InputError, match=words):
        thalweg.fit(function, OXYGEN)
