from math import e, exp, log, pi, sqrt

import numpy as np
import pytest

from tests.support.solving import MGH_ROWS, ROSENBROCK, named, needs_mgh_reference, run, traced
from thalweg.errors import InputError
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import objective_problem, residual_problem

MINIMA = [
    ("1e-200((x-3)^2 + (y+1)^2)", [0, 0], [3, -1]),
    ("1e200((x-3)^2 + (y+1)^2)", [0, 0], [3, -1]),
    ("(x/1e9 - 1)^2 + (1e9y - 1)^2", [0, 0], [1e9, 1e-9]),
    ("1e12((1 - x/1e6)^2 + 100(1e5y - (x/1e6)^2)^2)", [-1.2e6, 1e-5], [1e6, 1e-5]),
    ("(1 - (x-1e6))^2 + 100(y - (x-1e6)^2)^2", [1e6 - 1.2, 1], [1e6 + 1, 1]),
    (f"1e16 + {ROSENBROCK}", [-1.2, 1], [1, 1]),
    ("(x+y)^2 + 1e-12(x-y-1)^2", [1, 1], [0.5, -0.5]),
    ("(1e-10/x)^12 - (1e-10/x)^6", [2e-10], [2 ** (1 / 6) * 1e-10]),
    ("x + 1/x", [30], [1]),
    ("x log(x)", [5], [1 / e]),
    ("x - log(x)", [1e-8], [1]),
    ("x - sqrt(1 - x^2 - y^2)", [0.5, 0.5], [-sqrt(0.5), 0]),
    ("-log(x) - log(y) - log(1-x-y)", [0.01, 0.9], [1 / 3, 1 / 3]),
    ("exp(x) - 2x", [-500], [log(2)]),
    ("cosh(x - 1)", [300], [1]),
    ("log(1 + (x-1)^2)", [1000], [1]),
    ("-exp(-(x-50)^2)", [0], [50]),
    ("1 - exp(-(x-1)^2 - (y-1)^2)", [8, 9], [1, 1]),
    ("x^4 + x^3", [1], [-0.75]),
    ("(x-3)^2 + abs(x)", [0], [2.5]),
    ("cosh(x - 1) + abs(y)^1.5", [3, 0], [1, 0]),
]


@pytest.mark.parametrize(("formula", "x0", "x"), MINIMA)
def test_finds_the_minimum_to_full_precision(formula, x0, x):
    result = run(formula, x0)
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert result.x == pytest.approx(x, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("formula", "x0", "f"),
    [
        ("sin(x)", [pi / 2], -1),
        ("cos(x) + cos(y)", [0, 0], -2),
        ("x^6 - x^4", [0], -4 / 27),
        ("x^4 + y^4 + z^4 - x y z", [0, 0, 0], -1 / 256),
        ("x^2 - abs(x)", [0], -0.25),
    ],
)
def test_leaves_stationary_points_that_are_no_minima(formula, x0, f):
    result = run(formula, x0)
    assert (result.verdict, result.f) == ("minimum", pytest.approx(f))
    assert result.attempts[0].outcome == "moved"


@pytest.mark.parametrize(
    ("formula", "x0", "f"),
    [
        ("x^8", [1], 0),
        ("(x-1)^4 + 5", [3], 5),
        ("x^2 y^2", [1, 2], 0),
        ("(x y - 2)^2 + 7", [3, 1], 7),
        ("sin(x y)", [1, 1], -1),
    ],
)
def test_flat_and_non_isolated_minima_are_reached_soon_and_named(formula, x0, f):
    result = run(formula, x0)
    assert (result.status, result.verdict, result.f) == ("converged", "degenerate", pytest.approx(f, abs=1e-20))
    assert result.iterations < 80


@pytest.mark.parametrize(
    "formula",
    [
        "1e-9x",
        "x^3",
        "x y",
        "-log(x)",
        "log(x)",
        "x + sin(x)",
        "x^2 + 1e-14y + 1",
        "(x-y)^2 - 1e-6(x+y)",
        "1/(x-2)",
        "-abs(x)",
    ],
)
def test_unbounded_functions_are_named(formula):
    result = run(formula, 1)
    assert (result.status, result.verdict) == ("unbounded", "unbounded")
    assert result.iterations < 100


@pytest.mark.parametrize(
    "formula",
    [
        "exp(x)",
        "atan(x)",
        "5 + exp(-x)",
        "log(1 + exp(-x))",
        "erf(x) + y^2",
        "(x y - 1)^2 + x^2",
        "100(y - x^2)^2 - x",
        "x - y - (x y - 1) + y x",
    ],
)
def test_no_success_is_claimed_where_there_is_no_minimum(formula):
    result = run(formula, 1, max_iterations=3000)
    assert result.status != "converged"
    assert result.verdict in ("plateau", "not-stationary", "unbounded") or "cancel" in result.message


@pytest.mark.parametrize(
    ("formula", "x0", "x", "cause"),
    [
        ("max(x^2, (x-2)^2)", [5], [1], "kink"),
        ("abs(1-x) + 10abs(y-x^2)", [-1.2, 1], [1, 1], "kink"),
        ("sqrt(x^2 + y^2)", [1, 2], [0, 0], "kink"),
        ("sqrt(x) + (y-1)^2", [1, 3], [0, 1], "edge"),
    ],
)
def test_kinks_and_edges_are_reached_and_named(formula, x0, x, cause):
    result = run(formula, x0)
    assert (result.verdict, result.x) == ("minimum" if cause == "kink" else "unknown", pytest.approx(x, abs=1e-6))
    assert cause in result.message


