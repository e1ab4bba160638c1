"""Regions, forces and moments on the map, against problems that can be worked by hand."""

import json
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from plotly.graph_objects import Figure

import thalweg
from tests.support.drawing import Drawn, captions, covers, drawn, named, pieces_of, points_of
from thalweg.figures.kinds import Kind
from thalweg.figures.surfaces import View, scene_at
from thalweg.problems.merits import merit_of
from thalweg.problems.views import as_minimization

DISC = {"formula": "x + y", "constraints": ["x^2 + y^2 <= 2", "x <= 1"]}
SQUARE = View(window=np.array([[-2.0, -2.0], [2.0, 2.0]]), aspect=1)
AWKWARD = [
    ({"formula": "(x-2)^2", "constraints": ["x^2 <= 0.8"], "bounds": [-0.5, None]}, "barrier"),
    ({"formula": "x^2 + y^2", "constraints": ["x + y >= 3", "x + y <= 1"]}, "sqp"),
    ({"formula": "x^2 + y^2", "bounds": {"x": [1, 1]}}, "auto"),
    ({"formula": "-x - y", "constraints": ["log(x) + sqrt(y) <= 1", "y >= 0.5"], "maximize": True}, "interior-point"),
    ({"formula": "x", "constraints": ["y >= x^2", "x <= 1e200"], "maximize": True}, "penalty"),
    (
        {"formula": "sum(i=1..40, (x[i] - i)^2)", "constraints": ["x[i+1] <= x[i] for i = 1..39"], "bounds": [0, 9]},
        "sqp",
    ),
    ({"id": "hs71"}, "augmented-lagrangian"),
    ({"id": "cusp"}, "interior-point"),
]


@pytest.mark.parametrize(("problem", "method"), AWKWARD)
def test_awkward_regions_give_strict_json_and_valid_plotly(problem, method):
    run = Drawn(problem, method, stop={"max_iterations": 40})
    for kind in set(get_args(Kind)) - {"fit", "residuals", "step"}:
        json.dumps(run(kind), allow_nan=False)
    for figure in (run(), run("contour", 1), run("step", 1), run("multipliers")):
        json.dumps(figure, allow_nan=False)
        Figure(figure)


def test_exactly_the_infeasible_points_are_shaded():
    problem = {
        "formula": "x^2 + y^2",
        "constraints": ["0.5 <= x^2 + y^2 <= 3", "y <= x + 1"],
        "bounds": {"x": [None, 1]},
    }
    shaded = named(drawn("contour", problem, view=SQUARE))["Infeasible"]
    for x, y in np.random.default_rng(0).uniform(-2, 2, (200, 2)):
        excess = max(0.5 - x * x - y * y, x * x + y * y - 3, y - x - 1, x - 1)
        assert abs(excess) < 0.01 or covers(shaded, x, y) == (excess > 0)


def test_the_window_holds_a_closed_region_and_only_the_active_boundary_is_marked():
    traces = named(drawn("contour", DISC, x0=[-0.5, -0.5]))
    assert np.linalg.norm(rim := points_of(traces["x^2 + y^2 &lt;= 2 (active)"]), axis=1) == pytest.approx(
        2**0.5, abs=2e-3
    )
    assert np.ptp(rim, axis=0) == pytest.approx(8**0.5, abs=0.01)
    assert points_of(traces["x &lt;= 1"])[:, 0] == pytest.approx(1)


def test_of_a_range_only_the_end_that_holds_is_active():
    traces = named(drawn("contour", {"formula": "(x - 3)^2 + y^2", "bounds": [-1, 1]}))
    assert [name for name in traces if "(active)" in name] == ["x ≤ 1 (active)"]


@pytest.mark.parametrize(("formula", "maximize", "pull"), [("-3x - 5y", False, "−∇f"), ("3x + 5y", True, "∇f")])
def test_the_normals_balance_the_gradient_at_a_corner(formula, maximize, pull):
    problem = {"formula": formula, "maximize": maximize, "constraints": ["2y <= 12", "3x + 2y <= 18"]}
    data = drawn("contour", problem)["data"]
    (downhill,), pushes = (
        [np.diff(points_of(t), axis=0)[0] for t in data if t["name"] == name] for name in (pull, "−λ∇c")
    )
    # (3, 5) = 1.5·(0, 2) + 1·(3, 2).
    assert np.array([downhill, *pushes]) * 3 / downhill[0] == pytest.approx(
        np.array([[3, 5], [0, -3], [-3, -2]]), abs=1e-5
    )


