"""Methods for bounds and constraints, against answers known in closed form or built into random problems."""

from math import exp, log, sqrt

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import thalweg
from thalweg.errors import InputError
from thalweg.solvers.registry import METHODS

FOR_BOUNDS = ["projected-gradient", "spg", "projected-l-bfgs", "projected-newton"]
SEQUENTIAL = ["penalty", "barrier", "augmented-lagrangian"]
GENERAL = [*SEQUENTIAL, "sqp", "interior-point", "auto"]
CIRCLE = {"formula": "x + y subject to x^2 + y^2 <= 2"}
FACTORY = {
    "formula": "3x + 5y",
    "maximize": True,
    "constraints": ["x <= 4", "2y <= 12", "3x + 2y <= 18"],
    "bounds": [0, None],
}
# Hock and Schittkowski (1981), problem 71.
HS71 = {
    "formula": "x1 x4 (x1+x2+x3) + x3",
    "constraints": ["x1 x2 x3 x4 >= 25", "x1^2+x2^2+x3^2+x4^2 = 40"],
    "bounds": [1, 5],
    "x0": [1, 5, 5, 1],
}
HS71_X = [1, 4.7429996, 3.8211500, 1.3794083]
ENTROPY = {"formula": "x log(x) + y log(y)", "constraints": ["x + y = 1"], "bounds": [0, 1], "x0": [1, 0]}
TWICE = {"formula": "x^2 + y^2", "constraints": ["x + y = 1", "2x + 2y = 2"]}
SOLVED = [
    (CIRCLE, [-1, -1]),
    (FACTORY, [2, 6]),
    (HS71, HS71_X),
    (TWICE, [0.5, 0.5]),
    (ENTROPY, [0.5, 0.5]),
    ({"formula": "(x-3)^2 + (y-x)^2 + z", "bounds": {"x": [2, 2]}, "constraints": ["z >= y^2"]}, [2, 1, 1]),
    ({"formula": "x^2 + y^2", "constraints": ["x y >= 4"], "x0": [0.1, 0.3], "bounds": [0, None]}, [2, 2]),
]


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize(("problem", "x"), SOLVED)
def test_small_problems(method, problem, x):
    result = thalweg.minimize(problem, method=method, stop={"gtol": 1e-5} if method != "auto" else None)
    assert result.status == "converged"
    assert result.x == pytest.approx(x, abs=1e-7 if method == "auto" else 1e-4)
    assert result.violation <= (1e-13 if method == "auto" else 1e-5)


@pytest.mark.parametrize(
    ("problem", "f", "multipliers"),
    [(CIRCLE, -2, [-0.5]), (FACTORY, 36, [0, 1.5, 1]), (HS71, 17.01401729, [0.5522937, -0.1614686])],
)
def test_auto_reports_the_optimum_and_the_prices(problem, f, multipliers):
    result = thalweg.minimize(problem)
    assert result.verdict == ("maximum" if problem.get("maximize") else "minimum")
    assert result.f == pytest.approx(f, rel=1e-9)
    assert [constraint.multiplier for constraint in result.constraints] == pytest.approx(multipliers, abs=1e-7)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize(
    ("formula", "constraints"), [("x^2", ["x >= 2", "x <= 1"]), ("x^2 + y^2", ["x^2 + y^2 <= 1", "x + y >= 3"])]
)
def test_a_conflict_is_called_infeasible(method, formula, constraints):
    result = thalweg.minimize({"formula": formula, "constraints": constraints}, method=method)
    assert (result.status, result.verdict) == ("infeasible", "infeasible")
    assert all(text in result.message for text in constraints)


def test_auto_names_an_unbounded_problem():
    result = thalweg.minimize({"formula": "-x", "constraints": ["y >= x^2"]})
    assert (result.status, result.verdict) == ("unbounded", "unbounded")


def test_auto_leaves_a_start_that_meets_the_kkt_conditions_but_is_a_maximum():
    result = thalweg.minimize({"formula": "x", "constraints": ["x^2 + y^2 = 1"]}, [1, 0])
    assert (result.verdict, result.x) == ("minimum", pytest.approx([-1, 0]))


def test_auto_says_that_a_cusp_has_no_multipliers():
    result = thalweg.minimize({"formula": "x", "constraints": ["y <= x^3", "y >= 0"]}, [1, 0.5])
    assert result.x == pytest.approx([0, 0], abs=5e-3)
    assert "multipliers" in result.message


