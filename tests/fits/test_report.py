"""Whole fits, from a table to the report."""

import io
from math import log, sqrt

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.fitting import fit, parameters, posed
from thalweg.fits.report import fit_report
from thalweg.tables import Table, read_table

FLAT = {"x": [-2, -1, 0, 1, 2], "y": [1.1, 0.9, 1, 0.9, 1.1]}
WEIGHTED = {"x": [0, 1, 2, 3], "y": [1, 3, 4, 8], "s": [0.5, 0.5, 1, 1]}
RISING = {"x": [1, 2, 3, 4], "y": [2.1, 3.9, 6.1, 7.9]}
DECAY = {"t": [100, 300, 500, 700, 900, 1100], "y": [85, 45, 25, 15, 10, 7.5]}
STUDENT_3, NORMAL = 3.182446, 1.959964  # Tabulated 97.5% points.


def test_a_slope_of_zero_has_its_error() -> None:
    result = fit("a+b*x", FLAT)
    report = result.fit
    assert result.x == approx([1, 0], abs=1e-12)
    assert report.standard_errors == report.rescaled_standard_errors == approx([0.0516398, 0.0365148], abs=1e-7)
    assert report.confidence_intervals[1] == approx([-STUDENT_3 * 0.0365148, STUDENT_3 * 0.0365148], abs=1e-6)
    assert (report.errors, report.degrees_of_freedom, report.warnings) == ("rescaled", 3, [])
    assert (report.chi_square, report.residual_standard_deviation) == approx((0.04, sqrt(0.04 / 3)))
    assert report.r_squared == approx(0, abs=1e-12)
    assert report.correlations[0] == approx([1, 0], abs=1e-12)


def test_sigmas_give_absolute_errors_and_the_report_says_so() -> None:
    result = fit("a+b*x", WEIGHTED, sigma="s")
    report = result.fit
    assert [*result.x, report.chi_square] == approx([0.898876, 2.112360, 1.887640], abs=1e-6)
    assert report.standard_errors == approx([0.437048, 0.335201], abs=1e-6)
    assert report.rescaled_standard_errors == approx([0.424594, 0.325649], abs=1e-6)
    assert report.confidence_intervals[0][1] == approx(0.898876 + NORMAL * 0.437048, abs=1e-5)
    assert report.correlations[0][1] == approx(-9 / sqrt(10 * 17))  # −Σwx/√(Σw·Σwx²)
    assert report.errors == "absolute"
    assert "absolute" in report.notes[0]


@pytest.mark.parametrize(
    ("model", "combination"),
    [
        ("a*b*x", "a·b"),
        ("a*x/b", "a/b"),
        ("a*b^2*x/c", "a·b^2/c"),
        ("(a+b)*x", "a + b"),
        ("a*x - 2b*x", "a − 2·b"),
        ("a*exp(b)*x", "a·exp(b)"),
    ],
)
def test_the_determined_combination_is_named(model: str, combination: str) -> None:
    result = fit(model, RISING)
    assert result.verdict == "degenerate"
    assert set(result.fit.standard_errors) == {None}
    assert result.fit.degrees_of_freedom == 3
    assert f"only {combination} = 1.993333" in result.fit.warnings[0]


def test_a_product_of_equal_factors_is_not_taken_for_a_sum_nor_the_reverse() -> None:
    table = Table.from_columns(RISING)
    for model, value, combination in (("a*b*x", sqrt(59.8 / 30), "a·b"), ("(a+b)*x", 59.8 / 60, "a + b")):
        report = fit_report(posed(model, table).at(np.full(2, value)), 60)
        assert f"only {combination} =" in report.warnings[0]


def test_a_determined_parameter_keeps_its_error_beside_undetermined_ones() -> None:
    assert fit("a*b*x + c", RISING).fit.standard_errors == [None, None, approx(sqrt(0.032 / 2 * 30 / 20))]


@pytest.mark.parametrize(
    ("model", "y", "expected"),
    [
        ("a*x^b", [0, 3, 24, 81], [3, 1.5]),
        ("sqrt(a*x)", [0, 3, 6, 9], [9]),
        ("a + sqrt(a*x)", [4, 6, 8, 10], [4]),
        ("(x/c)^n", [0, 1 / 8, 1, 27 / 8], [4, 1.5]),
        ("1/(1 + (c/x)^n)", [0, 1 / 5, 4 / 5, 81 / 85], [2, 2]),
    ],
)
def test_a_row_at_zero_does_not_break_the_derivatives(model: str, y: list[float], expected: list[float]) -> None:
    result = fit(model, {"x": [0, 1, 4, 9], "y": y}, x0=[1] * len(expected))
    assert (result.x, result.verdict, result.fit.warnings) == (approx(expected, rel=1e-10), "minimum", [])


@pytest.mark.parametrize("x0", [None, {"c": 4}, {"k": 0.002}])
def test_a_decay_is_fitted_with_some_or_none_of_its_start(x0: dict[str, float] | None) -> None:
    result = fit("a*exp(-k*t)+c", DECAY, x0=x0)
    assert parameters(result) == approx({"a": 80 * sqrt(2), "k": log(2) / 200, "c": 5}, rel=1e-10)