def test_no_forces_are_drawn_where_a_run_stopped_short():
    assert "−∇f" not in named(drawn("contour", DISC, "penalty", x0=[1, 0], stop={"max_iterations": 2}))


@pytest.mark.parametrize("n", [1, 2, 4])
def test_f_is_never_evaluated_outside_the_bounds(n):
    seen = []

    def entropy(x):
        seen.append(x.copy())
        return float(np.sum(x * np.log(x) + np.arange(n) * x))

    run = thalweg.minimize(entropy, np.linspace(0.5, 0.9, n), bounds=[(0.1, 1)] * n, method="projected-l-bfgs")
    seen.clear()
    for kind in ("contour", "surface", "step"):
        run.figure(kind)
    assert len(seen) > 300
    assert 0.1 <= np.min(seen) <= np.max(seen) <= 1


@pytest.mark.parametrize("method", ["penalty", "augmented-lagrangian", "barrier", "interior-point"])
@np.errstate(all="ignore")
def test_the_ground_of_a_moment_is_the_function_that_the_method_minimized(method):
    run = Drawn({**DISC, "formula": "-x - y", "maximize": True, "bounds": [-1.8, 1.8]}, method, x0=[0.5, 0])
    iteration = run.result.iterations // 2
    ground, merit = (
        run("contour", iteration, SQUARE)["data"][0],
        merit_of(as_minimization(run.problem), run.trace.scenes[iteration]),
    )
    expected = [[-merit.value(np.array([x, y])) for x in ground["x"][::7]] for y in ground["y"][::7]]
    assert np.array(ground["customdata"], dtype=float)[::7, ::7] == pytest.approx(
        np.array(expected), rel=1e-4, nan_ok=True
    )
    assert ground["name"] != "f"


@pytest.mark.parametrize("method", ["barrier", "interior-point"])
def test_the_central_path_runs_from_the_answer_to_the_analytic_centre(method):
    # With x + 4y − μΣ log over the unit square: 1/x − 1/(1 − x) = 1/μ, and the same in y is 4/μ.
    run = Drawn({"formula": "x + 4y", "bounds": [0, 1]}, method, x0=[0.9, 0.2])
    x, y = points_of(named(run())["Central path"])[1:].T
    assert 1 / y - 1 / (1 - y) == pytest.approx(4 * (1 / x - 1 / (1 - x)), rel=0.05)
    assert x[0] < 0.01
    assert (x[-1], y[-1]) == pytest.approx((0.5, 0.5), abs=0.02)


def test_sqp_s_region_is_bounded_by_the_tangent():
    # At (1, 1), x² + y² ≤ 1 becomes 2 + 2(x − 1) + 2(y − 1) ≤ 1.
    run = Drawn({"formula": "(x - 2)^2 + y^2", "constraints": ["x^2 + y^2 <= 1"]}, "sqp", x0=[1, 1])
    traces = named(run("contour", 1, SQUARE))
    assert points_of(traces["Linearized limits"]).sum(axis=1) == pytest.approx(1.5)
    assert [covers(traces["Linearized region"], x, 0.1) for x in (1.3, 1.5)] == [True, False]


@pytest.mark.parametrize(("text", "maximize"), [("x + y >= 2", False), ("2 <= x + y", False), ("x + y = 2", True)])
def test_the_multipliers_history_ends_at_the_result_s_price(text, maximize):
    run = Drawn(
        {"formula": f"{-1 if maximize else 1}*(x^2 + y^2)", "maximize": maximize, "constraints": [text]},
        "sqp",
        x0=[-1, 0],
    )
    assert run("multipliers")["data"][0]["y"][-1] == pytest.approx(run.result.constraints[0].multiplier)
    assert abs(run.result.constraints[0].multiplier) == pytest.approx(2)
    assert run("violation")["data"][0]["y"][0] == pytest.approx(3)


