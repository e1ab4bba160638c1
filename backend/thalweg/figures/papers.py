"""The papers' figures, drawn from an experiment's finished runs."""

from collections.abc import Sequence
from math import inf, log10

import numpy as np

from thalweg.errors import NotFoundError
from thalweg.figures.histories import Series, error_history
from thalweg.figures.profiles import profile_figure
from thalweg.figures.style import Figure, Theme, axis, figure, series_styles, text
from thalweg.figures.surfaces import contour_figure
from thalweg.problems.base import Problem
from thalweg.runs.solving import problem_of
from thalweg.runs.specs import RunSpec
from thalweg.studies.papers.counts import Count
from thalweg.studies.papers.experiment import Experiment, Results, Traces
from thalweg.studies.papers.plans import BoundaryValues, ErrorHistories, Profile, RunsPlan
from thalweg.studies.papers.printed import Outcome
from thalweg.studies.profiles import Costs, cost_matrix, performance_profile


def paper_figure(experiment: Experiment, index: int, results: Results, traces: Traces, theme: Theme) -> Figure:
    if not 0 <= index < len(experiment.figures):
        raise NotFoundError("figure", f"There is no figure {index}: {experiment.id} has {len(experiment.figures)}.")
    plan = experiment.figures[index]
    if isinstance(plan, Profile):
        return paper_profile(experiment, plan, results, theme)
    assert isinstance(plan, RunsPlan)
    specs = plan.runs()
    problem, runs = problem_of(specs[0]), [series(spec, experiment, traces) for spec in specs]
    if isinstance(plan, ErrorHistories):
        return error_history(problem.minima[0], runs, theme)
    return boundary_values(runs, theme) if isinstance(plan, BoundaryValues) else zigzag(problem, runs, theme)


def unfinished() -> NotFoundError:
    return NotFoundError("figure", "A run that this figure needs has not finished.")


def series(spec: RunSpec, experiment: Experiment, traces: Traces) -> Series:
    if (trace := traces(experiment.place(spec))) is None:
        raise unfinished()
    return Series(spec.label or spec.method, spec.method, trace)


def paper_profile(experiment: Experiment, plan: Profile, results: Results, theme: Theme) -> Figure:
    def outcome(count: Count) -> Outcome:
        if plan.from_printed:
            return count.printed.outcome
        if (result := results[experiment.place(count.run)]) is None:
            raise unfinished()
        return count.outcome(result)

    columns = {method: plan.counts(method) for method in plan.methods}
    methods = {counts[0].run.label or method: method for method, counts in columns.items()}
    costs = {label: [plan.cost(outcome(count)) for count in columns[method]] for label, method in methods.items()}
    drawn = profile_figure(performance_profile(costs), theme, f"{plan.measure}, as a multiple of the best", methods)
    ends = drawn["layout"]["xaxis"]["range"]
    ends[1] = min(ends[1], log10(first_penalised_ratio(costs, plan.penalty or inf)))
    return drawn


def first_penalised_ratio(costs: Costs, penalty: float) -> float:
    """Where a failure charged `penalty` would first pass for a success. Short of it, the charge is as good as ∞."""
    matrix = cost_matrix(costs)
    best = matrix.min(axis=0)
    contested = best[(best > 0) & (best < inf) & (matrix.max(axis=0) == inf)]
    return float((penalty / contested).min(initial=inf))


def boundary_values(runs: Sequence[Series], theme: Theme) -> Figure:
    def curve(name: str, row: Sequence[float], style: Figure) -> Figure:
        u = [0.0, *row[1:], 0.0]
        t = np.linspace(0, 1, len(u)).tolist()
        return {"type": "scatter", "mode": "lines+markers", "name": text(name), "x": t, "y": u, **style}

    data = [curve("Start", runs[0].trace.points[0].tolist(), {"mode": "lines", "line": guide(theme)})]
    for run, style in zip(runs, series_styles((run.method for run in runs), theme), strict=True):
        data.append(curve(run.label, run.trace.points[-1].tolist(), style))
    return figure(data, theme, axis("t", theme), axis("u(t)", theme))


def guide(theme: Theme) -> Figure:
    return {"color": theme.muted, "width": 1.5, "dash": "dash"}


def zigzag(problem: Problem, runs: Sequence[Series], theme: Theme) -> Figure:
    """The lines join the minimizer to the start and to the first iterate; later exact steps stay on them."""
    drawn, minimizer = contour_figure(problem, runs, theme), problem.minima[0]
    for name, point in zip(("Even iterates", "Odd iterates"), runs[0].trace.points[:2, 1:], strict=True):
        x, y = (minimizer + np.outer([-0.15, 1.1], point - minimizer)).T.tolist()
        line = guide(theme) | ({"dash": "dot"} if name == "Odd iterates" else {})
        drawn["data"].append({"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": line})
    return drawn
