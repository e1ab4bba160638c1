"""The papers' figures show what their captions say."""

import json
from functools import cache

import numpy as np
import plotly.graph_objects as go
import pytest

from thalweg.errors import NotFoundError
from thalweg.figures.papers import first_penalised_ratio, paper_figure
from thalweg.figures.style import THEMES, Figure
from thalweg.runs.results import Result
from thalweg.runs.solving import solve
from thalweg.solvers.trace import Trace
from thalweg.studies.papers import PAPERS, find_experiment

ILLUSTRATED = [(p.id, e.id) for p in PAPERS.values() for e in p.experiments if e.figures]
QUICK = [("step-control", "table-4"), ("step-control", "table-8"), ("two-gradient", "figure-2")]


@cache
def finished(paper: str, experiment: str) -> list[tuple[Result, Trace]]:
    return [solve(run) for run in find_experiment(paper, experiment).runs()]


def drawn(paper: str, experiment: str, index: int) -> Figure:
    results, traces = zip(*finished(paper, experiment), strict=True)
    return paper_figure(find_experiment(paper, experiment), index, results, traces.__getitem__, THEMES["light"])


def unrun(paper: str, name: str, index: int) -> Figure:
    experiment = find_experiment(paper, name)
    return paper_figure(experiment, index, [None] * len(experiment.runs()), lambda place: None, THEMES["dark"])


def curves(figure: Figure) -> dict[str, Figure]:
    return {curve["name"]: curve for curve in figure["data"] if "name" in curve}


@pytest.mark.parametrize(
    ("paper", "experiment"),
    [pytest.param(*case, marks=() if case in QUICK else pytest.mark.long) for case in ILLUSTRATED],
)
def test_figures_are_plain_json_in_plotlys_schema(paper: str, experiment: str) -> None:
    for index in range(len(find_experiment(paper, experiment).figures)):
        assert go.Figure(json.loads(json.dumps(drawn(paper, experiment, index), allow_nan=False))).data


def test_an_error_history_falls_from_the_start_to_the_tolerance() -> None:
    lines = curves(drawn("step-control", "table-4", 0))
    assert len(lines) == 5
    for line in lines.values():
        assert line["y"][0] == pytest.approx(1e6 * 5**0.5)
        assert line["y"][-1] <= 1e-12 < line["y"][-2]


def test_the_boundary_value_solution_is_near_the_exact_one() -> None:
    """u = 2/(2 − t) − t − 1 solves u″ = ½(u + t + 1)³ with u(0) = u(1) = 0."""
    lines = curves(drawn("step-control", "table-8", 0))
    t = np.array(lines["Gauss-Newton"]["x"])
    assert lines["Gauss-Newton"]["y"] == pytest.approx(2 / (2 - t) - t - 1, abs=1e-3)
    assert lines["Start"]["y"] == pytest.approx(t * (t - 1))


def test_the_zigzags_lines_have_the_slopes_that_the_paper_derives() -> None:
    """With H = diag(1, α) and C = x₁/x₂ at the start, they are 1/C and −C/α²; here α = 4 and C = 6."""
    lines = curves(drawn("two-gradient", "figure-1", 0))
    for name, slope in (("Even iterates", 1 / 6), ("Odd iterates", -6 / 16)):
        assert lines[name]["y"] == pytest.approx(slope * np.array(lines[name]["x"]))


def test_profiles_of_the_printed_counts_show_what_the_papers_read_from_them() -> None:
    assert curves(unrun("step-control", "figure-4", 1))["Gauss-Newton, bisection"]["y"][-1] == pytest.approx(14 / 19)
    assert curves(unrun("step-control", "figure-4", 3))["BB2"]["y"][-1] == 1
    assert curves(unrun("two-gradient", "figure-2", 1))["D2/CP2"]["y"][-1] == 1


def test_the_axis_stops_where_a_penalised_failure_would_appear() -> None:
    costs = {"a": [10, 500, None, 2000], "b": [None, None, None, 4000]}
    assert first_penalised_ratio(costs, 1e5) == 1e5 / 500


@pytest.mark.parametrize(("experiment", "index"), [("table-4", 0), ("figure-4", 0), ("table-1", 0), ("table-4", -1)])
def test_a_missing_or_unfinished_figure_is_not_found(experiment: str, index: int) -> None:
    with pytest.raises(NotFoundError):
        unrun("step-control", experiment, index)
