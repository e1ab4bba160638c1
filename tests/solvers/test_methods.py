import tracemalloc
from collections import Counter
from typing import get_args

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from tests.support.solving import ROSENBROCK, named, run, traced
from thalweg.errors import InputError, LimitError
from thalweg.problems.callables import CallableProblem
from thalweg.problems.formula.typed import objective_problem, residual_problem
from thalweg.problems.quadratic import dense_quadratic
from thalweg.runs.plugins import PLUGIN_GROUP
from thalweg.solvers.descent import SearchName
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.methods.spectral import bb1_step, bb2_step
from thalweg.solvers.registry import METHODS

OWN = [name for name, method in METHODS.items() if method.family != PLUGIN_GROUP]
BUILT_IN = [name for name in OWN if "box" not in METHODS[name].needs]  # Global searches have tests of their own.
GUARDED = [
    *("bfgs", "dfp", "sr1", "l-bfgs", "cg-fr", "cg-pr", "cg-hs", "cg-dy", "cg-hager-zhang", "cg-m1", "cg-m8", "abbmin"),
    *("newton-modified", "truncated-newton", "trust-region", "steihaug", "arc", "levenberg-marquardt", "nelder-mead"),
    "auto",
]
# Each has one minimum within reach, where the residuals vanish.
ZEROS = ["rosenbrock", "helical-valley", "booth", "himmelblau", "discrete-integral-equation", "broyden-tridiagonal"]
RATES = {"sd-fixed": 0.1, "momentum": 0.05, "nesterov": 0.05}


@pytest.mark.parametrize("method", [name for name in BUILT_IN if name != "nd-mod"])  # That one fails by design.
def test_every_method_solves_a_mild_quadratic(method):
    problem = residual_problem(["x + 0.2y - 1.4", "1.5y - 3"])
    result = run(problem, [3, -1], method, {"step": RATES[method]} if method in RATES else {}, gtol=1e-5)
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert result.x == pytest.approx([1, 2], abs=1e-4)


@pytest.mark.parametrize("method", GUARDED)
@pytest.mark.parametrize("problem", ZEROS)
def test_guarded_methods_solve_nonlinear_problems(method, problem):
    result = run(named(problem), method=method)
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert result.f < 1e-10


@pytest.mark.parametrize("method", [name for name in BUILT_IN if "quadratic" not in METHODS[name].needs])
def test_trouble_is_an_ordinary_result_with_a_finite_trace(method):
    troubles = [(named("meyer"), None), (named("jennrich-sampson"), [3, 4]), (residual_problem(["log(x) + 9"]), [5])]
    if "residuals" not in METHODS[method].needs:
        troubles += [("-x^2 - y", [3, 1]), ("abs(x) + abs(y)", [1, 2])]
    for problem, x0 in troubles:
        result, trace = traced(problem, x0, method, max_iterations=15)
        assert np.isfinite(trace.rows[:, :4]).all()
        assert trace["iteration"][-1] <= result.iterations <= min(15, trace["iteration"][-1] + 1)
        assert trace.points[-1, 1:].tolist() == result.x


@pytest.mark.parametrize("search", [name for name in get_args(SearchName) if name != "none"])
@pytest.mark.parametrize("direction", ["newton", "bfgs", "l-bfgs"])
def test_directions_compose_with_searches(direction, search):
    assert run(named("booth"), None, direction, {"line_search": search}).x == pytest.approx([1, 3], abs=1e-5)


@pytest.mark.parametrize("method", ["cg-fr", "cg-pr", "cg-hs", "cg-dy", "cg-hager-zhang", "cg-m1", "bfgs", "dfp"])
def test_exact_searches_end_a_quadratic_in_n_steps(method):
    problem = dense_quadratic(np.diag([1.0, 2, 3, 4, 5]).tolist())
    assert run(problem, None, method, {"line_search": "exact"}, gtol=1e-10).iterations == 5


def test_steepest_descent_zigzags_at_the_rate_of_kantorovich():
    f = traced(named("bowl"), method="sd-exact", max_iterations=10)[1]["f"]
    assert f[1:] / f[:-1] == pytest.approx([((10 - 1) / (10 + 1)) ** 2] * 10)


def test_barzilai_borwein_steps():
    s, y = np.array([1.0, 1.0]), np.array([1.0, 4.0])
    assert (bb1_step(s, y), bb2_step(s, y)) == pytest.approx((0.4, 5 / 17))


