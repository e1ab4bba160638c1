"""The figures of a fit."""

import json

import numpy as np
import plotly.graph_objects as go
import pytest
from pytest import approx

from tests.support.fitting import posed
from thalweg.figures.fits import curves
from thalweg.figures.fits.canvas import Look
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