@pytest.mark.parametrize("method", [*FOR_BOUNDS, *GENERAL])
def test_f_is_never_evaluated_outside_the_bounds(method):
    def f(x):
        assert (x >= 0).all() and (x <= [1, 3]).all()
        return (x[0] - 2) ** 2 + (x[1] + 1) ** 2 + x[0] * x[1]

    assert thalweg.minimize(f, [5, 2], method, bounds=[(0, 1), (0, 3)]).x == pytest.approx([1, 0], abs=1e-5)


@pytest.mark.parametrize("method", [*FOR_BOUNDS, "projected-levenberg-marquardt", "sqp", "interior-point", "auto"])
@pytest.mark.parametrize("seed", range(3))
def test_bounded_least_squares_agree_with_an_active_set_solver(method, seed):
    random = np.random.default_rng(seed)
    a, b = random.standard_normal((12, 6)), 3 * random.standard_normal(12)
    result = thalweg.minimize(lambda x: a @ x - b, np.zeros(6), method, gradient=lambda x: a, bounds=[(-0.3, 0.5)] * 6)
    assert result.x == pytest.approx(lsq_linear(a, b, (-0.3, 0.5), "bvls").x, abs=1e-5)


@pytest.mark.parametrize("method", ["sqp", "interior-point", "augmented-lagrangian", "auto"])
@pytest.mark.parametrize("seed", range(4))
def test_a_planted_kkt_point_of_a_convex_problem_is_found(method, seed):
    random = np.random.default_rng(seed)
    answer, centres, prices = random.standard_normal(4), random.standard_normal((5, 4)), [1.5, 0.5, 0, 0, 0]
    target = answer + prices @ (answer - centres)

    def distance(centre):
        return " + ".join(f"(x{i} - ({value!r}))^2" for i, value in enumerate(centre.tolist()))

    radii = np.square(answer - centres).sum(axis=1) + np.equal(prices, 0)
    balls = [f"{distance(centre)} <= {radius!r}" for centre, radius in zip(centres, radii.tolist(), strict=True)]
    result = thalweg.minimize(
        {"formula": distance(target), "constraints": balls}, 5 * random.standard_normal(4), method
    )
    assert result.x == pytest.approx(answer, abs=1e-5)


@pytest.mark.parametrize("step", ["bb1", "bb2", "bb1-mod", "bb2-mod", "dyy", "dyy-mod"])
def test_the_spectral_projected_gradient_takes_each_of_the_papers_steps(step):
    result = thalweg.minimize(
        {"id": "rosenbrock", "bounds": [[-2, 0.5], [-2, 2]]}, method="spg", options={"step": step}
    )
    assert result.x == pytest.approx([0.5, 0.25], abs=1e-6)


@pytest.mark.parametrize("inner", ["bfgs", "gbb", "cg-pr", "trust-region", "nelder-mead"])
@pytest.mark.parametrize("method", SEQUENTIAL)
def test_outer_methods_take_any_inner_one(method, inner):
    problem = CIRCLE | {"bounds": {"x": [-0.5, None]}}
    result = thalweg.minimize(problem, method=method, options={"inner": inner}, stop={"gtol": 1e-3})
    assert result.x == pytest.approx([-0.5, -sqrt(1.75)], abs=5e-3)
    assert any(attempt.method.startswith(inner) for attempt in result.attempts)


def test_a_solver_that_calls_back_can_be_a_stage():
    result = thalweg.minimize(CIRCLE, method="augmented-lagrangian", options={"inner": "scipy-bfgs"})
    assert (result.status, result.x) == ("converged", pytest.approx([-1, -1], abs=1e-5))


def test_the_barrier_follows_the_central_path():
    # x − μ·log(x − 1) is least at x = 1 + μ.
    attempts = thalweg.minimize("x subject to x >= 1", [3], "barrier").attempts
    assert [attempt.f for attempt in attempts[1:4]] == pytest.approx([1.1, 1.01, 1.001], abs=2e-4)