def test_observed_orders_of_convergence():
    assert run("exp(x) - x", [1], "newton", gtol=1e-10).diagnosis.convergence_order == pytest.approx(2, abs=0.2)
    assert run(named("bowl"), method="sd-exact").diagnosis.convergence_order == 1


def counted(calls, kind, function):
    def call(x):
        calls[kind] += 1
        return function(x)

    return call


def drive(problem, method, **stop):
    driver = Driver(problem, METHODS[method], METHODS[method].resolve({}), Stop(**stop))
    driver.run(problem.x0)
    return driver.objective.evaluations


@pytest.mark.parametrize(
    "method", [name for name in BUILT_IN if not {"quadratic", "residuals", "products"} & set(METHODS[name].needs)]
)
def test_counts_agree_with_an_independent_counter(method):
    calls, asked = Counter(), set()
    functions = [counted(calls, *pair) for pair in (("f", rosen), ("gradient", rosen_der), ("hessian", rosen_hess))]
    problem = CallableProblem(lambda x: asked.add(x.tobytes()) or functions[0](x), [-1.2, 1], *functions[1:])
    calls.clear()
    work = drive(problem, method, max_iterations=30)
    assert work.hessian == calls["hessian"]
    # Each gradient comes with an f for the trace, which is the method's work only if the method reads it.
    assert calls["f"] - calls["gradient"] <= work.f <= calls["f"]
    if METHODS[method].fields.get("line_search", (None, "unit"))[1] != "unit":
        assert work.f >= len(asked)
    if not METHODS[method].uses_gradient:
        # The verdict, not the method, asks for f and the gradient at the start and at the end.
        assert (work.f, work.gradient, calls["gradient"]) == (calls["f"] - 2, 0, 2)
    elif method not in ("scipy-tnc", "scipy-dogleg", "scipy-trust-exact"):
        assert work.gradient == calls["gradient"]


def test_levenberg_marquardt_counts_residuals_and_jacobians():
    points = {"f": set(), "gradient": set()}
    problem = CallableProblem(
        lambda x: points["f"].add(x.tobytes()) or [10 * (x[1] - x[0] ** 2), 1 - x[0]],
        [-1.2, 1],
        lambda x: points["gradient"].add(x.tobytes()) or [[-20 * x[0], 10], [-1, 0]],
    )
    work = drive(problem, "levenberg-marquardt")
    assert (work.f, work.gradient) == (len(points["f"]), len(points["gradient"]))


def test_truncated_newton_needs_memory_in_proportion_to_n():
    n = 100_000
    problem = named("extended-rosenbrock", n)
    METHODS["truncated-newton"].prepare(problem)
    tracemalloc.start()
    try:
        result = run(problem, method="truncated-newton")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert np.allclose(result.x, 1)
    assert peak < 100 * 8 * n


@pytest.mark.parametrize(
    ("method", "options", "field", "cause"),
    [
        ("cg-pr", {"line_search": "unit"}, "options.line_search", "no step length"),
        ("nd", {"line_search": "armijo"}, "options.line_search", "uphill"),
        ("bfgs", {"c1": 0.95}, "options.c1", "c1 < c2"),
        ("truncated-newton", {"inner_solver": "cg", "search": "curvilinear"}, "options.search", "Lanczos"),
        ("l-bfgs", {"memry": 3}, "options.memry", "Did you mean memory"),
        ("l-bfgs", {"memory": 0}, "options.memory", "greater than"),
        ("gauss-newton", {}, "method", "residuals"),
        ("cbb", {}, "method", "quadratics"),
        ("bgfs", {}, "method", "bfgs"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(method, options, field, cause):
    with pytest.raises(InputError, match=cause) as caught:
        run(ROSENBROCK, None, method, options)
    assert caught.value.field == field


def test_dense_methods_refuse_large_n_and_name_another():
    with pytest.raises(LimitError, match="l-bfgs"):
        run(objective_problem("sum(i = 1..n, x[i]^2)", 50_000), method="bfgs")


@pytest.mark.parametrize(("method", "problem"), [("sd-random", "x^2 + 10y^2"), ("auto", "tanh(x) + tanh(y)")])
def test_the_seed_decides_a_random_run(method, problem):
    first, again, other = (traced(problem, [3, 1], method, seed=seed)[1].points for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_every_method_has_a_whole_reference_entry():
    sections = {"idea", "update", "cost", "fails", "source"}
    assert [name for name in OWN if set(METHODS[name].reference) != sections] == []
