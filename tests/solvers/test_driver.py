import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from tests.support.solving import named, run, traced
from thalweg.problems.callables import CallableProblem
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.objective import Evaluations, Point
from thalweg.solvers.registry import METHODS
from thalweg.solvers.trace import Recorder, Trace

HALVING = "x^2", [1], "sd-fixed", {"step": 0.25}  # x is 2⁻ᵏ after k steps.


@pytest.mark.parametrize(
    ("stop", "status", "iterations"),
    [
        ({"gtol": 2**-9}, "converged", 10),
        ({"xtol": 2**-5}, "stalled", 5),
        ({"max_iterations": 3}, "max-iterations", 3),
        ({"max_iterations": 0}, "max-iterations", 0),
        ({"max_evaluations": 10}, "max-evaluations", 4),
        ({"max_seconds": 1e-9}, "max-seconds", 0),
    ],
)
def test_each_rule_stops_the_run_when_it_first_holds(stop, status, iterations):
    result = run(*HALVING, **stop)
    assert (result.status, result.iterations, result.x) == (status, iterations, [2.0**-iterations])


def test_distance_to_a_known_minimizer_can_stop_the_run():
    points = traced(named("rosenbrock"), method="bfgs", error_tol=0.1)[1].points
    errors = np.linalg.norm(points[:, 1:] - 1, axis=1)
    assert errors[-1] <= 0.1 < errors[:-1].min()


def test_trace_starts_at_iteration_zero():
    trace = traced(*HALVING, max_iterations=2)[1]
    assert trace.rows[:, :4].tolist() == [[0, 1, 2, 0], [1, 0.25, 1, 0.5], [2, 0.0625, 0.5, 0.25]]
    assert trace.x_at(1).tolist() == [0.5]


@pytest.mark.parametrize("method", ["bfgs", "auto", "scipy-bfgs"])
def test_cancel_bites_at_the_next_evaluation(method):
    calls = []

    def gradient(x):
        calls.append(x)
        if len(calls) == 12:
            driver.cancel()
        return rosen_der(x)

    problem = CallableProblem(rosen, [-1.2, 1], gradient)
    driver = Driver(problem, METHODS[method], METHODS[method].resolve({}), Stop())
    assert driver.run(problem.x0).status == "cancelled"
    assert len(calls) < 12 + 4  # A Hessian by differences is four gradients.


def test_thinning_keeps_the_spikes_and_the_ends():
    spikes, recorder = {777: 1e9, 9_001: 1e-9, 15_313: 1e7}, Recorder(1, most_rows=500)
    for k in range(20_000):
        slope = spikes.get(k, 1 / (k + 1))
        recorder.add(k, Point(np.array([float(k)]), 1.0, np.array([slope])), slope, 1.0, Evaluations(), 0.0)
    for trace, most in ((recorder.trace(), 500), (recorder.trace().thinned(100), 101)):
        kept = dict(zip(trace["iteration"], trace["gradient_norm"], strict=True))
        assert len(trace) <= most
        assert (spikes | {0: 1, 19_999: 1 / 20_000}).items() <= kept.items()
        assert trace.points[[0, -1], 1].tolist() == [0, 19_999]


def test_trace_survives_storage():
    trace = traced(named("rosenbrock"), method="bfgs")[1]
    stored = Trace.from_bytes(trace.to_bytes())
    for table in ("rows", "points", "trials"):
        assert np.array_equal(getattr(stored, table), getattr(trace, table), equal_nan=True)
