"""The figures of a fit."""

import json
import shutil
import subprocess

import numpy as np
import plotly.graph_objects as go
import pytest
from pytest import approx

import thalweg
from tests.support.fitting import posed
from thalweg.figures.fits import curves
from thalweg.figures.fits.canvas import Look
from thalweg.figures.fits.profiles import profile_figure
from thalweg.figures.style import THEMES, Figure

THEME = THEMES["light"]
FLAT = {"x": [-2, -1, 0, 1, 2], "y": [1.1, 0.9, 1, 0.9, 1.1]}
LEVEL = np.array([1.0, 0.0])


def fit_figure(problem, x, **look) -> Figure:
    return curves.fit_figure(problem.at(x), Look(THEME, **look))


def residual_figure(problem, x) -> Figure:
    return curves.residual_figure(problem.at(x), Look(THEME))


def traces(figure: Figure) -> dict[str, Figure]:
    return {trace["name"]: trace for trace in figure["data"]}


def test_the_band_of_a_line_is_the_textbook_hyperbola() -> None:
    figure = fit_figure(posed("a + b*x", FLAT), LEVEL)
    go.Figure(figure)
    band = traces(figure)["95% confidence band"]
    x, y = np.array(band["x"]), np.array(band["y"])
    assert np.abs(y - 1) == approx(3.182446 * np.sqrt(0.04 / 3 * (1 / 5 + x**2 / 10)))
    assert traces(figure)["Data"]["y"] == FLAT["y"]
    assert set(traces(figure)["Fit"]["y"]) == {1}


def test_sigmas_become_error_bars_and_the_unit_of_the_residuals() -> None:
    problem = posed("a + b*x", FLAT | {"s": [0.1] * 5}, "s")
    assert traces(fit_figure(problem, LEVEL))["Data"]["error_y"]["array"] == [0.1] * 5
    figure = residual_figure(problem, LEVEL)
    go.Figure(figure)
    assert figure["data"][0]["y"] == approx([1, -1, 0, -1, 1])


def test_several_predictors_give_observed_against_fitted() -> None:
    problem = posed("y = a*u + b*v", {"u": [1, 2, 3], "v": [1, 0, 1], "y": [3, 2, 6]})
    points = traces(fit_figure(problem, np.array([1.0, 2.0])))["Data"]
    assert (points["x"], points["y"]) == ([3, 2, 5], [3, 2, 6])


def test_many_rows_are_thinned_but_an_outlier_stays() -> None:
    x = np.arange(50_000.0)
    problem = posed("a + b*x", {"x": x, "y": np.where(x == 777, 9, 1)})
    for figure in (draw(problem, LEVEL) for draw in (fit_figure, residual_figure)):
        (points,) = (trace for trace in figure["data"] if trace["mode"] == "markers")
        assert (len(points["x"]), points["type"]) == (5_000, "scatter")
        assert 777 in points["x"]
        assert "5,000 of 50,000" in figure["layout"]["title"]["text"]


def test_column_names_stay_text() -> None:
    figure = fit_figure(posed("`<i>y` = a + b*`%{x}`", {"%{x}": FLAT["x"], "<i>y": FLAT["y"]}), LEVEL)
    assert figure["layout"]["yaxis"]["title"]["text"] == "&lt;i&gt;y"
    assert "%{" not in figure["layout"]["xaxis"]["title"]["text"]


@pytest.mark.parametrize("model", ["a*exp(b*x)", "a/(x - b)", "a*sqrt(x - b)", "a*b*x", "a*x + b*z"])
@pytest.mark.parametrize("x", [[1, 0], [1e308, 1e308], [np.nan, np.inf], [1, 300]])
def test_any_point_draws_as_valid_json(model: str, x: list[float]) -> None:
    problem = posed(model, FLAT | {"z": [1, 0, 0, 0, 1]})
    for draw in (fit_figure, residual_figure):
        json.dumps(draw(problem, np.array(x, dtype=float)), allow_nan=False)