def test_the_gap_is_measured_from_a_feasible_value():
    gaps = drawn("f", {"formula": "x^2", "constraints": ["x >= 2"]}, "sqp", x0=[0])["data"][0]["customdata"]
    assert (gaps[0], gaps[-1]) == pytest.approx((4, 0))


def staged(scenes):
    run = Drawn({"formula": "(x^2 - 1)^2 + y^2", "bounds": [-2, 2]}, "projected-gradient", x0=[0.1, 1.9])
    run.trace = replace(
        run.trace, scenes={k: {n: np.array(v, dtype=float) for n, v in s.items()} for k, s in scenes.items()}
    )
    return run


def test_a_search_s_scenes_are_drawn_at_their_own_moments():
    members = [[0.5, 1], [-1, 0.25]]
    first = {"population": members, "mean": [1, 0], "covariance": [[0.25, 0], [0, 0.01]]}
    run = staged(
        {1: first, 2: {"boxes": [[[0, 0], [1, 2]]], "bound": -3, "alive": 7}, 3: {"minima": [[1, 0], [-1, 0]]}}
    )
    traces = named(run("contour", 1))
    assert points_of(traces["Population"]).tolist() == members
    x, y = points_of(traces["Distribution"]).T
    assert ((x - 1) / 0.5) ** 2 + (y / 0.1) ** 2 == pytest.approx(4)

    later = run("contour", 2)
    assert pieces_of(named(later)["Boxes left"])[0].tolist() == [[0, 0], [1, 0], [1, 2], [0, 2], [0, 0]]
    assert "7 boxes left, 1 drawn; f ≥ −3" in captions(later)
    assert "Population" not in named(later)

    minima = named(run())["Minima found"]
    assert dict(zip(minima["text"], minima["x"], strict=True)) == {"1": 1, "2": -1}
    assert run("bound")["data"][0]["y"] == pytest.approx([run.trace["f"][2] + 3])


def test_a_thinned_scene_stands_until_the_next_is_due():
    trace = staged({k: {"bound": k} for k in (1, 5, 9)}).trace
    assert [scene_at(trace, k).get("bound") for k in (0, 1, 4, 5, 12, 13)] == [1, 1, 1, 5, 9, None]


def test_a_ground_that_the_viewer_has_is_left_out_and_any_other_may_be_rough():
    run = Drawn({"formula": "x^2 + 3y^2"}, "bfgs", x0=[1, 1])
    whole = run()
    held = View(ground=whole["layout"]["meta"]["ground"], rough=True)
    assert "z" not in run(view=held)["data"][0]
    assert run(view=held)["data"][1:] == whole["data"][1:]
    other = drawn("contour", {"formula": "x^2 + 4y^2"}, "bfgs", x0=[1, 1], view=held)
    assert len(other["data"][0]["z"]) == len(whole["data"][0]["z"]) // 2


def test_constraints_in_conflict_are_both_in_the_window():
    layers = named(drawn("contour", {"formula": "x + y", "constraints": ["x^2 + y^2 <= 1", "x + y >= 3"]}))
    assert {"x^2 + y^2 &lt;= 1", "x + y &gt;= 3"} <= layers.keys()


def test_a_curve_s_range_holds_an_answer_on_a_narrow_peak():
    run = Drawn({"formula": "x^9", "bounds": [-0.2, 1], "maximize": True}, "global")
    assert run()["layout"]["yaxis"]["range"][1] > 1


@pytest.mark.parametrize("sign", [1, -1])
def test_a_round_of_branch_and_bound_has_the_optimum_between_best_and_bound(sign):
    problem = {"formula": f"{sign} (x^4 - 2x^2 + y^2 - x y)", "bounds": [-2, 3], "maximize": sign < 0}
    curves = named(Drawn(problem, "branch-and-bound")("step", 4))
    best, bound = (sign * curves[name]["y"][-1] for name in ("Best so far", "Proved bound"))
    assert bound < -((9 / 8) ** 2) <= best + 1e-12  # With y = x/2, f is x⁴ − 9x²/4.
