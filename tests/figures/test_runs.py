import json

import numpy as np
import pytest
from plotly.graph_objects import Figure

import thalweg
from tests.support.drawing import LIGHT, drawn, named, points_of
from thalweg.errors import InputError
from thalweg.figures.maps.ground import relief
from thalweg.figures.planes import principal_plane
from thalweg.figures.profiles import heat_map, profile_figure
from thalweg.figures.style import series_styles
from thalweg.figures.surfaces import View
from thalweg.solvers.registry import METHODS
from thalweg.studies.profiles import performance_profile

KINDS = ("contour", "surface", "gradient-norm", "f", "step-length", "radius", "step")


AWKWARD = [
    ({"formula": "x^4"}, "sd-fixed", {"x0": [10], "options": {"step": 1}}),
    ({"formula": "x^4+y^4"}, "sd-fixed", {"x0": [10, 1], "options": {"step": 1}}),
    ({"formula": "-x^2"}, "auto", {"x0": [3]}),
    ({"formula": "x^2-y"}, "bfgs", {}),
    ({"formula": "x-log(x)"}, "trust-region", {"x0": [10]}),
    ({"formula": "sqrt(x)+sqrt(y)+z^2"}, "auto", {}),
    ({"formula": "abs(x-2)+0*y"}, "nelder-mead", {}),
    ({"formula": "1e300*(x^2+y^2)"}, "arc", {}),
    ({"formula": "3-x^2-y^4", "maximize": True}, "sr1", {}),
    ({"residuals": ["x^2-2"]}, "levenberg-marquardt", {}),
    ({"id": "brown-badly-scaled"}, "levenberg-marquardt", {}),
    ({"id": "meyer"}, "bb1", {}),
    ({"id": "extended-rosenbrock", "n": 2000}, "steihaug", {}),
    ({"id": "maratos"}, "truncated-newton", {"options": {"search": "curvilinear"}}),
]


@pytest.mark.parametrize(("problem", "method", "more"), AWKWARD)
def test_awkward_runs_give_figures_that_are_strict_json_and_valid_plotly(problem, method, more):
    for kind in KINDS:
        figure = drawn(kind, problem, method, stop={"max_iterations": 300}, **more)
        json.dumps(figure, allow_nan=False)
        Figure(figure)


def test_a_zero_gradient_is_drawn_on_the_log_axis():
    (trace,) = drawn("gradient-norm", {"formula": "(x-2)^2"}, x0=[2])["data"]
    assert trace["y"][0] > 0
    assert trace["customdata"] == [0]


def test_a_run_with_no_step_has_none_to_show():
    with pytest.raises(InputError, match="took no step"):
        drawn("step", {"formula": "(x-2)^2"}, x0=[2])


def test_the_contour_holds_f_on_the_window_asked_for():
    view = View(window=np.array([[-1.0, 2.0], [3.0, 5.0]]))
    ground = named(drawn("contour", {"formula": "7 - x^2 - 3y^2", "maximize": True}, view=view))["f"]
    x, y = np.meshgrid(ground["x"], ground["y"])
    assert (x.min(), x.max(), y.min(), y.max()) == (-1, 3, 2, 5)
    assert ground["customdata"] == pytest.approx(7 - x**2 - 3 * y**2, rel=1e-4)


def test_levels_crowd_into_the_valley():
    x, y = np.meshgrid(np.linspace(-2, 2, 90), np.linspace(-1, 3, 90))
    f = 100 * (y - x**2) ** 2 + (1 - x) ** 2
    assert relief(f)(np.array(0.03 * f.max())) > 0.4


def test_a_slice_holds_the_other_variables_at_the_end_point():
    figure = drawn("contour", {"formula": "(a-1)^2 + (b-2)^2 + (c-3)^2 + 5"}, view=View(axes=[2, 0]), x0=[0, 0, 0])
    ground = named(figure)["f"]
    c, a = np.meshgrid(ground["x"], ground["y"])
    assert ground["customdata"] == pytest.approx((a - 1) ** 2 + (c - 3) ** 2 + 5, rel=1e-4)
    assert figure["layout"]["title"]["text"].startswith("Slice")


