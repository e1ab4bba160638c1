"""Each method that searches a box, on its own."""

import numpy as np
import pytest

from tests.problems.test_intervals import typed
from tests.solvers.test_global import CAMEL, CAMEL_LEAST
from tests.support.solving import run, traced
from thalweg.errors import InputError
from thalweg.problems.callables import CallableProblem
from thalweg.problems.catalogue import CATALOGUE, valleys
from thalweg.problems.region import Region
from thalweg.solvers.registry import METHODS

SEARCHES = [name for name, method in METHODS.items() if "box" in method.needs]
BRIEF = {
    "global": {"patience": 0.05},
    "multistart": {"starts": 20},
    "basin-hopping": {"patience": 30},
    "cma-es": {"restarts": 3},
    "simulated-annealing": {"steps": 500},
}


@pytest.mark.parametrize("method", SEARCHES)
def test_the_lowest_valley_is_found_from_another_and_a_seed_fixes_the_run(method):
    problem = typed(CAMEL, bounds=[-3, 3])
    (result, trace), (_, again) = (traced(problem, [1.7, -0.8], method, BRIEF.get(method), seed=3) for _ in range(2))
    assert result.f == pytest.approx(CAMEL_LEAST, abs=1e-6)
    assert (np.diff(trace["f"]) <= 1e-12).all()
    assert np.array_equal(trace.points, again.points)
    assert ("not proved" in result.message) == (result.proven_bound is None)


@pytest.mark.parametrize("method", [name for name in SEARCHES if name != "branch-and-bound"])
def test_a_python_function_is_called_only_in_its_box_and_within_the_budget(method):
    asked = []

    def function(x):
        asked.append(x.copy())
        return np.nan if x[0] < -0.5 else np.sin(5 * x[0]) * x[1] + x[2]

    box = Region(np.array([-1.0, 2, 7]), np.array([1.0, 3, 7]))
    result = run(CallableProblem(function, [0.0, 2.5, 7]).within(box), None, method, max_evaluations=1500)
    # Differences must step off a variable that is held.
    assert not any(box.violation(np.append(x[:2], 7)) for x in asked)
    assert (result.proven_bound, result.f) == (None, pytest.approx(4, abs=0.05))
    assert result.evaluations.f <= min(len(asked), 2000)


@pytest.mark.parametrize("method", SEARCHES)
def test_an_inequality_is_honoured_or_refused(method):
    problem = typed("x + y subject to x^2 + y^2 <= 2", bounds=[-3, 3])
    if "inequalities" in METHODS[method].handles:
        result = run(problem, [3, 3], method, BRIEF.get(method))
        assert (result.f, result.violation) == (pytest.approx(-2, abs=1e-2), pytest.approx(0, abs=1e-8))
    else:
        with pytest.raises(InputError, match="cannot handle inequalities"):
            run(problem, None, method)


@pytest.mark.parametrize("local", ["bfgs", "nelder-mead", "spg", "auto", "scipy-l-bfgs-b"])
def test_multistart_runs_any_local_method(local):
    result = run(typed("cos(x) + x/10", bounds=[0, 11]), None, "multistart", {"local": local, "starts": 15})
    lowest = np.pi - np.arcsin(0.1)
    assert [minimum.x[0] for minimum in result.minima[:2]] == pytest.approx([lowest, lowest + 2 * np.pi], abs=1e-5)


@pytest.mark.parametrize(
    ("local", "cause"), [("global", "Name a local"), ("gauss-newton", "residuals"), ("bfg", "bfgs")]
)
def test_a_local_method_that_cannot_serve_is_refused(local, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        run(typed(CAMEL, bounds=[-3, 3]), None, "basin-hopping", {"local": local})
    assert refusal.value.field == "options.local"


def test_branch_and_bound_lists_both_of_two_equal_minima():
    result = run(typed(CAMEL, bounds=[-3, 3]), None, "branch-and-bound")
    assert [minimum.f for minimum in result.minima[:2]] == pytest.approx([CAMEL_LEAST] * 2)


def test_branch_and_bound_refuses_what_it_cannot_enclose():
    with pytest.raises(InputError, match="needs a formula"):
        run(CallableProblem(np.sum, [0.0]).within(Region(-np.ones(1), np.ones(1))), None, "branch-and-bound")


def test_the_covariance_learns_the_inverse_hessian():
    problem = typed("(x + y - 1)^2 + 1e4 (x - y)^2", bounds=[-5, 5])
    scene = traced(problem, None, "cma-es", {"restarts": 0, "population": 20}, max_iterations=30)[1].scenes[29]
    variances, axes = np.linalg.eigh(scene["covariance"])
    assert 1e3 < variances[1] / variances[0] < 1e5
    assert abs(axes[:, 1].sum()) == pytest.approx(np.sqrt(2), abs=1e-3)


@pytest.mark.parametrize("name", [name for name, entry in CATALOGUE.items() if entry.group == valleys.MOVED])
def test_a_seed_moves_a_function_rigidly_and_keeps_its_least_value(name):
    entry, random = CATALOGUE[name], np.random.default_rng(0)
    plain, moved = (entry.problem(entry.choose(parameters={"seed": seed})) for seed in (0, 7))
    assert not np.allclose(plain.minima[0], moved.minima[0])
    assert moved.value(moved.minima[0]) == pytest.approx(plain.f_min, abs=1e-9)
    assert moved.values(random.uniform(moved.region.lower, moved.region.upper, (20_000, 2))).min() > plain.f_min
    # A circle about the minimizer is turned into itself.
    circle = 0.3 * np.exp(2j * np.pi * np.arange(2000) / 2000).view(float).reshape(-1, 2)
    means = [problem.values(problem.minima[0] + circle).mean() for problem in (plain, moved)]
    assert means[0] == pytest.approx(means[1], rel=1e-5)
