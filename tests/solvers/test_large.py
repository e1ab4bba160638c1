"""Large, badly conditioned problems, by `auto` and by the methods that factor or precondition."""

from math import pi

import numpy as np
import pytest
from scipy.sparse import diags_array
from scipy.special import ellipk

import thalweg
from tests.support.solving import named, run
from thalweg.errors import LimitError
from thalweg.problems.formula.typed import objective_problem, residual_problem

EQUATION = "(n+1)/2*(x[1]^2 + x[n]^2 + sum(i=1..n-1, (x[i+1]-x[i])^2)) + sum(i=1..n, exp(x[i]) - 9x[i])/(n+1)"
UNITS = "sum(i=1..n, 10^(8i/n)*(x[i]-1)^2 + (x[i]-1)^4)"
SPLINE = "sum(i=1..n, (x[i] - sin(i/200) - cos(i^2))^2) + 1e6*sum(i=2..n-1, (x[i-1]-2x[i]+x[i+1])^2)"
STIFF = "1e6*sum(i=1..n-1, (x[i+1]-x[i])^2) + sum(i=1..n, cosh(x[i]-1))"  # Least at x = 1, where f = n.
# The second differences of t(1 − t) are exact, so it solves these equations at every size.
PARABOLA = [
    "(2x[i] - x[i-1] - x[i+1])*(n-1)^2 - 2 + x[i]^3 - ((i-1)*(n-i)/(n-1)^2)^3 for i = 2..n-1",
    "n*x[1]",
    "n*x[n]",
]


def assert_solved(result, f, **tolerance):
    assert (result.status, result.verdict, result.f) == ("converged", "minimum", pytest.approx(f, **tolerance))


@pytest.mark.parametrize(
    ("formula", "n", "f"), [(EQUATION, 50_000, -1.358918916), (UNITS, 10_000, 0), (SPLINE, 5_000, 2417.531142)]
)
def test_auto_solves_stiff_problems_in_a_few_steps(formula, n, f):
    result = run(objective_problem(formula, n), 0)
    assert_solved(result, f, rel=1e-9)
    assert result.iterations < 15


def test_auto_says_when_rounding_holds_the_gradient_up():
    result = run(objective_problem(SPLINE.replace("1e6", "1e10"), 2000), 0)
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert result.gradient_norm > 1e-6
    assert "rounding x alone" in result.message


@pytest.mark.parametrize(
    ("formula", "n", "x0", "f"),
    [
        (f"{STIFF} + (sum(i=1..n, x[i]) - n)^2", 3000, 0, 3000),
        (f"{STIFF} + 1e4*sum(i=1..n-20, (x[i+20]-x[i])^2) + 1e4*sum(i=1..n-400, (x[i+400]-x[i])^2)", 8000, 0, 8000),
        ("sum(i=1..n, (x[i]^2-1)^2) + 1e7*sum(i=1..n-1, (x[i+1]-x[i])^2)", 2000, 0, 0),
        ("sum(i=1..n, x[i]*log(x[i]*i))", 2000, 1, -sum(1 / i for i in range(1, 2001)) / np.e),
        # The least of ∫u′⁴ − u, which starts with no curvature at all.
        ("n^3*(x[1]^4 + x[n]^4 + sum(i=1..n-1, (x[i+1]-x[i])^4)) - sum(i=1..n, x[i])/n", 2000, 0, -9 / 112),
    ],
    ids=["dense", "solid", "from a saddle", "a domain", "level start"],
)
def test_auto_on_other_structures(formula, n, x0, f):
    result = run(objective_problem(formula, n), x0)
    assert (result.status, result.f) == ("converged", pytest.approx(f, rel=1e-2 if f == -9 / 112 else 1e-12))
    assert result.iterations < 200


def test_auto_names_a_large_problem_that_is_unbounded():
    assert run(objective_problem("sum(i=1..n-1, (x[i+1]-x[i])^2) - sum(i=1..n, x[i])/n", 1000), 0).status == "unbounded"


@pytest.mark.parametrize("method", ["newton", "newton-modified", "trust-region", "dogleg", "arc"])
def test_second_order_methods_take_any_size_that_is_sparse(method):
    assert_solved(run(objective_problem(STIFF, 5000), 0, method), 5000, rel=1e-12)
    with pytest.raises(LimitError, match="dense matrix"):
        run(objective_problem(f"{STIFF} + sum(i=1..n, x[i])^2", 5000), 0, method)