@pytest.mark.parametrize("seed", range(5))
def test_the_principal_plane_holds_a_flat_path(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(30, 2)) @ random.normal(size=(2, 7)) + random.normal(size=7)
    plane = principal_plane(points[-1], points)
    assert plane.lift(plane.project(points)) == pytest.approx(points)


def test_the_acceptable_steps_are_those_of_wolfe_s_conditions():
    # From x = 1 on x²/2, φ(α) = (1 − α)²/2: the strong conditions with c₂ = ½ hold on [½, 3/2].
    band = named(drawn("step", {"formula": "x^2/2"}, "bfgs", x0=[1], options={"c2": 0.5}))["Acceptable steps"]
    steps = [step for step, height in zip(band["x"], band["y"], strict=True) if height is not None]
    assert (min(steps), max(steps)) == pytest.approx((0.5, 1.5), abs=0.01)


def test_levenberg_marquardt_s_bounded_step_ends_near_its_ellipse():
    problem = {"residuals": ["10(x-50)", "y-50"]}
    traces = named(drawn("step", problem, "levenberg-marquardt", x0=[1, 1]))
    edge = np.hypot(10 * (np.array(traces["Region"]["x"]) - 1), np.array(traces["Region"]["y"]) - 1)
    assert edge == pytest.approx(np.hypot(10, 1))
    assert np.hypot(10 * (traces["Step"]["x"][1] - 1), traces["Step"]["y"][1] - 1) == pytest.approx(edge[0], rel=0.1)


def test_a_rejected_trial_is_drawn_where_the_model_sent_it():
    # Newton's step on √(1 + x²) goes from x to −x³, which is uphill from x = 2.
    problem, wide = {"formula": "sqrt(1 + x^2) + y^2"}, {"radius": 100}
    traces = named(drawn("step", problem, "trust-region", x0=[2, 0], options=wide))
    assert points_of(traces["Rejected trial"]) == pytest.approx(np.array([[2, 0], [-8, 0]]))
    assert "Step" not in traces
    curve = named(drawn("step", {"formula": "sqrt(1 + x^2)"}, "trust-region", x0=[2], options=wide))
    assert points_of(curve["Rejected trial"])[1] == pytest.approx([-8, 65**0.5])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bowl_in_three_dimensions_is_a_bowl_with_true_heights(sign):
    figure = drawn("surface", {"formula": f"{sign}*(x^2 + 3y^2) + 1e9", "maximize": sign < 0}, x0=[2, 1])
    surface, upright = figure["data"][0], figure["layout"]["scene"]["zaxis"]
    to_f = np.polyfit(upright["tickvals"], np.array(upright["ticktext"], dtype=float) - 1e9, 1)
    x, y = np.meshgrid(surface["x"], surface["y"])
    assert np.polyval(to_f, np.array(surface["z"])) == pytest.approx(sign * (x**2 + 3 * y**2), abs=1e-2)


def test_labels_and_names_stay_text():
    hostile = "<a href='x'>%{y}</a>"
    figures = [
        drawn("contour", {"formula": f"`{hostile}`^2 + z^2"}, label=hostile),
        profile_figure(performance_profile({hostile: [1]}), LIGHT, "τ"),
        heat_map({hostile: [1, None]}, [hostile, "b"], LIGHT),
    ]
    for figure in figures:
        assert "<a" not in json.dumps(figure)
        assert "&lt;a href='x'&gt;%&#123;y}" in json.dumps(figure)


def test_a_method_keeps_its_colour_in_any_company_and_twins_differ():
    methods = list(METHODS)[:30]
    together = series_styles(methods, LIGHT)
    assert [style["line"]["color"] for style in together] == [
        series_styles([m], LIGHT)[0]["line"]["color"] for m in methods
    ]
    first, second = series_styles(["bfgs", "bfgs"], LIGHT)
    assert first["line"]["dash"] != second["line"]["dash"]


def test_a_function_too_slow_to_sample_still_shows_its_path(monkeypatch):
    monkeypatch.setattr("thalweg.figures.maps.survey.SAMPLING_SECONDS", 0)
    figure = thalweg.minimize(lambda x: x @ x, [1, 2]).figure()
    assert [trace.name for trace in figure.data] == ["auto", "Start"]
    assert "too slow" in figure.layout.title.text
