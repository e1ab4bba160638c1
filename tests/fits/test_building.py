"""How a typed model is read against a table, and the derivatives of the problem it makes."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support import fitting
from thalweg.errors import InputError
from thalweg.fits import PRESETS, Fit, Preset, preset_model
from thalweg.tables import read_table

X, Y = np.array([1.0, 2.0, 4.0]), np.array([3.0, 5.0, 11.0])
UNITS = {"time [s]": X, "Voltage (V)": Y}


def posed(model: str, columns: dict | None = None, sigma: str | None = None, **hold: float) -> Fit:
    return fitting.posed(model, columns or {"x": X, "y": Y}, sigma, hold=hold)


def assert_is_the_line(problem: Fit) -> None:
    assert problem.residuals(np.array([1.0, 2.0])) == approx(1 + 2 * X - Y)


@pytest.mark.parametrize(
    "model",
    [
        "`Voltage (V)` = a + b*`time [s]`",
        '"Voltage (V)" = a + b "time [s]"',
        "Voltage (V) = a + b*time [s]",
        "Voltage(V) = a + 0.5b*2time[s]",
        "Voltage = a + b*time",
        "Voltage(time) = a + b*time",
        "Voltage (V)(time [s]) = a + b*time",
        "f(time) = a + b*time",
        "Voltage ~ a + b*time",
        "a + b*time",
    ],
)
def test_columns_with_units_may_be_spelled_in_many_ways(model: str) -> None:
    problem = posed(model, UNITS)
    assert_is_the_line(problem)
    assert (problem.setting.response, problem.setting.predictors) == ("Voltage (V)", ("time [s]",))


@pytest.mark.parametrize("name", ["2theta", "1/T", "%", "flow rate", "x₁", "T−1", "°C", "e", "pi", "min", 'size 5"'])
def test_any_column_may_be_written_as_it_stands(name: str) -> None:
    assert_is_the_line(posed(f"y = a + b*{name}", {name: X, "y": Y}))


def test_parameters_sort_naturally_and_held_ones_drop_out() -> None:
    problem = posed("y = b10*x + b2*z + B1 + c", {"x": X, "z": X**2, "y": Y}, c=5)
    assert problem.variables == ["B1", "b2", "b10"]
    assert problem.residuals(np.array([1.0, 2.0, 3.0])) == approx(3 * X + 2 * X**2 + 6 - Y)


def test_a_sum_may_run_over_indexed_parameters() -> None:
    problem = posed("y = sum(k = 0..2, a[k]*x^k)", a2=0)
    assert problem.variables == ["a0", "a1"]
    assert_is_the_line(problem)


@pytest.mark.parametrize(
    ("columns", "response"),
    [({"x": X, "y": Y, "z": X}, "y"), ({"label": list("abc"), "U": Y, "x": X}, "U")],
)
def test_a_bare_model_says_which_response_it_took(columns: dict, response: str) -> None:
    problem = posed("a + b*x", columns | {"s": [1, 1, 1]}, "s")
    assert_is_the_line(problem)
    assert repr(response) in problem.setting.notes[0]


def test_sigma_is_carried_through_a_transformed_left_side() -> None:
    problem = posed("log(y) = a + b*x", {"x": X, "y": Y, "s (V)": [0.1, 0.2, 0.3]}, "s")
    assert problem.residuals(np.array([1.0, 2.0])) == approx((1 + 2 * X - np.log(Y)) * Y / [0.1, 0.2, 0.3])
    assert "derivative" in problem.setting.notes[0]


@pytest.mark.parametrize(
    ("model", "columns", "position", "words"),
    [
        ("Voltage (V) = a + * time [s]", UNITS, 18, "cannot stand here"),
        ("Voltage (V) = a*time [s] + expp(b)", UNITS, 27, "no function expp"),
        ("Voltage = a*`tim [s]`", UNITS, 12, "Did you mean time [s]"),
        ("z = a*time", UNITS, 0, "no column 'z'"),
        ("y = a + b*X", None, 10, "mind the case"),
        ("y = a + b*t", None, 4, "no column as a predictor"),
        ("y = ax + b", None, 4, "write a*x"),
        ("y - c = a*x", None, 4, "only columns"),
        ("y = 2x", None, None, "no parameter"),
        ("y = a*sin + x", None, 6, "brackets"),
        ("a*x", {"x": X, "u": Y, "v": Y}, 0, "any of 'u', 'v'"),
        ("a*x + b*y", None, 0, "No column is left"),
        ("y = a*T", {"T (K)": X, "T (°C)": X, "y": Y}, 6, "Write it in full"),
        ("log(y - 4) = a*x", None, 0, "undefined in row 1"),
        (" ", None, 0, "empty"),
    ],
)
def test_a_fault_in_the_model_is_pointed_at(model: str, columns: dict | None, position: int | None, words: str) -> None:
    with pytest.raises(InputError) as caught:
        posed(model, columns)
    assert (caught.value.field, caught.value.position) == ("model", position)
    assert words in caught.value.message


@pytest.mark.parametrize(
    ("model", "sigma", "hold", "field", "words"),
    [
        ("y = a*x", "s", {}, "sigma", "row 4, column 's' holds '0'"),
        ("y = a*x", "err", {}, "sigma", "no column 'err'"),
        ("y = a*x", "y", {}, "sigma", "is the response"),
        ("y = a*x", None, {"b": 1}, "hold.b", "no parameter 'b'"),
        ("y = a*x", None, {"a": 1}, "hold.a", "Every parameter is held"),
        ("y = a*x + b", None, {"a": np.inf}, "hold.a", "finite"),
        ("y = a*gap", None, {}, "dataset", "row 4, column 'gap'"),
        ("y = a + b*x + c*x^2", None, {}, "dataset", "at least 3 rows"),
    ],
)
def test_other_faults_name_their_field(model: str, sigma: str | None, hold: dict, field: str, words: str) -> None:
    with pytest.raises(InputError) as caught:
        fitting.posed(model, read_table(b"x,y,s,gap\n1,2,1,4\n\n2,3,0,oops\n"), sigma, hold=hold)
    assert caught.value.field == field
    assert words in caught.value.message


@pytest.mark.parametrize("rows", [2, 50, 30_011])
def test_derivatives_match_calculus(rows: int) -> None:
    x, y, sigma = np.random.default_rng(0).uniform(0.5, 2, (3, rows))
    problem, (a, k) = posed("y = a*exp(k*x)", {"x": x, "y": y, "s": sigma}, "s"), (point := np.array([1.5, -0.7]))
    shape = np.exp(k * x) / sigma
    residuals, jacobian = a * shape - y / sigma, np.column_stack([shape, a * x * shape])
    mixed = residuals @ (x * shape)
    hessian = 2 * (jacobian.T @ jacobian + [[0, mixed], [mixed, residuals @ (a * x * x * shape)]])
    assert problem.value(point) == approx(residuals @ residuals, rel=1e-12)
    assert problem.gradient(point) == approx(2 * residuals @ jacobian, rel=1e-10)
    np.testing.assert_allclose(problem.jacobian(point), jacobian, rtol=1e-12)
    assert problem.hessian(point) == approx(hessian, rel=1e-10)
    assert problem.hessian_product(point, point) == approx(hessian @ point, rel=1e-10)


def test_the_default_start_is_defined() -> None:
    problem = posed("y = a*log(x - b)")
    assert np.isfinite(problem.value(problem.x0))


def test_a_column_name_stays_text_in_the_typeset_model() -> None:
    mathml = posed("y = a*`<b>x</b>`", {"<b>x</b>": X, "y": Y}).mathml
    assert "&lt;b&gt;x" in mathml
    assert "<b>" not in mathml


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset.id)
@pytest.mark.parametrize(("across", "up"), [("y", "x"), ("a", "k (1/s)"), ("odd `name", "c")])
def test_presets_take_any_column_names(preset: Preset, across: str, up: str) -> None:
    x = np.arange(1.0, 13.0)
    plain = posed(preset.model, {"x": x, "y": x**2})
    renamed = posed(preset_model(preset, across, up, ["b"]), {across: x, up: x**2, "b": x})
    assert (renamed.n, renamed.setting.predictors, renamed.setting.warnings) == (plain.n, (across,), ())
    assert renamed.value(np.ones(plain.n)) == approx(plain.value(np.ones(plain.n)))


NAMES = st.text(min_size=1, max_size=6).map(str.strip).filter(lambda name: name not in ("", "x", "y"))
PIECES = [*'xyab120+-*/^()[]=`"|, e', "log(", "max(", "sum(i=1..2,", "a[i]", "a[1]", "y = ", "chebyshev(", "@"]


@settings(derandomize=True, deadline=None, max_examples=400)
@given(NAMES, st.sampled_from(["", "y = a*x + ", "y="]), st.lists(st.sampled_from(PIECES), max_size=8))
def test_any_text_makes_a_problem_or_one_of_our_errors(name: str, opening: str, pieces: list[str]) -> None:
    with suppress(InputError):
        problem = posed(opening + "".join(pieces).replace("@", name), {"x": X, "y": Y, name: X})
        assert problem.hessian(problem.x0).shape == (problem.n, problem.n)
