from math import pi

import numpy as np
import pytest

import thalweg
from tests.support.solving import ROSENBROCK, run, verdict_at
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import Setting, objective_problem

# A formula, a point, the start that led there, and what the point is.
SMOOTH = [
    (ROSENBROCK, [1, 1], [-1.2, 1], "minimum"),
    (ROSENBROCK, [1 + 1e-6, 1 + 2e-6], [-1.2, 1], "minimum"),
    (ROSENBROCK, [0.9, 0.81], [-1.2, 1], "not-stationary"),
    ("x^2 + y^2", [0, 0], [1, 2], "minimum"),
    ("x^2 + (y^2 - 1)^2", [1e-8, 0], [1, 1e-3], "saddle"),
    ("x y", [0, 0], [1, 2], "saddle"),
    ("x^3 - 3x y^2", [0, 0], [1, 1], "saddle"),
    ("(y - x^2)(y - 2x^2)", [0, 0], [1, 1], "saddle"),  # Peano's: a minimum along every straight line.
    ("cos(x) + cos(y)", [0, 0], [1, 1], "maximum"),
    ("-x^2 - y^4", [0, 0], [1, 1], "maximum"),
    ("(x - 1)^4 + y^2", [1.001, 0], [3, 1], "degenerate"),
    ("(x^2 + y^2 - 1)^2", [0.6, 0.8], [2, 1], "degenerate"),
    ("x^2 y^2", [3e-11, 1.7], [1, 2], "degenerate"),
    ("(x + y - 1)^2", [1.04, -0.04], [3, 3], "degenerate"),
    ("-exp(-(x - 5)^2 - (y - 5)^2)", [0.1, 0.1], [4, 4], "plateau"),
    ("exp(-x) + y^2", [40, 0], [1, 1], "plateau"),
    ("x^2 - y", [0, 100], [1, 1], "unbounded"),
]
SUBTLE = [
    ("(x - 1)^3 + y^2", [1.0001, 0], [2, 1], "saddle"),
    ("x + sin(x)", [-3.14159264], [1], "saddle"),
    ("x^2 - 1e-10y^2", [0, 0], [1, 1], "saddle"),
    ("x^4 + y^4 + z^4 - x y z", [0, 0, 0], [1, 1, 1], "saddle"),
    ("1e20 - x^2", [0], [1], "maximum"),
    ("1e20 + (x - 3)^2", [3], [0], "minimum"),
    ("1e20 + (x - 3)^2", [1], [1], "not-stationary"),
    ("x^2 + 1e-20(y - 5)^2", [1e-10, 1], [1, 1], "not-stationary"),
    ("sin(1e6x)", [1.5e-6 * pi], [1], "minimum"),
    ("cosh(x) - 1 - x^2/2", [7.5e-5], [1], "degenerate"),
    ("exp(x)", [-2000], [0], "plateau"),
    ("1 + 0x", [1], [1], "plateau"),
    ("tan(x)", [-pi / 2], [0], "unbounded"),
    ("log(abs(x - 3))", [3 - 1e-15], [1], "unbounded"),
    ("(x - 1.7e9)^2", [1.7e9 + 1e-3], [1.7e9 + 1e-3], "not-stationary"),
    ("(x - 1.7e9)^2 + cosh(y)", [1.7e9 + 1000, 1e-9], [1.7e9 + 1000, 1e-9], "not-stationary"),
    ("(x - 1.7e9)^2 + log(x)", [1.7e9 + 1000], [1.7e9 + 1000], "not-stationary"),
    ("(x - 0.1)^2 + (x + y - 0.3)^2", [0.1, 0.2], [0.1, 0.2], "minimum"),
    (ROSENBROCK, [1 + 1e-8, 1 - 1e-8], [1 + 1e-8, 1 - 1e-8], "minimum"),
    # Next to nothing of a long way remains, but the point has not arrived.
    ("x^4 + x^2", [3], [1e4], "not-stationary"),
    ("x^4 + x^2", [1e4], [1e8], "not-stationary"),
    ("1e6x^2 + (y - 1)^2", [0, 1.5], [1000, 1.5], "not-stationary"),
    ("1e6x^2 + (y - 1)^4", [0, 3], [100, 3], "not-stationary"),
    ("floor(x)^2 + floor(y)^2", [5.5, 3.5], [5.5, 3.5], "plateau"),
    ("floor(x)^2 + floor(y)^2", [0.5, 0.3], [5.5, 3.5], "degenerate"),
    ("x^1.5 + x", [1e-200], [1], "unknown"),
    ("x - floor(x)", [3], [3.7], "unknown"),
    # f falls only within a narrow cone, or along the last of many flat axes.
    ("(x^2 - 2y^2)^2 + (z^2 - 3x y)^2 - 0.01x^4", [0, 0, 0], [1, 1, 1], "saddle"),
    ("(x^2 - 2y^2)^2 + (z^2 - 3x y)^2 + 0.01x^4", [0, 0, 0], [1, 1, 1], "degenerate"),
    ("a^4 + b^4 + c^4 + d^4 + f^4 + g^4 + h^4 + 100m^3", [2e-3] * 7 + [3e-5], [1] * 8, "saddle"),
    # Ground that is truly level, and ground that only doubles make so.
    ("max(0, x)^2", [0], [2], "degenerate"),
    ("max(0, x)^2", [-3], [2], "degenerate"),
    ("3 + max(0, 1 - x - y) + max(0, 2 + x - y)", [-2, 6], [0, 0], "degenerate"),
    ("max(0, 1 - x - y)^2 + max(0, 2 + x - y)^2", [-0.5, 1.5], [0, 0], "degenerate"),
    ("x^2 - 1e-6exp(-1e8y^2)", [0, -0.14], [1, 1e-4], "plateau"),
    ("tanh(x)", [-30], [0], "plateau"),
    ("log(1 + exp(x))", [-1e6], [0], "plateau"),
    ("if(x < 0, x^2, 3x^2) + y^2", [0, 0], [-1, 1], "minimum"),
    ("if(x < 0, x^4, 3x^2) + y^2", [1e-17, 0], [-1, 1], "degenerate"),
    # Long falls that end.
    ("1/log(x)", [4e18], [3], "plateau"),
    ("x^-0.01", [1e4], [1], "not-stationary"),
    ("1e-60x^2 - x", [0], [0], "not-stationary"),
    ("log(x^2 + 1e-24)", [1e-11], [1], "not-stationary"),
    ("log(exp(x) + exp(y)) - (x + y)/2", [1.5, 1.5], [0, 3], "degenerate"),  # Far along, exp underflows.
    ("x - sin(x)", [-2.5353012004564588e29], [1], "unbounded"),
    ("-log(x)", [1e4], [1], "unbounded"),
]


