"""Profiles, derived quantities, predictions, patterns and the ranking of shapes."""

from math import log, sqrt

import numpy as np
import pytest
from numpy import exp
from pytest import approx

import thalweg
from tests.support.fitting import posed
from thalweg.fits.inference.patterns import patterned_predictor
from thalweg.fits.records import span, with_error
from thalweg.fits.report import fit_report
from thalweg.python.fitting import try_shapes

# Marske's biochemical oxygen demand.
OXYGEN = {"x": [1, 2, 3, 4, 5, 7], "y": [8.3, 10.3, 19, 16, 15.6, 19.8]}
RISING = {"x": [1, 2, 3, 4], "y": [2.1, 3.9, 6.1, 7.9]}  # y = 0.1 + 1.96x, with a variance of 0.016.
STUDENT_2 = 4.302653


def test_profile_intervals_of_the_oxygen_data():
    intervals = thalweg.fit("y = a*(1 - exp(-b*x))", OXYGEN).fit.profile_intervals
    assert intervals == [approx([14.0494, 38.4562], abs=1e-4), approx([0.131398, 1.80817], rel=1e-5)]


def test_a_profile_is_open_where_it_levels_off_and_does_not_jump_a_pole():
    result = thalweg.fit("y = V*x/(K + x)", RISING)
    (low, high), _ = result.fit.profile_intervals
    assert (low > 0, high) == (True, None)
    assert thalweg.fit("y = V*x/(K + x)", RISING, hold={"K": low}).f == approx(result.f * (1 + STUDENT_2**2 / 2))


def test_profiles_that_find_no_time_are_null_and_said_to_be():
    report = fit_report(posed("a + b*x", RISING).at(np.array([0.1, 1.96])), 0)
    assert report.profile_intervals == [None, None]
    assert "2 of the profile intervals were not finished" in report.notes[-1]


def test_derived_quantities_carry_the_covariance():
    fit = thalweg.fit("a + b*x", RISING, derived=["middle = a + 2.5b", "twice = 2*middle", "ln(b)"]).fit
    expected = [(5, sqrt(0.016 / 4)), (10, 2 * sqrt(0.016 / 4)), (log(1.96), sqrt(0.016 / 5) / 1.96)]
    assert [(each.value, each.standard_error) for each in fit.derived] == [approx(pair) for pair in expected]
    assert fit.derived[0].interval == approx(5 + STUDENT_2 * sqrt(0.016 / 4) * np.array([-1, 1]))


def test_a_derived_quantity_is_known_only_if_the_data_determine_it():
    product, ratio = thalweg.fit("a*b*x", RISING, derived=["a*b", "a/b"]).fit.derived
    assert (product.text, ratio.standard_error) == ("1.993 ± 0.021", None)


def test_derived_quantities_run_over_groups_or_name_them():
    data = {"x": [1, 2, 3] * 2, "y": [2, 4.1, 6, 6, 12, 18.1], "g": ["wild type"] * 3 + ["mutant"] * 3}
    fit = thalweg.fit("b*x", data, group="g", derived=["r = b[mutant]/b[wild type]", "d = 2b"]).fit
    wanted = {"r": 84.3 / 28.2, "d[wild type]": 28.2 / 7, "d[mutant]": 84.3 / 7}
    assert {each.name: each.value for each in fit.derived} == approx(wanted)


def test_prediction_and_its_inverse_are_the_textbook_lines():
    fit = thalweg.fit("a + b*x", RISING, predict=[6], invert=[5]).fit
    (ahead,), (back,), sides = fit.predictions, fit.inversions, STUDENT_2 * np.array([-1, 1])
    share = 1 / 4 + 3.5**2 / 5
    assert (ahead.value, ahead.extrapolated) == (approx(11.86), True)
    assert ahead.interval == approx(11.86 + sides * sqrt(0.016 * share))
    assert ahead.prediction_interval == approx(11.86 + sides * sqrt(0.016 * (1 + share)))
    assert (back.value, back.standard_error) == approx((2.5, sqrt(0.016 / 4) / 1.96))
    # Fieller's: at the mean response, (b·d)² = t²s²(1/n + d²/Sxx), with 1 more in the bracket for a new observation.
    fieller = 2.5 + sides * sqrt(0.016 / 4 / (1.96**2 - STUDENT_2**2 * 0.016 / 5))
    assert (back.interval, back.profile_interval) == (approx(fieller, rel=1e-5), approx(fieller, rel=1e-5))
    assert back.prediction_interval == approx(2.5 + sqrt(5) * (fieller - 2.5), rel=1e-5)


def test_a_height_may_be_reached_twice_outside_the_data_or_never():
    x = np.linspace(-1, 2, 9)
    found = thalweg.fit("a*exp(-(x/w)^2)", {"x": x, "y": exp(-(x**2))}, invert=[0.5, 1e-3, 2]).fit.inversions
    half = sqrt(log(2))
    assert [each.value for each in found] == [approx(-half), approx(half), approx(sqrt(log(1000))), None]
    assert thalweg.fit("a*ln(x)", {"x": [1, 10, 100], "y": [0, 1, 2]}, invert=30).fit.inversions[0].value == approx(
        1e30
    )


@pytest.mark.parametrize("rows", [6, 12, 200])
def test_a_line_through_a_decay_is_warned_of(rows):
    x = np.linspace(0, 5, rows)
    data = {"x": x, "y": 5 * exp(-0.5 * x) + 0.02 * np.random.default_rng(0).standard_normal(rows)}
    assert "pattern along 'x'" in thalweg.fit("a + b*x", data).warnings[0]
    assert thalweg.fit("a*exp(-k*x)", data).warnings == []


