"""One iteration under the magnifying glass: φ(α), its acceptance conditions and the trials made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.figures.histories import Series
from thalweg.figures.maps.marks import LIMIT_COLOUR, landmarks, stroke
from thalweg.figures.maps.survey import Survey
from thalweg.figures.planes import Plane, searches
from thalweg.figures.regions import region_figure
from thalweg.figures.rounds import round_figure
from thalweg.figures.style import Figure, Theme, axis, figure, listed
from thalweg.problems.base import Problem
from thalweg.problems.merits import merit_of
from thalweg.problems.views import as_minimization

Options = Mapping[str, Any]
FAINT = 1e-3  # A step that changes f by a smaller share is drawn as the change, or its ticks would all look alike.
NOISE = 1e-14  # And by a smaller share than this, the curve is mostly rounding.
UNLISTED = {"showlegend": False}  # The plot is small, and these explain themselves.
SUFFICIENT = ("armijo", "nonmonotone", "goldstein", "wolfe", "strong-wolfe", "shanno-phua", "hager-zhang")


@np.errstate(all="ignore")
def step_figure(
    problem: Problem, run: Series, options: Options, iteration: int, theme: Theme, aspect: float, shade: str
) -> Figure:
    trace = run.trace
    last = int(trace["iteration"][-1])
    if not 1 <= iteration <= last:
        raise InputError("iteration", f"This run has iterations 1 to {last}." if last else "This run took no step.")
    if searches(trace):
        return round_figure(problem, trace, iteration, theme, shade)
    before, after = trace.x_at(iteration - 1), trace.x_at(iteration)
    rows = trace.rows[trace["iteration"] == iteration]
    if before is None or after is None or not len(rows):
        raise InputError("iteration", "This step was not kept: the trace was thinned to stay within its limit.")
    row = dict(zip(trace.columns, rows[0], strict=True))
    if np.isfinite(row["radius"]):
        return region_figure(problem, run, before, after, row, theme, aspect, shade)
    return _line(problem, run, before, after, row, options, theme, shade)


def _line(
    problem: Problem,
    run: Series,
    before: Vector,
    after: Vector,
    row: Options,
    options: Options,
    theme: Theme,
    shade: str,
) -> Figure:
    """In the solver's own terms, where a maximum is sought as the minimum of −f."""
    title = "−" * problem.maximize + "f(x + αd)"
    problem, run = as_minimization(problem), run.as_minimization()
    trace, step = run.trace, row["step"] if np.isfinite(row["step"]) and row["step"] else 1.0
    reached = float(trace["f"][trace["iteration"] == row["iteration"]][0])
    region, scene = problem.region, trace.scenes.get(int(row["iteration"]), {})
    if "penalty" in scene and np.isfinite((merit := merit_of(problem, scene)).value(before)):
        # A method that runs another on a penalty or barrier function steps down that, and perhaps up f.
        problem, reached, title = (
            merit.within(region),
            merit.value(after),
            "Barrier f" if "barrier" in scene else "Penalized f",
        )
    direction = (after - before) / step
    trials = trace.trials[trace.trials[:, 0] == row["iteration"], 1:]
    shown = trials[np.abs(trials[:, 0]) <= 40 * abs(step)]
    far = 1.15 * max(1.9 * abs(step), float(np.abs(shown[:, 0]).max(initial=0))) * np.sign(step)
    survey = Survey(problem, Plane(before, direction[None], []), np.array([[0.0], [far]]), 50)
    steps, values = (survey.axes[0], survey.f) if survey.axes else (np.array([0.0, far]), np.full(2, np.nan))
    f, gradient = problem.value_and_gradient(before)
    slope = float(gradient.dot(direction))

    search, c1, c2 = options.get("line_search"), options.get("c1", 1e-4), options.get("c2", 0.9)
    recent = trace["f"][trace["iteration"] < row["iteration"]][-1 - options.get("window", 20) :]
    reference = float(recent.max()) if search == "nonmonotone" else f
    data = [
        stroke("φ(α)", steps, values, color=theme.ink, width=2) | UNLISTED,
        stroke("Tangent", steps, f + slope * steps, color=theme.muted, width=1, dash="dot") | UNLISTED,
    ]
    allowed = values < f if search == "bisection" else np.zeros(steps.size, dtype=bool)
    if search in SUFFICIENT:
        ceiling, floor = reference + c1 * slope * steps, f + c2 * slope * steps
        data.append(stroke("Sufficient decrease", steps, ceiling, color=shade, width=1.5, dash="dash"))
        allowed, slopes = values <= ceiling, np.gradient(values, steps)
        if search == "goldstein":
            data.append(stroke("Goldstein's lower line", steps, floor, color=shade, width=1, dash="dashdot"))
            allowed &= values >= floor
        elif search not in ("armijo", "nonmonotone"):
            allowed &= (slopes >= c2 * slope) & ((slopes <= -c2 * slope) | (search in ("wolfe", "hager-zhang")))
    if allowed.any():
        data.insert(
            0,
            stroke("Acceptable steps", steps, np.where(allowed, values, np.nan), color=shade, width=9)
            | {"opacity": 0.3},
        )
    low = float(np.nanmin(np.append(values, [f, reached])))
    depth = (max(reference, reached) - low) or abs(slope * step) or 1e-12 * abs(f) or 1.0
    high = max(reference, reached) + 0.9 * depth
    if len(shown):
        tried = np.column_stack([shown[:, 0], np.fmin(shown[:, 1], high - 0.1 * depth)])
        numbers = [
            str(k + 1) + "↑" * (not trials[k, 1] < high) for k in np.flatnonzero(np.abs(trials[:, 0]) <= 40 * abs(step))
        ]
        labels = {"mode": "markers+text", "text": numbers, "textposition": "bottom center"}
        data.append(
            landmarks("Trials, in order", tried, "circle", 9, theme)
            | labels
            | {"hovertemplate": "α = %{x:.4g}"}
            | UNLISTED
        )
    taken = {"marker": {"color": shade, "size": 11, "symbol": "diamond"}} | UNLISTED
    data.append(landmarks("Step taken", np.array([[step, reached]]), "diamond", 11, theme) | taken)
    note = f"◆ Took α = {step:.4g}" * bool(np.isfinite(row["step"])) or "From one iterate, at 0, to ◆ the next"
    note += f" after {len(trials)} trial{'s' * (len(trials) > 1)}" if len(trials) else ""
    note += f"; {len(trials) - len(shown)} far to the right" * (len(shown) < len(trials))
    note += "; along the chord of a curved search" * (options.get("search") == "curvilinear")
    note += "; f is down to rounding" * bool(depth < NOISE * abs(f))
    ends = np.array([low - 0.25 * depth, high])
    if depth < FAINT * abs(f):
        data = [trace | {"y": listed(np.array(trace["y"], dtype=float) - f)} for trace in data]
        ends, title = ends - f, title.replace("(x + αd)", "") + ", change"
    x, y = axis("Step α", theme), axis(title, theme, range=ends.tolist(), nticks=5)
    drawn = figure(data, theme, x, y, note if direction.any() else "x did not move")
    return _with_violation(drawn, survey, theme) if problem.region.constraints.m and survey.axes else drawn


def _with_violation(drawn: Figure, survey: Survey, theme: Theme) -> Figure:
    """A constrained method may well step up f, to get nearer the region."""
    rows = survey.problem.region.constraints
    excess = np.maximum(survey.constraints - rows.upper, rows.lower - survey.constraints).max(axis=1).clip(0)
    if (excess > 0).any():
        drawn["data"].append(
            stroke("Violation", survey.axes[0], excess, color=LIMIT_COLOUR) | {"yaxis": "y2"} | UNLISTED
        )
        side = {"overlaying": "y", "side": "right", "showgrid": False, "rangemode": "tozero", "tickmode": "auto"}
        drawn["layout"]["yaxis2"] = axis("Violation", theme, color=LIMIT_COLOUR, nticks=4, **side)
    return drawn