@pytest.mark.parametrize(("formula", "x", "start", "verdict"), SMOOTH + SUBTLE)
def test_verdict(formula, x, start, verdict):
    assert verdict_at(formula, x, start) == verdict


@pytest.mark.parametrize(("formula", "x", "start", "verdict"), SMOOTH)
def test_verdict_without_derivatives(formula, x, start, verdict):
    assert verdict_at(CallableProblem(objective_problem(formula).value, start), x, start) == verdict


@pytest.mark.parametrize(
    ("formula", "x", "verdict"),
    [
        ("sum(i = 1..n, i (x[i] - 1)^2)", 1, "minimum"),
        ("1e-30 sum(i = 1..n, i (x[i] - 1)^2)", 0.5, "not-stationary"),
        ("sum(i = 2..n, (1 + i/n) x[i]^2) - 0.01x[1]^2", 0, "saddle"),
        ("sum(i = 1..n, (x[i] - 1)^3)", 1 + 1e-9, "saddle"),
        ("sum(i = 1..n, cos(x[i]))", 0, "maximum"),
        ("sum(i = 1..n, (x[i] - 1)^4)", 1 + 1e-4, "degenerate"),
        ("sum(i = 2..n, x[i]^4) - x[1]^4", 0, "saddle"),
        ("sum(i = 3..n, x[i]^2) + x[1]^4 - x[2]^4", 0, "saddle"),
        ("sum(i = 2..n, (x[i] - x[i-1])^2)", 0, "degenerate"),
        ("sum(i = 2..n, (x[i] - x[i-1])^2) + sum(i = 1..n, (x[i]^2 - 1)^2)/n^2", 0, "saddle"),
        ("sum(i = 1..n, x[i])^2", 0, "degenerate"),
        ("sum(i = 1..n, exp(-x[i]))", 50, "plateau"),
    ],
)
def test_verdict_for_large_n(formula, x, verdict):
    assert verdict_at(objective_problem(formula, 5000), x, 2) == verdict


def test_a_stiff_problem_at_its_rounding_floor_is_at_its_minimum():
    formula = "sum(i = 1..n, (x[i] - sin(i/200))^2) + 1e11 sum(i = 2..n-1, (x[i-1] - 2x[i] + x[i+1])^2)"
    result = run(objective_problem(formula, 2000), 0)
    assert (result.status, result.verdict, result.gradient_norm > 1e-5) == ("converged", "minimum", True)


def test_an_atom_in_metres_is_no_pole():
    assert verdict_at("(3.4e-10/r)^12 - (3.4e-10/r)^6", 5e-10) in ("not-stationary", "unknown")


def test_single_precision_makes_no_saddle():
    problem = CallableProblem(lambda x: float(np.float32((x[0] - 1) ** 2 + (x[1] - 2) ** 2 + 1)), [3, 3])
    assert verdict_at(problem, [1.0031452, 2.0000096], [3, 3]) in ("unknown", "not-stationary")