@pytest.mark.parametrize(("formula", "pole"), [("1/x", 0), ("1/(x+0.3)", -0.3), ("1/(x-0.4)^3", 0.4)])
def test_a_pole_is_not_jumped_for_the_lower_ground_beyond_it(formula, pole):
    result, trace = traced(formula, [1])
    assert result.verdict == "plateau"
    assert trace.points[:, 1].min() > pole


@pytest.mark.parametrize("n", [1, 3, 40])
def test_a_quadratic_ends_in_a_few_iterations_at_its_minimizer(n):
    formula = "sum(i = 1..n, i^2 (x[i] - 1000i)^2) + sum(i = 1..n, x[i] - 1000i)^2"
    result = run(objective_problem(formula, n), 0)
    assert result.x == pytest.approx(1000 * np.arange(1, n + 1), rel=1e-15)
    assert result.iterations <= 3


def test_a_minimizer_at_zero_is_exactly_zero():
    result = run("x^2 + x y + 3y^2", [0.7, -2.1])
    assert result.x == [0, 0]
    assert result.iterations <= 4


@pytest.mark.parametrize("limit", range(1, 40, 3))
def test_a_limit_returns_the_best_point_seen(limit):
    result, trace = traced("tanh(x)", [0], max_iterations=limit)
    assert (result.status, result.iterations, result.f) == ("max-iterations", limit, trace["f"].min())


def test_a_given_tolerance_saves_work():
    loose = run(ROSENBROCK, [-1.2, 1], gtol=1e-3)
    assert loose.gradient_norm <= 1e-3
    assert loose.iterations < run(ROSENBROCK, [-1.2, 1]).iterations


def test_a_tolerance_out_of_reach_is_not_claimed():
    result = run("1e30(x^2 - 2)^2", [1], gtol=1e-6)
    assert (result.verdict, result.x) == ("minimum", pytest.approx([sqrt(2)], rel=1e-15))
    assert "gradient" not in result.message


def test_a_given_tolerance_is_not_trusted_on_a_plateau():
    assert run("-exp(-(x-5)^2)", [0], gtol=1e-6).x == pytest.approx([5])


def test_all_attempts_are_reported_and_counted():
    result = run("x^2 + (y^2-1)^2", [0, 0])
    assert len(result.attempts) > 1
    assert sum(attempt.iterations for attempt in result.attempts) == result.iterations


@pytest.mark.parametrize(("formula", "x0", "x"), [MINIMA[i] for i in (0, 2, 3, 7, 9, 11, 15, 18)])
def test_without_derivatives(formula, x0, x):
    result = run(CallableProblem(objective_problem(formula).value, x0))
    assert (result.verdict, result.x) == ("minimum", pytest.approx(x, rel=1e-6, abs=1e-12))


@pytest.mark.parametrize("offset", [1e10, 1e12, 1e16])
def test_differences_swamped_by_an_offset_claim_no_false_success(offset):
    result = run(CallableProblem(objective_problem(f"{offset} + {ROSENBROCK}").value, [-1.2, 1]))
    assert result.status != "converged" or result.x == pytest.approx([1, 1], abs=1e-2)


def test_residuals_that_only_vanish_at_infinity_are_no_minimum():
    assert run(residual_problem(["exp(-x)", "y - 1"])).verdict == "plateau"


@pytest.mark.parametrize(
    ("formula", "x0", "f"),
    [
        ("sum(i = 1..n, (x[i]^2 - 1)^2)", 0, 0),
        ("sum(i = 1..n, x[i] - log(x[i]))/n", 10, 1),
        ("1e-30 sum(i = 1..n, (1 + i/n) (x[i] - 1)^2)", 0, 0),
        ("sum(i = 1..n, exp(x[i]) - x[i] e)/n + exp(1)", 5, exp(1)),
    ],
)
@pytest.mark.parametrize("n", [400, 5000])
def test_large_problems(formula, x0, f, n):
    result = run(objective_problem(formula, n), x0)
    assert (result.verdict, result.f) == ("minimum", pytest.approx(f))
    assert np.allclose(np.abs(result.x), 1, rtol=1e-10)


def test_an_ill_conditioned_problem_of_middle_size():
    result = run(named("discrete-boundary-value", 400))
    assert (result.verdict, result.f) == ("minimum", pytest.approx(0, abs=1e-24))


@pytest.mark.long
def test_a_million_variables():
    result = run(named("extended-rosenbrock", 10**6))
    assert result.verdict == "minimum"
    assert np.allclose(result.x, 1, rtol=1e-12)


@needs_mgh_reference
def test_solves_103_of_the_105_mgh_starts():
    solved = 0
    for row in MGH_ROWS:
        problem, target = named(row["id"], row["n"], row["m"]), row.get("f_local", row["f_min"])
        for factor in (1, 10, 100):
            try:
                result = run(problem, factor if row["id"] == "watson" and factor > 1 else factor * problem.x0)
            except InputError:  # f overflows at one of the starts.
                continue
            solved += result.f <= target * (1 + 1e-6) + 1e-12
    assert solved >= 103
