"""What a run cost, under each meaning of solved."""

import numpy as np
import pytest

import thalweg
from thalweg.solvers.trace import COLUMNS, Trace
from thalweg.studies.scoring import Row, Scoring, milestones, score


def run(f, slopes):
    """Each iteration costs 3 values, 2 gradients, a Hessian and half a second."""
    k = np.arange(len(f), dtype=float)
    known = {"iteration": k, "f": f, "gradient_norm": slopes, "seconds": k / 2}
    known |= {"f_evaluations": 3 * k, "gradient_evaluations": 2 * k, "hessian_evaluations": k}
    return milestones(Trace(np.column_stack([known.get(name, 0 * k) for name in COLUMNS]), np.empty(0), np.empty(0)))


def solved_at(iteration):
    return run([1] * iteration + [0], [1] * iteration + [0])


def scored(runs, gtol=1e-6, **how):
    return score([Row("p", 3, list(runs.values()))], list(runs), Scoring(**how), gtol)


def costs(runs, **how):
    return {method: cost for method, (cost,) in scored(runs, **how).costs.items()}


RIVALS = {"local": run([10, 4], [1, 0]), "deep": run([10, 5, 1e-3, 0], [1, 1, 1, 1e-3]), "refused": None}


@pytest.mark.parametrize(
    ("metric", "cost"), [("iterations", 4), ("f", 12), ("gradient", 8), ("evaluations", 24), ("time", 2)]
)
def test_each_metric_counts_its_own_work(metric, cost):
    assert costs({"A": solved_at(4)}, metric=metric) == {"A": cost}


def test_the_gradient_test_accepts_any_stationary_point():
    assert costs(RIVALS) == {"local": 1, "deep": None, "refused": None}
    assert costs(RIVALS, tolerance=1e-3) == costs(RIVALS, gtol=1e-3) == {"local": 1, "deep": 3, "refused": None}


def test_the_value_test_asks_for_the_best_f_found():
    assert costs(RIVALS, solved="value") == {"local": None, "deep": 3, "refused": None}
    assert costs(RIVALS, solved="value", tolerance=0.01)["deep"] == 2


def test_a_hidden_method_does_not_set_the_best_f():
    assert costs(RIVALS, solved="value", hide_method=["deep"]) == {"local": 1, "refused": None}


def test_hiding_the_best_method_recomputes_the_ratios():
    runs = {"A": solved_at(1), "B": solved_at(2), "C": solved_at(4)}
    assert [scored(runs, hide_method=hidden).curves[-1].tau for hidden in ([], ["A"])] == [[1, 4], [1, 2]]
    assert scored(runs, hide_method=["A"]).curves[-1].rho == [0, 1]


def test_hiding_a_problem_recomputes_the_shares():
    rows = [Row("easy", 2, [solved_at(1)]), Row("hard", 2, [None])]
    shares = [score(rows, ["A"], Scoring(hide_problem=hidden), 0).ranking[0].solved for hidden in ([], ["hard"])]
    assert shares == [0.5, 1]


def test_a_data_profile_measures_evaluations_in_simplex_gradients():
    (curve,) = scored({"A": solved_at(8)}, kind="data", metric="f").curves
    assert (curve.tau, curve.rho) == ([0, 24 / (3 + 1)], [0, 1])


@pytest.mark.parametrize("decades", [1, 4, 6])
def test_a_long_run_is_stored_briefly_yet_scored_exactly_at_powers_of_ten(decades):
    decay = 0.999 ** np.arange(40_000)
    stored, expected = run(decay, decay), np.ceil(-decades / np.log10(0.999))
    assert len(stored) < 10_000
    for solved in ("gradient", "value"):
        assert costs({"A": stored}, solved=solved, tolerance=10.0**-decades) == {"A": expected}


def test_a_run_that_passed_the_test_once_has_solved_the_problem():
    slopes = np.r_[np.ones(50), 3e-6, 2e-6, np.ones(50)]
    assert costs({"A": run(np.ones(102), slopes)}, tolerance=2.5e-6) == {"A": 51}


def test_step_control_s_protocol_charges_its_two_penalties():
    # Its Table 6: on Chebyquad, bisection ends as P; on Rosenbrock it ends as N, and Gauss-Newton takes 2 iterations.
    problems = [{"id": "chebyquad", "n": 9, "m": 9}, "rosenbrock"]
    done = thalweg.benchmark(["sd-bisection", "gauss-newton"], problems, protocol="step-control")
    profile = done.profile()
    assert profile.costs["sd-bisection"] == [1500, None]
    assert (profile.curves[0].tau[-1], profile.curves[0].rho[-1]) == (1e5 / 2, 1)
    assert done.profile("f").costs["sd-bisection"] == [None, None]