def test_differences_find_the_scale_of_a_timestamp_though_long_steps_overflow():
    result = run(CallableProblem(lambda x: np.cosh(x[0] - 1.7e9), [1.7e9 + 5]))
    assert (result.verdict, result.f) == ("minimum", pytest.approx(1))


def test_nelder_mead_searches_a_staircase():
    result = run("floor(x)^2 + floor(y)^2", [5.5, 3.5], "nelder-mead", {"size": 1})
    assert result.f < 34
    assert result.verdict != "saddle"


def test_nelder_mead_reports_the_calls_that_it_made():
    calls, seen = [], []

    def f(x):
        calls.append(x)
        return (x[0] - 1) ** 2 + (x[1] + 2) ** 4

    solution = thalweg.minimize(f, [3, 1], "nelder-mead", callback=lambda x: seen.append(len(calls)))
    assert solution.evaluations.gradient == 0
    assert 0 <= seen[-1] - solution.evaluations.f <= 2  # The start is also checked before the run.
    assert solution.nfev == len(calls)


def test_the_floor_of_a_slightly_tilted_valley_is_no_minimum():
    assert verdict_at("(x^2 + y^2 - 1)^2 + 1e-6x", [-0.99896229, 0.04566214], [2, 1]) in ("not-stationary", "plateau")


def test_a_tiny_gradient_on_a_long_ill_conditioned_chain_is_no_minimum():
    # The minimizer is zero, and this is the softest mode: its gradient is 10⁻¹¹ of the usual.
    chain = objective_problem("sum(i = 2..n-1, (x[i-1] - 2x[i] + x[i+1])^2) + x[1]^2 + x[n]^2", 2000)
    arch = np.sin(np.linspace(0, pi, 2000))
    assert verdict_at(chain, arch, arch) in ("not-stationary", "unknown")


@pytest.mark.parametrize("n", [5, 2000])
def test_extreme_eigenvalues_and_condition_number(n):
    formula = "x[1]^2 + 3 sum(i = 2..n-1, x[i]^2) + 50x[n]^2"
    found = run(objective_problem(formula, n), method="l-bfgs").diagnosis
    assert (found.min_eigenvalue, found.max_eigenvalue, found.condition_number) == pytest.approx((2, 100, 50))


def test_a_timestamp_is_no_scale():
    assert run("(x - 1.7e9)^2", [1.7e9 + 1000], max_iterations=0).verdict == "not-stationary"


@pytest.mark.parametrize("shift", [0, 1e6])
def test_fifteen_steps_leave_rosenbrock_unsolved_wherever_it_lies(shift):
    formula = f"(1 - (x - {shift}))^2 + 100((y - {shift}) - (x - {shift})^2)^2"
    assert run(formula, [shift - 1.2, shift + 1], "bfgs", max_iterations=15).verdict == "not-stationary"


@pytest.mark.parametrize(("formula", "x0"), [("sech(x)", 0.2), ("1/x", 1)])
def test_a_tail_is_a_plateau(formula, x0):
    result = run(formula, x0)
    assert (result.verdict, result.x[0] > x0) == ("plateau", True)


@pytest.mark.parametrize(
    ("formula", "x0", "is_lowest"),
    [
        ("x^2 + x y + 3y^2 - x", 1, True),
        ("exp(x) - 2x + (x - y)^2", 1, True),
        (ROSENBROCK, [-1.2, 1], True),
        (f"7 + {ROSENBROCK}", [-1.2, 1], True),
        ("sin(x)", 1, True),
        ("(x^2 - 1)^2 + 0.3x", 1, False),
        ("(x^2 - 1)^2 + 1e-9(x + 1)^2", 1e3, False),
        ("x^2 - 5exp(-1e8(x - 1.234)^2)", 1, False),
        ("x + 1/x", 3, False),
    ],
)
def test_a_lower_minimum_is_said_to_be_possible_only_if_it_is(formula, x0, is_lowest):
    result = run(formula, x0, "newton" if "1e-9" in formula else "auto")
    assert (result.verdict, "may lie elsewhere" not in result.diagnosis.sentence) == ("minimum", is_lowest)


@pytest.mark.parametrize(("sign", "word"), [(1, "lower"), (-1, "higher")])
def test_a_proof_by_intervals_leaves_no_doubt_in_the_sentence(sign, word):
    problem = objective_problem(f"{sign}((x^2 - 1)^2 + 0.3x)", setting=Setting([-2, 2]), maximize=sign < 0)
    assert f"A {word} one may lie elsewhere" in run(problem, -1).diagnosis.sentence
    assert "may lie" not in run(problem, method="global").diagnosis.sentence


def test_a_linear_fit_with_a_parameter_of_zero_is_the_minimum():
    solution = thalweg.fit("y = a + b*x", {"x": [1, 2, 3, 4], "y": [2, 4, 6, 8]})
    assert (solution.x, solution.verdict) == (pytest.approx([0, 2], abs=1e-12), "minimum")
    assert "may lie" not in solution.diagnosis.sentence