def test_a_held_parameter_is_reported_and_costs_no_freedom() -> None:
    result = fit("a*exp(-k*t)+c", DECAY, hold={"c": 5})
    assert (result.variables, result.fit.held, result.fit.degrees_of_freedom) == (["a", "k"], {"c": 5}, 4)
    assert result.x == approx([80 * sqrt(2), log(2) / 200])


def test_decimal_commas_between_semicolons() -> None:
    assert fit("U = a+b*t", read_table(b"t;U\n0,5;1,25\n1,5;3,25\n2,5;5,25\n")).x == approx([0.25, 2])


def test_one_data_set_saved_in_many_ways_gives_one_fit() -> None:
    rows = [("Zeit [µs]", "Höhe (m)"), (0.5, 1.25), (1.5, 3.5), (2.5, 5.25), (3.5, 7.25)]

    def saved(separator: str, mark: str = ".", end: str = "\n") -> str:
        return end.join(separator.join(str(cell).replace(".", mark) for cell in row) for row in rows)

    book, workbook = openpyxl.Workbook(), io.BytesIO()
    for row in [("Messung",), (), *rows]:
        book.active.append(row)
    book.save(workbook)
    files = [
        saved(",").encode(),
        saved(",", end="\r\n").encode("utf-8-sig"),
        saved(";", ",").encode("cp1252"),
        saved("\t", ",").encode("utf-16"),
        saved("|", end="\n\n").encode(),
        ("Messung vom Montag\n\n" + saved(";", ",") + "\n").encode(),
        workbook.getvalue(),
    ]
    for data in files:
        assert fit("Höhe = a + b*Zeit", read_table(data)).x == approx([0.3625, 1.975], rel=1e-12)


@pytest.mark.parametrize(
    ("model", "data", "sigma", "words"),
    [
        ("a+b*x", {"x": [0, 1], "y": [1, 3]}, None, "no degrees of freedom"),
        ("y = a+b*x", WEIGHTED | {"s": [0.01] * 4}, "s", "sigmas are too small"),
        ("y = a+b*x", WEIGHTED | {"s": [100] * 4}, "s", "sigmas look too large"),
        ("a+b*x", RISING | {"x": [2001, 2002, 2003, 2004]}, None, "a and b are almost totally correlated"),
        ("a+b*x", RISING | {"x": [2001, 2002, 2003, 2004]}, None, "(x - 2001)"),
        ("y = a*x + b*z", RISING | {"z": [0] * 4}, None, "cannot determine b: it has no effect"),
        ("a*x/(k + x)", RISING, None, "barely constrain"),
        ("y = ax^2 + b*x", RISING, None, "If you meant a*x"),
        ("y = a*x + z", RISING | {"Z": [0, 1, 0, 1]}, None, "the column 'Z'"),
        ("y = a + b*y/x", RISING, None, "both sides"),
    ],
)
def test_warnings(model: str, data: dict[str, list[float]], sigma: str | None, words: str) -> None:
    assert words in " ".join(fit(model, data, sigma).fit.warnings)


def test_a_run_cut_short_is_not_passed_off_as_the_best_fit() -> None:
    result = fit("a+b*x", RISING, x0=[5, 5], stop={"max_iterations": 0})
    assert "not the best fit" in result.fit.warnings[0]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(-60, 60), st.integers(-60, 60))
def test_errors_follow_the_units(across: int, up: int) -> None:
    data = {"x": np.multiply(FLAT["x"], 10.0**across), "y": np.multiply(FLAT["y"], 10.0**up)}
    errors = fit("a+b*x", data).fit.standard_errors
    assert errors == approx([0.0516398 * 10.0**up, 0.0365148 * 10.0 ** (up - across)], rel=1e-5, abs=0)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.sampled_from(["a*exp(b*x)+c", "a*b*x+c", "a/(x-b)+sqrt(c)", "(a+b)*x^c"]),
    st.sampled_from([None, "s"]),
    st.lists(st.floats() | st.sampled_from([0.0, 1.0, -1.0]), min_size=3, max_size=3),
)
def test_a_report_at_any_point_holds_only_finite_numbers(model: str, sigma: str | None, x: list[float]) -> None:
    report = fit_report(posed(f"y = {model}", WEIGHTED, sigma).at(np.array(x)), 60)
    assert report.model_validate_json(report.model_dump_json()) == report


def test_many_rows_give_the_textbook_line() -> None:
    random = np.random.default_rng(0)
    x = random.uniform(0, 10, 100_003)
    y = 2 + 3 * x + random.standard_normal(x.size)
    coefficients, covariance = np.polyfit(x, y, 1, cov=True)
    result = fit("a*x + b", {"x": x, "y": y})
    assert result.x == approx(coefficients, rel=1e-10)
    assert result.fit.standard_errors == approx(np.sqrt(covariance.diagonal()), rel=1e-8)
