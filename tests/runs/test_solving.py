import json
from typing import get_args

import numpy as np
import pytest

from tests.support.solving import ROSENBROCK, run, traced
from thalweg.errors import InputError
from thalweg.problems.formula.typed import objective_problem, residual_problem
from thalweg.runs.solving import solve
from thalweg.runs.specs import RunSpec
from thalweg.solvers.descent import SearchName


@pytest.mark.parametrize(
    ("formula", "x0", "x"),
    [
        ("-exp(-(x-5)^2)", [0], [5]),
        ("1e-12*((x-3)^2+(y+1)^2)", [0, 0], [3, 1]),
        ("x-log(x)", [10], [1]),
        ("1e8+(1-x)^2+100(y-x^2)^2", [-1.2, 1], [1, 1]),
        ("x^2+(y^2-1)^2", [1, 0], [0, 1]),
        ("x^4-2x^2", [0.3], [1]),
    ],
)
def test_inputs_that_trip_other_optimizers(formula, x0, x):
    result = run(formula, x0)
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert np.abs(result.x) == pytest.approx(x, abs=1e-10)


@pytest.mark.parametrize("search", [name for name in get_args(SearchName) if name != "none"])
@pytest.mark.parametrize("method", ["newton", "bfgs", "bb1"])
def test_every_search_shortens_a_step_into_nan(method, search):
    assert run("x-log(x)", [10], method, {"line_search": search}).x == pytest.approx([1], abs=1e-5)


@pytest.mark.parametrize("method", ["trust-region", "dogleg", "steihaug", "sr1", "arc", "truncated-newton"])
def test_every_trust_region_shortens_a_step_into_nan(method):
    bold = {"arc": {"weight": 1e-6}, "truncated-newton": {}}.get(method, {"radius": 100})
    for options in ({}, bold):
        assert run("x-log(x)", [10], method, options).x == pytest.approx([1], abs=1e-5)


@pytest.mark.parametrize("method", ["levenberg-marquardt", "gauss-newton", "gauss-newton-bisection"])
def test_least_squares_methods_shorten_a_step_into_nan(method):
    assert run(residual_problem(["log(x)"]), [10], method).x == pytest.approx([1], abs=1e-5)


def test_a_start_outside_the_domain_is_refused():
    with pytest.raises(InputError, match="undefined at the start") as caught:
        run("x-log(x)", [-1])
    assert caught.value.field == "x0"


@pytest.mark.parametrize(
    ("formula", "x0", "verdict"),
    [("x^2+(y^2-1)^2", [1, 0], "saddle"), ("-exp(-(x-5)^2)", [0], "plateau"), ("1e-12(x-3)^2", [0], "not-stationary")],
)
def test_the_verdict_overrules_a_method_that_converged(formula, x0, verdict):
    result = run(formula, x0, "bfgs")
    assert (result.status, result.verdict) == ("converged", verdict)
    assert "auto" in result.message


@pytest.mark.parametrize("method", ["auto", "bfgs", "trust-region"])
def test_a_start_at_the_minimum_takes_no_iteration(method):
    result = run("(x-2)^2", [2], method)
    assert (result.status, result.verdict, result.iterations, result.gradient_norm) == ("converged", "minimum", 0, 0)


def test_a_kink_returns_the_best_point_seen():
    result, trace = traced("abs(x-2)", [3.1])
    assert result.x == pytest.approx([2], abs=1e-9)
    assert result.f == trace["f"].min()
    assert "kink" in result.message


def test_a_function_without_a_lower_bound():
    assert run("-x^2", [3]).verdict == "unbounded"


def test_divergence_is_a_result_in_valid_json():
    result, trace = traced("x^4", [10], "sd-fixed", {"step": 1})
    assert result.status == "diverged"
    assert result.verdict not in ("minimum", "degenerate", "unbounded")
    assert np.isfinite(trace.rows[:, :4]).all()
    json.loads(result.model_dump_json(), parse_constant=pytest.fail)


def test_maximizing_reports_the_function_as_typed():
    result = run(objective_problem("5 - (x-1)^2 - 2(y+2)^2", maximize=True))
    assert (result.verdict, result.f, result.x) == ("maximum", 5, [1, -2])
    assert (result.diagnosis.min_eigenvalue, result.diagnosis.max_eigenvalue) == pytest.approx((-4, -2))
    assert "local maximum" in result.diagnosis.sentence
    assert "downward" in result.diagnosis.sentence


def test_maximizing_mirrors_the_other_verdicts():
    bowl = objective_problem("x^2", maximize=True)
    assert "no upper bound" in run(bowl, [1]).message
    stuck = run(bowl, [0], "bfgs")
    assert stuck.verdict == "minimum"
    assert "Try auto" in stuck.message


def test_a_start_may_be_given_by_name():
    spec = {"problem": {"formula": ROSENBROCK}, "stop": {"max_iterations": 0}}
    assert solve(RunSpec(**spec, x0={"y": 3, "x": 2}))[0].x == [2, 3]
    for x0, field in (({"x": 2}, "x0"), ({"x": 2, "z": 3}, "x0.z"), ([1], "x0")):
        with pytest.raises(InputError) as caught:
            solve(RunSpec(**spec, x0=x0))
        assert caught.value.field == field


def test_stop_and_options_override_a_protocol():
    spec = RunSpec(problem="rosenbrock", method="bfgs", protocol="classic", options={"c1": 0.01}, stop={"gtol": 1e-2})
    result = solve(spec)[0]
    assert (result.options["c1"], result.options["shrink"]) == (0.01, 0.9)
    assert (result.stop.gtol, result.stop.max_iterations) == (1e-2, 200_000)