def test_peaks_are_drawn_one_by_one_on_their_baseline() -> None:
    problem = posed("y = a*exp(-x^2) + b/(1 + x^2) + c", FLAT)
    drawn = traces(fit_figure(problem, np.array([2.0, 3.0, 1.0])))
    x = np.array(drawn["Fit"]["x"])
    assert drawn["Component 1"]["y"] == approx(1 + 2 * np.exp(-(x**2)))
    assert drawn["Component 2"]["y"] == approx(1 + 3 / (1 + x**2))
    assert set(drawn["Baseline"]["y"]) == {1}


def test_points_carry_their_rows_and_those_left_out_stay_in_view() -> None:
    figure = fit_figure(posed("a + b*x", FLAT, exclude=[2]), LEVEL, y_scale="log", equation=True)
    go.Figure(figure)
    assert (traces(figure)["Data"]["customdata"], traces(figure)["Left out"]["customdata"]) == ([1, 3, 4, 5], [2])
    assert figure["layout"]["yaxis"]["type"] == "log"
    assert figure["layout"]["annotations"][0]["text"].startswith("a + b*x<br>a = 1.0")


def test_a_lines_profile_is_a_parabola_and_its_joint_region_an_ellipse() -> None:
    fit = posed("a + b*x", FLAT | {"s": [0.1] * 5}, "s").at(LEVEL)
    profile = traces(profile_figure(fit, ["b"], THEME))["Profile"]
    assert profile["y"] == approx(1000 * np.square(profile["x"]), abs=1e-6)
    region = traces(profile_figure(fit, ["a", "b"], THEME))["95% joint region"]
    # −2·ln(0.05) is the 95% point of χ² with two degrees of freedom.
    rises = 500 * (np.array(region["x"]) - 1) ** 2 + 1000 * np.square(region["y"])
    assert rises == approx(np.full(rises.size, -2 * np.log(0.05)), rel=5e-3)


def test_a_report_keeps_every_name_as_text() -> None:
    name = r"</script><b>$\input{z}"
    solution = thalweg.fit(f"y = a + b*`{name}`", {name: FLAT["x"], "y": FLAT["y"]})
    assert "</script><b>" not in solution.report("html", equation=True)
    assert r"\input" not in solution.report("latex", equation=True)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("first", [1.0, 1.7e9, np.datetime64("2024-03-01")])
def test_the_latex_report_compiles(tmp_path, first) -> None:
    y = [9, 7.2, 5.4, 14, 3.1, 2.4, 1.9, 1.5]
    data = {"τ_1 (%)": first + np.arange(8), "Höhe #": y, "s": [0.2] * 8}
    fields = {"sigma": "s", "loss": "huber", "exclude": 2, "derived": "t_half = ln(2)/k", "invert": 5}
    solution = thalweg.fit("y = a*exp(-k*x)", data, predictor="τ_1 (%)", response="Höhe #", **fields)
    (tmp_path / "fit.tex").write_text(solution.report("latex", equation=True, prediction=True))
    run = subprocess.run(["pdflatex", "-halt-on-error", "fit.tex"], cwd=tmp_path, capture_output=True, timeout=120)
    assert run.returncode == 0, run.stdout[-1500:]


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_report_compiles_with_hostile_names(tmp_path) -> None:
    across, up, labels = r"\input{z} & $x^_~ ]%", '温度, "#1"={ <b>', ["[a]\\", "*b,}=", "ą😀\\end{axis}"]
    x, noise = np.tile(np.arange(1.0, 7), 3), np.random.default_rng(0).normal(0, 0.05, 18)
    data = {across: x, up: np.repeat([3, 5, 7], 6) * np.exp(-x / 3) + noise, "g_%": np.repeat(labels, 6)}
    fields = {"predictor": across, "response": up, "group": "g_%", "shared": "λ_1", "predict": 2, "invert": 2}
    solution = thalweg.fit("y = Ω*exp(-λ_1*x)", data, derived="1/λ_1^2", constraints="λ_1 >= 0", **fields)
    (tmp_path / "fit.tex").write_text(solution.report("latex", equation=True, y_scale="log"))
    run = subprocess.run(["pdflatex", "-halt-on-error", "fit.tex"], cwd=tmp_path, capture_output=True, timeout=120)
    assert run.returncode == 0, run.stdout[-1500:]