@pytest.mark.parametrize("method", ["newton-modified", "trust-region", "arc"])
def test_negative_curvature_is_corrected_or_followed(method):
    wells = objective_problem("sum(i=1..n, (x[i]^2-1)^2) + 1e5*sum(i=1..n-1, (x[i+1]-x[i])^2)", 500)
    assert_solved(run(wells, 0.01, method), 0, abs=1e-12)


@pytest.mark.parametrize(("method", "n"), [("gauss-newton", 4000), ("levenberg-marquardt", 4000), ("auto", 20_000)])
def test_sparse_least_squares_past_what_normal_equations_resolve(method, n):
    result, t = run(residual_problem(PARABOLA, n), 0, method, max_iterations=25), np.linspace(0, 1, n)
    assert np.abs(result.x - t * (1 - t)).max() < 1e-9


def test_auto_solves_equations_whose_sum_of_squares_is_a_narrow_valley():
    # Burgers' equation with a source. Levenberg-Marquardt and Newton both crawl on it.
    inside = "(u[i-1] - 2u[i] + u[i+1])*(n-1)^2/50 - u[i]*(u[i+1] - u[i-1])*(n-1)/2 + 1 for i = 2..n-1"
    result = run(residual_problem([inside, "u[1]", "u[n] - 1"], 2000), 0)
    assert (result.status, result.f) == ("converged", pytest.approx(0, abs=1e-15))
    assert result.iterations < 60


@pytest.mark.parametrize("given", ["nothing", "hessp", "hessian"])
def test_a_python_function_with_a_banded_hessian_takes_newtons_steps(given):
    n, calls = 3000, []
    differences = diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n)).tocsr()
    springs = 1e6 * differences.T @ differences

    def gradient(x):
        calls.append(np.isfinite(x).all())
        return 1e6 * (np.diff(x) @ differences) + np.sinh(x - 1)

    second = {"hessp": lambda x, v: springs @ v + np.cosh(x - 1) * v}
    second["hessian"] = lambda x: springs + diags_array(np.cosh(x - 1))
    result = thalweg.minimize(
        lambda x: 5e5 * np.square(np.diff(x)).sum() + np.cosh(x - 1).sum(),
        np.linspace(-1, 2, n),
        gradient=gradient,
        **{name: function for name, function in second.items() if name == given},
    )
    assert_solved(result, n, rel=1e-12)
    assert result.iterations < 15
    assert all(calls)
    assert len(calls) < 500


@pytest.mark.parametrize("method", ["steihaug", "truncated-newton"])
@pytest.mark.parametrize(
    ("formula", "preconditioner", "f"),
    [(UNITS, "diagonal", 0), (STIFF, "factor", 1000), (f"{STIFF} + (sum(i=1..n, x[i]) - n)^2", "factor", 1000)],
)
def test_a_preconditioner_spares_products(method, formula, preconditioner, f):
    result = run(objective_problem(formula, 1000), 0, method, options={"preconditioner": preconditioner})
    assert (result.status, result.f) == ("converged", pytest.approx(f))
    assert result.evaluations.hessian_products < 100


def test_torsion_tends_to_saint_venants_series():
    rigidity = (1 - 192 / pi**5 * sum(np.tanh(k * pi / 2) / k**5 for k in range(1, 99, 2))) / 3
    assert_solved(run(named("elastic-torsion")), -(5**2) * rigidity / 8, rel=2e-3)


def test_the_minimal_surface_tends_to_scherks():
    cosines = np.cos(np.linspace(-1.2, 1.2, 52)[1:-1])
    assert np.abs(run(named("minimal-surface")).x - np.log(cosines[:, None] / cosines).ravel() / 2.4).max() < 1e-3


def test_a_buckled_rod_is_eulers_elastica():
    tip = run(named("buckling"), 0).x[-1]
    assert ellipk(np.sin(tip / 2) ** 2) ** 2 == pytest.approx(6, rel=2e-3)


@pytest.mark.parametrize("name", ["bratu", "phase-separation", "smoothing-spline", "total-variation"])
def test_the_rest_of_the_suite_is_solved(name):
    result = run(named(name))
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert result.gradient_norm < 1e-5