def test_fine_ripples_are_a_pattern_and_noise_seldom_is():
    x, random = np.arange(100.0), np.random.default_rng(0)

    def is_patterned(y):
        return bool(patterned_predictor(posed("a + b*x", {"x": x, "y": y}).at(np.polyfit(x, y, 1)[::-1])))

    assert is_patterned(np.sin(0.8 * x) + 0.3 * random.standard_normal(100))
    assert sum(is_patterned(random.standard_normal(100)) for _ in range(100)) <= 4


def test_a_wild_row_is_named_under_least_squares():
    data = {"x": range(7), "y": [1.1, 2.9, 5, 7, 9.1, 10.9, 13]}
    assert thalweg.fit("a + b*x", data).warnings == []
    x = np.arange(30.0)
    y = x + 0.1 * np.random.default_rng(0).standard_normal(30) + 3 * (x == 11)
    assert thalweg.fit("a + b*x", {"x": x, "y": y}).warnings[0].startswith("Row 12 lies")


def test_shapes_are_ranked_by_aicc():
    ranking = try_shapes({"dose": [0, 1, 2, 4, 8, 16], "rate": [0.01, 3.32, 5.01, 6.66, 8.01, 8.88]})
    best, line = ranking.shapes[0], next(shape for shape in ranking.shapes if shape.id == "line")
    assert (best.model, best.x0) == ("rate = V_max*dose/(K + dose)", approx({"K": 2, "V_max": 10}, rel=0.01))
    assert line.aicc == approx(6 * log(line.chi_square / 6) + 2 * 3 + 2 * 3 * 4 / 2)
    assert "undefined in row 1" in ranking.skipped["Logarithm"]
    assert "too many parameters" in ranking.skipped["Cubic"]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (63.4187, 0.4812, "63.42 ± 0.48"),
        (-0.00012, 0.0996, "0.00 ± 0.10"),
        (12345.6, 234.0, "12350 ± 230"),
        (1.23456e-9, 1.2e-11, "(1.235 ± 0.012)e-9"),
        (6.0221e23, 3.1e20, "(6.0221 ± 0.0031)e23"),
        (1.7e9 + 0.25, 0.031, "1700000000.250 ± 0.031"),
        (2.0, 1e-16, "2"),
        (2.5, None, "2.5"),
    ],
)
def test_a_value_is_written_to_its_errors_two_digits(value, error, text):
    assert with_error(value, error) == text


def test_an_interval_is_written_to_the_digits_that_part_its_ends():
    assert (span([62.331, 64.507], 0.48), span([12.3, None], 220.0)) == ("62.33 to 64.51", "12 to ∞")


def test_a_derived_quantity_has_the_profile_that_it_would_have_as_a_parameter():
    data = {"t": [0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24], "y": [2.5, 4.9, 6.1, 8.6, 6.6, 7.1, 4.4, 3.9, 1.7, 0.4]}
    shape = "*(exp(-k*t) - exp(-r*t))"
    fit = thalweg.fit("a" + shape, data, [12, 0.15, 1.2], derived=["area = a/k - a/r", "ln(2)/k"], predict=5).fit
    area = thalweg.fit("area/(1/k - 1/r)" + shape, data, [70, 0.15, 1.2]).fit.profile_intervals[0]
    height = thalweg.fit("h/(exp(-5k) - exp(-5r))" + shape, data, [5, 0.15, 1.2]).fit.profile_intervals[0]
    assert fit.derived[0].profile_interval == approx(area, rel=1e-5)
    assert fit.derived[1].profile_interval == approx(log(2) / np.array(fit.profile_intervals[1][::-1]), rel=1e-5)
    assert fit.predictions[0].profile_interval == approx(height, rel=1e-5)


def test_a_decay_that_may_be_none_may_take_for_ever():
    data = {"x": range(6), "y": [10.2, 9.1, 9.9, 8.7, 9.2, 8.6]}
    fit = thalweg.fit("a*exp(-k*x)", data, derived="half = ln(2)/k", invert=5).fit
    slowest, fastest = fit.profile_intervals[1]
    assert slowest < 0
    assert fit.derived[0].profile_interval == [approx(log(2) / fastest, rel=1e-5), None]
    assert fit.inversions[0].profile_interval[1] is fit.inversions[0].prediction_interval[1] is None
    assert any("For half and x where y = 5, the ± understates" in warning for warning in fit.warnings)


def test_a_response_past_a_plateau_is_never_reached():
    x = np.r_[0, np.geomspace(0.01, 100, 9)]
    data = {"x": x, "y": 100 * x / (1 + x) + np.resize([1, -1], 10)}
    (found,) = thalweg.fit("top/(1 + (EC50/x)^n)", data, invert=120).fit.inversions
    assert (found.value, found.text, found.profile_interval) == (None, "never reached", None)


def test_noise_in_proportion_to_the_signal_is_warned_of_until_sigmas_say_so():
    x, noise = np.linspace(0, 10, 60), np.random.default_rng(0).normal(size=60)
    data = {"x": x, "y": 5 * exp(-0.4 * x) * (1 + 0.1 * noise), "s": 0.5 * exp(-0.4 * x)}
    assert any("far wider in some parts" in warning for warning in thalweg.fit("y = a*exp(-k*x)", data).warnings)
    assert not thalweg.fit("y = a*exp(-k*x)", data, sigma="s").warnings


def test_a_wave_found_in_noise_is_doubted():
    data = {"x": np.arange(50), "y": np.random.default_rng(1).normal(size=50)}
    assert any("nothing but noise" in warning for warning in thalweg.fit("a*sin(w*x + p) + c", data).warnings)
