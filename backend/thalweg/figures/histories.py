"""Quantities against the iteration, for one run or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.planes import violations
from thalweg.figures.style import Figure, Theme, axis, figure, listed, series_styles, text
from thalweg.problems.base import Problem
from thalweg.problems.views import as_minimization
from thalweg.solvers.trace import Trace

MOST_POINTS = 2_500
MARKERS_UP_TO = 80
MOST_IN_LEGEND = 8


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
    spanned = np.ptp(np.log10(drawable)) if drawable.size else np.inf
    decades: Figure = {"dtick": 1} if 2 < spanned < 5 else {"minorloglabels": "complete"}
    decades |= {"dtick": "D2"} if 0.7 < spanned <= 2 else {}
    ticks = {"dtick": 1} if longest < 6 else {}
    return figure(
        data,
        theme,
        axis("Iteration", theme, exponentformat="SI", **ticks),
        axis(title, theme, type="log", **decades),
        note,
    )


def column_history(column: str, title: str, runs: Sequence[Series], theme: Theme) -> Figure:
    """A run that lacks the column has an empty curve."""

    def read(trace: Trace) -> tuple[Vector, Vector]:
        return trace["iteration"], np.abs(trace[column]) if column in trace.columns else np.full(len(trace), np.nan)

    return history(runs, theme, title, read)


def step_history(runs: Sequence[Series], theme: Theme) -> Figure:
    def moved(trace: Trace) -> tuple[Vector, Vector]:
        return trace["iteration"], np.where(trace["distance"] > 0, trace["distance"], np.nan)

    return history(runs, theme, "Step length ‖Δx‖", moved)


def gap_history(problem: Problem, runs: Sequence[Series], theme: Theme) -> Figure:
    """f − f*, where f* is the known least value, or else the least that any of these runs saw at a feasible point."""
    title, problem = "f* − f" if problem.maximize else "f − f*", as_minimization(problem)
    runs = [run.as_minimization() for run in runs]
    f, broken = (np.concatenate([read(run.trace) for run in runs]) for read in (itemgetter("f"), violations))
    seen = float(f[broken == broken.min()].min())
    slack = 1e-4 if problem.region.parts else 1e-7  # A point that is feasible to a tolerance may lie below f*.
    known = problem.f_min is not None and seen >= problem.f_min - slack * abs(problem.f_min) - slack * 1e-5
    least = min(seen, problem.f_min) if known and problem.f_min is not None else seen
    note = "" if known else "f* is the best value seen"
    title = "|f − f*|" if broken.any() else title
    return history(runs, theme, title, lambda trace: (trace["iteration"], np.abs(trace["f"] - least)), note)


def _scenes_with(name: str, trace: Trace) -> tuple[Vector, Matrix]:
    kept = [(k, scene[name]) for k, scene in trace.scenes.items() if name in scene]
    kept = kept[: -1 : len(kept) // MOST_POINTS + 1] + kept[-1:]
    return np.array([k for k, _ in kept], dtype=float), np.array([part for _, part in kept])


def _plain(name: str, iterations: Vector, values: Vector, style: Figure) -> Figure:
    mode = "lines+markers" if values.size <= MARKERS_UP_TO else "lines"
    curve = {"type": "scatter", "name": text(name), "mode": mode, "x": iterations.tolist(), "y": listed(values)}
    return curve | {"hovertemplate": "iteration %{x}<br>%{y:.6g}", **style}


def _settled_range(curves: Sequence[Vector]) -> Figure:
    """Early estimates may be wild, and would flatten the rest."""
    late = np.concatenate([np.zeros(0), *(curve[curve.size // 3 :] for curve in curves)])
    whole = np.concatenate([np.zeros(0), *curves])
    late, whole = late[np.isfinite(late)], whole[np.isfinite(whole)]
    if not late.size:
        return {}
    reach = 3 * max(np.ptp(late), np.abs(late).max())
    low, high = max(whole.min(), late.min() - reach), min(whole.max(), late.max() + reach)
    return {"range": [float(low - (high - low) / 15), float(high + (high - low) / 15)]} if low < high else {}


def multiplier_history(problem: Problem, run: Series, theme: Theme) -> Figure:
    """One run's estimates, with the sign that a result gives them: the rate of f as the right-hand side is raised."""
    iterations, estimates = _scenes_with("multipliers", run.trace)
    named = [
        (relation.text + f" ({place})" * (len(relation.rows) > 1), relation.sign * estimates[:, row])
        for relation in (problem.region.constraints.relations if iterations.size else ())
        for place, row in enumerate(relation.rows, 1)
    ]
    curves = [values if problem.maximize else 0.0 - values for _, values in named]
    shades = (theme.palette[k % len(theme.palette)] for k in range(len(named)))
    data = [
        _plain(name, iterations, values, {"line": {"color": shade, "width": 2}, "marker": {"size": 4}})
        for (name, _), values, shade in zip(named, curves, shades, strict=True)
    ]
    up = axis("Multiplier", theme, **_settled_range(curves))
    return figure(
        data, theme, axis("Iteration", theme, exponentformat="SI"), up, showlegend=len(data) <= MOST_IN_LEGEND
    )


def bound_history(runs: Sequence[Series], theme: Theme) -> Figure:
    """How far the best feasible value lies from the bound that branch and bound has proved."""

    def gap(trace: Trace) -> tuple[Vector, Vector]:
        iterations, bounds = _scenes_with("bound", trace)
        best = np.minimum.accumulate(np.where(violations(trace) > 0, np.inf, trace["f"]))
        return iterations, best[np.searchsorted(trace["iteration"], iterations, "right") - 1] - bounds

    return history([run.as_minimization() for run in runs], theme, "Gap to the proved bound", gap)


def error_history(minimizer: Vector, runs: Sequence[Series], theme: Theme) -> Figure:
    def errors(trace: Trace) -> tuple[Vector, Vector]:
        with np.errstate(over="ignore"):
            return trace.points[:, 0], np.linalg.norm(trace.points[:, 1:] - minimizer, axis=1)

    return history(runs, theme, "‖x − x*‖", errors)