def test_sqp_converges_quadratically():
    errors = thalweg.minimize(CIRCLE, [-1.2, -0.7], "sqp", stop={"gtol": 1e-13}).trace["violation"]
    assert len(errors) <= 8
    assert errors[4] <= 10 * errors[3] ** 2


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_auto_does_not_mind_the_units_of_f_or_of_a_constraint(scale):
    problem = {"formula": f"{scale}(x + y)", "constraints": [f"(x^2 + y^2)/{scale} <= 2/{scale}"]}
    result = thalweg.minimize(problem)
    assert (result.verdict, result.x) == ("minimum", pytest.approx([-1, -1], rel=1e-9))


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_auto_does_not_mind_the_units_of_x(unit):
    problem = {"formula": f"x/{unit} + y", "constraints": [f"(x/{unit})^2 + y^2 <= 2"]}
    result = thalweg.minimize(problem, [unit / 2, 0.5])
    assert (result.verdict, result.x) == ("minimum", pytest.approx([-unit, -1], rel=1e-9))


def test_auto_treats_a_simple_inequality_as_a_bound():
    result = thalweg.minimize("x log(x) subject to 2x >= 1", [3])
    assert (result.x, result.attempts[0].method) == ([0.5], "projected-newton")
    assert result.constraints[0].multiplier == pytest.approx((log(0.5) + 1) / 2)


def test_a_long_chain_of_slope_limits():
    formula, limits = "sum(i=1..n, (x[i] - sin(i/300))^2)", "-0.001 <= x[i+1] - x[i] <= 0.001 for i = 1..n-1"
    result = thalweg.minimize({"formula": formula, "constraints": [limits], "n": 5000}, np.zeros(5000))
    # The reference is IPOPT's, which lies a little low because it widens each limit by 1e-8.
    assert (result.verdict, result.f) == ("minimum", pytest.approx(869.1618, rel=2e-7))
    assert result.violation < 1e-15


def test_a_large_obstacle_problem():
    result = thalweg.minimize({"formula": "sum(i=1..n, exp(x[i]) - x[i] i/100)", "n": 500, "bounds": [0, 1]})
    assert result.x == pytest.approx(np.log(np.clip(np.arange(1, 501) / 100, 1, exp(1))), abs=1e-9)


@pytest.mark.parametrize("method", ["bfgs", "nelder-mead", "projected-newton"])
def test_a_method_refuses_a_region_that_it_cannot_handle(method):
    with pytest.raises(InputError, match="cannot handle") as refusal:
        thalweg.minimize(HS71, method=method)
    suggested = refusal.value.message.split("Try ")[1].rstrip(".").split(", ")
    assert "sqp" in suggested
    assert all(len(METHODS[name].handles) == 3 for name in suggested)


def test_a_second_opinion_shows_in_the_trace_only_if_it_is_lower():
    result = thalweg.minimize(HS71)
    opinions = [attempt for attempt in result.attempts if attempt.method.startswith("second opinion")]
    assert {(opinion.iterations, opinion.outcome) for opinion in opinions} == {(0, "no better")}
    assert sum(attempt.iterations for attempt in result.attempts) == result.iterations


@pytest.mark.parametrize("rival", [True, False])
def test_a_rival_is_named_among_the_attempts_and_can_be_left_out(rival):
    result = thalweg.minimize(HS71, options={"rival": rival})
    assert any("slsqp" in attempt.method for attempt in result.attempts) == rival
    assert result.x == pytest.approx(HS71_X)


def test_second_opinions_keep_to_the_budget():
    work = thalweg.minimize(HS71).evaluations
    result = thalweg.minimize(HS71, stop={"max_evaluations": work.f + work.gradient - 10})
    assert (result.status, result.x) == ("max-evaluations", pytest.approx(HS71_X))


def test_a_second_opinion_gains_nothing_from_a_violation_at_a_cusp():
    result = thalweg.minimize("x subject to x^3 = y^2", [1, 1])  # x is at least 0, but x = −0.002 is off by 1e-8.
    assert (result.status, result.x) == ("converged", pytest.approx([0, 0], abs=1e-6))


def test_a_second_opinion_does_not_cross_a_pole():
    assert thalweg.minimize("x + 1/x", [3], bounds=[-5, 5]).x == pytest.approx([1])


def test_methods_that_agree_on_the_edge_of_the_domain_end_the_search():
    result = thalweg.minimize("sqrt(x)^2 + x^2", [1], bounds=[-1, 1])
    assert (result.status, result.f) == ("stalled", pytest.approx(0, abs=1e-12))
    assert len(result.attempts) < 8
