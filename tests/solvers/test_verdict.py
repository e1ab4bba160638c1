import re
from math import pi

import numpy as np
import pytest

from tests.support.solving import ROSENBROCK, run, verdict_at
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import objective_problem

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
    ("x^2 - abs(x)", [0], [0], "unknown"),
    ("x^1.5 + x", [1e-200], [1], "unknown"),
]


@pytest.mark.parametrize(("formula", "x", "start", "verdict"), SMOOTH + SUBTLE)
def test_verdict(formula, x, start, verdict):
    assert verdict_at(formula, x, start) == verdict


@pytest.mark.parametrize(("formula", "x", "start", "verdict"), SMOOTH)
@pytest.mark.parametrize(("height", "units"), [(1e-30, (1, 1)), (1e30, (1, 1)), (1, (1e-8, 1e-3)), (1e-9, (1e6, 1e-6))])
def test_verdict_does_not_depend_on_units(formula, x, start, verdict, height, units):
    scaled = re.sub(r"(?<![a-z])[xy]", lambda name: f"({name[0]}/{units['xy'.index(name[0])]})", formula)
    assert verdict_at(f"{height}({scaled})", np.multiply(x, units), np.multiply(start, units)) == verdict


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
        ("sum(i = 1..n, x[i])^2", 0, "degenerate"),
        ("sum(i = 1..n, exp(-x[i]))", 50, "plateau"),
    ],
)
def test_verdict_for_large_n(formula, x, verdict):
    assert verdict_at(objective_problem(formula, 5000), x, 2) == verdict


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
