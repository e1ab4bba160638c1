"""Quantities against the iteration, for one run or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from thalweg.arrays import Vector
from thalweg.figures.style import Figure, Theme, axis, figure, series_styles, text
from thalweg.problems.base import Problem
from thalweg.problems.views import as_minimization
from thalweg.solvers.trace import Trace

MOST_POINTS = 2_500
MARKERS_UP_TO = 80


@dataclass(frozen=True)
class Series:
    """A run as it is drawn."""

    label: str
    method: str
    trace: Trace

    def as_minimization(self) -> "Series":
        return replace(self, trace=self.trace.as_minimization())


def history(
    runs: Sequence[Series], theme: Theme, title: str, read: Callable[[Trace], tuple[Vector, Vector]], note: str = ""
) -> Figure:
    """On a log axis. A value of zero or less is drawn at the foot of the plot, and says so under the pointer."""
    curves = [read(run.trace.thinned(MOST_POINTS)) for run in runs]
    drawable = np.concatenate([values[(values > 0) & (values < np.inf)] for _, values in curves])
    floor = max(float(drawable.min()) / 100, 1e-320) if drawable.size else 1e-16
    data = []
    for run, style, (iterations, values) in zip(
        runs, series_styles((r.method for r in runs), theme), curves, strict=True
    ):
        known = np.isfinite(values)
        data.append(
            {
                "type": "scatter",
                "name": text(run.label),
                "mode": "lines+markers" if known.sum() <= MARKERS_UP_TO else "lines",
                "x": iterations[known].tolist(),
                "y": np.maximum(values[known], floor).tolist(),
                "customdata": np.maximum(values[known], 0.0).tolist(),
                "hovertemplate": "iteration %{x}<br>%{customdata:.4g}",
                **style,
            }
        )
    longest = max(float(run.trace["iteration"][-1]) for run in runs)
    decades = {"dtick": 1} if drawable.size and 1.3 < np.ptp(np.log10(drawable)) < 5 else {}
    ticks = {"dtick": 1} if longest < 6 else {}
    return figure(
        data,
        theme,
        axis("Iteration", theme, exponentformat="SI", **ticks),
        axis(title, theme, type="log", **decades),
        note,
    )


def column_history(column: str, title: str, runs: Sequence[Series], theme: Theme) -> Figure:
    return history(runs, theme, title, lambda trace: (trace["iteration"], np.abs(trace[column])))


def step_history(runs: Sequence[Series], theme: Theme) -> Figure:
    def moved(trace: Trace) -> tuple[Vector, Vector]:
        return trace["iteration"], np.where(trace["distance"] > 0, trace["distance"], np.nan)

    return history(runs, theme, "Step length ‖Δx‖", moved)


def gap_history(problem: Problem, runs: Sequence[Series], theme: Theme) -> Figure:
    """f − f*, where f* is the known least value, or else the least that any of these runs saw."""
    title, problem = "f* − f" if problem.maximize else "f − f*", as_minimization(problem)
    runs = [run.as_minimization() for run in runs]
    seen = min(float(run.trace["f"].min()) for run in runs)
    known = problem.f_min is not None and seen >= problem.f_min - 1e-7 * abs(problem.f_min) - 1e-12
    least = min(seen, problem.f_min) if known and problem.f_min is not None else seen
    note = "" if known else "f* is the best value seen"
    return history(runs, theme, title, lambda trace: (trace["iteration"], trace["f"] - least), note)


def error_history(minimizer: Vector, runs: Sequence[Series], theme: Theme) -> Figure:
    def errors(trace: Trace) -> tuple[Vector, Vector]:
        with np.errstate(over="ignore"):
            return trace.points[:, 0], np.linalg.norm(trace.points[:, 1:] - minimizer, axis=1)

    return history(runs, theme, "‖x − x*‖", errors)
