import pytest

from tests.support.solving import run, verdict_at
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import Setting, objective_problem

START = [2.5, -1.5, 0.7]
VERTEX = "abs(x - 1) + 2abs(y + 3) + max(x, y)/2"


@pytest.mark.parametrize(
    ("formula", "x", "verdict"),
    [
        (VERTEX, [1, -3], "minimum"),
        ("abs(x) + (y - 1)^2", [1e-10, 1], "minimum"),
        ("abs(1 - x) + 10abs(y - x^2)", [1, 1], "minimum"),
        ("sqrt(x^2 + y^2) + (z - 1)^2", [1e-13, 0, 1], "minimum"),
        ("abs(x^2 + y^2 - 1) + x/2", [-1, 0], "minimum"),
        # Charalambous and Bandler's, at its published minimizer.
        ("max(x^2 + y^4, (2 - x)^2 + (2 - y)^2, 2exp(y - x))", [1.139037652, 0.899559938], "minimum"),
        ("sqrt(abs(x))", [1e-30], "minimum"),
        ("sqrt(abs(x))", [1e-8], "not-stationary"),
        ("(x - 0.5)^2 + abs(x) + y^2", [0.057, 0.057], "not-stationary"),
        ("abs(x - y)", [0.3, 0.3], "degenerate"),
        ("abs(x) + abs(x - 1)", [0], "degenerate"),
        ("abs(x) + (y - 1)^2", [0, 1.1], "not-stationary"),
        ("abs(x) + 1e-5sin(y)", [0, 0], "not-stationary"),
        ("abs(x) + 2sin(x)", [0], "not-stationary"),
        ("abs(x) + cos(y)", [0, 0], "saddle"),
        ("abs(x) + sin(y)^3", [0, 1e-9], "saddle"),
        ("abs(x^2 + y^2 - 1) + x/2", [1, 0], "saddle"),
        ("x^2 - abs(x)", [0], "saddle"),
        ("100abs(y - abs(x)) + abs(1 - x)", [0, 0], "saddle"),  # A mean of the gradients vanishes, but f falls.
        ("abs(x) + abs(y/1e12 - 5)", [0, 0], "not-stationary"),
        ("abs(x) + abs(y)", [1e-3, 1e-3], "not-stationary"),
        ("abs(x) + abs(y) - 0.001abs(z) + z^2", [0, 0, 0], "saddle"),
    ],
)
@pytest.mark.parametrize("height", [1, 1e-12])
def test_verdict_at_a_kink(formula, x, verdict, height):
    assert verdict_at(f"{height}({formula})", x, START[: len(x)]) == verdict


@pytest.mark.parametrize(
    ("formula", "setting", "x", "verdict"),
    [
        ("(x - 2)^2 + (y - 0.3)^2", Setting(constraints=["abs(x) + abs(y) <= 1"]), [1, 0], "minimum"),
        ("(x - 2)^2 + (y - 1.3)^2", Setting(constraints=["abs(x) + abs(y) <= 1"]), [1, 0], "not-stationary"),
        ("abs(x) + abs(y)", Setting(constraints=["x + 2y = 1"]), [0, 0.5], "minimum"),
        ("abs(x) + abs(y)", Setting(constraints=["x + y >= 1"]), [1e-3, 1.001], "not-stationary"),
        ("x - 2abs(x) + y^2", Setting([[0, 1], [None, None]]), [0, 0], "not-stationary"),
    ],
)
def test_kinks_in_a_region(formula, setting, x, verdict):
    assert verdict_at(objective_problem(formula, setting=setting), x, [0.4, 0.4]) == verdict


def test_kinks_that_lie_at_different_distances():
    assert verdict_at("abs(x - 1.7e9) + abs(y - 3)", [1.7e9 + 7e-7, 2.9999924], [1.7e9 + 50, 0]) == "minimum"


def test_a_ridge_among_many_variables_is_no_minimum():
    assert verdict_at(objective_problem("sum(i = 1..n, i x[i]^2) - abs(x[n])", 12), 0, 1) == "saddle"


def test_a_vertex_without_derivatives():
    assert verdict_at(CallableProblem(objective_problem(VERTEX).value, [2, 2]), [1, -3], [2, 2]) == "minimum"


def test_auto_ends_at_a_kink_that_is_judged():
    result = run(VERTEX)
    assert (result.status, result.verdict, result.x) == ("converged", "minimum", pytest.approx([1, -3], abs=1e-8))
