import numpy as np
import pytest

from thalweg.problems.form import Form, form_of
from thalweg.problems.formula.typed import objective_problem

CONVEX = [
    "(x - 1)^2 + 3(x + 2y)^4",
    "exp(x + y) - 2x",
    "x log(x) - log(y)",
    "abs(x - 1) + 2max(x, y^2)/3",
    "sqrt((x - 1)^2 + y^2 + 1) - sqrt(x)",
    "log(exp(x) + exp(2y) + 1)",
    "cosh(x) + 2^y + x^1.5",
    "sum(i = 1..n, 10^(8i/n) (x[i] - 1)^2 + (x[i] - sin(i))^4)",
    "sum(i = 1..n-1, (x[i+1] - x[i])^2) + sum(i = 1..n, exp(x[i]) - 9x[i])/(n + 1)",
]
NOT_CONVEX = [
    "(x^2 - 1)^2",
    "x y",
    "x + 1/x",
    "x^3",
    "x^2 - 5exp(-1e8(x - 1.234)^2)",
    "x log(y)",
    "abs(abs(x) - 1)",
    "min(x^2, (x - 1)^2)",
    "sqrt(abs(x))",
    "log(1 + x^2)",
    "x^2 + floor(x)",
    "(x^2 - 1)^1.5",
    "sum(i = 1..n, sin(i) x[i]^2)",
    "sum(i = 1..n, (x[i]^2 - 1)^2)",
]


def form(formula, n=3):
    return form_of(objective_problem(formula, n if "sum" in formula else None)._f)


@pytest.mark.parametrize("formula", CONVEX + NOT_CONVEX)
def test_convexity(formula):
    assert form(formula, 5).is_convex == form(formula, 3000).is_convex == (formula in CONVEX)


def test_bounds_on_the_variables_count():
    assert form_of(objective_problem("x + 1/x")._f, Form(least=0.0)).is_convex


@pytest.mark.parametrize(
    ("formula", "least"),
    [("(1 - x)^2 + 100(y - x^2)^2 + 5", 5), ("3sin(x y)", -3), ("1 - exp(-x^2)", 0), ("x y", -np.inf)],
)
def test_least_values(formula, least):
    assert form(formula).least == least


def random_formula(random, depth):
    if not depth:
        return random.choice(["x", "y", "x", "y", "2", "(-3)", "0.5"])
    templates = [
        "({}+{})",
        "({}+{})",
        "({}-{})",
        "({}*{})",
        "({}/{})",
        "max({},{})",
        "min({},{})",
        "exp({})",
        "log({})",
    ]
    templates += ["sqrt({})", "abs({})", "({})^2", "({})^3", "({})^4", "({})^1.5", "({})^(-2)", "cosh({})", "sin({})"]
    return random.choice(templates).format(*(random_formula(random, random.integers(depth)) for _ in range(2)))


@np.errstate(all="ignore")
def test_what_is_claimed_of_random_formulas_holds_at_random_points():
    random, claims = np.random.default_rng(0), 0
    for _ in range(150):
        problem = objective_problem(f"{random_formula(random, 4)} + x - y")
        found, (a, b) = form_of(problem._f), 2 * random.standard_normal((2, 100, 2))
        left, right, middle = (problem.values(points).copy() for points in (a, b, (a + b) / 2))
        defined = np.isfinite(left + right)
        sag = ((left + right) / 2 - middle)[defined] / (1 + np.abs(left) + np.abs(right))[defined]
        claims += found.is_convex + found.is_concave
        assert not found.is_convex or (sag >= -1e-12).all(), problem.name
        assert not found.is_concave or (sag <= 1e-12).all(), problem.name
    assert claims > 50
